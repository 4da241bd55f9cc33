"""CF NetCDF files of time series at stations, in the orthogonal, incomplete and ragged layouts."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thermoscape._netcdf import NETCDF_LOCK, load_netcdf
from thermoscape.errors import InputError
from thermoscape.io.assembly import on_given_times
from thermoscape.io.files import InputFile
from thermoscape.io.netcdf.hdf5 import require_self_contained
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers import arm
from thermoscape.io.tables.guessing import guess_units
from thermoscape.io.tables.names import recognise
from thermoscape.notes import Notes, listing
from thermoscape.stations.calendar import dates_of_readings, resolution
from thermoscape.stations.model import MOST_VALUES
from thermoscape.stations.units import CARRIED, VARIABLES

_STANDARD_NAMES = {
    "longitude": "lon",
    "latitude": "lat",
    "surface_altitude": "elevation",
    "altitude": "elevation",
    "platform_name": "name",
    "time": "time",
    "precipitation_amount": "prcp",
    "precipitation_flux": "prcp",
    "height_above_mean_sea_level": "elevation",
} | {variable.standard_name: name for name, variable in VARIABLES.items()}
_BY_CELL_METHOD = {"minimum": "tmin", "maximum": "tmax"}


_TIMES = xr.coders.CFDatetimeCoder(time_unit="s")
_UNREADABLE = (OSError, RuntimeError, ValueError, KeyError, AttributeError, OverflowError)
_FLUX = ("kg m-2 s-1", "kg/m2/s", "mm/s", "mm s-1")


def load_checked(path: Path) -> xr.Dataset:
    """The whole file, or an error that says why not."""
    try:
        return load_netcdf(path, decode_times=_TIMES)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except _UNREADABLE as error:
        raise InputError(f"{path.name} cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None


def read_netcdf(file: InputFile, options: Options) -> xr.Dataset:
    raw, notes = _load(file), file.notes
    if arm.matches(raw):
        return arm.read(raw, file.stem, notes)
    if "model_kind" in raw.attrs:
        raise NotStationData("it is a fitted model, not station data.")
    if raw.sizes.get("member", 1) > 1 and any("member" in raw[key].dims for key in raw):
        raise InputError(f"it holds {raw.sizes['member']} ensemble members. Select one first.")
    raw = raw.isel(member=0, drop=True, missing_dims="ignore")
    roles = _roles(raw)
    names = [name for name in CARRIED if name in roles]
    if not set(names) & set(VARIABLES) or "time" not in roles:
        raise NotStationData(f"expected time and one of {', '.join(VARIABLES)}; found {listing(raw.variables, 12)}.")
    time, arrays = raw[roles["time"]], {name: raw[roles[name]] for name in names}
    station_dim, owner = _layout(raw, time, arrays[names[0]], roles)
    coords = _station_coords(raw, roles, station_dim, file.stem)
    times, real = _standard_times(time.to_numpy().ravel(), notes)
    if owner is None:
        result = xr.Dataset(coords={"time": dates_of_readings(times, names, notes)})
        for name, array in arrays.items():
            array = array if station_dim in raw.dims else array.expand_dims([station_dim])
            if set(array.dims) != {station_dim, *time.dims}:
                raise InputError(f"expected {roles[name]} on ({station_dim}, {time.dims[0]}); found {array.dims}.")
            values = array.transpose(station_dim, ...).to_numpy()
            result[name] = (("station", "time"), values if real.all() else values[:, real])
    else:
        if any(set(array.dims) != set(time.dims) for array in arrays.values()):
            raise InputError(f"expected all of {listing(names)} on {time.dims}, as the times are.")
        flat = {
            name: array.transpose(*time.dims).to_numpy().ravel()[real].astype(float) for name, array in arrays.items()
        }
        ids = np.arange(raw.sizes[station_dim]).astype(str)
        result = on_given_times(ids, owner[real], dates_of_readings(times, names, notes, owner[real]), flat, notes)
    for name, array in arrays.items():
        result[name].attrs = {
            key: value for key, value in array.attrs.items() if key not in ("coordinates", "ancillary_variables")
        }
    return _with_units(result.assign_coords(coords).assign_attrs(raw.attrs), options, notes)


def _load(file: InputFile) -> xr.Dataset:
    if isinstance(file.content, bytes) and file.content.startswith(b"\x89HDF"):
        require_self_contained(file.content)
    options: dict[str, Any] = {"engine": "netcdf4", "decode_timedelta": False, "create_default_indexes": False}
    try:
        with NETCDF_LOCK, xr.open_dataset(file.content, decode_times=False, **options) as lazy:
            raw = lazy.drop_vars([key for key in lazy if str(key).endswith("_members")])
            # A small file can declare vast arrays.
            sizes = [variable.size for variable in raw.variables.values()]
            too_large = max(sizes, default=0) > MOST_VALUES or sum(sizes) > 4 * MOST_VALUES
            if not too_large:
                raw = raw.load()
                return (
                    raw if arm.matches(raw) else xr.decode_cf(raw, decode_times=_TIMES, decode_timedelta=False).load()
                )
    except _UNREADABLE as error:
        raise InputError(f"it cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None
    raise InputError(f"it has more than the {MOST_VALUES:,} values that a variable can hold. Use a part of it.")


def _layout(
    raw: xr.Dataset, time: xr.DataArray, sample: xr.DataArray, roles: dict[str, Hashable]
) -> tuple[Hashable, np.ndarray | None]:
    """The stations' dimension and, unless all stations share their times, the station of each time."""
    for variable in raw.variables.values():
        if (variable.attrs.get("sample_dimension"),) == time.dims:
            counts = np.nan_to_num(variable.to_numpy()).astype(int)
            if counts.min() < 0 or counts.sum() != time.size:
                raise InputError(f"its stations' counts add up to {counts.sum():,}, but it has {time.size:,} readings.")
            return variable.dims[0], np.repeat(np.arange(len(counts)), counts)
        if (dim := variable.attrs.get("instance_dimension")) in raw.dims and variable.dims == time.dims:
            if not np.isin(variable.to_numpy(), np.arange(raw.sizes[dim])).all():
                raise InputError(f"some of its readings belong to none of its {raw.sizes[dim]} stations.")
            return dim, variable.to_numpy().astype(int)
    placed = next((raw[roles[role]].dims for role in ("lon", "station") if role in roles), ())
    if time.ndim == 2 and len(placed) == 1 and placed[0] in time.dims:
        return placed[0], np.indices(time.shape)[time.dims.index(placed[0])].ravel()
    others = [dim for dim in sample.dims if dim not in time.dims]
    if time.ndim != 1 or len(others) > 1 or (not others and "lon" in roles and raw[roles["lon"]].size > 1):
        raise InputError(f"expected {sample.name} on a station and a time dimension; found {sample.dims}.")
    return (others[0] if others else "one station"), None


