"""Which of a file's variables plays which role in the data model."""

from collections.abc import Hashable

import xarray as xr

from thermoscape.io.tables.names import meaning
from thermoscape.stations.units import CARRIED, VARIABLES

Keys = dict[str, Hashable]
"""The name in the file of each role's variable."""

_STANDARD_NAMES = {
    "longitude": "lon",
    "latitude": "lat",
    "surface_altitude": "elevation",
    "altitude": "elevation",
    "platform_name": "name",
    "time": "time",
    "precipitation_amount": "prcp",
    "precipitation_flux": "prcp",
    "lwe_precipitation_rate": "prcp",
    "rainfall_amount": "prcp",
    "rainfall_flux": "prcp",
    "rainfall_rate": "prcp",
    "thickness_of_rainfall_amount": "prcp",
    "height_above_mean_sea_level": "elevation",
} | {variable.standard_name: name for name, variable in VARIABLES.items()}
_BY_CELL_METHOD = {"minimum": "tmin", "maximum": "tmax"}


def keys_by_role(raw: xr.Dataset) -> Keys:
    """By the strongest clue first."""
    bounds = {(variable.attrs | variable.encoding).get("bounds") for variable in raw.variables.values()}
    keys: Keys = {}
    for role_by in (_cf_role, _own_name, _heading, _standard_name):
        for key, variable in raw.variables.items():
            is_free = key not in bounds and key not in keys.values()
            if is_free and (role := role_by(str(key), variable)):
                keys.setdefault(role, key)
    return keys


def time_bounds(raw: xr.Dataset, time: xr.DataArray) -> xr.DataArray | None:
    attrs = time.attrs | time.encoding
    key = attrs.get("bounds", attrs.get("climatology", f"{time.name}_bnds"))
    return raw[key] if key in raw.variables else None


def _cf_role(name: str, variable: xr.Variable) -> str | None:
    return "station" if variable.attrs.get("cf_role") == "timeseries_id" else None


def _own_name(name: str, variable: xr.Variable) -> str | None:
    return name if name in CARRIED or meaning(name).role == name else None


def _heading(name: str, variable: xr.Variable) -> str | None:
    return meaning(name).role


def _standard_name(name: str, variable: xr.Variable) -> str | None:
    """All temperatures share one, and their ``cell_methods`` tell them apart."""
    role = _STANDARD_NAMES.get(variable.attrs.get("standard_name", ""))
    method = str(variable.attrs.get("cell_methods", "")).partition("time: ")[2].partition(" ")[0]
    return _BY_CELL_METHOD.get(method, role) if role == "temperature" else role
