"""The units of a file of heights, and of its coordinates."""

import re
from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError

METRES_PER_FOOT = 0.3048
_STANDARD_GRAVITY = 9.80665
"""m s⁻², by which geopotential is divided."""
_METRES_PER_UNIT = {
    r"(m|gpm|met(er|re)s?)(a\.?m?\.?s\.?l\.?|m?sl|above.*)?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"(us|international)?(survey)?(ft|foot|feet)(us)?": METRES_PER_FOOT,
    r"m2(s-2|/s2)|m²(s⁻²|/s²)|j(kg-1|/kg)": 1 / _STANDARD_GRAVITY,
}
_NO_UNIT = ("", "1", "unknown", "unspecified", "none")
_OVERHANG_DEGREES = 2
"""A global grid's outer pixels are centred on the poles, so its edges lie a little beyond them."""


def plain_degrees(x: Any, y: Any, unit: str = "") -> Any:
    """Longitude and latitude, for a file that names no system and can be in no other."""
    from pyproj import CRS

    in_range = np.abs(x).max() <= 360 + _OVERHANG_DEGREES and np.abs(y).max() <= 90 + _OVERHANG_DEGREES
    may_be_degrees = unit.lower() in _NO_UNIT or unit.lower().startswith("deg")
    if not (in_range and may_be_degrees):
        raise InputError(
            "it names no coordinate system, and its coordinates are not degrees. Assign one, as with "
            "gdal_translate -a_srs"
        )
    return CRS("EPSG:4326")


def metres_per(unit: str) -> float | None:
    """None if the text names no unit at all."""
    compact = re.sub(r"[\s_*^()]", "", unit.lower())
    if compact in _NO_UNIT:
        return None
    for pattern, metres in _METRES_PER_UNIT.items():
        if re.fullmatch(pattern, compact):
            return metres
    raise InputError(f"its unit {unit!r} is not m, km, feet or geopotential (m2 s-2)")
