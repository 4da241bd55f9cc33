"""CF NetCDF files of time series at stations, in the orthogonal, incomplete and ragged layouts."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.io.assembly import on_given_times
from thermoscape.io.files import InputFile
from thermoscape.io.netcdf.calendars import with_whole_months
from thermoscape.io.netcdf.hdf5 import require_self_contained
from thermoscape.io.netcdf.times import Times, read_times, with_plain_time_units
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers import arm
from thermoscape.io.standardising import in_standard_units
from thermoscape.io.tables.missing import blank_codes
from thermoscape.io.tables.names import recognise
from thermoscape.io.zones import require_agreement
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import NETCDF_LOCK, load_netcdf
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.daily_rain import with_rain_as_totals
from thermoscape.stations.model import MOST_VALUES, rain_from_rate
from thermoscape.stations.units import CARRIED, SECONDS_PER_DAY, VARIABLES, Rate, convert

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


_TIMES = xr.coders.CFDatetimeCoder(time_unit="s")
_UNREADABLE = (OSError, RuntimeError, ValueError, KeyError, AttributeError, OverflowError)
_NO_DIMENSION = "one station"
_OF_THE_FILE = ("coordinates", "ancillary_variables", "grid_mapping", "bounds")
"""Attributes that name variables which are not read."""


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
        record = arm.read(raw, file.stem, notes)
        require_agreement(options.time_zone, record["time"].to_numpy(), np.timedelta64(0, "s"))
        return record
    if "model_kind" in raw.attrs:
        raise NotStationData("it is a fitted model, not station data.")
    if "homogenised" in raw.attrs:
        # Its members lie beside a best estimate, which is the record.
        raw = raw.drop_vars([f"{name}_members" for name in VARIABLES], errors="ignore")
    if raw.sizes.get("member", 1) > 1 and any("member" in raw[key].dims for key in raw):
        raise InputError(f"it holds {raw.sizes['member']} ensemble members. Select one first.")
    raw = with_rain_as_totals(raw).isel(member=0, drop=True, missing_dims="ignore")
    roles = _roles(raw)
    names = [name for name in CARRIED if name in roles]
    if not set(names) & set(VARIABLES) or "time" not in roles:
        raise NotStationData(f"expected time and one of {', '.join(VARIABLES)}; found {listing(raw.variables, 12)}.")
    time, arrays = raw[roles["time"]], {name: raw[roles[name]] for name in names}
    station_dim, owner = _layout(raw, time, arrays[names[0]], roles)
    coords = _station_coords(raw, roles, station_dim, file.stem)
    # What we wrote is in UTC, and was cleared of codes when it was first read.
    is_ours = "thermoscape_version" in raw.attrs
    if is_ours:
        _report_estimates(raw, notes)
    bounds = raw[key] if (key := _bounds_of(time)) in raw.variables else None
    whose = np.zeros(time.size, int) if owner is None else owner
    times = read_times(time, bounds, names, whose, options.time_zone, notes, is_utc=is_ours)
    values = {name: _along_times(array, time, station_dim if owner is None else None) for name, array in arrays.items()}
    for name in () if is_ours else set(names) & set(VARIABLES):
        blank_codes(values[name], name, notes)
    result = _assembled(values, times, owner, raw.sizes.get(station_dim, 1), notes).assign_coords(coords)
    for name, array in arrays.items():
        result[name].attrs = {key: value for key, value in array.attrs.items() if key not in _OF_THE_FILE}
    units = {name: str(array.attrs["units"]) for name, array in arrays.items() if "units" in array.attrs}
    units |= options.units_by_variable()
    rate = Rate.of(units.get("prcp", "")) if "prcp" in names else None
    result = in_standard_units(
        result, units | ({"prcp": rate.depth} if rate else {}), notes, may_hold_codes=not is_ours
    )
    if rate:
        result["prcp"] = _rain_of_each_step(result["prcp"], units["prcp"], times, notes)
    if times.calendar:
        result = _from_model_calendar(result, times, values.get("prcp"), units.get("prcp", "mm"), owner, notes)
    return result.assign_attrs(raw.attrs)


def _report_estimates(raw: xr.Dataset, notes: Notes) -> None:
    """A completed record may be used as data, but the methods cannot tell its estimates from reports."""
    for name in VARIABLES:
        flags = raw.get(f"{name}_flag")
        if name in raw and flags is not None and flags.attrs.get("flag_meanings", "").startswith("observed "):
            count = int(((flags != 0) & raw[name].notnull()).sum())
            if count:
                notes.add(
                    f"{count:,} values of {name} in this file are estimates, not reports. They are taken at their "
                    "word, so intervals that are fitted to them will be too narrow."
                )


def _bounds_of(time: xr.DataArray) -> str | None:
    attrs = time.attrs | time.encoding
    return attrs.get("bounds", attrs.get("climatology", f"{time.name}_bnds"))


def _along_times(array: xr.DataArray, time: xr.DataArray, station_dim: Hashable | None) -> np.ndarray:
    """On (station, time) where the stations share their times, and otherwise flat, as the times are."""
    if array.dtype.kind not in "fiu":
        raise InputError(f"{array.name} must be numbers; got {array.dtype}.")
    array = array if array.dtype.kind == "f" else array.astype(float)
    if station_dim is None:
        if set(array.dims) != set(time.dims):
            raise InputError(f"expected {array.name} on {time.dims}, as the times are.")
        return array.transpose(*time.dims).to_numpy().ravel().astype(float)
    array = array.expand_dims([station_dim]).copy() if station_dim == _NO_DIMENSION else array
    if set(array.dims) != {station_dim, *time.dims}:
        raise InputError(f"expected {array.name} on ({station_dim}, {time.dims[0]}); found {array.dims}.")
    return np.require(array.transpose(station_dim, ...).to_numpy(), requirements="W")


def _assembled(
    values: dict[str, np.ndarray], times: Times, owner: np.ndarray | None, stations: int, notes: Notes
) -> xr.Dataset:
    real = times.real
    kept = values if real.all() else {name: own[..., real] for name, own in values.items()}
    if not real.any():
        raise InputError("it has no times.")
    if owner is None:
        variables = {name: (("station", "time"), own) for name, own in kept.items()}
        return xr.Dataset(variables, {"time": times.values[real]})
    return on_given_times(np.arange(stations).astype(str), owner[real], times.values[real], kept, notes)


def _rain_of_each_step(depth: xr.DataArray, units: str, times: Times, notes: Notes) -> xr.DataArray:
    """From mm in each period of the rate `units`. The file's own bounds and calendar say how long a step is."""
    order = np.argsort(times.values)
    source = order[np.searchsorted(times.values[order], depth["time"].to_numpy())]
    month_days, seconds = times.month_days[source], None
    if times.cell_seconds is not None:
        seconds = times.cell_seconds[source]
    elif times.are_months or resolution(depth.to_dataset()) == "monthly":
        seconds = month_days * SECONDS_PER_DAY
    return rain_from_rate(depth.assign_attrs(units=units), notes, seconds, month_days).assign_attrs(units="mm")


