"""Simulating the fitted model, in blocks of members, days and sites.

The smooth part of a day's weather is Σ ±a(x, t)/√m over m past dates t, drawn with eq. 10's weights and
given random signs. Its covariance is exactly eq. 10 for any m, and as a sum of m independent
terms it is very nearly Gaussian. No site needs to know of any other, so a grid takes no grid-by-grid matrix.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain

import numpy as np
from scipy import sparse

from thermoscape.generator.dynamics import advance_in_stretches, local_lags, regional_matrix
from thermoscape.generator.finishing import Span, days_first
from thermoscape.generator.model import Model
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.smoother import Reports
from thermoscape.io.streaming import Block
from thermoscape.runtime.cluster import is_on_cluster, task_map
from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.blocks import is_large
from thermoscape.spatial.randomness import Purpose, normal_pairs
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year

PAST_DATES_PER_DAY = 16
SPIN_UP_DAYS = 30
"""In which a site forgets how it began."""
_NETWORK_SPIN_UP_DAYS = 60
"""Before those, since the region as a whole remembers for longer."""
_DAYS_AT_ONCE = 50_000
_MEMBER_DAYS_AT_ONCE = 16_000
_VALUES_AT_ONCE = 4_000_000
_BLOCKS_IN_TASK = 4


@dataclass(frozen=True)
class Run(Span):
    """The fast weather of a `Span`."""

    def mixing(self) -> sparse.csr_array:
        """From past dates to (day, member)."""
        rows, signs = self.model.weather.draw_dates(self.dates, PAST_DATES_PER_DAY, self.seed, self.members)
        weights = signs.ravel() * np.float32(PAST_DATES_PER_DAY**-0.5)
        starts = np.arange(0, len(weights) + 1, PAST_DATES_PER_DAY)
        shape = (len(starts) - 1, len(self.model.weather.residuals.dates))
        return sparse.csr_array((weights, rows.ravel(), starts), shape)

    @cached_property
    def columns(self) -> np.ndarray:
        """Each date's day of the year, counted from 0."""
        return day_of_year(self.dates) - 1

    def persistence(self, sites: Sites) -> np.ndarray:
        """For each date, on (member, variable, site)."""
        columns, column_of_day = np.unique(self.columns, return_inverse=True)
        return days_first(self.model.persistence(sites, columns))[column_of_day]

    def station_weather(self, mixing: sparse.csr_array) -> np.ndarray:
        return self._weather(self.model.stations, mixing @ self.model.weather.at_stations)

    def site_weather(self, mixing: sparse.csr_array, reports: list[Reports], sites: Sites) -> np.ndarray:
        return self._weather(sites, np.hstack([mixing @ self.model.weather.smoothed(sites, part) for part in reports]))

    def _weather(self, sites: Sites, smooth: np.ndarray) -> np.ndarray:
        noise, places = self.model.noise_at(sites), self.model.place_keys(sites)
        gain, nugget = days_first(noise["gain"]), days_first(noise["nugget"])
        weather = smooth.reshape(len(self.dates), len(self.members), 2, len(sites))
        for rows in self.pieces(sites):
            white = normal_pairs(self.seed, self.members, Purpose.LOCAL_WEATHER, self.dates[rows], places)
            weather[rows] = weather[rows] * gain[self.columns[rows]] + white * nugget[self.columns[rows]]
        return weather

    def initial_state(self, count: int) -> np.ndarray:
        state = np.zeros((len(self.members), 2, count), dtype=np.float32)
        if self.model.paper:
            state += self.model.network_mean[:, day_of_year(self.dates[0] - 1) - 1]
        return state

    def advance_locally(
        self, sites: Sites, weather: np.ndarray, state: np.ndarray, regional: np.ndarray | None = None
    ) -> np.ndarray:
        """Run each site's own lags over `weather`, in place. `regional` is the pull of the stations' yesterday."""
        own, other = local_lags(self.model.lags.at(sites, ["lag_own", "lag_other"]))
        persistence = self.persistence(sites)
        if self.model.paper:
            weather += self.model.normals.of_members(sites, self.dates, self.seed, self.members)
        if regional is not None:
            weather += persistence * regional
        for today, factor in zip(weather, persistence, strict=True):
            today += factor * (own * state + other * state[:, ::-1])
            state = today
        return weather

    def advance_network(self, weather: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Run the stations, each of which feels the others' yesterday, in place."""
        if self.model.paper:
            return self.advance_locally(self.model.stations, weather, state)
        state = state.reshape(len(state), -1)
        days = weather.reshape(len(weather), *state.shape)
        persistence = self.persistence(self.model.stations).reshape(len(weather), -1)
        if is_large(self.model.stations):
            advance_in_stretches(self.model.transition, persistence, days, state)
            return weather
        transposed = np.ascontiguousarray(self.model.transition.T)
        for today, factor in zip(days, persistence, strict=True):
            today += factor * (state @ transposed)
            state = today
        return weather


@dataclass(frozen=True)
class Drivers:
    """What every site shares in a run: the past dates mixed into each day, and the stations' states."""

    mixing: sparse.csr_array
    states: np.ndarray | None
    """From the day before the run to its last day."""


def drive(run: Run, before: Drivers | None, *, with_stations: bool) -> Drivers:
    mixing = run.mixing()
    if not with_stations:
        return Drivers(mixing, None)
    state = _spun_up(run) if before is None or before.states is None else before.states[-1]
    return Drivers(mixing, np.concatenate([state[None], run.advance_network(run.station_weather(mixing), state)]))


def _spun_up(run: Run) -> np.ndarray:
    """The stations' state on the day before the run."""
    lead = replace(run, dates=np.arange(run.dates[0] - _NETWORK_SPIN_UP_DAYS, run.dates[0]))
    return lead.advance_network(lead.station_weather(lead.mixing()), lead.initial_state(len(run.model.stations)))[-1]


class Simulator:
    """Simulates one model. It remembers the last short run's drivers, so that another site is quick."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._last: tuple[tuple, Drivers] | None = None
        self._last_year: tuple[tuple, tuple[Run, Drivers]] | None = None

    def year_of(self, date: np.datetime64, seed: int) -> tuple[Run, Drivers]:
        """The first member's run through the calendar year of `date`. The last is kept, for the next day's map."""
        year, last = date.astype("datetime64[Y]"), self._last_year
        if last is None or last[0] != (year, seed):
            first, stop = np.array([year, year + 1]).astype("datetime64[D]")
            run = Run(self.model, seed, range(1), np.arange(first - SPIN_UP_DAYS, stop))
            with single_threaded_blas():
                last = self._last_year = (year, seed), (run, drive(run, None, with_stations=not self.model.paper))
        return last[1]

    def blocks(
        self, sites: Sites | None, dates: np.ndarray, members: int, seed: int, progress: Progress
    ) -> Iterator[Block]:
        """At `sites`, or at the stations themselves if None."""
        extended, count = np.arange(dates[0] - SPIN_UP_DAYS, dates[-1] + 1), len(sites or self.model.stations)
        batch = max(1, _MEMBER_DAYS_AT_ONCE // len(extended))
        groups = [range(first, min(first + batch, members)) for first in range(0, members, batch)]
        work, done = partial(self._blocks_of, sites, extended, seed), 0
        if is_on_cluster():
            # Each task repeats the run's drivers, so it takes several blocks of sites.
            divisible = sites is not None and len(extended) <= _DAYS_AT_ONCE
            width = _BLOCKS_IN_TASK * _block_size(len(extended)) if divisible else count
            tasks = [(group, range(first, first + width)) for group in groups for first in range(0, count, width)]
            parts: Iterable[Iterable[Block]] = task_map(lambda task: list(work(*task)), tasks)
        else:
            parts = (work(group, range(count)) for group in groups)
        progress(0.0, "Simulating")
        for block in chain.from_iterable(parts):
            yield block
            done += next(iter(block.values.values())).size
            progress(done / (members * len(dates) * count), "Simulating")

    def _blocks_of(
        self, sites: Sites | None, extended: np.ndarray, seed: int, group: range, wanted: range
    ) -> Iterator[Block]:
        """Of one group of members, at the `wanted` rows of the sites."""
        model, drivers, carried = self.model, None, None
        for start in range(0, len(extended), _DAYS_AT_ONCE):
            run = Run(model, seed, group, extended[start : start + _DAYS_AT_ONCE])
            with single_threaded_blas():
                drivers = self._drivers(run, drivers, with_stations=sites is None or not model.paper)
            carried = run.initial_state(len(sites or model.stations)) if carried is None else carried
            skip = max(SPIN_UP_DAYS - start, 0)
            times = slice(start + skip - SPIN_UP_DAYS, start + len(run.dates) - SPIN_UP_DAYS)
            for rows, temperatures in _temperatures(run, drivers, sites, carried, wanted):
                values = np.moveaxis(temperatures[skip:], (2, 1), (0, 1))
                yield Block(slice(group.start, group.stop), times, rows, dict(zip(VARIABLE_NAMES, values, strict=True)))

    def _drivers(self, run: Run, before: Drivers | None, *, with_stations: bool) -> Drivers:
        if before or len(run.dates) > 2 * 366 or (self.model.paper and with_stations):
            return drive(run, before, with_stations=with_stations)
        key, last = (run.seed, run.members, run.dates.tobytes()), self._last
        if last is None or last[0] != key:
            last = self._last = key, drive(run, before, with_stations=with_stations)
        return last[1]


def _temperatures(
    run: Run, drivers: Drivers, sites: Sites | None, carried: np.ndarray, wanted: range
) -> Iterator[tuple[slice, np.ndarray]]:
    """A block of sites at a time. `carried` is updated to the autoregression's last state."""
    model, mixing, reports = run.model, drivers.mixing, run.model.weather.residuals.reports
    used = np.flatnonzero(np.bincount(mixing.indices, minlength=mixing.shape[1]))
    if sites is not None and len(sites) > 1 and len(used) < mixing.shape[1]:
        mixing, reports = mixing[:, used], [part[used] for part in reports]

    def block(chunk: tuple[slice, Sites]) -> tuple[slice, np.ndarray]:
        rows, part = chunk
        if sites is None:
            assert drivers.states is not None
            return rows, run.temperatures(part, drivers.states[:, :, :, rows])
        weather, regional = run.site_weather(mixing, reports, part), None
        if drivers.states is not None:
            yesterday = drivers.states[:-1].reshape(-1, 2 * len(model.stations))
            pull = regional_matrix(model.lags.at(part), part, model.stations)
            regional = (yesterday @ pull.T).reshape(weather.shape)
        before = carried[:, :, rows]
        states = np.concatenate([before[None], run.advance_locally(part, weather, before, regional)])
        carried[:, :, rows] = states[-1]
        return rows, run.temperatures(part, states)

    chunks = (sites or model.stations).chunks(_block_size(len(run.dates)))
    return thread_map(block, (chunk for chunk in chunks if chunk[0].start in wanted))


def _block_size(days: int) -> int:
    return _VALUES_AT_ONCE // max(days, _MEMBER_DAYS_AT_ONCE)
