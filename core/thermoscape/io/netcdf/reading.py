"""A CF NetCDF file of series at stations, as a dataset in the data model's layout and units."""

import numpy as np
import xarray as xr

from thermoscape.io.assembly import Rows, on_given_times
from thermoscape.io.files import InputFile
from thermoscape.io.netcdf.calendars import report_calendar, undated_rain, with_whole_months
from thermoscape.io.netcdf.layouts import StationLayout, layout_of
from thermoscape.io.netcdf.opening import load_record
from thermoscape.io.netcdf.times import TimeAxis, Times, read_times
from thermoscape.io.netcdf.variables import keys_by_role, time_bounds
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers import arm
from thermoscape.io.standardising import in_standard_units
from thermoscape.io.tables.missing import blank_codes
from thermoscape.io.zones import require_agreement
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.daily_rain import with_rain_as_totals
from thermoscape.stations.model import rain_from_rate
from thermoscape.stations.units import CARRIED, SECONDS_PER_DAY, VARIABLES, Rate

_OF_THE_FILE = ("coordinates", "ancillary_variables", "grid_mapping", "bounds")
"""Attributes that name variables which are not read."""


def read_netcdf(file: InputFile, options: Options) -> xr.Dataset:
    raw = load_record(file)
    if arm.matches(raw):
        record = arm.read(raw, file.stem, file.notes)
        require_agreement(options.time_zone, record["time"].to_numpy(), np.timedelta64(0, "s"))
        return record
    if "model_kind" in raw.attrs:
        raise NotStationData("it is a fitted model, not station data.")
    return _read_series(with_rain_as_totals(_only_member(raw)), file.stem, options, file.notes)


def _only_member(raw: xr.Dataset) -> xr.Dataset:
    if raw.sizes.get("member", 1) > 1 and any("member" in raw[key].dims for key in raw):
        raise InputError(f"it holds {raw.sizes['member']} ensemble members. Select one first.")
    return raw.isel(member=0, drop=True, missing_dims="ignore")


def _read_series(raw: xr.Dataset, stem: str, options: Options, notes: Notes) -> xr.Dataset:
    keys = keys_by_role(raw)
    arrays = {name: raw[keys[name]] for name in CARRIED if name in keys}
    measured = [name for name in arrays if name in VARIABLES]
    if not measured or "time" not in keys:
        raise NotStationData(f"expected time and one of {', '.join(VARIABLES)}; found {listing(raw.variables, 12)}.")
    layout = layout_of(raw, keys, arrays[measured[0]])
    coords = layout.coordinates(raw, keys, stem)
    # What we wrote is in UTC, and was cleared of codes when it was first read.
    is_ours = "thermoscape_version" in raw.attrs
    if is_ours:
        _report_estimates(raw, notes)

    time = raw[keys["time"]]
    owner = np.zeros(time.size, int) if layout.owner is None else layout.owner
    axis = TimeAxis(time, time_bounds(raw, time), owner, is_utc=is_ours)
    times = read_times(axis, list(arrays), options.time_zone, notes)
    values = {name: layout.values_of(array, time) for name, array in arrays.items()}
    if not is_ours:
        for name in measured:
            blank_codes(values[name], name, notes)
    record = _assembled(values, times, layout, notes).assign_coords(coords)
    for name, array in arrays.items():
        record[name].attrs = {key: value for key, value in array.attrs.items() if key not in _OF_THE_FILE}

    units = {name: str(array.attrs["units"]) for name, array in arrays.items() if "units" in array.attrs}
    units |= options.units_by_variable()
    record = _converted(record, units, times, notes, may_hold_codes=not is_ours)
    if times.calendar:
        keeps_months = "prcp" in values and resolution(record) == "daily"
        report_calendar(times, notes, keeps_months=keeps_months)
        if keeps_months:
            rain = undated_rain(values["prcp"], units.get("prcp", "mm"), times)
            record = with_whole_months(record, times, rain, layout.owner)
    return record.assign_attrs(raw.attrs)


def _report_estimates(raw: xr.Dataset, notes: Notes) -> None:
    """A completed record may be used as data, but the methods cannot tell its estimates from reports."""
    for name in VARIABLES:
        flags = raw.get(f"{name}_flag")
        if name not in raw or flags is None or not flags.attrs.get("flag_meanings", "").startswith("observed "):
            continue
        if count := int(((flags != 0) & raw[name].notnull()).sum()):
            notes.add(
                f"{count:,} values of {name} in this file are estimates, not reports. They are taken at their "
                "word, so intervals that are fitted to them will be too narrow."
            )


def _assembled(values: dict[str, np.ndarray], times: Times, layout: StationLayout, notes: Notes) -> xr.Dataset:
    """On (station, time), without the times that have no standard date."""
    real = times.real
    if not real.any():
        raise InputError("it has no times.")
    if layout.owner is not None:
        rows = Rows(layout.owner, times.values, values).take(real)
        return on_given_times(np.arange(layout.count).astype(str), rows, notes)
    variables = {name: (("station", "time"), own if real.all() else own[:, real]) for name, own in values.items()}
    return xr.Dataset(variables, {"time": times.values[real]})


def _converted(
    record: xr.Dataset, units: dict[str, str], times: Times, notes: Notes, *, may_hold_codes: bool
) -> xr.Dataset:
    """A rate of rain is converted in two steps: its depth, and then its period, by the file's own times."""
    rate = Rate.of(units.get("prcp", "")) if "prcp" in record else None
    if rate is None:
        return in_standard_units(record, units, notes, may_hold_codes=may_hold_codes)
    record = in_standard_units(record, units | {"prcp": rate.depth}, notes, may_hold_codes=may_hold_codes)
    record["prcp"] = _rain_of_each_step(record["prcp"], units["prcp"], times, notes)
    return record


def _rain_of_each_step(depth: xr.DataArray, units: str, times: Times, notes: Notes) -> xr.DataArray:
    """From mm in each period of the rate `units`. The file's own bounds and calendar say how long a step is."""
    order = np.argsort(times.values)
    place_in_file = order[np.searchsorted(times.values[order], depth["time"].to_numpy())]
    month_days = times.month_days[place_in_file]
    if times.cell_seconds is not None:
        seconds = times.cell_seconds[place_in_file]
    elif times.are_months or resolution(depth.to_dataset()) == "monthly":
        seconds = month_days * SECONDS_PER_DAY
    else:
        seconds = None
    return rain_from_rate(depth.assign_attrs(units=units), notes, seconds, month_days).assign_attrs(units="mm")
