"""What the CF conventions ask of a file, worked out from what a result carries.

A method need only name its variables as `thermoscape.stations.estimates` does, and give each a ``long_name`` and
``units``. One that is not of the data model, such as an index, keeps the ``standard_name``, ``cell_methods`` and time
bounds that it is given.
"""

import re
from collections.abc import Hashable
from functools import cache
from typing import Any

import xarray as xr

from thermoscape._version import __version__
from thermoscape.io.outputs.time_cells import SEASON_START, Step, cell_methods, step_of, with_time_bounds
from thermoscape.stations.daily_rain import as_daily_rate, with_rain_as_totals
from thermoscape.stations.kinds import DIFFERENCE
from thermoscape.stations.model import COORDINATE_ATTRS
from thermoscape.stations.units import MULTIDAY, VARIABLES

CONVENTIONS = "CF-1.8"
GRID_MAPPING = "crs"
GRID_DIMS = ("lat", "lon")

_TIME_DIMS = ("year", "month", "date", "time")
_ANCILLARY_ENDINGS = ("_sd", "_lower", "_upper", "_flag")
_SAME_QUANTITY_ENDINGS = ("_lower", "_upper", "_members")
_NAMING_OTHERS = ("bounds", "climatology", "grid_mapping", "ancillary_variables", "cell_measures")
"""Attributes that hold the names of variables."""
_AXES = {"lon": "X", "lat": "Y"}


def finished(result: xr.Dataset) -> xr.Dataset:
    """The result as a file should hold it. No values are copied, and the argument is not changed."""
    result = with_rain_as_totals(result).drop_encoding()
    result = result.reset_coords([name for name in MULTIDAY if name in result.coords])
    for variable in result.variables.values():
        variable.attrs = _without_broken_references(variable.attrs, result)
    step = step_of(result)
    result = in_file_order(result)
    result = with_time_bounds(result, step)
    result = _with_grid_mapping(result)
    _label_coordinates(result)
    for name in result.data_vars:
        _label_quantity(result.variables[name], str(name), step)
    if step == "daily":
        _label_rain_as_rate(result)
    for name in result.data_vars:
        _link_estimate(result, str(name))
    bounds = _bounds_names(result)
    for name, variable in result.variables.items():
        _spell_for_udunits(variable.attrs)
        if name not in bounds and "standard_name" not in variable.attrs:
            variable.attrs.setdefault("long_name", str(name).replace("_", " "))
    result.attrs = _global_attrs(result)
    return result


def is_gridded(array: xr.DataArray | xr.Dataset) -> bool:
    return set(GRID_DIMS) <= set(array.dims)


def in_file_order(result: xr.Dataset) -> xr.Dataset:
    """With grids on (…, time, lat, lon). GDAL takes the last two dimensions for the map, whatever they are."""
    ordered = result.copy(deep=False)
    for name, array in result.data_vars.items():
        if is_gridded(array):
            ordered[name] = array.variable.transpose(..., *_TIME_DIMS, *GRID_DIMS, missing_dims="ignore")
    return ordered


def without_cf_coordinates(result: xr.Dataset) -> xr.Dataset:
    """Without the variables that `finished` adds, which would multiply a table's rows or be taken for data."""
    added = _bounds_names(result) | {
        name
        for name, variable in result.variables.items()
        if "grid_mapping_name" in variable.attrs or variable.attrs.get("long_name") == SEASON_START
    }
    return result.drop_vars(added, errors="ignore")


def auxiliary_coordinates(result: xr.Dataset) -> dict[Hashable, list[str]]:
    """For each data variable, the coordinates that its attribute ``coordinates`` should list."""
    structural = {*_bounds_names(result), GRID_MAPPING}
    return {
        name: [
            str(key)
            for key, coordinate in array.coords.items()
            # Ids are no coordinate variable to CF, which knows only numeric ones.
            if key not in structural and (key not in array.dims or "cf_role" in coordinate.attrs)
        ]
        for name, array in result.data_vars.items()
    }


def _bounds_names(result: xr.Dataset) -> set[Hashable]:
    return {variable.attrs["bounds"] for variable in result.variables.values() if "bounds" in variable.attrs}


def _without_broken_references(attrs: dict[Any, Any], result: xr.Dataset) -> dict[Any, Any]:
    """Attributes outlive the variables that they name, when a part of a file is taken."""

    def is_broken(key: str) -> bool:
        names = [word for word in str(attrs[key]).split() if not word.endswith(":")]
        return key == "coordinates" or (key in _NAMING_OTHERS and not set(names) <= set(result.variables))

    return {key: value for key, value in attrs.items() if not is_broken(key)}


