"""The mean temperature on any date at any place, and its error.

`stations` estimates each station's normals and their errors, `prior` says how normals vary over the land, `process`
learns from the stations how much each part of that matters, `surface` gives the result anywhere, and `members` draws
its errors. `partial` and `campaign` serve stations and networks that see only part of the year. `model` joins them.
"""

from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.model import SeasonalClimate

__all__ = ["SeasonalClimate", "matching_station"]
