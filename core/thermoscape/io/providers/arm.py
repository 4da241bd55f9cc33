"""NetCDF from the US Department of Energy's ARM facility: one site, one day."""

import numpy as np
import xarray as xr

from thermoscape.io.assembly import drop_rejected, on_given_times
from thermoscape.io.options import NotStationData
from thermoscape.runtime.notes import Notes

_CANDIDATES = {
    "temperature": ("temp_mean", "temp", "temperature", "air_temperature", "temperature_ambient"),
    "radiation": ("down_short_hemisp", "BestEstimate_down_short_hemisp", "downwelling_shortwave"),
}
_POSITION = {"lon": "lon", "lat": "lat", "alt": "elevation"}


def matches(raw: xr.Dataset) -> bool:
    return {"base_time", "time_offset"} <= set(raw.variables)


def read(raw: xr.Dataset, stem: str, notes: Notes) -> xr.Dataset:
    """`raw` has its times undecoded, since not every decoder gets their units, which end in `` 0:00``, right."""
    keys = {
        name: key for name, own in _CANDIDATES.items() for key in reversed(own) if key in raw and raw[key].ndim == 1
    }
    if not keys:
        raise NotStationData("it has no air temperature or solar radiation.")
    values = {name: raw[key].to_numpy().astype(float) for name, key in keys.items()}
    # A quality code is a mask of failed tests, except in the older DQMS, where 1 to 3 count the tests passed.
    highest_pass = 3 if "DQMS" in str(raw.attrs.get("qc_method", "")).upper() else 0
    for name, key in keys.items():
        values[name][values[name] == -9999] = np.nan
        if f"qc_{key}" in raw:
            drop_rejected(values[name], raw[f"qc_{key}"].to_numpy() > highest_pass, name, notes)
    seconds = np.round(raw["base_time"].to_numpy().ravel()[0] + raw["time_offset"].to_numpy()).astype("datetime64[s]")
    station = f"{raw.attrs.get('site_id', '')}{str(raw.attrs.get('facility_id', '')).partition(':')[0].strip()}" or stem
    result = on_given_times(np.array([station]), np.zeros(len(seconds), int), seconds, values, notes, first_wins=True)
    for name, key in keys.items():
        result[name].attrs["units"] = raw[key].attrs.get("units", "degC" if name == "temperature" else "W m-2")
    coords = {
        role: ("station", [round(float(raw[key].to_numpy().ravel()[0]), 5)])
        for key, role in _POSITION.items()
        if key in raw
    }
    return result.assign_coords(coords | {"name": ("station", [raw.attrs.get("location_description", station)])})
