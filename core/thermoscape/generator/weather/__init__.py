"""The weather W: what is new on each day, once the climate and yesterday have been accounted for.

- ``residuals`` holds the record's own W.
- ``covariance`` smooths it in space and through the seasons (eq. 9 and 10), with ``bandwidths`` for both.
- ``nugget`` finds the part that a station shares with no other (eq. 11).
- ``moments`` gives variances and covariances on a map; ``prepared`` and ``window`` make that quick.
- ``past_dates`` draws the dates whose weather is mixed into a simulated day.
"""
