"""Estimates at the sites and times asked for: from the neighbours alone, given the readings, and of the hour."""

from dataclasses import replace
from functools import partial
from itertools import islice, product

import numpy as np
import xarray as xr

from thermoscape.imputation import remarks, results
from thermoscape.imputation.clock import Clock, Span, as_times, span_of
from thermoscape.imputation.hours import evidence_of_each
from thermoscape.imputation.model import Model
from thermoscape.imputation.readings import Readings
from thermoscape.imputation.schedule import checked_targets, readings_of_each
from thermoscape.imputation.settings import Request, Sampling
from thermoscape.imputation.simulation import Piece, Station
from thermoscape.io.provenance import as_result
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import gaussian_estimate
from thermoscape.stations.units import VARIABLES

_PROGRESS_OF_FINDING_HOURS = 0.3
_DAYS_IN_CLUSTER_TASK = 366


def from_neighbours(model: Model, sites: Sites, clock: Clock, span: Span, level: float) -> xr.Dataset:
    """Eq. 9."""
    minutes = clock.within(span)
    window_of_time = model.predictor.tiling.window_at(minutes - 1)
    mean = np.empty((len(sites), len(minutes)))
    sd = np.empty_like(mean)

    def fill(task: tuple[int, int]) -> None:
        row, window = task
        prior = model.predictor.prior(sites[row], window, clock)
        is_own = window_of_time == window
        places = np.searchsorted(prior.minutes, minutes[is_own])
        mean[row, is_own] = prior.mean[places]
        sd[row, is_own] = prior.sd_about_level[places]

    list(thread_map(fill, product(range(len(sites)), np.unique(window_of_time).tolist())))
    labelled = sites.label(mean, VARIABLES["temperature"].attrs, time=as_times(minutes))
    notes = Notes(reach_notes(model.reports.stations, sites))
    attrs = model.provenance("Temperature predicted from neighbours", {}, {}) | notes.as_attrs()
    return as_result(gaussian_estimate("temperature", labelled, sd, level), attrs)


def impute(model: Model, daily: xr.Dataset, request: Request, progress: Progress) -> xr.Dataset:
    """Eq. 17: the temperatures given both the neighbours and the readings."""
    given_hour = request.given_hour
    clock = request.clock.at_least_hourly()
    split = _PROGRESS_OF_FINDING_HOURS if given_hour is None else 0.0
    targets, notes = checked_targets(model, daily, request.utc_offset, given_hour)
    targets = [replace(target, rounding=_rounding(model, request, target.rounding)) for target in targets]
    readings = readings_of_each(model, targets, request, notes, portion(progress, 0, split))
    stations = [
        Station(model.predictor, target.site, own, clock, adapt=not model.settings.paper)
        for target, own in zip(targets, readings, strict=True)
    ]
    collected = results.Imputations(stations, _minutes_asked(request, readings), request.members, request.level)
    _draw_into(collected, model, request.sampling, portion(progress, split, 1))
    attrs = model.provenance(
        "Temperatures imputed from daily extremes", daily.attrs, request.for_provenance, request.seed
    )
    variables = collected.labelled()
    remarks.on_imputation(variables, targets, readings, notes)
    return as_result(variables, attrs | {"featureType": "timeSeries"} | notes.as_attrs())


def observation_hour(model: Model, daily: xr.Dataset, utc_offset: float | None, progress: Progress) -> xr.Dataset:
    targets, notes = checked_targets(model, daily, utc_offset)
    posterior = results.hour_posteriors(targets, evidence_of_each(model.predictor, targets, progress))
    remarks.on_recorded_hours(results.hour_table(posterior), notes)
    attrs = model.provenance("Hours of observation", daily.attrs, {"utc_offset": utc_offset})
    return as_result(posterior, attrs | notes.as_attrs())


def _rounding(model: Model, request: Request, detected: float) -> float:
    """In °C. SmoothHMC has a tolerance of its own instead, and the paper takes the readings as exact."""
    if request.sampler == "smooth":
        return 0.0
    if request.rounding is not None:
        return request.rounding or 0.0
    return 0.0 if model.settings.paper else detected


def _minutes_asked(request: Request, readings: list[Readings]) -> np.ndarray:
    spans = [own.span for own in readings]
    covered = Span(min(span.start for span in spans), max(span.stop for span in spans))
    span = span_of(request.start, request.end, covered, clip=True)
    minutes = request.clock.within(span)
    if not len(minutes):
        first, last = as_times(span)
        raise InputError(f"None of the times asked for is within the records, which cover {first} to {last}.")
    return minutes


def _draw_into(collected: results.Imputations, model: Model, sampling: Sampling, progress: Progress) -> None:
    """All the stations' windows are one stream of tasks, and each piece is summarised as soon as it arrives."""
    stations = collected.stations
    windows = [station.windows(collected.minutes[0], collected.minutes[-1]) for station in stations]
    tasks = [(row, window) for row, own in enumerate(windows) for window in own]
    batch = _DAYS_IN_CLUSTER_TASK // model.predictor.tiling.core_days
    pieces = task_map(partial(_piece, stations, sampling), tasks, batch=batch)
    done = 0
    for row, station in enumerate(stations):
        own_pieces = islice(pieces, len(windows[row]))
        for piece in station.members(own_pieces, sampling.at(station.site)):
            collected.add(row, piece)
            done += 1
            progress(done / len(tasks), "Imputing")


def _piece(stations: list[Station], sampling: Sampling, task: tuple[int, int]) -> Piece:
    row, window = task
    return stations[row].piece(window, sampling.at(stations[row].site))
