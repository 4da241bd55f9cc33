"""Results from elsewhere, in the names and units that the figures expect.

Nothing here guesses whether a number is a temperature or a difference: one that could be either stays as it is.
"""

import re
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.kinds import DAY_OF_YEAR, DIFFERENCE, INDEX_KINDS, ON_SCALE, Kind
from thermoscape.stations.units import VARIABLES, adjustment_attrs, conversion

_AXES = {"lon": ("longitude", "degrees_east"), "lat": ("latitude", "degrees_north")}
_LARGEST_DIFFERENCE_K = 150
"""No air on Earth is this cold, and no anomaly or SD this large."""
_WORDS_OF_DIFFERENCE = re.compile(r"anomal|deviation|variance|range|differen|change|trend|bias|error|spread", re.I)
_ON_SCALE_ENDINGS = {
    "": "{}",
    "_members": "{}",
    "_lower": "lower end of the interval of {}",
    "_upper": "upper end of the interval of {}",
}


def with_usual_axes(data: xr.Dataset) -> xr.Dataset:
    """With ``lon``, ``lat`` and ``time`` under those names, and dates of the ordinary calendar. Reads no values."""
    names: dict[object, str] = {}
    for name, coordinate in data.coords.items():
        usual = _usual_name(coordinate)
        is_taken = usual in data.variables or usual in names.values()
        if usual and not is_taken:
            names[name] = usual
    data = data.rename(names)
    if isinstance(data.indexes.get("time"), xr.CFTimeIndex):
        data = _on_ordinary_calendar(data)
    return data


def _usual_name(coordinate: xr.DataArray) -> str | None:
    name = coordinate.name
    clues = {str(name).lower(), *(str(coordinate.attrs.get(key)) for key in ("standard_name", "units"))}
    is_dimension = name in coordinate.dims
    if is_dimension and (name == "valid_time" or "time" in clues):
        return "time"
    return next((axis for axis, spellings in _AXES.items() if clues & {axis, *spellings}), None)


def _on_ordinary_calendar(data: xr.Dataset) -> xr.Dataset:
    index = data.indexes["time"]
    months = (12 * (index.year - 1970) + index.month - 1).astype("datetime64[M]")
    seconds = 86_400 * (index.day - 1) + 3600 * index.hour + 60 * index.minute + index.second
    times = months.astype("datetime64[s]") + seconds.astype("timedelta64[s]")
    exists = times.astype("datetime64[M]") == months
    if not exists.all():
        Notes().add(f"{(~exists).sum():,} times of the model's calendar, such as 30 February, are not drawn.")
    return data.assign_coords(time=times).isel(time=exists)


def in_celsius(array: xr.DataArray) -> xr.DataArray:
    """Converted from kelvin or °F, if it is known how."""
    found = conversion(str(array.attrs.get("units", "")), "degC")
    if found is None or array.dtype.kind not in "fiu":
        return array
    scale, offset = found
    metadata = array.attrs.get("units_metadata")
    if metadata not in (ON_SCALE, DIFFERENCE):
        is_kelvin = offset < -_LARGEST_DIFFERENCE_K
        on_scale = array.min() > _LARGEST_DIFFERENCE_K if is_kelvin else names_a_temperature(array)
        if not on_scale:
            return array
        metadata = ON_SCALE
    converted = array.copy(data=array.to_numpy() * scale + (offset if metadata == ON_SCALE else 0))
    return converted.assign_attrs(units="degC", units_metadata=metadata)


def names_a_temperature(array: xr.DataArray) -> bool:
    """Whether its standard name says so. Tools that take anomalies often leave that name; other words overrule it."""
    words = " ".join(str(array.attrs.get(key, "")) for key in ("long_name", "cell_methods")) + f" {array.name}"
    is_named = str(array.attrs.get("standard_name", "")).endswith("_temperature")
    return is_named and not _WORDS_OF_DIFFERENCE.search(words)


def labelled_by_name(result: xr.Dataset) -> xr.Dataset:
    """One of Thermoscape's own results, with the attributes that a CSV, or an older release's file, lacks."""
    result = result.copy(deep=False)
    for name, attrs in _usual_attributes(result).items():
        is_in_usual_units = name in result and result[name].attrs.get("units") in (None, attrs.get("units"))
        if is_in_usual_units:
            result[name].attrs = attrs | result[name].attrs
    return result


def _usual_attributes(result: xr.Dataset) -> dict[str, dict[str, Any]]:
    """Of each variable that such a result may have."""
    known = [name for name in VARIABLES if name in result]
    labels: dict[str, dict[str, Any]] = {}
    for name in known:
        labels |= _family(name, VARIABLES[name].kind, VARIABLES[name].long_name)
        labels[f"{name}_adjustment"] = adjustment_attrs(name)
        labels[f"{name}_flag"] = {"flag_values": np.array([0]), "flag_meanings": "observed"}
    for name in INDEX_KINDS.keys() & result.keys():
        labels |= _family(name, INDEX_KINDS[name], name.replace("_", " "))
        if INDEX_KINDS[name] == DAY_OF_YEAR:
            labels[name]["is_dayofyear"] = 1
    if len(known) == 1:
        (name,) = known
        kind = VARIABLES[name].kind
        long_name = VARIABLES[name].long_name
        labels |= _family("areal_mean", kind, f"areal mean of {long_name}")
        labels["areal_mean_mode"] = kind.named(f"most probable areal mean of {long_name}")
        labels["station_average"] = kind.named(f"stations' average of {long_name}")
        labels["normal"] = kind.named(f"climatological mean of {long_name}")
    return labels


def _family(stem: str, kind: Kind, long_name: str) -> dict[str, dict[str, Any]]:
    family = {stem + ending: kind.named(wording.format(long_name)) for ending, wording in _ON_SCALE_ENDINGS.items()}
    return family | {f"{stem}_sd": kind.difference.named(f"standard deviation of {long_name}")}


def require_known_kind(array: xr.DataArray) -> None:
    """Before °F is shown."""
    is_temperature = re.match(r"deg(rees?)?_?C|[Cc]elsius|°C|K$|[Kk]elvin", str(array.attrs.get("units", "")))
    if is_temperature and array.attrs.get("units_metadata") not in (ON_SCALE, DIFFERENCE):
        raise InputError(
            f"{array.name} cannot be shown in °F, because it does not say whether it is a temperature or a difference. "
            f"Set its attribute units_metadata to {ON_SCALE!r} or {DIFFERENCE!r}."
        )
