"""The station data model, its validator, and the bundled examples.

In the order that data flows:

- ``examples`` loads the bundled networks.
- ``model`` checks a dataset and puts it in standard form: ``units`` converts it, ``quality`` drops what is impossible,
  and ``records`` points out what is unheard of. ``daily_rain`` and ``accumulations`` serve precipitation.
- ``calendar`` knows dates and time steps, and ``cycles`` the harmonics and months of the year.
- ``aggregation`` makes months of days, and ``seasons`` makes seasons of months.
- ``screening`` leaves out the stations that a method cannot use.
- ``kinds`` says what kind of number a result holds, and ``estimates`` gives it its interval.
"""

from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.calendar import day_of_year, resolution
from thermoscape.stations.examples import EXAMPLES, load_example
from thermoscape.stations.model import is_synthetic, validate
from thermoscape.stations.seasons import seasonal_means

__all__ = [
    "EXAMPLES",
    "day_of_year",
    "is_synthetic",
    "load_example",
    "resolution",
    "seasonal_means",
    "to_monthly",
    "validate",
]