def _from_model_calendar(
    dataset: xr.Dataset, times: Times, rain: np.ndarray | None, units: str, owner: np.ndarray | None, notes: Notes
) -> xr.Dataset:
    undated, sentence = ~times.real, f"Dates of the {times.calendar} calendar were read as standard dates"
    sentence += f"; {undated.sum():,} that do not exist were dropped." if undated.any() else "."
    if rain is None or resolution(dataset) != "daily":
        notes.add(sentence)
        return dataset
    notes.add(f"{sentence} Monthly totals of prcp are those of that calendar's whole months.")
    depth = convert(rain[..., undated], units, "mm", "prcp")
    if rate := Rate.of(units):
        depth = depth * rate.periods_in(np.array(SECONDS_PER_DAY), times.month_days[undated] * SECONDS_PER_DAY)
    station = np.arange(len(rain))[:, None] if owner is None else owner[undated]
    return with_whole_months(dataset, times, depth, station)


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
                if arm.matches(raw):
                    return raw
                return xr.decode_cf(with_plain_time_units(raw), decode_times=_TIMES, decode_timedelta=False).load()
    except InputError:
        raise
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
    return (others[0] if others else _NO_DIMENSION), None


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


def _roles(raw: xr.Dataset) -> dict[str, Hashable]:
    """The file's variable for each role in the data model, by the strongest clue first."""

    def by_standard_name(key: Hashable) -> str | None:
        role = _STANDARD_NAMES.get(raw[key].attrs.get("standard_name", ""))
        method = str(raw[key].attrs.get("cell_methods", "")).partition("time: ")[2].partition(" ")[0]
        return _BY_CELL_METHOD.get(method, role) if role == "temperature" else role

    clues: list[Callable[[Hashable], str | None]] = [
        lambda key: "station" if raw[key].attrs.get("cf_role") == "timeseries_id" else None,
        lambda key: str(key) if key in CARRIED or recognise(str(key))[0] == key else None,
        lambda key: recognise(str(key))[0],
        by_standard_name,
    ]
    roles: dict[str, Hashable] = {}
    bounds = {(one.attrs | one.encoding).get("bounds") for one in raw.variables.values()}
    for clue in clues:
        for key in (key for key in raw.variables if key not in bounds):
            if key not in roles.values() and (role := clue(key)):
                roles.setdefault(role, key)
    return roles
