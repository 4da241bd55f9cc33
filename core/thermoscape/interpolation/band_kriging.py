"""Kriging the coefficients of the stations' slow changes to other sites, one band at a time."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.intrinsic import covariance_root
from thermoscape.spatial.sites import Sites


class Moments(NamedTuple):
    """Of kriged coefficients, on (site, column)."""

    mean: np.ndarray
    sd: np.ndarray


@dataclass(frozen=True)
class BandKriging:
    stations: Sites
    coefficients: np.ndarray
    """Real, on (station, column)."""
    bands: list[Band]
    ordinary: bool
    """Whether the weights sum to one, which adds an equation after the stations'. If not, the mean is zero."""

    def moments(self, sites: Sites) -> Moments:
        mean, sd = np.zeros((2, len(sites), self.coefficients.shape[1]), np.float32)
        for band in self.bands:
            right = self._right_side(band, sites)
            weights = np.linalg.solve(self._left_side(band), right)
            mean[:, band.columns] = weights[: len(self.stations)].T @ self.coefficients[:, band.columns]
            prior_variance = band.variance * (1 + band.exposure(sites) ** 2)
            explained = np.sum(right * weights, axis=0)
            sd[:, band.columns] = np.sqrt(np.maximum(prior_variance - explained, 0))[:, None]
        return Moments(mean, sd)

    def left_out(self, row: int) -> Moments:
        """At one station, from the others."""
        others = np.arange(len(self.stations)) != row
        without = replace(self, stations=self.stations[others], coefficients=self.coefficients[others])
        return without.moments(self.stations[row])

    def errors(self, sites: Sites, members: int, rng: np.random.Generator) -> np.ndarray:
        """Joint draws about the mean, on (site, member, column)."""
        errors = np.zeros((len(sites), members, self.coefficients.shape[1]), np.float32)
        for band in self.bands:
            right = self._right_side(band, sites)
            explained = right.T @ np.linalg.solve(self._left_side(band), right)
            root = covariance_root(band.among(sites) - explained).astype(np.float32)
            noise = rng.standard_normal((len(sites), members, len(band.columns)), np.float32)
            errors[..., band.columns] = np.tensordot(root, noise, 1)
        return errors

    def combined_mean(self, sites: Sites, factors: np.ndarray, choice: np.ndarray) -> np.ndarray:
        """Σ factor · mean over the columns, at each site, without finding the means themselves.

        `factors` is on (option, column), and `choice` says which option each site takes.
        """
        count = len(self.stations)
        total = np.zeros(len(sites))
        # Bands of one reach, as the daily cycle's are, share the exponential that takes most of the time.
        weights_by_reach: dict[float, np.ndarray] = {}
        for band, duals in zip(self.bands, self._duals, strict=True):
            combined = band.variance * factors[:, band.columns] @ duals.T
            of_stations = combined[:, :count]
            weights_by_reach[band.reach_km] = weights_by_reach.get(band.reach_km, 0) + (1 - band.nugget) * of_stations
            if band.shore:
                total += band.exposure(sites) * (of_stations @ band.exposure(self.stations))[choice]
            if self.ordinary:
                total += combined[choice, count]
        chords = sites.chords_to(self.stations)
        for reach_km, weights in weights_by_reach.items():
            decay = np.exp(chords * (-1 / reach_km))
            if len(weights) == 1:
                total += decay @ weights[0]
            else:
                total += np.einsum("ij,ij->i", decay, weights[choice])
        return total

    @cached_property
    def _duals(self) -> list[np.ndarray]:
        """For each band, what multiplies a site's `_right_side` to give its mean, on (equation, column)."""
        padded = np.pad(self.coefficients, [(0, int(self.ordinary)), (0, 0)])
        return [np.linalg.solve(self._left_side(band), padded[:, band.columns]) for band in self.bands]

    def _left_side(self, band: Band) -> np.ndarray:
        """Of the kriging equations. The added one is multiplied by the variance, to be of the others' size."""
        matrix = band.among(self.stations)
        if self.ordinary:
            matrix = np.pad(matrix, (0, 1), constant_values=band.variance)
            matrix[-1, -1] = 0
        return matrix

    def _right_side(self, band: Band, sites: Sites) -> np.ndarray:
        """On (equation, site)."""
        covariance = band.between(self.stations, sites)
        return np.pad(covariance, [(0, int(self.ordinary)), (0, 0)], constant_values=band.variance)
