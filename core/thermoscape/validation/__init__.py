"""How well each method recovers values that were hidden from it, on any network.

In the order that data flows:

- ``running`` tries all the ``plans`` that suit a dataset, each on the ``sample`` that there is time for.
- ``hiding`` chooses what to hide. The trials of ``daily``, ``monthly`` and ``subdaily`` recover it, by a method and by
  one of the ``baselines``, and all give the one form of ``trial``.
- ``scores`` scores any of them, with the ``uncertainty`` that sampling leaves. ``sentences`` says what that means,
  and ``report`` gathers all that was found.
- ``figures`` and ``page`` draw it. They alone import `thermoscape.plot`, and so are not imported here.
"""

from thermoscape.validation.daily import generated_climate, reconstructed_gaps, reconstructed_stations
from thermoscape.validation.monthly import infilled_months, kriged_seasons, planted_breaks
from thermoscape.validation.report import Validation
from thermoscape.validation.running import METHODS, validate_methods
from thermoscape.validation.scores import Score, by_group, by_station, score
from thermoscape.validation.subdaily import imputed_hours, interpolated_minutes
from thermoscape.validation.trial import Trial

__all__ = [
    "METHODS",
    "Score",
    "Trial",
    "Validation",
    "by_group",
    "by_station",
    "generated_climate",
    "imputed_hours",
    "infilled_months",
    "interpolated_minutes",
    "kriged_seasons",
    "planted_breaks",
    "reconstructed_gaps",
    "reconstructed_stations",
    "score",
    "validate_methods",
]
