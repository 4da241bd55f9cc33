"""Daily temperatures as they were: in the gaps of a record, and at places with no station.

``estimator`` is the public class. The record and the model of its weather are those of ``spatial/weather/``, which the
quality report shares. In the order that data flows:

- ``settings`` checks the options, ``fitting`` makes the ``model``, and ``storage`` saves it.
- A ``request`` names days and members, and ``blocks`` cuts a large one into parts.
- ``prediction`` joins the stations' days (``gauged``) with those of other places (``ungauged``). Both take their
  members from the made-up weather of ``simulation``.
- ``results`` labels them, with the notes of ``remarks``.
- ``diagnostics`` describes single days, ``scores`` tests a hidden station, and ``summary`` prints the fit.
"""

from thermoscape.reconstruction.diagnostics import (
    NOTABLE_KINDS,
    daily_summary,
    day_variogram,
    elevation_profile,
    notable_days,
    reports,
)
from thermoscape.reconstruction.estimator import DailyReconstructor
from thermoscape.reconstruction.prediction import FLAGS
from thermoscape.reconstruction.scores import recovered, recovery_scores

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
