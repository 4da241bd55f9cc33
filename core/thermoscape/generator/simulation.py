"""Simulating the fitted model, in blocks of members, days and sites, so that any size fits in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from thermoscape.generator import finishing
from thermoscape.generator.anomalies.dynamics import regional_matrix
from thermoscape.generator.model import Model
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.runs import SPIN_UP_DAYS, Drivers, Run
from thermoscape.io.streaming import Block
from thermoscape.runtime.cluster import is_on_cluster, task_map
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import as_day, as_last_day

# These bound the size of one block's arrays.
_DAYS_AT_ONCE = 50_000
_MEMBER_DAYS_AT_ONCE = 16_000
_VALUES_AT_ONCE = 4_000_000
_BLOCKS_IN_TASK = 4
"""On a cluster. Each task repeats its run's drivers, so it takes several blocks of sites."""
_MOST_KEPT_DAYS = 2 * 366
"""The drivers of a longer run are too large to keep."""


@dataclass(frozen=True)
class Request:
    """What to simulate."""

    sites: Sites | None
    """None for the stations themselves."""
    dates: np.ndarray
    """Consecutive days."""
    members: int
    seed: int


@dataclass(frozen=True)
class DrivenRun:
    run: Run
    drivers: Drivers

    def is_for(self, run: Run) -> bool:
        has_same_draws = self.run.seed == run.seed and self.run.members == run.members
        return has_same_draws and np.array_equal(self.run.dates, run.dates)


@dataclass(frozen=True)
class _Task:
    """A part of a request that can be simulated apart from the rest."""

    members: range
    site_rows: range


def dates_between(model: Model, start: object, end: object) -> np.ndarray:
    """Every day from `start` to `end`. The fitted period supplies whichever is None."""
    seasons = model.seasons
    first = seasons.first if start is None else as_day(start, "start")
    last = seasons.last if end is None else as_last_day(end)
    if last < first:
        raise InputError(
            f"The end, {last}, is before the start, {first}. The fitted period, "
            f"{seasons.first} to {seasons.last}, supplies whichever is not given."
        )
    return np.arange(first, last + 1)


class Simulator:
    """Simulates one model. It remembers the last short run's drivers, so that another site is quick."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._last_run: DrivenRun | None = None
        self._last_year: DrivenRun | None = None

    def year_of(self, date: np.datetime64, seed: int) -> DrivenRun:
        """The first member's run through the calendar year of `date`. The last is kept, for the next day's map."""
        year = date.astype("datetime64[Y]")
        new_year, next_new_year = np.array([year, year + 1]).astype("datetime64[D]")
        run = Run(self.model, seed, range(1), np.arange(new_year - SPIN_UP_DAYS, next_new_year))
        last = self._last_year
        if last is None or not last.is_for(run):
            with single_threaded_blas():
                last = DrivenRun(run, run.drivers(None, with_stations=not self.model.paper))
            self._last_year = last
        return last

    def blocks(self, request: Request, progress: Progress) -> Iterator[Block]:
        """Every value of the request, once."""
        site_count = len(request.sites or self.model.stations)
        tasks = _tasks(request, site_count)
        work = partial(self._blocks_of, request)
        parts: Iterable[Iterable[Block]]
        parts = task_map(lambda task: list(work(task)), tasks) if is_on_cluster() else map(work, tasks)
        total = request.members * len(request.dates) * site_count
        done = 0
        progress(0.0, "Simulating")
        for block in chain.from_iterable(parts):
            yield block
            done += block.values["tmin"].size
            progress(done / total, "Simulating")

    def _blocks_of(self, request: Request, task: _Task) -> Iterator[Block]:
        """A long period is cut into runs, each of which goes on from the last one's states."""
        model = self.model
        dates = np.arange(request.dates[0] - SPIN_UP_DAYS, request.dates[-1] + 1)
        with_stations = request.sites is None or not model.paper
        members = slice(task.members.start, task.members.stop)
        drivers = None
        site_states = None
        for start in range(0, len(dates), _DAYS_AT_ONCE):
            run = Run(model, request.seed, task.members, dates[start : start + _DAYS_AT_ONCE])
            with single_threaded_blas():
                drivers = self._drivers(run, drivers, with_stations=with_stations)
            if site_states is None:
                site_states = run.initial_state(len(request.sites or model.stations))
            if request.sites is None:
                parts = _at_stations(DrivenRun(run, drivers), task.site_rows)
            else:
                parts = _at_sites(DrivenRun(run, drivers), request.sites, task.site_rows, site_states)
            spin_up = max(SPIN_UP_DAYS - start, 0)
            first_time = start - SPIN_UP_DAYS
            times = slice(first_time + spin_up, first_time + len(run.dates))
            for rows, temperatures in parts:
                by_variable = temperatures[spin_up:].transpose(2, 1, 0, 3)
                yield Block(members, times, rows, dict(zip(VARIABLE_NAMES, by_variable, strict=True)))

    def _drivers(self, run: Run, before: Drivers | None, *, with_stations: bool) -> Drivers:
        is_short_and_whole = before is None and len(run.dates) <= _MOST_KEPT_DAYS
        # Only the kind that other sites need is kept, and the paper's sites need no stations.
        serves_other_sites = not (self.model.paper and with_stations)
        if not (is_short_and_whole and serves_other_sites):
            return run.drivers(before, with_stations=with_stations)
        last = self._last_run
        if last is None or not last.is_for(run):
            last = DrivenRun(run, run.drivers(None, with_stations=with_stations))
            self._last_run = last
        return last.drivers


