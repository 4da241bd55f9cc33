"""Daily temperatures as they were: in the gaps of a record, and at places with no station.

`thermoscape.spatial.weather` is fitted to the record. From it, `gauged` gives the stations' days and `ungauged` any
other place's, with members from `simulation`. `results` joins and labels them, and `estimator` is the public face.
"""

from thermoscape.reconstruction.diagnostics import (
    NOTABLE_KINDS,
    daily_summary,
    day_variogram,
    elevation_profile,
    notable_days,
    recovered,
    recovery_scores,
    reports,
)
from thermoscape.reconstruction.estimator import DailyReconstructor
from thermoscape.reconstruction.results import FLAGS

__all__ = [
    "FLAGS",
    "NOTABLE_KINDS",
    "DailyReconstructor",
    "daily_summary",
    "day_variogram",
    "elevation_profile",
    "notable_days",
    "recovered",
    "recovery_scores",
    "reports",
]
