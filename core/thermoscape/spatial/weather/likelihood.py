"""The variances of the covariance's parts, by maximum likelihood on a few years of each season."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.weather.conditioning import Conditioned
from thermoscape.spatial.weather.covariance import PARTS, PARTS_OF_SHAPE, Covariance, factors
from thermoscape.spatial.weather.places import Geometry
from thermoscape.spatial.weather.record import SEASONS, Calendar

_SAMPLED_YEARS = 6
_MOST_SAMPLED_STATIONS = 150
"""These two bound the cost, whatever the size of the record."""
_LEAST_COMPLETENESS = 0.5
"""A sampled station has at least this share of the reports that the fullest has."""
_EXPECTED_SHARE = 0.03
_LOG_VARIANCE_SD = 2.0
"""Before the reports are seen, each part has that share of the variance, to within this much in the logarithm."""
_LOG_VARIANCE_BOUNDS = (-7.0, 5.0)
"""About that share. They keep the matrices well conditioned."""
_REPORTS_PER_INDEPENDENT_ONE = 10.0
"""Weather persists, so the likelihood of independent days overstates what they show."""
_LEAST_VARIANCE = 0.01
"""°C², for a record that is nearly constant."""
_NEGLIGIBLE_GAIN = 0.2
"""In log-likelihood. The search ends at a step that gains about this little."""
_LEAST_COST_SIZE = 1000
"""L-BFGS-B's tolerance is relative to the cost, which is taken to be the independent reports' number, or this."""
_MOST_STEPS = 30


def fit_covariance(geometry: Geometry, calendar: Calendar, anomalies: np.ndarray) -> Covariance:
    """`anomalies` are °C on (date, station)."""
    counts = np.isfinite(anomalies).sum(axis=1)

    def of_season(season: int) -> np.ndarray:
        days = np.flatnonzero((calendar.seasons == season) & (counts > 0))
        if not len(days):
            # A season that was never seen borrows all the others.
            days = np.flatnonzero(counts)
        samples = [_Sample.of(geometry, anomalies[own]) for own in _sampled_years(calendar, days, counts)]
        return _most_likely(samples, max(np.nanmean(anomalies[days] ** 2), _LEAST_VARIANCE))

    fitted = np.array(list(thread_map(of_season, range(SEASONS))))
    return Covariance(geometry.network, variances=fitted[:, :-1], nuggets=fitted[:, -1])


@dataclass(frozen=True)
class _Sample:
    """One season of one year."""

    parts: np.ndarray
    """The covariance of each part and of the nugget if their variances were 1, on (part, station, station)."""
    anomalies: np.ndarray
    """On (day, station)."""

    @classmethod
    def of(cls, geometry: Geometry, anomalies: np.ndarray) -> Self:
        chosen = _sampled_stations(geometry, np.isfinite(anomalies).sum(axis=0))
        coordinates = geometry.network.coordinates[chosen]
        correlations = {shape: shape.correlation(coordinates, coordinates) for shape in PARTS_OF_SHAPE}
        parts = [
            np.outer(factor, factor) * correlations[part.shape]
            for part, factor in zip(PARTS, factors(geometry.network)[chosen].T, strict=True)
        ]
        return cls(np.array([*parts, np.eye(len(chosen))]), anomalies[:, chosen])


def _sampled_stations(geometry: Geometry, counts: np.ndarray) -> np.ndarray:
    """The indices of the stations to use, from their numbers of reports."""
    usable = np.flatnonzero(counts >= _LEAST_COMPLETENESS * counts.max())
    if len(usable) <= _MOST_SAMPLED_STATIONS:
        return usable
    # Near one station, but thinning outwards, so that short and long distances are both there.
    rng = np.random.default_rng(counts.sum())
    centre = geometry.stations[rng.choice(usable)]
    km = centre.chords_to(geometry.stations[usable])[0]
    shuffled_km = km * rng.random(len(km)) ** 2
    return usable[np.argsort(shuffled_km)[:_MOST_SAMPLED_STATIONS]]


def _sampled_years(calendar: Calendar, days: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
    """The `days` of a few years, spread evenly over the reports."""
    years = calendar.dates[days].astype("datetime64[Y]")
    reports = np.cumsum(counts[days])
    chosen = np.searchsorted(reports, (np.arange(_SAMPLED_YEARS) + 0.5) / _SAMPLED_YEARS * reports[-1])
    return [days[years == year] for year in np.unique(years[chosen])]


def _most_likely(samples: list[_Sample], total_variance: float) -> np.ndarray:
    """The variances of the parts and, last, the nugget."""
    expected = _EXPECTED_SHARE * float(total_variance)

    def cost(log_ratios: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log posterior, and its gradient by the logarithm of each variance over the expected one."""
        variances = expected * np.exp(log_ratios)
        total = log_ratios @ log_ratios / (2 * _LOG_VARIANCE_SD**2)
        gradient = log_ratios / _LOG_VARIANCE_SD**2
        for sample in samples:
            covariance = np.tensordot(variances, sample.parts, 1)
            misfit, by_entry = Conditioned(covariance, sample.anomalies).misfit()
            total += misfit / _REPORTS_PER_INDEPENDENT_ONE
            gradient += variances * np.tensordot(sample.parts, by_entry, 2) / _REPORTS_PER_INDEPENDENT_ONE
        return total, gradient

    reports = sum(np.isfinite(sample.anomalies).sum() for sample in samples)
    cost_size = max(reports / _REPORTS_PER_INDEPENDENT_ONE, _LEAST_COST_SIZE)
    options = {"maxiter": _MOST_STEPS, "ftol": _NEGLIGIBLE_GAIN / cost_size}
    start = np.zeros(len(PARTS) + 1)
    bounds = [_LOG_VARIANCE_BOUNDS] * len(start)
    best = scipy.optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return expected * np.exp(best.x)
