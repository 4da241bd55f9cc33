"""The mean temperature on any date at any place, and its error.

The mean is an intercept, four harmonics of the year and a drift (``seasons``). In the order that data flows:

- ``fitting`` turns a record into ``evidence``, which is all that ``storage`` has to save.
- For that, a record is summed in ``pentads``, and gives each station's ``drift`` and annual ``cycles``. Stations that
  see only part of the year are ``partial``, and a network of none but those is a ``campaign``. ``remarks`` names them.
- The ``prior`` says how a coefficient varies over the land, and ``process`` learns how much each part of it matters.
- ``surface`` gives the coefficients anywhere, and ``simulation`` draws their errors. A site that is a station
  (``matching``) has the station's own. ``memo`` remembers the work.
- ``model`` turns coefficients into temperatures on dates.
"""

from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.model import SeasonalClimate

__all__ = ["SeasonalClimate", "matching_station"]
