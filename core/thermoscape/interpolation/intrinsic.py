"""Kriging a handful of numbers with a linear variogram, as the paper does for site means and jumps (section 9)."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import ndtri

from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites

NUGGET_SHARES = (np.arange(10) + 0.5) / 10
"""The shares of the semivariance that the nugget may have, all equally likely before the stations are heard."""
_NO_NUGGET = 1e-6
"""Not quite zero, so that two stations at one place leave the equations solvable."""
_FEWEST_DEGREES_OF_FREEDOM = 2
"""The mean's terms must leave so many for estimating the variogram."""
_CLEAR_T_RATIO = 2.5
"""A slope is clearly needed if it is so many standard errors from zero."""


class _Restricted(NamedTuple):
    """The restricted likelihood at its best scale, and that scale."""

    log_likelihood: float
    scale: float


class IntrinsicKriging:
    """A field with the generalised covariance −η · distance, and a mean that is linear in some `terms`.

    η is estimated by restricted maximum likelihood (REML), and its uncertainty makes predictions multivariate t.
    Terms that the stations cannot determine are dropped, the first first. With `nugget`, the nugget's share of the
    typical semivariance is its posterior mean. With `sparing`, a term stays only if it is clearly needed.
    """

    scale: float
    """The semivariance at the stations' typical distance."""
    freedom: int
    """The number of stations less that of the mean's coefficients."""

    def __init__(
        self, stations: Sites, values: np.ndarray, terms: tuple[str, ...], *, nugget: bool, sparing: bool = False
    ) -> None:
        self._stations = stations
        self._values = values
        self._unit_km = _typical_km(stations)
        self._drift = Drift.fullest(stations, len(stations) - 1 - _FEWEST_DEGREES_OF_FREEDOM, terms)
        self._fit(nugget)
        while sparing and self._drift.terms:
            ratios = self._t_ratios()
            if ratios.min() > _CLEAR_T_RATIO:
                break
            self._drift = Drift(stations, np.delete(self._drift.terms, np.argmin(ratios)).tolist())
            self._fit(nugget)

    def mean(self, sites: Sites) -> np.ndarray:
        return self.weights(sites) @ self._values

    def weights(self, sites: Sites) -> np.ndarray:
        """On (site, station)."""
        return self._right_side(sites).T @ self._inverse[:, : len(self._values)]

    def scale_of(self, values: np.ndarray) -> float:
        """What `scale` would be for other values at the stations."""
        return float(values @ self._inverse[: len(values), : len(values)] @ values / self.freedom)

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (site, member). Unless drawn `jointly`, all sites share their random numbers."""
        right = self._right_side(sites)
        if jointly:
            covariance = self._covariance(sites, self._nugget) - right.T @ self._inverse @ right
            errors = covariance_root(covariance) @ rng.standard_normal((len(sites), members))
        else:
            variances = self._nugget - np.sum(right * (self._inverse @ right), axis=0)
            errors = np.outer(np.sqrt(np.maximum(variances, 0)), even_normals(members, rng))
        # Each member draws its own scale, which makes the normal errors t.
        scales = self.scale * self.freedom / rng.chisquare(self.freedom, members)
        return self.mean(sites)[:, None] + errors * np.sqrt(scales)

    def _fit(self, nugget: bool) -> None:
        """The variogram, and the inverse of the kriging equations' matrix, for the present drift."""
        design = self._drift.design(self._stations)
        contrasts = linalg.null_space(design.T)
        self.freedom = contrasts.shape[1]
        self._nugget = _NO_NUGGET
        if nugget:
            heights = np.array([self._restricted(contrasts, share).log_likelihood for share in NUGGET_SHARES])
            self._nugget = float(np.average(NUGGET_SHARES, weights=np.exp(heights - heights.max())))
        self.scale = self._restricted(contrasts, self._nugget).scale
        among = self._covariance(self._stations, self._nugget)
        corner = np.zeros((design.shape[1], design.shape[1]))
        self._inverse = np.linalg.inv(np.block([[among, design], [design.T, corner]]))

    def _restricted(self, contrasts: np.ndarray, nugget: float) -> _Restricted:
        """`contrasts`, on (station, contrast), are the combinations of values that do not depend on the mean."""
        values = contrasts.T @ self._values
        covariance = contrasts.T @ self._covariance(self._stations, nugget) @ contrasts
        scale = max(values @ np.linalg.solve(covariance, values) / self.freedom, 1e-24)
        log_determinant = np.linalg.slogdet(covariance).logabsdet
        return _Restricted(-0.5 * (log_determinant + self.freedom * np.log(scale)), scale)

    def _t_ratios(self) -> np.ndarray:
        """Each of the mean's slopes over its standard error. The inverse's rows after the constant's hold both."""
        count = len(self._values)
        rows = self._inverse[count + 1 :]
        slopes = rows[:, :count] @ self._values
        variances = -np.diag(rows[:, count + 1 :]) * self.scale
        return np.abs(slopes) / np.sqrt(np.maximum(variances, 1e-30))

    def _covariance(self, sites: Sites, nugget: float) -> np.ndarray:
        return linear_covariance(sites, nugget, self._unit_km)

    def _right_side(self, sites: Sites) -> np.ndarray:
        """Of the kriging equations, on (station and then term, site)."""
        covariance = (self._nugget - 1) * self._stations.chords_to(sites) / self._unit_km
        return np.vstack([covariance, self._drift.design(sites).T])


def linear_covariance(sites: Sites, share: float, unit_km: float | None = None) -> np.ndarray:
    """The generalised covariance of a variogram that is 1 at `unit_km`, of which this `share` is nugget."""
    return share * np.eye(len(sites)) - (1 - share) * sites.chords_to(sites) / (unit_km or _typical_km(sites))


def _typical_km(stations: Sites) -> float:
    apart = stations.chords_to(stations)
    return float(np.median(apart[apart > 0])) if apart.any() else 1.0


def contrasts_of(stations: Sites) -> np.ndarray:
    """On (station, contrast): orthonormal combinations of the stations' values that do not depend on their mean."""
    return linalg.null_space(np.ones((1, len(stations))))


def covariance_root(covariance: np.ndarray) -> np.ndarray:
    """A matrix that, times its transpose, is the covariance, even if that is singular."""
    variances, basis = np.linalg.eigh(covariance)
    return basis * np.sqrt(np.maximum(variances, 0))


def even_normals(count: int, rng: np.random.Generator) -> np.ndarray:
    """Evenly spaced quantiles, shuffled. One number shifts a whole series, so chance would never average out."""
    return rng.permutation(ndtri((np.arange(count) + 1) / (count + 1)))
