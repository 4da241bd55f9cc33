"""The record's own weather, and the sums of it that hold at any bandwidth."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from math import ceil

import numpy as np

from thermoscape.generator.smoother import Reports
from thermoscape.generator.weather.prepared import PreparedBlocks
from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year, sum_by_day_of_year

_PREVIEW_DATES = 2200
"""About six for each day of the year: enough for a rough map while a slider moves."""
_SAMPLE_DATES = 12_000
"""A correlation from so many is known to about 0.01."""
_FEWEST_SHARED_DAYS = 60
"""A correlation from fewer errs by over 0.13, and is taken as unknown."""
_SERIES_AT_ONCE = 512


class Residuals:
    """The weather W that the stations' regressions leave over, from `values` on (variable, date, station).

    Only dates on which both variables were reported somewhere are kept: eq. 9 is 0/0 on the others. A *row* is a
    position among the dates that are kept.
    """

    def __init__(self, stations: Sites, dates: np.ndarray, values: np.ndarray) -> None:
        is_kept = np.isfinite(values).any(axis=2).all(axis=0)

        def reports_of(one_variable: np.ndarray) -> Reports:
            return Reports.of(one_variable if is_kept.all() else one_variable[is_kept])

        self.stations = stations
        self.dates = dates[is_kept]
        self.days = day_of_year(self.dates)
        """Each date's day of the year, from 1."""
        self.dates_per_day = np.bincount(self.days - 1, minlength=DAYS_IN_YEAR)
        """How many dates fall on each day of the year."""
        self.reports = list(thread_map(reports_of, values))
        """Tmin's and Tmax's, each on (row, station)."""
        self.prepared = PreparedBlocks()
        """These residuals, already smoothed to grids that are mapped often."""

    def with_gaps(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """On (variable, row, station), NaN where missing."""
        return np.stack([np.where(part.counts[rows] > 0, part.totals[rows], np.nan) for part in self.reports])

    @property
    def sample(self) -> slice:
        """Evenly spread rows that are enough for a covariance over the whole year."""
        return slice(None, None, ceil(len(self.dates) / _SAMPLE_DATES))

    @cached_property
    def rows_by_day_of_year(self) -> np.ndarray:
        """Every 1 January's row, then every 2 January's, and so on."""
        return np.argsort(self.days, kind="stable")

    @cached_property
    def thinned(self) -> "Residuals":
        """A few thousand of the dates, for previews. They are always the same ones."""
        count = min(len(self.dates), _PREVIEW_DATES)
        rows = np.sort(np.random.default_rng(0).choice(len(self.dates), count, replace=False))
        return Residuals(self.stations, self.dates[rows], self.with_gaps(rows))

    @cached_property
    def squares(self) -> np.ndarray:
        """Sums of W² over the years, on (variable, day of year, station)."""
        return np.stack([sum_by_day_of_year(part.totals**2, self.days) for part in self.reports])

    @cached_property
    def counts(self) -> np.ndarray:
        """How many values each of `squares` holds."""
        return np.stack([sum_by_day_of_year(part.counts, self.days) for part in self.reports])

    @cached_property
    def variance(self) -> np.ndarray:
        """Over the whole year, on (variable, station)."""
        return self.squares.sum(axis=1) / np.maximum(self.counts.sum(axis=1), 1)

    @cached_property
    def correlation(self) -> np.ndarray:
        """On (series, series), from the days of the `sample` that each pair shares; NaN where those are too few."""
        size = 2 * len(self.stations)
        result = np.empty((size, size), dtype=np.float32)

        def fill(pair: tuple[_Band, ...]) -> None:
            first, second = pair
            result[first.series, second.series] = _correlation(first.reports, second.reports)
            result[second.series, first.series] = result[first.series, second.series].T

        list(thread_map(fill, combinations_with_replacement(self._bands(), 2)))
        return result

    @cached_property
    def correlation_within_variables(self) -> list[np.ndarray]:
        """Tmin's part of `correlation` and Tmax's, each on (station, station), with 0 where it is not known."""
        count = len(self.stations)
        return [np.nan_to_num(self.correlation[series, series]) for series in (slice(count), slice(count, None))]

    def _bands(self) -> list["_Band"]:
        bands = []
        for variable, reports in enumerate(self.reports):
            sampled = reports[self.sample]
            first_series = variable * len(self.stations)
            for stations, _ in self.stations.chunks(_SERIES_AT_ONCE):
                series = slice(first_series + stations.start, first_series + stations.stop)
                bands.append(_Band(series, sampled.of_sources(stations)))
        return bands


@dataclass(frozen=True)
class _Band:
    """Some adjacent series. Band by band, nothing but the result is as large as all pairs."""

    series: slice
    reports: Reports


def _correlation(first: Reports, second: Reports) -> np.ndarray:
    """On (series of `first`, series of `second`). Every sum is over the days that the pair shares."""
    first_squares = (first.totals**2).T @ second.counts
    second_squares = first_squares.T if first is second else first.counts.T @ second.totals**2
    scale = np.sqrt(first_squares * second_squares)
    shared_days = first.counts.T @ second.counts
    is_known = (shared_days >= _FEWEST_SHARED_DAYS) & (scale > 0)
    return first.totals.T @ second.totals / np.where(is_known, scale, np.nan)