@cache
def _wgs84() -> dict[str, Any]:
    from pyproj import CRS

    return {"long_name": "coordinate reference system", **CRS.from_epsg(4326).to_cf()}


def _with_grid_mapping(result: xr.Dataset) -> xr.Dataset:
    placed = [
        name
        for name, array in result.data_vars.items()
        if set(GRID_DIMS) <= set(array.coords) and "grid_mapping" not in array.attrs and name != GRID_MAPPING
    ]
    if not placed:
        return result
    result = result.assign_coords({GRID_MAPPING: ((), 0, dict(_wgs84()))})
    for name in placed:
        result.variables[name].attrs["grid_mapping"] = GRID_MAPPING
    return result


def _label_coordinates(result: xr.Dataset) -> None:
    for name, attrs in (COORDINATE_ATTRS | {"member": {"standard_name": "realization", "units": "1"}}).items():
        if name in result.coords:
            result.variables[name].attrs = attrs | result.variables[name].attrs
    for name, axis in _AXES.items():
        if name in result.indexes:
            result.variables[name].attrs["axis"] = axis


def _label_quantity(variable: xr.Variable, name: str, step: Step | None) -> None:
    """A variable of the data model gets the model's terms: those of its source may describe a rate, or other days."""
    known = VARIABLES.get(name)
    if not known or variable.attrs.get("units_metadata") == DIFFERENCE:
        return
    variable.attrs.setdefault("long_name", known.long_name)
    if variable.attrs.get("units") != known.units:
        return
    variable.attrs = known.attrs | variable.attrs | {"standard_name": known.standard_name}
    if methods := cell_methods(name, step):
        variable.attrs["cell_methods"] = methods


def _label_rain_as_rate(result: xr.Dataset) -> None:
    for name in ("prcp", *(f"prcp{ending}" for ending in ("_sd", *_SAME_QUANTITY_ENDINGS))):
        is_series = name in result.data_vars and "time" in result[name].dims
        if is_series and result[name].attrs.get("units") == "mm":
            attrs = as_daily_rate(result[name].attrs)
            # Its companions get these from `_link_estimate`.
            inherited = () if name == "prcp" else ("standard_name", "cell_methods")
            result.variables[name].attrs = {key: value for key, value in attrs.items() if key not in inherited}


def _link_estimate(result: xr.Dataset, name: str) -> None:
    """Tie ``X_sd``, ``X_lower``, ``X_upper``, ``X_flag`` and ``X_members`` to ``X``."""
    attrs = result.variables[name].attrs
    companions = {
        ending: result.variables[name + ending].attrs
        for ending in (*_ANCILLARY_ENDINGS, "_members")
        if name + ending in result.data_vars
    }
    if ancillary := [name + ending for ending in _ANCILLARY_ENDINGS if ending in companions]:
        attrs["ancillary_variables"] = " ".join(ancillary)
    if "flag_meanings" in companions.get("_flag", {}):
        companions["_flag"].setdefault("standard_name", "status_flag")
    if "standard_name" in attrs:
        # The interval's ends get none, so that a search by standard name finds the estimate.
        companions.get("_sd", {}).setdefault("standard_name", f"{attrs['standard_name']} standard_error")
        companions.get("_members", {}).setdefault("standard_name", attrs["standard_name"])
    if "cell_methods" in attrs:
        for ending in _SAME_QUANTITY_ENDINGS:
            companions.get(ending, {}).setdefault("cell_methods", attrs["cell_methods"])


def _spell_for_udunits(attrs: dict[Any, Any]) -> None:
    """UDUNITS knows no decade or century."""
    if isinstance(attrs.get("units"), str):
        attrs["units"] = re.sub(r"\bdecade\b", "(10 year)", attrs["units"])
        attrs["units"] = re.sub(r"\bcentury\b", "(100 year)", attrs["units"])


def _global_attrs(result: xr.Dataset) -> dict[Any, Any]:
    attrs = {"title": "Thermoscape result", **result.attrs, "Conventions": CONVENTIONS}
    if "station" in result.indexes and "time" in result.coords:
        attrs["featureType"] = "timeSeries"
    else:
        attrs.pop("featureType", None)
    # No clock time and no paths, so that one seed and one release give one file.
    entry = f"Thermoscape {__version__}: {attrs['title']}"
    entry += "".join(f"; {key} {attrs[key]}" for key in ("input", "settings", "seed") if key in attrs)
    earlier = str(attrs.get("history", "")).splitlines()
    attrs["history"] = "\n".join(earlier if entry in earlier else [*earlier, entry])
    return attrs
