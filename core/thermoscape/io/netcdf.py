"""CF NetCDF files of time series at stations, in the orthogonal (station, time) layout."""

from collections.abc import Callable, Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from thermoscape._netcdf import load_netcdf
from thermoscape.errors import InputError
from thermoscape.io.names import recognise
from thermoscape.io.table import NotStationData
from thermoscape.notes import Notes, listing
from thermoscape.stations.calendar import dates_of_readings
from thermoscape.stations.units import VARIABLES

_STANDARD_NAMES = {
    "longitude": "lon",
    "latitude": "lat",
    "surface_altitude": "elevation",
    "altitude": "elevation",
    "platform_name": "name",
    "time": "time",
} | {variable.standard_name: name for name, variable in VARIABLES.items()}
_BY_CELL_METHOD = {"minimum": "tmin", "maximum": "tmax"}


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def load_checked(path: Path) -> xr.Dataset:
    """The whole file, or an error that says why not."""
    try:
        return load_netcdf(path, decode_times=xr.coders.CFDatetimeCoder(time_unit="s"))
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path.name} cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None


def read_netcdf(path: Path, notes: Notes) -> xr.Dataset:
    raw = load_checked(path)
    if "model_kind" in raw.attrs:
        raise NotStationData("it is a fitted model, not station data.")
    raw = raw.drop_vars([key for key in raw if str(key).endswith("_members")])
    if raw.sizes.get("member", 1) > 1 and any("member" in raw[key].dims for key in raw):
        raise InputError(f"it holds {raw.sizes['member']} ensemble members. Select one first.")
    raw = raw.isel(member=0, drop=True, missing_dims="ignore")
    roles = _roles(raw)
    names = [name for name in VARIABLES if name in roles]
    if not names or "time" not in roles:
        raise NotStationData(f"expected time and one of {', '.join(VARIABLES)}; found {listing(raw.variables, 12)}.")
    time_dims = raw[roles["time"]].dims
    station_dims = [dim for dim in raw[roles[names[0]]].dims if dim not in time_dims]
    if (
        len(time_dims) != 1
        or len(station_dims) > 1
        or (not station_dims and any(raw[roles[r]].ndim for r in ("lon",) if r in roles))
    ):
        raise InputError(f"expected {names[0]} on a station and a time dimension; found {raw[roles[names[0]]].dims}.")
    station_dim = station_dims[0] if station_dims else "station"
    count = raw.sizes.get(station_dim, 1)

    def per_station(key: Hashable) -> tuple[str, np.ndarray, dict[Hashable, object]]:
        if raw[key].size not in (1, count):
            raise InputError(f"{key} must have one value for each station; found the dimensions {raw[key].dims}.")
        return "station", np.broadcast_to(raw[key].to_numpy().ravel(), count), raw[key].attrs

    coords = {
        str(key): per_station(key)
        for key in raw.coords
        if raw[key].dims == (station_dim,) and key not in (*roles.values(), station_dim)
    }
    coords |= {
        role: per_station(roles[role]) for role in ("station", "lon", "lat", "elevation", "name") if role in roles
    }
    if "station" not in coords:
        fallback = roles.get("name", station_dim if station_dims else None)
        coords["station"] = per_station(fallback) if fallback else ("station", np.array([path.stem]), {})
    times, real = _standard_times(raw[roles["time"]], notes)
    result = xr.Dataset(coords={**coords, "time": dates_of_readings(times, names, notes)}, attrs=raw.attrs)
    for name in names:
        array = raw[roles[name]] if station_dims else raw[roles[name]].expand_dims(station_dim)
        if set(array.dims) != {station_dim, time_dims[0]}:
            raise InputError(f"expected {roles[name]} on ({station_dim}, {time_dims[0]}); found {array.dims}.")
        values = array.transpose(station_dim, time_dims[0]).to_numpy()
        result[name] = (("station", "time"), values if real.all() else values[:, real], array.attrs)
    return result


def _roles(raw: xr.Dataset) -> dict[str, Hashable]:
    """The file's variable for each role in the data model, by the strongest clue first."""

    def by_standard_name(key: Hashable) -> str | None:
        role = _STANDARD_NAMES.get(raw[key].attrs.get("standard_name", ""))
        method = str(raw[key].attrs.get("cell_methods", "")).partition("time: ")[2].partition(" ")[0]
        return _BY_CELL_METHOD.get(method, role) if role == "temperature" else role

    clues: list[Callable[[Hashable], str | None]] = [
        lambda key: "station" if raw[key].attrs.get("cf_role") == "timeseries_id" else None,
        lambda key: str(key) if recognise(str(key))[0] == key else None,
        lambda key: recognise(str(key))[0],
        by_standard_name,
    ]
    roles: dict[str, Hashable] = {}
    for clue in clues:
        for key in raw.variables:
            if key not in roles.values() and (role := clue(key)):
                roles.setdefault(role, key)
    return roles


def _standard_times(time: xr.DataArray, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The times as datetime64, and which of them exist in the standard calendar."""
    values = time.to_numpy()
    if values.dtype.kind == "M":
        return values, np.ones(len(values), dtype=bool)
    if not (len(values) and hasattr(values[0], "calendar")):
        raise InputError("its times have no units such as 'days since 1900-01-01'.")
    months = np.array([f"{value.year:04}-{value.month:02}" for value in values], dtype="datetime64[M]")
    seconds = [(value.day - 1) * 86400 + value.hour * 3600 + value.minute * 60 + value.second for value in values]
    times = months + np.array(seconds, dtype="timedelta64[s]")
    real = times.astype("datetime64[M]") == months
    notes.add(
        f"Dates of the {values[0].calendar} calendar were read as standard dates; {np.sum(~real)} that do not exist "
        "were dropped."
    )
    return times[real], real