def _station_coords(raw: xr.Dataset, roles: dict[str, Hashable], dim: Hashable, stem: str) -> dict[str, Any]:
    count = raw.sizes.get(dim, 1)

    def per_station(key: Hashable) -> tuple[str, np.ndarray, dict[Hashable, object]]:
        if raw[key].size not in (1, count):
            raise InputError(f"{key} must have one value for each station; found the dimensions {raw[key].dims}.")
        return "station", np.broadcast_to(raw[key].to_numpy().ravel(), count), raw[key].attrs

    coords = {
        str(key): per_station(key)
        for key in raw.coords
        if raw[key].dims == (dim,) and key not in (*roles.values(), dim)
    }
    coords |= {
        role: per_station(roles[role]) for role in ("station", "lon", "lat", "elevation", "name") if role in roles
    }
    if "station" not in coords:
        fallback = roles.get("name", dim if dim in raw.dims else None)
        coords["station"] = per_station(fallback) if fallback else ("station", np.array([stem]), {})
    return coords


def _with_units(dataset: xr.Dataset, options: Options, notes: Notes) -> xr.Dataset:
    given, times = options.units_by_variable(), dataset["time"].to_numpy()
    names = [name for name in VARIABLES if name in dataset and dataset[name].dtype.kind in "fiu" and len(times)]
    unstated = {
        name: dataset[name].to_numpy().ravel()
        for name in names
        if name not in given and "units" not in dataset[name].attrs
    }
    given |= guess_units(unstated, np.ptp(times) / np.timedelta64(1, "D"), notes) if unstated else {}
    for name in set(names) & set(given):
        dataset[name].attrs["units"] = given[name]
    if "prcp" in names and dataset["prcp"].attrs.get("units") in _FLUX and (step := resolution(dataset)) != "sub-daily":
        days = dataset["time"].dt.days_in_month if step == "monthly" else 1
        dataset["prcp"] = (dataset["prcp"] * days * 86_400).drop_attrs(deep=False).assign_attrs(units="mm")
    return dataset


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


def _standard_times(values: np.ndarray, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The times as datetime64, and which of them exist in the standard calendar."""
    if values.dtype.kind == "M":
        return values[~np.isnat(values)], ~np.isnat(values)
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
