"""Simulating the fitted model, in blocks of members, days and sites.

The smooth part of a day's weather is Σ ±a(x, t)/√m over m past dates t, drawn with eq. 10's weights and
given random signs. Its covariance is exactly eq. 10 for any m, and as a sum of m independent
terms it is very nearly Gaussian. No site needs to know of any other, so a grid takes no grid-by-grid matrix.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.special import erf

from thermoscape.cluster import is_on_cluster, task_map
from thermoscape.generator.dynamics import local_lags, regional_matrix
from thermoscape.generator.model import Model
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.smoother import Reports
from thermoscape.io.streaming import Block
from thermoscape.parallel import single_threaded_blas, thread_map
from thermoscape.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year

PAST_DATES_PER_DAY = 16
SPIN_UP_DAYS = 30
LEAST_RANGE = 0.01
_DAYS_AT_ONCE = 50_000
_MEMBER_DAYS_AT_ONCE = 16_000
_VALUES_AT_ONCE = 4_000_000
_BLOCKS_IN_TASK = 4
_LEAST_MEAN_RANGE = 0.5
_MIXING, _STATION_NOISE, _SITE_NOISE = range(3)


@dataclass(frozen=True)
class Run:
    """Consecutive days of some members. Arrays are on (day, member, variable, site)."""

    model: Model
    seed: int
    members: range
    segment: int
    dates: np.ndarray

    def rng(self, member: int, *purpose: int) -> np.random.Generator:
        """A stream of its own for each use, so a member does not depend on how many others there are."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(member, self.segment, *purpose)))

    def mixing(self) -> sparse.csr_array:
        """From past dates to (day, member)."""
        days, rows, signs = day_of_year(self.dates), [], []
        for member in self.members:
            rng = self.rng(member, _MIXING)
            rows.append(self.model.weather.draw_dates(days, PAST_DATES_PER_DAY, rng))
            signs.append(rng.integers(0, 2, rows[-1].shape, dtype=np.int8) * 2 - 1)
        weights = np.stack(signs, axis=1).ravel() * np.float32(PAST_DATES_PER_DAY**-0.5)
        starts = np.arange(0, len(weights) + 1, PAST_DATES_PER_DAY)
        shape = (len(starts) - 1, len(self.model.weather.residuals.dates))
        return sparse.csr_array((weights, np.stack(rows, axis=1).ravel(), starts), shape)

    def by_day(self, seasonal: np.ndarray) -> np.ndarray:
        """From (variable, site, day of year) to this run's layout."""
        return np.ascontiguousarray(np.moveaxis(seasonal, -1, 0), dtype=np.float32)[day_of_year(self.dates) - 1, None]

    def station_weather(self, mixing: sparse.csr_array) -> np.ndarray:
        return self._weather(self.model.stations, mixing @ self.model.weather.at_stations, _STATION_NOISE)

    def site_weather(
        self, mixing: sparse.csr_array, reports: list[Reports], sites: Sites, first_site: int
    ) -> np.ndarray:
        smooth = np.hstack([mixing @ self.model.weather.smoothed(sites, part) for part in reports])
        return self._weather(sites, smooth, _SITE_NOISE, first_site)

    def _weather(self, sites: Sites, smooth: np.ndarray, *purpose: int) -> np.ndarray:
        shape = (len(self.dates), 2, len(sites))
        white = np.stack(
            [self.rng(member, *purpose).standard_normal(shape, np.float32) for member in self.members], axis=1
        )
        noise = self.model.noise_at(sites)
        weather = smooth.reshape(white.shape)
        weather *= self.by_day(noise["gain"])
        white *= self.by_day(noise["nugget"])
        weather += white
        return weather

    def seasonal_terms(self, sites: Sites) -> np.ndarray:
        """Intercept, harmonics and drift: the paper's forcing, and the default's mean."""
        return self.model.normals.of_members(sites, self.dates, self.seed, self.members)

    def initial_state(self, count: int) -> np.ndarray:
        state = np.zeros((len(self.members), 2, count), dtype=np.float32)
        if self.model.paper:
            state += self.model.network_mean[:, day_of_year(self.dates[0] - 1) - 1]
        return state

    def advance_locally(self, sites: Sites, weather: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Run each site's own lags over `weather`, in place."""
        own, other = local_lags(self.model.lags.at(sites, ["lag_own", "lag_other"]))
        if self.model.paper:
            weather += self.seasonal_terms(sites)
        for today in weather:
            today += own * state + other * state[:, ::-1]
            state = today
        return weather

    def advance_network(self, weather: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Run the stations, each of which feels the others' yesterday, in place."""
        if self.model.paper:
            return self.advance_locally(self.model.stations, weather, state)
        transposed, state = np.ascontiguousarray(self.model.transition.T), state.reshape(len(state), -1)
        for today in weather.reshape(len(weather), *state.shape):
            today += state @ transposed
            state = today
        return weather

    def temperatures(self, sites: Sites, states: np.ndarray) -> np.ndarray:
        if self.model.paper:
            return states
        sd, calibration = self.model.spread.at(sites)["anomaly_sd"], self.model.calibration(sites)
        mean = self.seasonal_terms(sites)
        range_sd = sd_of_range(sd, calibration["correlation"])
        return keep_ordered(
            mean + states * self.by_day(sd * calibration["inflation"]), mean, self.by_day(range_sd)[:, :, 0]
        )


def sd_of_range(sd: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Of Tmax − Tmin, from their SDs along the first axis. It is never quite zero."""
    return np.sqrt(np.sum(sd**2, axis=0) - 2 * correlation * sd.prod(axis=0) + 1e-4)


def keep_ordered(values: np.ndarray, mean: np.ndarray, range_sd: np.ndarray) -> np.ndarray:
    """Make Tmax exceed Tmin, in place, leaving the expectation of both unchanged.

    The midpoint is kept. The daily range R is folded to |R|, which would widen it on average, and then
    scaled by E[R] / E|R|, known in closed form. Where crossings are rare, that factor is 1.
    """
    expected = mean[..., 1, :] - mean[..., 0, :]
    z = np.abs(expected) / range_sd
    folded = range_sd * (np.float32(np.sqrt(2 / np.pi)) * np.exp(-(z**2) / 2) + z * erf(z / np.float32(np.sqrt(2))))
    factor = np.maximum(expected, _LEAST_MEAN_RANGE) / folded
    middle = values.mean(axis=-2)
    half = np.maximum(np.abs(values[..., 1, :] - values[..., 0, :]) * factor, LEAST_RANGE) / 2
    values[..., 0, :], values[..., 1, :] = middle - half, middle + half
    return values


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
    state = run.initial_state(len(run.model.stations)) if before is None or before.states is None else before.states[-1]
    return Drivers(mixing, np.concatenate([state[None], run.advance_network(run.station_weather(mixing), state)]))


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
            run = Run(self.model, seed, range(1), 0, np.arange(first - SPIN_UP_DAYS, stop))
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
        for segment, start in enumerate(range(0, len(extended), _DAYS_AT_ONCE)):
            run = Run(model, seed, group, segment, extended[start : start + _DAYS_AT_ONCE])
            with single_threaded_blas():
                drivers = self._drivers(run, drivers, with_stations=sites is None or not model.paper)
            carried = run.initial_state(len(sites or model.stations)) if carried is None else carried
            skip = max(SPIN_UP_DAYS - start, 0)
            times = slice(start + skip - SPIN_UP_DAYS, start + len(run.dates) - SPIN_UP_DAYS)
            for rows, temperatures in _temperatures(run, drivers, sites, carried, wanted):
                values = np.moveaxis(temperatures[skip:], (2, 1), (0, 1))
                yield Block(slice(group.start, group.stop), times, rows, dict(zip(VARIABLE_NAMES, values, strict=True)))

    def _drivers(self, run: Run, before: Drivers | None, *, with_stations: bool) -> Drivers:
        if run.segment or len(run.dates) > 2 * 366 or (self.model.paper and with_stations):
            return drive(run, before, with_stations=with_stations)
        # Anomalies know only the day of the year, so all years of one length share their drivers.
        key, last = (run.seed, run.members, day_of_year(run.dates).tobytes()), self._last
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
            return rows, run.temperatures(part, drivers.states[1:, :, :, rows].copy())
        coefficients = model.lags.at(part)
        forcing = run.site_weather(mixing, reports, part, rows.start)
        if drivers.states is not None:
            yesterday = drivers.states[:-1].reshape(-1, 2 * len(model.stations))
            forcing += (yesterday @ regional_matrix(coefficients, part, model.stations).T).reshape(forcing.shape)
        states = run.advance_locally(part, forcing, carried[:, :, rows])
        carried[:, :, rows] = states[-1]
        return rows, run.temperatures(part, states)

    chunks = (sites or model.stations).chunks(_block_size(len(run.dates)))
    return thread_map(block, (chunk for chunk in chunks if chunk[0].start in wanted))


def _block_size(days: int) -> int:
    return _VALUES_AT_ONCE // max(days, _MEMBER_DAYS_AT_ONCE)
