"""What people call the columns and variables of the data model."""

import re
import unicodedata

_ALIASES = {
    "station": "stationid stationcode stationnumber stationno stn stnid staid id site siteid stationsid "
    "ghcnid climateid estacion",
    "name": "stationname sitename",
    "time": "date datetime timestamp valid datum fecha data observationdate obsdate localtime zeit "
    "timeutc datetimeutc dateutc",
    "year": "yr yyyy jahr ano año annee année",
    "month": "mon mo monat mes mois",
    "day": "dd dy tag dia día jour",
    "doy": "dayofyear yday jday julianday",
    "hour": "hr hh stunde",
    "minute": "",
    "lon": "longitude long lng länge longitud",
    "lat": "latitude breite latitud",
    "elevation": "elev altitude alt höhe altitud",
    "tmin": "tn tasmin mintemp tempmin mintemperature temperaturemin minimumtemperature minimumairtemperature "
    "mint tminimum",
    "tmax": "tx tasmax maxtemp tempmax maxtemperature temperaturemax maximumtemperature maximumairtemperature "
    "maxt tmaximum",
    "tavg": "tg tmean meantemp tempmean meantemperature avgtemp tempavg averagetemperature temperaturemean tave",
    "temperature": "temp tas airtemperature airtemp temperatur temperatura température t2m",
    "prcp": "precip precipitation ppt pr rr rain rainfall prec totalprecip totalprecipitation niederschlag "
    "precipitacion precipitación",
    "radiation": "rsds ghi solarradiation",
    "observation_hour": "obstime obshour observationtime timeofobservation",
    "element": "variable parameter datatype",
    "value": "datavalue wert",
    "member": "",
    "synthetic": "",
}
_ROLES = {alias: role for role, aliases in _ALIASES.items() for alias in [role, *aliases.split()]}
_ROLES["observationhour"] = "observation_hour"
ROLES = tuple(role for role in _ALIASES if role not in ("member", "synthetic"))
_MEASURED = ("tmin", "tmax", "tavg", "prcp", "radiation", "temperature")
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
)
_UNIT_SUFFIX = re.compile(r"(.+?)[\s_,]+(°?[cfk]|deg\w*|celsius|fahrenheit|kelvin|mm|cm|m|in|inches|ft|feet|wm2)$")


def recognise(heading: str) -> tuple[str | None, str | None]:
    """The role of a heading such as ``Tmax (°F)`` or ``elevation_ft``, and its units if it gives any."""
    text = unicodedata.normalize("NFKC", heading).strip().lower()
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", text):
        return _role(bracketed[1]), bracketed[2].strip() or None
    if _role(text) is None and (suffixed := _UNIT_SUFFIX.match(text)):
        return _role(suffixed[1]), suffixed[2]
    return _role(text), None


def variable_named_in(text: str) -> str | None:
    """The one variable that a file's name or a title mentions, if it is only one."""
    words = re.findall(r"[^\W\d_]+", text.lower())
    found = {_role("".join(words[start : start + count])) for start in range(len(words)) for count in (1, 2, 3)}
    named = [name for name in _MEASURED if name in found]
    # "Maximum temperature" mentions temperature too.
    named = [name for name in named if name != "temperature"] if set(named) & {"tmin", "tmax", "tavg"} else named
    return named[0] if len(named) == 1 else None


def month_number(text: str, *, numbers: bool = False) -> int:
    """Of a month's name or its start, or with `numbers` of ``7`` or ``m07`` too; 0 for other text."""
    word = text.lower().rstrip(".")
    if numbers and (found := re.fullmatch(r"(?:m|month)?_?(0?[1-9]|1[0-2])", word)):
        return int(found[1])
    named = (number for names in _MONTHS for number, name in enumerate(names.split(), 1) if name.startswith(word))
    return next(named, 0) if len(word) >= 3 else 0


def _role(text: str) -> str | None:
    return _ROLES.get(re.sub(r"[\W_]", "", text))
