"""The kernel estimate of the weather's covariance (eq. 9 and 10).

Eq. 9 factorises. With a_i(x, t) the kernel average of the residuals reported on day t, it equals
a_i(x, t)·a_j(y, t), so eq. 10 is a Gram matrix of the a's, weighted by distance in the calendar.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations_with_replacement

import numpy as np

from thermoscape.generator.fields import MANY_SITES
from thermoscape.generator.prepared import MOST_BYTES, PreparedBlocks
from thermoscape.generator.smoother import (
    ALL_DAYS,
    DAY_DISTANCES,
    Reports,
    kernel_average,
    kernel_weights,
    smooth_over_year,
)
from thermoscape.generator.window import WindowSums
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.kriging import chunk_size, map_chunks
from thermoscape.spatial.randomness import Purpose, random_bits, uniforms
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year, sum_by_day_of_year

_SITES_AT_ONCE = 128
_PREVIEW_DATES = 2200
_FEWEST_SHARED_DAYS = 60
_SAMPLE_DATES = 12_000
_POOL_PER_DAY = 8
_SERIES_AT_ONCE = 512


class Residuals:
    """The residuals on (variable, date, station), and what follows from them at any bandwidth.

    Only dates on which both variables were reported somewhere are kept: eq. 9 is 0/0 on the others.
    """

    def __init__(self, stations: Sites, dates: np.ndarray, values: np.ndarray) -> None:
        kept = np.isfinite(values).any(axis=2).all(axis=0)
        self.stations, self.dates = stations, dates[kept]
        self.prepared = PreparedBlocks()
        self.days = day_of_year(self.dates)
        self.dates_per_day = np.bincount(self.days - 1, minlength=DAYS_IN_YEAR)
        self.reports = list(thread_map(lambda part: Reports.of(part if kept.all() else part[kept]), values))

    def with_gaps(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """On (variable, date, station), NaN where missing."""
        return np.stack([np.where(part.counts[rows] > 0, part.totals[rows], np.nan) for part in self.reports])

    @property
    def sample(self) -> slice:
        """Evenly spread dates that are enough for a covariance over the whole year."""
        return slice(None, None, -(-len(self.dates) // _SAMPLE_DATES))

    @cached_property
    def by_day_of_year(self) -> np.ndarray:
        """The rows, sorted by it."""
        return np.argsort(self.days, kind="stable")

    @cached_property
    def thinned(self) -> "Residuals":
        """A few thousand of the dates, for previews."""
        count = min(len(self.dates), _PREVIEW_DATES)
        rows = np.sort(np.random.default_rng(0).choice(len(self.dates), count, replace=False))
        return Residuals(self.stations, self.dates[rows], self.with_gaps(rows))

    @cached_property
    def squares(self) -> np.ndarray:
        """Sums of W² on (variable, day of year, station)."""
        return np.stack([sum_by_day_of_year(part.totals**2, self.days) for part in self.reports])

    @cached_property
    def counts(self) -> np.ndarray:
        return np.stack([sum_by_day_of_year(part.counts, self.days) for part in self.reports])

    @cached_property
    def variance(self) -> np.ndarray:
        """Over the whole year, on (variable, station)."""
        return self.squares.sum(axis=1) / np.maximum(self.counts.sum(axis=1), 1)

    @cached_property
    def correlation(self) -> np.ndarray:
        """Between all series (Tmin's, then Tmax's) on the sample's shared days; NaN where those are too few."""
        count, sample = len(self.stations), [part[self.sample] for part in self.reports]
        # Bands of series, so that nothing but the result is as large as all pairs.
        bands = [
            (slice(variable * count + rows.start, variable * count + rows.stop), part.of_sources(rows))
            for variable, part in enumerate(sample)
            for rows, _ in self.stations.chunks(_SERIES_AT_ONCE)
        ]
        result = np.empty((2 * count, 2 * count), dtype=np.float32)

        def fill(pair: tuple[tuple[slice, Reports], ...]) -> None:
            (rows, first), (columns, second) = pair
            result[rows, columns] = _correlation(first, second)
            result[columns, rows] = result[rows, columns].T

        list(thread_map(fill, combinations_with_replacement(bands, 2)))
        return result

    @cached_property
    def correlation_within_variables(self) -> list[np.ndarray]:
        """Tmin's part of `correlation` and Tmax's, with 0 where it is not known."""
        count = len(self.stations)
        return [np.nan_to_num(self.correlation[series, series]) for series in (slice(count), slice(count, None))]


