"""NetCDF from the US Department of Energy's ARM facility: one site, one day."""

import numpy as np
import xarray as xr

from thermoscape.io.assembly import Rows, drop_rejected, on_given_times
from thermoscape.io.options import NotStationData
from thermoscape.runtime.notes import Notes

_CANDIDATES = {
    "temperature": ("temp_mean", "temp", "temperature", "air_temperature", "temperature_ambient"),
    "radiation": ("down_short_hemisp", "BestEstimate_down_short_hemisp", "downwelling_shortwave"),
}
_POSITION = {"lon": "lon", "lat": "lat", "alt": "elevation"}
_MISSING = -9999


def matches(raw: xr.Dataset) -> bool:
    return {"base_time", "time_offset"} <= set(raw.variables)


def read(raw: xr.Dataset, stem: str, notes: Notes) -> xr.Dataset:
    """`raw` has its times undecoded, since not every decoder gets their units, which end in `` 0:00``, right."""
    keys = {name: key for name in _CANDIDATES if (key := _key_of(name, raw))}
    if not keys:
        raise NotStationData("it has no air temperature or solar radiation.")
    values = {name: _checked_values(raw, key, name, notes) for name, key in keys.items()}
    times = np.round(_first(raw["base_time"]) + raw["time_offset"].to_numpy()).astype("datetime64[s]")
    facility = str(raw.attrs.get("facility_id", "")).partition(":")[0].strip()
    station = f"{raw.attrs.get('site_id', '')}{facility}" or stem
    record = on_given_times(np.array([station]), Rows(np.zeros(len(times), int), times, values), notes, first_wins=True)
    for name, key in keys.items():
        record[name].attrs["units"] = raw[key].attrs.get("units", "degC" if name == "temperature" else "W m-2")
    described = {role: round(float(_first(raw[key])), 5) for key, role in _POSITION.items() if key in raw}
    described["name"] = raw.attrs.get("location_description", station)
    return record.assign_coords({role: ("station", [value]) for role, value in described.items()})


def _key_of(name: str, raw: xr.Dataset) -> str | None:
    return next((key for key in _CANDIDATES[name] if key in raw and raw[key].ndim == 1), None)


def _first(array: xr.DataArray) -> np.number:
    """A single value is repeated for each time where files have been joined."""
    return array.to_numpy().ravel()[0]


def _checked_values(raw: xr.Dataset, key: str, name: str, notes: Notes) -> np.ndarray:
    values = raw[key].to_numpy().astype(float)
    values[values == _MISSING] = np.nan
    if f"qc_{key}" in raw:
        # A quality code is a mask of failed tests, except in the older DQMS, where 1 to 3 count the tests passed.
        highest_pass = 3 if "DQMS" in str(raw.attrs.get("qc_method", "")).upper() else 0
        drop_rejected(values, raw[f"qc_{key}"].to_numpy() > highest_pass, name, notes)
    return values
