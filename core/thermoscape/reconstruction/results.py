"""Estimates as labelled xarray results, with their flags, notes and provenance."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.io.provenance import as_result, provenance
from thermoscape.io.streaming import Stream
from thermoscape.reconstruction import remarks
from thermoscape.reconstruction.blocks import Plan
from thermoscape.reconstruction.model import Model
from thermoscape.reconstruction.prediction import FLAGS, Targets
from thermoscape.reconstruction.request import Request, Where
from thermoscape.runtime.progress import Progress
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.kinds import NO_UNIT, TEMPERATURE_DIFFERENCE
from thermoscape.stations.units import VARIABLES

_TITLE = "Reconstructed daily temperatures"


def stream(model: Model, where: Where, request: Request, level: float, progress: Progress) -> Stream:
    """A result that is labelled now, and computed when it is loaded or written."""
    weather = model.weather
    dates = weather.record.dates[request.days]
    members = len(request.members)
    variables = _variable_attrs(weather.record.names, level, has_members=members > 0)
    types_without_members = {
        name: np.dtype(np.int8 if name.endswith("_flag") else np.float32)
        for name in variables
        if not name.endswith("_members")
    }
    notes = remarks.of_result(weather, where.sites, remarks.of_sites(weather, where), request.days, quiet=False)
    options = {"clock": where.clock, "start": str(dates[0]), "end": str(dates[-1]), "members": members, "level": level}
    attrs = provenance(_TITLE, model.data.attrs, options, request.seed, notes)
    blocks = partial(Plan(weather, where, request, level).blocks, progress)
    return Stream(where.sites, dates, members, variables, attrs, blocks, types_without_members)


def day_field(model: Model, where: Where, targets: Targets, request: Request, variable: int) -> xr.Dataset:
    """One variable on the request's one day, with its one member if it has any."""
    record = model.weather.record
    sites = where.sites
    name = record.names[variable]
    known = VARIABLES[name]
    day = targets.days(request)[variable]
    anomaly = day.estimate - targets.normals(request.days, variable)
    fields = {
        name: sites.label(day.estimate[0], known.attrs),
        f"{name}_sd": sites.label(day.sd[0], TEMPERATURE_DIFFERENCE.named(f"standard deviation of {known.long_name}")),
        f"{name}_anomaly": sites.label(anomaly[0], TEMPERATURE_DIFFERENCE.named(f"anomaly of {known.long_name}")),
    }
    if request.members:
        member_attrs = known.kind.named(f"{known.long_name}, member {request.members[0]}")
        fields[f"{name}_member"] = sites.label(day.members[0, 0], member_attrs)
    time = record.dates[request.days.start].astype("datetime64[s]")
    notes = remarks.of_result(model.weather, sites, targets.notes, request.days, quiet=True)
    attrs = provenance(_TITLE, model.data.attrs, {"clock": where.clock}, request.seed, notes)
    return as_result(xr.Dataset(fields, {"time": time}), attrs)


def on_all_stations(result: xr.Dataset, model: Model) -> xr.Dataset:
    """With the stations that have no position, which keep their gaps, and all reports in their own precision."""
    dataset = model.data
    names = model.weather.record.names
    unfilled = {f"{name}_flag": np.int8(FLAGS["not_filled"]) for name in names}
    full = result.reindex(station=dataset["station"].to_numpy(), fill_value=unfilled, copy=False)
    is_unplaced = full["lon"].isnull().to_numpy()
    # The result's own elevations stay, since missing ones have been taken from the terrain.
    labels = {name: coord.variable for name, coord in dataset.coords.items() if coord.dims == ("station",)}
    full = full.assign_coords({name: own for name, own in labels.items() if name not in ("station", "elevation")})
    for name in names:
        reports = dataset[name].reindex(time=full["time"], copy=False).to_numpy()
        _put_reports(full, name, reports, is_unplaced)
    return full


def _put_reports(full: xr.Dataset, name: str, reports: np.ndarray, is_unplaced: np.ndarray) -> None:
    """In place. `reports` are on (station, time)."""
    is_reported = np.isfinite(reports)
    for key in (name, f"{name}_lower", f"{name}_upper"):
        full[key] = full[key].copy(data=np.where(is_reported, reports, full[key]))
    station, day = np.nonzero(is_reported[is_unplaced])
    unplaced_reports = (np.flatnonzero(is_unplaced)[station], day)
    full[f"{name}_sd"].data[unplaced_reports] = 0
    full[f"{name}_flag"].data[unplaced_reports] = FLAGS["observed"]
    if f"{name}_members" in full:
        full[f"{name}_members"].data[:, is_unplaced] = reports[is_unplaced]


def _variable_attrs(names: tuple[str, ...], level: float, *, has_members: bool) -> dict[str, dict[str, Any]]:
    meanings = {"flag_values": np.array(list(FLAGS.values()), np.int8), "flag_meanings": " ".join(FLAGS)}
    attrs: dict[str, dict[str, Any]] = {}
    for name in names:
        attrs |= estimate_attrs(name, VARIABLES[name].attrs, level)
        attrs[f"{name}_flag"] = NO_UNIT.named(f"origin of the {VARIABLES[name].long_name}") | meanings
        if has_members:
            attrs[f"{name}_members"] = dict(VARIABLES[name].attrs)
    return attrs