def _correlation(first: Reports, second: Reports) -> np.ndarray:
    squares = (first.totals**2).T @ second.counts
    scale = np.sqrt(squares * (squares.T if first is second else first.counts.T @ second.totals**2))
    known = (first.counts.T @ second.counts >= _FEWEST_SHARED_DAYS) & (scale > 0)
    return first.totals.T @ second.totals / np.where(known, scale, np.nan)


@dataclass(frozen=True)
class Weather:
    residuals: Residuals
    bandwidth: float
    time_bandwidth: float
    _last_windows: dict[int, tuple[tuple[int, float], Reports]] = field(default_factory=dict, repr=False)

    def smoothed(self, sites: Sites, reports: Reports) -> np.ndarray:
        """a(x, t) on (date, site)."""
        return kernel_average(reports, self._scaled_distances(sites))

    def _scaled_distances(self, sites: Sites) -> np.ndarray:
        return sites.distances_to(self.residuals.stations) / self.bandwidth

    @cached_property
    def at_stations(self) -> np.ndarray:
        """a(x, t) on (date, series): Tmin at each station, then Tmax."""
        return np.hstack(list(thread_map(partial(self.smoothed, self.residuals.stations), self.residuals.reports)))

    @cached_property
    def date_weights(self) -> np.ndarray:
        """Eq. 10's weight, for each day of the year (rows), of one date that falls on each day (columns)."""
        counts = self.residuals.dates_per_day
        scaled = np.where(counts > 0, DAY_DISTANCES / self.time_bandwidth, np.inf)
        weights = np.exp(scaled.min(axis=1, keepdims=True) - scaled)
        return weights / (weights @ counts)[:, None]

    def window(self, day: int, tail: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The dates that matter for a day of the year, and their weights: those above `tail` of the largest."""
        weights = self.date_weights[day - 1][self.residuals.days - 1]
        rows = np.flatnonzero(weights > max(tail, 1e-12) * weights.max())
        return rows, (weights[rows] / weights[rows].sum()).astype(np.float32)

    def window_reports(self, variable: int, day: int, tail: float) -> Reports:
        """The residuals on the dates of `window`. The last is kept, since a page asks for it several times."""
        key, last = (day, tail), self._last_windows.get(variable)
        if last is None or last[0] != key:
            last = self._last_windows[variable] = (
                key,
                self.residuals.reports[variable][self.window(day, tail)[0]],
            )
        return last[1]

    def variance_through_year(self, smoothed: np.ndarray) -> np.ndarray:
        """C(x, x, d) on (site, day of year), from a(x, t) on all dates."""
        return (self.date_weights @ sum_by_day_of_year(smoothed**2, self.residuals.days)).T

    def typical_variance(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        """About C(x, x) over the whole year, on (variable, site), without a pass over the dates."""
        size = chunk_size(self.residuals.stations)
        return np.hstack(map_chunks(lambda _, part: self._typical_variance(part), sites, size, progress))

    def _typical_variance(self, sites: Sites) -> np.ndarray:
        residuals = self.residuals
        kernel = kernel_weights(self._scaled_distances(sites))
        kernel /= kernel.sum(axis=1, keepdims=True)
        result = []
        for variable, correlation in enumerate(residuals.correlation_within_variables):
            weights = kernel * np.sqrt(residuals.variance[variable], dtype=np.float32)
            result.append(np.sum(weights @ correlation * weights, axis=1))
        return np.array(result)

    def empirical_variance(self) -> np.ndarray:
        """Each station's own variance, smoothed through the year, on (variable, station, day of year)."""
        pairs = zip(self.residuals.squares, self.residuals.counts, strict=True)
        return np.stack([smooth_over_year(*pair, DAY_DISTANCES / self.time_bandwidth) for pair in pairs])

    def moments(
        self, origin: Sites, first: int, sites: Sites, second: int, day: int, tail: float, progress: Progress = silent
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """Variance of variable `first` at `origin`, variance of `second` at each site, and their covariance."""
        rows, weights = self.window(day, tail)
        reports = {variable: self.window_reports(variable, day, tail) for variable in {first, second}}
        at_origin = self.smoothed(origin, reports[first])[:, 0]

        def both(block: slice, part: Sites) -> np.ndarray:
            key = (sites, self.bandwidth, second, block.start)
            smoothed, factor = self.residuals.prepared.get(key, rows) or (
                self.smoothed(part, reports[second]),
                1.0,
            )
            covariance = (weights * at_origin) @ smoothed * factor
            return np.array([covariance, weights @ np.square(smoothed, out=smoothed) * factor**2], dtype=float)

        if sites is self.residuals.stations:
            smoothed = self.at_stations[rows, second * len(sites) : (second + 1) * len(sites)]
            return float(weights @ at_origin**2), weights @ smoothed**2, (weights * at_origin) @ smoothed
        if len(sites) < MANY_SITES or (sites, self.bandwidth, second, 0) in self.residuals.prepared:
            parts = map_chunks(both, sites, _SITES_AT_ONCE, progress, "Smoothing the weather")
        else:
            sums = WindowSums(reports[second], self.residuals.dates[rows], weights, at_origin)
            parts = map_chunks(
                lambda _, part: sums.at(self._scaled_distances(part)),
                sites,
                4 * _SITES_AT_ONCE,
                progress,
                "Smoothing the weather",
            )
        covariance, variance = np.hstack(parts)
        return float(weights @ at_origin**2), variance, covariance

    def prepare(self, sites: Sites, variable: int, progress: Progress) -> None:
        """Keep a(x, t) at these sites for `moments`. If stopped, it resumes where it was."""
        prepared = self.residuals.prepared

        def keep(chunk: tuple[slice, Sites]) -> int:
            if (key := (sites, self.bandwidth, variable, chunk[0].start)) not in prepared:
                prepared.put(key, self.smoothed(chunk[1], self.residuals.reports[variable]))
            return chunk[0].stop

        if 2 * len(sites) * len(self.residuals.dates) <= MOST_BYTES:
            for done in thread_map(keep, sites.chunks(_SITES_AT_ONCE)):
                progress(done / len(sites), "Preparing maps")

    def draw_dates(self, dates: np.ndarray, count: int, seed: int, members: range) -> tuple[np.ndarray, np.ndarray]:
        """Rows of the residuals, each drawn with its weight in eq. 10, and signs; on (date, member, `count`)."""
        per_day = self.residuals.dates_per_day
        bits = random_bits(seed, members, Purpose.PAST_DATES, dates, np.arange(count))
        targets = day_of_year(dates)[:, None, None] + uniforms(bits)
        source = np.searchsorted(self._ladder, targets, side="right") % DAYS_IN_YEAR
        # Each simulated year draws from its own random pool of dates. Every date keeps its probability,
        # while a grid is smoothed on under half as many.
        spare_bits = bits.astype(np.uint8)
        place_in_pool = source * _POOL_PER_DAY + spare_bits // 2 % _POOL_PER_DAY
        pool = uniforms(random_bits(seed, members, Purpose.POOL_OF_DATES, dates.astype("datetime64[Y]"), place_in_pool))
        within = (pool * per_day[source]).astype(int)
        rows = self.residuals.by_day_of_year[(np.cumsum(per_day) - per_day)[source] + within]
        return rows, 1 - 2 * (spare_bits % 2).astype(np.int8)

    @cached_property
    def _ladder(self) -> np.ndarray:
        """Each day's cumulative distribution, shifted into a unit interval of its own so that one search serves all."""
        cumulative = np.cumsum(self.date_weights * self.residuals.dates_per_day, axis=1)
        return (cumulative / cumulative[:, -1:] + ALL_DAYS[:, None]).ravel()
