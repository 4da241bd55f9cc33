"""How a day's departure from the climate follows from earlier days, and what shape it has.

The paper has only the autoregression; the rest is the default's. In the order that a simulation applies them:

- ``dynamics`` is the autoregression, with its ``regional`` terms and its seasonal ``persistence``. ``calibration``
  divides out the variance that it settles to. A large network is taken in ``neighbourhoods``.
- ``slow`` adds warm summers and cold years. ``memory`` finds how much, by setting the record's ``period_means``
  beside what the autoregression gives in the ``long_run``.
- ``spells`` makes hot and cold days linger, ``margins`` gives them their skew, and ``ordering`` keeps Tmax above Tmin.

``months`` steadies the parameters that are estimated for each station and month.
"""
