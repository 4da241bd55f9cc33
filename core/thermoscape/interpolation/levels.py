"""A site's level: its mean temperature over the record, less the network's (the paper's s)."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg

from thermoscape.interpolation.intrinsic import (
    NUGGET_SHARES,
    IntrinsicKriging,
    contrasts_of,
    even_normals,
    linear_covariance,
)
from thermoscape.spatial.drift import STANDARD_LAPSE_RATE
from thermoscape.spatial.sites import Sites

_LAPSE_RATE_SD = 0.003
"""°C per m. Means over a day or more lie between isothermal and dry adiabatic, which is about two SDs each way."""
_LATITUDE_SD = 0.7
"""°C per degree: the fall from the equator to a pole in winter, spread evenly."""

# The prior of the slopes in elevation and latitude.
_USUAL_SLOPES = np.array([STANDARD_LAPSE_RATE, 0])
_SLOPE_SDS = np.array([_LAPSE_RATE_SD, _LATITUDE_SD])
# Each of the two has one slope within the network's span, and another beyond it.
_PRIOR_MEANS = np.tile(_USUAL_SLOPES, 2)
_PRIOR_SDS = np.tile(_SLOPE_SDS, 2)

_FIELD_SDS = np.geomspace(0.02, 10, 40)
"""°C. Every size that the differences between sites could have, about the slopes."""


class Span:
    """The heights and latitudes to which a network's slopes are carried: its own range, and as much again each way."""

    def __init__(self, stations: Sites) -> None:
        own = _height_and_latitude(stations)
        self._lowest = own.min(axis=0) - np.ptp(own, axis=0)
        self._highest = own.max(axis=0) + np.ptp(own, axis=0)

    def within(self, sites: Sites) -> np.ndarray:
        """On (site, 2): elevation and latitude, held within the span."""
        return np.clip(_height_and_latitude(sites), self._lowest, self._highest)

    def beyond(self, sites: Sites) -> np.ndarray:
        """On (site, 2): by how much each lies outside it."""
        return _height_and_latitude(sites) - self.within(sites)

    def covariates(self, sites: Sites) -> np.ndarray:
        """On (site, 4): both."""
        return np.hstack([self.within(sites), self.beyond(sites)])


def _height_and_latitude(sites: Sites) -> np.ndarray:
    return np.column_stack([sites.elevation, sites.lat])


class PaperLevels:
    """Kriged with a mean linear in latitude and elevation. Beyond the `Span`, the usual slopes take over."""

    def __init__(self, stations: Sites, levels: np.ndarray) -> None:
        self._span = Span(stations)
        self._field = IntrinsicKriging(stations, levels, ("lat", "elevation"), nugget=False)

    def mean(self, sites: Sites) -> np.ndarray:
        return self._field.mean(self._held(sites)) + self._span.beyond(sites) @ _USUAL_SLOPES

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (site, member)."""
        slopes = _USUAL_SLOPES + _SLOPE_SDS * _normals(members, len(_USUAL_SLOPES), rng.spawn(1)[0], jointly)
        field = self._field.draw(self._held(sites), members, rng, jointly=jointly)
        return field + self._span.beyond(sites) @ slopes.T

    def _held(self, sites: Sites) -> Sites:
        elevation, lat = self._span.within(sites).T
        return Sites(sites.lon, lat, elevation)


class Levels:
    """Slopes in elevation and latitude, plus a field with a linear variogram and a nugget.

    The slopes start from what is usual and move as far as the stations can show. So a flat network cannot invent a
    lapse rate, and a site far above it gets the standard one with all of its uncertainty.
    """

    def __init__(self, stations: Sites, levels: np.ndarray) -> None:
        self._span = Span(stations)
        self._covariates = self._span.covariates(stations)
        self._slopes = _Slopes.fit(stations, levels, self._covariates)
        self._field = IntrinsicKriging(stations, levels - self._covariates @ self._slopes.mean, (), nugget=True)
        # Fitted slopes take up some of the stations' scatter, and a new site gets no such help.
        effects_of_slope_errors = (self._covariates @ self._slopes.root).T
        self._field.scale += sum(self._field.scale_of(effect) for effect in effects_of_slope_errors)

    def mean(self, sites: Sites) -> np.ndarray:
        return self._field.mean(sites) + self._span.covariates(sites) @ self._slopes.mean

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (site, member)."""
        covariates = self._span.covariates(sites)
        # A wrong slope matters only as far as the site differs from the stations that it is kriged from.
        unmatched = covariates - self._field.weights(sites) @ self._covariates
        slope_errors = self._slopes.root @ _normals(members, len(_PRIOR_MEANS), rng, jointly).T
        field = self._field.draw(sites, members, rng, jointly=jointly)
        return field + (covariates @ self._slopes.mean)[:, None] + unmatched @ slope_errors


@dataclass(frozen=True)
class _Slopes:
    mean: np.ndarray
    root: np.ndarray
    """Times its transpose, the covariance."""

    @classmethod
    def fit(cls, stations: Sites, levels: np.ndarray, covariates: np.ndarray) -> "_Slopes":
        """The posterior's moments, over all sizes of the field and all shares of its nugget."""
        contrasts = contrasts_of(stations)
        # The slopes are counted in the prior's SDs, and from its mean.
        design = contrasts.T @ covariates * _PRIOR_SDS
        departures = contrasts.T @ (levels - covariates @ _PRIOR_MEANS)
        shapes = [linalg.eigh(contrasts.T @ linear_covariance(stations, share) @ contrasts) for share in NUGGET_SHARES]
        regressions = [
            _Regression.fit(basis.T @ design, basis.T @ departures, field_sd * np.sqrt(variances))
            for (variances, basis), field_sd in product(shapes, _FIELD_SDS)
        ]
        heights = np.array([one.log_evidence for one in regressions])
        weights = np.exp(heights - heights.max())
        mean = np.average([one.mean for one in regressions], axis=0, weights=weights)
        second_moment = np.average([one.second_moment for one in regressions], axis=0, weights=weights)
        covariance = second_moment - np.outer(mean, mean)
        return cls(_PRIOR_MEANS + _PRIOR_SDS * mean, _PRIOR_SDS[:, None] * np.linalg.cholesky(covariance))


@dataclass(frozen=True)
class _Regression:
    """The posterior of coefficients that have a standard normal prior."""

    mean: np.ndarray
    second_moment: np.ndarray
    log_evidence: float

    @classmethod
    def fit(cls, design: np.ndarray, values: np.ndarray, sds: np.ndarray) -> "_Regression":
        """The `values`' errors are independent, with these `sds`."""
        design = design / sds[:, None]
        values = values / sds
        precision = np.eye(design.shape[1]) + design.T @ design
        mean = np.linalg.solve(precision, design.T @ values)
        misfit = np.sum((values - design @ mean) ** 2) + mean @ mean
        log_evidence = -np.log(sds).sum() - 0.5 * (np.linalg.slogdet(precision).logabsdet + misfit)
        return cls(mean, np.linalg.inv(precision) + np.outer(mean, mean), log_evidence)


def _normals(members: int, count: int, rng: np.random.Generator, jointly: bool) -> np.ndarray:
    """On (member, count). A band's draws are evenly spread; the members that users keep are truly random."""
    if jointly:
        return rng.standard_normal((members, count))
    return np.column_stack([even_normals(members, rng) for _ in range(count)])
