"""Kriging a handful of numbers with a linear variogram, as the paper does for site means and jumps."""

import numpy as np
from scipy import linalg
from scipy.special import ndtri

from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites

NUGGET_SHARES = (np.arange(10) + 0.5) / 10
_FEWEST_DEGREES_OF_FREEDOM = 2
_SIGNIFICANT = 2.5


class IntrinsicKriging:
    """A field with the generalised covariance −η · distance and a linear mean.

    η is estimated by REML, and its uncertainty makes predictions multivariate t. Terms that the stations cannot
    determine are dropped, the first first. With `nugget`, the nugget's share of the typical semivariance is its
    posterior mean. With `sparing`, a term stays only if it is clearly needed.
    """

    def __init__(
        self, stations: Sites, values: np.ndarray, terms: tuple[str, ...], *, nugget: bool, sparing: bool = False
    ) -> None:
        self._stations, self._values = stations, values
        self._unit = _typical_km(stations)
        self._drift = Drift.fullest(stations, len(stations) - 1 - _FEWEST_DEGREES_OF_FREEDOM, terms)
        self._fit(nugget)
        while sparing and self._drift.terms:
            rows = self._solver[len(values) + 1 :]
            ratios = np.abs(rows[:, : len(values)] @ values) / np.sqrt(
                np.maximum(-np.diag(rows[:, len(values) + 1 :]) * self.scale, 1e-30)
            )
            if ratios.min() > _SIGNIFICANT:
                break
            self._drift = Drift(stations, np.delete(self._drift.terms, np.argmin(ratios)).tolist())
            self._fit(nugget)

    def mean(self, sites: Sites) -> np.ndarray:
        return self.weights(sites) @ self._values

    def weights(self, sites: Sites) -> np.ndarray:
        """On (site, station)."""
        return self._right(sites).T @ self._solver[:, : len(self._values)]

    def scale_of(self, values: np.ndarray) -> float:
        """What `scale` would be for other values at the stations."""
        return float(values @ self._solver[: len(values), : len(values)] @ values / self.freedom)

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (site, member). Unless drawn `jointly`, all sites share their random numbers."""
        right = self._right(sites)
        if jointly:
            variances, basis = np.linalg.eigh(self._own(sites, self._share) - right.T @ self._solver @ right)
            errors = basis * np.sqrt(np.maximum(variances, 0)) @ rng.standard_normal((len(sites), members))
        else:
            variances = self._share - np.sum(right * (self._solver @ right), axis=0)
            errors = np.outer(np.sqrt(np.maximum(variances, 0)), even_normals(members, rng))
        return self.mean(sites)[:, None] + errors * np.sqrt(
            self.scale * self.freedom / rng.chisquare(self.freedom, members)
        )

    def _fit(self, nugget: bool) -> None:
        design = self._drift.design(self._stations)
        contrasts = linalg.null_space(design.T)
        turned, self.freedom = contrasts.T @ self._values, contrasts.shape[1]

        def restricted(share: float) -> tuple[float, float]:
            covariance = contrasts.T @ self._own(self._stations, share) @ contrasts
            scale = max(turned @ np.linalg.solve(covariance, turned) / self.freedom, 1e-24)
            return -0.5 * (np.linalg.slogdet(covariance)[1] + self.freedom * np.log(scale)), scale

        heights = np.array([restricted(share)[0] for share in NUGGET_SHARES])
        self._share = float(np.average(NUGGET_SHARES, weights=np.exp(heights - heights.max()))) if nugget else 1e-6
        self.scale = restricted(self._share)[1]
        corner = np.zeros((design.shape[1],) * 2)
        self._solver = np.linalg.inv(np.block([[self._own(self._stations, self._share), design], [design.T, corner]]))

    def _own(self, sites: Sites, share: float) -> np.ndarray:
        return linear_covariance(sites, share, self._unit)

    def _right(self, sites: Sites) -> np.ndarray:
        return np.vstack(
            [(self._share - 1) * self._stations.chords_to(sites) / self._unit, self._drift.design(sites).T]
        )


def linear_covariance(sites: Sites, share: float, unit_km: float | None = None) -> np.ndarray:
    """The generalised covariance of a variogram that is 1 at `unit_km`, of which this `share` is nugget."""
    return share * np.eye(len(sites)) - (1 - share) * sites.chords_to(sites) / (unit_km or _typical_km(sites))


def _typical_km(stations: Sites) -> float:
    apart = stations.chords_to(stations)
    return float(np.median(apart[apart > 0])) if apart.any() else 1.0


def even_normals(count: int, rng: np.random.Generator) -> np.ndarray:
    """One number shifts a whole series, so sampling error in these would never average out."""
    return rng.permutation(ndtri((np.arange(count) + 1) / (count + 1)))
