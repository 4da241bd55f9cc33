"""A site's level: its mean temperature over the record, less the network's (the paper's s)."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import linalg

from thermoscape.interpolation.intrinsic import NUGGET_SHARES, IntrinsicKriging, even_normals, linear_covariance
from thermoscape.spatial.sites import Sites

_LAPSE_RATE, _LAPSE_RATE_SD = -0.0065, 0.003
"""°C per m. Means over a day or more lie between isothermal and dry adiabatic, which is about two SDs each way."""
_LATITUDE_SD = 0.7
"""°C per degree: the fall from the equator to a pole in winter, spread evenly."""
_USUAL_SLOPES = np.array([_LAPSE_RATE, 0, _LAPSE_RATE, 0])
_SLOPE_SDS = np.array([_LAPSE_RATE_SD, _LATITUDE_SD] * 2)
_FIELD_SDS = np.geomspace(0.02, 10, 40)
"""°C. Every size that the differences between sites could have, about the slopes."""


class Span:
    """The heights and latitudes to which a network's slopes are carried: its own range, and as much again each way."""

    def __init__(self, stations: Sites) -> None:
        own = np.column_stack([stations.elevation, stations.lat])
        self._lowest = own.min(axis=0) - np.ptp(own, axis=0)
        self._highest = own.max(axis=0) + np.ptp(own, axis=0)

    def covariates(self, sites: Sites) -> np.ndarray:
        """On (site, 4): elevation and latitude held within the span, and then by how much each lies beyond it."""
        given = np.column_stack([sites.elevation, sites.lat])
        held = np.clip(given, self._lowest, self._highest)
        return np.hstack([held, given - held])


class PaperLevels:
    """Kriged with a mean linear in latitude and elevation. Beyond the `Span`, the usual slopes take over."""

    def __init__(self, stations: Sites, levels: np.ndarray) -> None:
        self._span = Span(stations)
        self._field = IntrinsicKriging(stations, levels, ("lat", "elevation"), nugget=False)

    def mean(self, sites: Sites) -> np.ndarray:
        held, beyond = self._split(sites)
        return self._field.mean(held) + beyond @ _USUAL_SLOPES[2:]

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (site, member)."""
        held, beyond = self._split(sites)
        slopes = _USUAL_SLOPES[2:] + _SLOPE_SDS[2:] * _normals(members, 2, rng.spawn(1)[0], jointly)
        return self._field.draw(held, members, rng, jointly=jointly) + beyond @ slopes.T

    def _split(self, sites: Sites) -> tuple[Sites, np.ndarray]:
        covariates = self._span.covariates(sites)
        return Sites(sites.lon, covariates[:, 1], covariates[:, 0]), covariates[:, 2:]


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
        self._field.scale += sum(map(self._field.scale_of, (self._covariates @ self._slopes.root).T))

    def mean(self, sites: Sites) -> np.ndarray:
        return self._field.mean(sites) + self._span.covariates(sites) @ self._slopes.mean

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (site, member)."""
        covariates = self._span.covariates(sites)
        # A wrong slope matters only as far as the site differs from the stations that it is kriged from.
        unmatched = covariates - self._field.weights(sites) @ self._covariates
        slope_errors = self._slopes.root @ _normals(members, len(_USUAL_SLOPES), rng, jointly).T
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
        contrasts = linalg.null_space(np.ones((1, len(stations))))
        # In units of the prior's SDs, and about its mean.
        design, departures = contrasts.T @ covariates * _SLOPE_SDS, contrasts.T @ (levels - covariates @ _USUAL_SLOPES)
        shapes = [linalg.eigh(contrasts.T @ linear_covariance(stations, share) @ contrasts) for share in NUGGET_SHARES]
        heights, means, squares = [], [], []
        for (variances, basis), sd in product(shapes, _FIELD_SDS):
            sds = sd * np.sqrt(variances)
            white_design, white = basis.T @ design / sds[:, None], basis.T @ departures / sds
            precision = np.eye(len(_USUAL_SLOPES)) + white_design.T @ white_design
            mean = np.linalg.solve(precision, white_design.T @ white)
            misfit = np.sum((white - white_design @ mean) ** 2) + mean @ mean
            heights.append(-np.log(sds).sum() - 0.5 * (np.linalg.slogdet(precision)[1] + misfit))
            means.append(mean)
            squares.append(np.linalg.inv(precision) + np.outer(mean, mean))
        weights = np.exp(np.subtract(heights, max(heights)))
        mean = np.average(means, axis=0, weights=weights)
        covariance = np.average(squares, axis=0, weights=weights) - np.outer(mean, mean)
        return cls(_USUAL_SLOPES + _SLOPE_SDS * mean, _SLOPE_SDS[:, None] * np.linalg.cholesky(covariance))


def _normals(members: int, count: int, rng: np.random.Generator, jointly: bool) -> np.ndarray:
    """On (member, count). A band's draws are evenly spread; the members that users keep are truly random."""
    if jointly:
        return rng.standard_normal((members, count))
    return np.column_stack([even_normals(members, rng) for _ in range(count)])
