"""What people call the columns and variables of the data model."""

import re
import unicodedata

_ALIASES = {
    "station": "stationid stationcode stationnumber stationno stn stnid staid id site siteid",
    "name": "stationname sitename",
    "time": "date datetime timestamp valid datum fecha timeutc datetimeutc dateutc",
    "year": "yr",
    "month": "mon",
    "day": "",
    "hour": "",
    "minute": "",
    "lon": "longitude long lng",
    "lat": "latitude",
    "elevation": "elev altitude alt",
    "tmin": "tn tasmin mintemp tempmin mintemperature temperaturemin minimumtemperature",
    "tmax": "tx tasmax maxtemp tempmax maxtemperature temperaturemax maximumtemperature",
    "tavg": "tg tmean meantemp tempmean meantemperature",
    "temperature": "temp tas airtemperature airtemp",
    "prcp": "precip precipitation ppt pr rr rain rainfall",
    "radiation": "rsds ghi solarradiation",
    "member": "",
    "synthetic": "",
}
_ROLES = {alias: role for role, aliases in _ALIASES.items() for alias in [role, *aliases.split()]}
_UNIT_SUFFIX = re.compile(r"(.+?)[\s_,]+(°?[cfk]|deg\w*|celsius|fahrenheit|kelvin|mm|cm|m|in|inches|ft|feet|wm2)$")


def recognise(heading: str) -> tuple[str | None, str | None]:
    """The role of a heading such as ``Tmax (°F)`` or ``elevation_ft``, and its units if it gives any."""
    text = unicodedata.normalize("NFKC", heading).strip().lower()
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", text):
        return _role(bracketed[1]), bracketed[2].strip() or None
    if _role(text) is None and (suffixed := _UNIT_SUFFIX.match(text)):
        return _role(suffixed[1]), suffixed[2]
    return _role(text), None


def _role(text: str) -> str | None:
    return _ROLES.get(re.sub(r"[\W_]", "", text))
