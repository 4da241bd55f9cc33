"""How one day's anomalies vary over the land.

They are a sum of independent Gaussian parts. Each is a Matérn field times a covariate, so the part on height is that
day's own lapse rate, and varies by region. The parts' variances are fitted for each season by maximum likelihood.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy
from scipy.spatial.distance import cdist

from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.weather.conditioning import Conditioned
from thermoscape.spatial.weather.places import COVARIATES, Geometry, Places
from thermoscape.spatial.weather.record import SEASONS, Calendar

_LEAST_EXPONENT = -30.0
"""Smaller correlations would become subnormal numbers, which slow every product that they enter."""
_SAMPLED_YEARS = 6
_MOST_SAMPLED_STATIONS = 150
_EXPECTED_SHARE = 0.03
_LOG_VARIANCE_SD = 2.0
"""Before the reports are seen, each part has that share of the variance, to within this much in the logarithm."""
_LOG_VARIANCE_BOUNDS = (-7.0, 5.0)
_REPORTS_PER_INDEPENDENT_ONE = 10.0
"""Weather persists, so the likelihood of independent days overstates what they show."""
_LEAST_VARIANCE = 0.01
"""°C², for a record that is nearly constant."""
_LAPSE_RATE_SD_BEYOND = 0.5
"""By how much a day's anomaly may change in each km beyond the stations' heights, in SDs of the anomalies."""


@dataclass(frozen=True)
class Shape:
    """A Matérn correlation of smoothness 3/2 or, if not `is_smooth`, 1/2."""

    east_km: float
    north_km: float
    height_km: float = np.inf
    is_smooth: bool = True

    @property
    def ranges(self) -> np.ndarray:
        """Along each of the `Places.coordinates`."""
        return np.array([self.east_km, self.north_km, np.sqrt(self.east_km * self.north_km), self.height_km])

    def correlation(self, first: np.ndarray, second: np.ndarray, precision: type = float) -> np.ndarray:
        exponent = np.negative(cdist(first / self.ranges, second / self.ranges), dtype=precision)
        np.maximum(exponent, _LEAST_EXPONENT, out=exponent)
        decay = np.exp(exponent)
        if self.is_smooth:
            decay *= 1 - exponent
        return decay


@dataclass(frozen=True)
class Part:
    shape: Shape
    covariate: str = "one"
    is_synoptic: bool = False
    """It comes and goes with the region's weather, which persists longer than a place's own."""


_WIDE, _REGIONAL = Shape(640, 640), Shape(160, 160)
PARTS = (
    Part(_WIDE, is_synoptic=True),
    Part(_REGIONAL, is_synoptic=True),
    Part(Shape(100, 300)),
    Part(Shape(300, 100)),
    Part(Shape(40, 40)),
    Part(Shape(10, 10)),
    Part(Shape(160, 160, is_smooth=False)),
    # Layers of air, such as a pool of cold under an inversion.
    Part(Shape(160, 160, height_km=0.7)),
    Part(Shape(640, 640, height_km=0.7)),
    *(Part(_WIDE, name) for name in COVARIATES[1:]),
    Part(_REGIONAL, "height"),
    Part(_REGIONAL, "near_coast"),
)
_SHAPES = {shape: [k for k, part in enumerate(PARTS) if part.shape == shape] for shape in (p.shape for p in PARTS)}


def factors(places: Places) -> np.ndarray:
    """What multiplies each part, on (site, part)."""
    return places.covariates[:, [COVARIATES.index(part.covariate) for part in PARTS]]


@dataclass(frozen=True)
class Covariance:
    """Of one variable's anomalies, in °C². The season is the first axis of every array."""

    network: Places
    variances: np.ndarray
    """Of each of the `PARTS`."""
    nuggets: np.ndarray
    """The variance that a site shares with no other."""

    @classmethod
    def fit(cls, geometry: Geometry, calendar: Calendar, anomalies: np.ndarray) -> Self:
        """`anomalies` are on (date, station)."""
        counts = np.isfinite(anomalies).sum(axis=1)

        def of_season(season: int) -> np.ndarray:
            days = np.flatnonzero((calendar.seasons == season) & (counts > 0))
            days = days if len(days) else np.flatnonzero(counts)
            samples = [_Sample.of(geometry, anomalies[own]) for own in _sampled_years(calendar, days, counts)]
            return _most_likely(samples, max(np.nanmean(anomalies[days] ** 2), _LEAST_VARIANCE))

        fitted = np.array(list(thread_map(of_season, range(SEASONS))))
        return cls(geometry.network, fitted[:, :-1], fitted[:, -1])

    @cached_property
    def among_stations(self) -> np.ndarray:
        return self.with_stations(self.network, float) + self.nuggets[:, None, None] * np.eye(
            len(self.network.beyond_km)
        )

    def with_stations(self, places: Places, precision: type = np.float32) -> np.ndarray:
        """On (season, station, site), without the nugget."""
        here: np.ndarray = factors(places).astype(precision)
        there = factors(self.network)
        total: np.ndarray = np.zeros((SEASONS, len(there), len(here)), precision)
        for shape, parts in _SHAPES.items():
            correlation = shape.correlation(self.network.coordinates, places.coordinates, precision)
            for of_season, variances in zip(total, self.variances[:, parts], strict=True):
                sills = np.dot((there[:, parts] * variances).astype(precision), here[:, parts].T)
                sills *= correlation
                of_season += sills
        return total

    def variance(self, places: Places) -> np.ndarray:
        """On (season, site)."""
        return self.variances @ factors(places).T ** 2 + self.nuggets[:, None] + self.aloft(places) ** 2

    def semivariance(self, season: int, distance_km: np.ndarray) -> np.ndarray:
        """Between two stations this far apart towards the north-east, which differ in all else as a typical pair do."""
        own = factors(self.network)
        rise_km = np.sqrt(2) * self.network.coordinates[:, 3].std()
        offsets = np.outer(distance_km, [np.sqrt(0.5), np.sqrt(0.5), 0, 0]) + np.array([0, 0, 0, rise_km / 2])
        correlations = np.array([part.shape.correlation(np.zeros((1, 4)), offsets)[0] for part in PARTS])
        # Stations near each other are at similar heights, on similar land.
        alike = np.where(
            [[part.covariate == "one"] for part in PARTS], 1, _REGIONAL.correlation(np.zeros((1, 4)), offsets)
        )
        return self.nuggets[season] + (self.variances[season] * np.mean(own**2, axis=0)) @ (1 - alike * correlations)

    def aloft(self, places: Places) -> np.ndarray:
        """The SD, signed as the height is, of what no station can show above or below them all."""
        typical = np.mean(self.variances @ factors(self.network).T ** 2, axis=1) + self.nuggets
        return _LAPSE_RATE_SD_BEYOND * np.outer(np.sqrt(typical), places.beyond_km)


