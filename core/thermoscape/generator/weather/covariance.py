"""The kernel estimate of the weather's covariance (eq. 9 and 10).

Write a_i(x, t) for the *smoothed* weather: the kernel average, about the point x, of the residuals of variable i that
were reported on date t. Eq. 9's double sum over stations factorises into a_i(x, t)·a_j(y, t). So eq. 10 is

    C_ij(x, y, d) = Σₜ w_d(t) · a_i(x, t) · a_j(y, t),

where the weights w_d sum to 1, and fall as t lies further from the day of the year d.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from thermoscape.generator.smoother import DAY_DISTANCES, Reports, kernel_average, kernel_weights, smooth_over_year
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.kriging_system import chunk_size, map_chunks
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import sum_by_day_of_year

_LEAST_TAIL = 1e-12
"""Of the largest weight. Dates with less are always skipped, as they add nothing in single precision."""


@dataclass(frozen=True)
class Window:
    """The dates t that matter for one day of the year d."""

    day: int
    """From 1."""
    tail: float
    """Dates whose weight is below this share of the largest were left out."""
    rows: np.ndarray
    """Of the residuals."""
    weights: np.ndarray
    """w_d(t) for each row. They sum to 1."""


@dataclass(frozen=True)
class _WindowReports:
    window: Window
    reports: Reports

    def is_for(self, window: Window) -> bool:
        return self.window.day == window.day and self.window.tail == window.tail


@dataclass(frozen=True)
class Weather:
    """The residuals and the two bandwidths, which are all that there is to the estimate."""

    residuals: Residuals
    bandwidth: float
    """Of the spatial kernel, in km."""
    time_bandwidth: float
    """Of the seasonal kernel, in days."""
    _last_reports: dict[int, _WindowReports] = field(default_factory=dict, repr=False)
    """For each variable, what `reports_in` last gave."""

    def scaled_distances(self, sites: Sites) -> np.ndarray:
        """On (site, station), in bandwidths."""
        return sites.distances_to(self.residuals.stations) / self.bandwidth

    def smoothed(self, sites: Sites, reports: Reports) -> np.ndarray:
        """a(x, t) on (date, site), for the variable and the dates of `reports`."""
        return kernel_average(reports, self.scaled_distances(sites))

    @cached_property
    def at_stations(self) -> np.ndarray:
        """a(x, t) on (date, series): Tmin at each station, then Tmax."""
        smoothed_at_stations = partial(self.smoothed, self.residuals.stations)
        return np.hstack(list(thread_map(smoothed_at_stations, self.residuals.reports)))

    @cached_property
    def date_weights(self) -> np.ndarray:
        """w_d(t), on (day of the year d, day of the year on which t falls). It is the weight of one such date."""
        counts = self.residuals.dates_per_day
        scaled = np.where(counts > 0, DAY_DISTANCES / self.time_bandwidth, np.inf)
        # Relative to the nearest day that has a date, so that a narrow kernel cannot underflow everywhere.
        weights = np.exp(scaled.min(axis=1, keepdims=True) - scaled)
        return weights / (weights @ counts)[:, None]

    def window(self, day: int, tail: float = 0.0) -> Window:
        """For a day of the year, the dates whose weight is above `tail` times the largest."""
        weights = self.date_weights[day - 1][self.residuals.days - 1]
        rows = np.flatnonzero(weights > max(tail, _LEAST_TAIL) * weights.max())
        return Window(day, tail, rows, (weights[rows] / weights[rows].sum()).astype(np.float32))

    def reports_in(self, window: Window, variable: int) -> Reports:
        """The residuals on a window's dates. The last are kept, since a page asks for them several times."""
        last = self._last_reports.get(variable)
        if last is None or not last.is_for(window):
            last = _WindowReports(window, self.residuals.reports[variable][window.rows])
            self._last_reports[variable] = last
        return last.reports

    def variance_through_year(self, smoothed: np.ndarray) -> np.ndarray:
        """C(x, x, d) on (site, day of year), from a(x, t) on (every date, site)."""
        return (self.date_weights @ sum_by_day_of_year(smoothed**2, self.residuals.days)).T

    def empirical_variance(self) -> np.ndarray:
        """Each station's own variance, smoothed through the year, on (variable, station, day of year)."""
        scaled_days = DAY_DISTANCES / self.time_bandwidth
        by_variable = zip(self.residuals.squares, self.residuals.counts, strict=True)
        return np.stack([smooth_over_year(squares, counts, scaled_days) for squares, counts in by_variable])

    def typical_variance(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        """About C(x, x) over the whole year, on (variable, site), without a pass over the dates.

        It is the variance of the kernel average on a date when every station reports.
        """
        size = chunk_size(self.residuals.stations)
        return np.hstack(map_chunks(lambda _, part: self._typical_variance(part), sites, size, progress))

    def _typical_variance(self, sites: Sites) -> np.ndarray:
        kernel = kernel_weights(self.scaled_distances(sites))
        kernel /= kernel.sum(axis=1, keepdims=True)
        variances = []
        for variable, correlation in enumerate(self.residuals.correlation_within_variables):
            loadings = kernel * np.sqrt(self.residuals.variance[variable], dtype=np.float32)
            variances.append(np.sum(loadings @ correlation * loadings, axis=1))
        return np.array(variances)