def _tasks(request: Request, site_count: int) -> list[_Task]:
    """Groups of members. On a cluster the sites are divided too, unless they are the stations or need several runs."""
    days = SPIN_UP_DAYS + len(request.dates)
    group_size = max(1, _MEMBER_DAYS_AT_ONCE // days)
    divides_sites = is_on_cluster() and request.sites is not None and days <= _DAYS_AT_ONCE
    width = _BLOCKS_IN_TASK * _sites_in_block(days) if divides_sites else site_count
    return [
        _Task(range(member, min(member + group_size, request.members)), range(row, row + width))
        for member in range(0, request.members, group_size)
        for row in range(0, site_count, width)
    ]


def _at_stations(driven: DrivenRun, wanted: range) -> Iterator[tuple[slice, np.ndarray]]:
    """Each block's rows and °C. The drivers hold the stations' states already."""
    run = driven.run
    states = driven.drivers.states
    assert states is not None

    def block(chunk: tuple[slice, Sites]) -> tuple[slice, np.ndarray]:
        rows, stations = chunk
        return rows, finishing.temperatures(run, stations, states[:, :, :, rows])

    return thread_map(block, _chunks(run, run.model.stations, wanted))


def _at_sites(driven: DrivenRun, sites: Sites, wanted: range, eve: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Each block's rows and °C. `eve` holds the sites' state before the run, and is updated to that on its last day."""
    run = driven.run
    model = run.model
    station_states = driven.drivers.states
    mixing = driven.drivers.mixing
    reports = model.weather.residuals.reports
    # Only the past dates that were drawn need smoothing. For one site, picking them out would cost more than it saves.
    drawn = np.flatnonzero(np.bincount(mixing.indices, minlength=mixing.shape[1]))
    if len(sites) > 1 and len(drawn) < mixing.shape[1]:
        mixing = mixing[:, drawn]
        reports = [of_variable[drawn] for of_variable in reports]

    def block(chunk: tuple[slice, Sites]) -> tuple[slice, np.ndarray]:
        rows, part = chunk
        weather = run.site_weather(mixing, reports, part)
        regional = None
        if station_states is not None:
            yesterdays = station_states[:-1].reshape(-1, 2 * len(model.stations))
            pull = regional_matrix(model.lags.at(part), part, model.stations)
            regional = (yesterdays @ pull.T).reshape(weather.shape)
        before = eve[:, :, rows]
        states = np.concatenate([before[None], run.advance_locally(part, weather, before, regional)])
        eve[:, :, rows] = states[-1]
        return rows, finishing.temperatures(run, part, states)

    return thread_map(block, _chunks(run, sites, wanted))


def _chunks(run: Run, sites: Sites, wanted: range) -> Iterator[tuple[slice, Sites]]:
    return ((rows, part) for rows, part in sites.chunks(_sites_in_block(len(run.dates))) if rows.start in wanted)


def _sites_in_block(days: int) -> int:
    return _VALUES_AT_ONCE // max(days, _MEMBER_DAYS_AT_ONCE)