@dataclass(frozen=True)
class _Sample:
    """One season of one year."""

    parts: np.ndarray
    """The covariance of each part and of the nugget if their variances were 1, on (part, station, station)."""
    anomalies: np.ndarray

    @classmethod
    def of(cls, geometry: Geometry, anomalies: np.ndarray) -> Self:
        counts = np.isfinite(anomalies).sum(axis=0)
        chosen = np.flatnonzero(counts >= counts.max() / 2)
        if len(chosen) > _MOST_SAMPLED_STATIONS:
            # Near one station, but thinning outwards, so that short and long distances are both there.
            rng = np.random.default_rng(counts.sum())
            km = geometry.stations[rng.choice(chosen)].chords_to(geometry.stations[chosen])[0]
            chosen = chosen[np.argsort(km * rng.random(len(km)) ** 2)[:_MOST_SAMPLED_STATIONS]]
        coordinates, own = geometry.network.coordinates[chosen], factors(geometry.network)[chosen]
        correlations = {shape: shape.correlation(coordinates, coordinates) for shape in _SHAPES}
        parts = [np.outer(factor, factor) * correlations[part.shape] for part, factor in zip(PARTS, own.T, strict=True)]
        return cls(np.array([*parts, np.eye(len(chosen))]), anomalies[:, chosen])


def _sampled_years(calendar: Calendar, days: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
    """The `days` of a few years, spread evenly over the reports."""
    years = calendar.dates[days].astype("datetime64[Y]")
    reports = np.cumsum(counts[days])
    chosen = np.searchsorted(reports, (np.arange(_SAMPLED_YEARS) + 0.5) / _SAMPLED_YEARS * reports[-1])
    return [days[years == year] for year in np.unique(years[chosen])]


def _most_likely(samples: list[_Sample], total_variance: float) -> np.ndarray:
    """The variances of the parts and, last, the nugget."""
    expected = _EXPECTED_SHARE * float(total_variance)

    def cost(logs: np.ndarray) -> tuple[float, np.ndarray]:
        variances = expected * np.exp(logs)
        misfit, gradient = logs @ logs / (2 * _LOG_VARIANCE_SD**2), logs / _LOG_VARIANCE_SD**2
        for sample in samples:
            own, by_entry = Conditioned(np.tensordot(variances, sample.parts, 1), sample.anomalies).misfit()
            misfit += own / _REPORTS_PER_INDEPENDENT_ONE
            gradient += variances * np.tensordot(sample.parts, by_entry, 2) / _REPORTS_PER_INDEPENDENT_ONE
        return misfit, gradient

    start = np.zeros(len(PARTS) + 1)
    reports = sum(np.isfinite(sample.anomalies).sum() for sample in samples)
    options = {"maxiter": 30, "ftol": 0.2 / max(reports / _REPORTS_PER_INDEPENDENT_ONE, 1000)}
    bounds = [_LOG_VARIANCE_BOUNDS] * len(start)
    best = scipy.optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return expected * np.exp(best.x)
