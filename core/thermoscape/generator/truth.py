"""The parametric weather from which the synthetic ``colorado-daily`` example was drawn.

It shares nothing with the kernel estimator. Two independent fields Z₁ and Z₂ have the nonstationary
exponential correlation of Paciorek and Schervish (2006), long on the plains and short in the mountains,
with a drop across the mountain front. Then W_N = σ_N Z₁ + τ_N ε and W_X = σ_X (ρ Z₁ + √(1−ρ²) Z₂) + τ_X ε′.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from thermoscape.generator import labels
from thermoscape.generator.record import variable_index
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, as_day, day_of_year

TRUTH_NAME = "colorado-front-1"
_MARK = {"synthetic": "true"}


class KnownTruth:
    """The true counterparts of `DailyGenerator.correlation`, `local_sd` and `nugget`."""

    def correlation(
        self, origin: Sites, sites: Sites, date: Any, variable: str = "tmax", other: str | None = None
    ) -> xr.DataArray:
        covariance = smooth_covariance(
            origin, variable_index(variable), sites, variable_index(other or variable), _day(date)
        )[0]
        scale = self.local_sd(origin, date, variable).item() * self.local_sd(sites, date, other or variable)
        return sites.label(
            covariance / scale.to_numpy().ravel(), labels.correlation_attrs(origin, variable, other) | _MARK
        )

    def local_sd(self, sites: Sites, date: Any, variable: str = "tmax") -> xr.DataArray:
        total = np.hypot(_smooth_sd(sites, _day(date)), nugget_sd(sites, _day(date)))
        return sites.label(total[variable_index(variable)], labels.sd_attrs(variable) | _MARK)

    def nugget(self, sites: Sites, date: Any, variable: str = "tmax") -> xr.DataArray:
        return sites.label(
            nugget_sd(sites, _day(date))[variable_index(variable)], labels.nugget_attrs(variable) | _MARK
        )


def known_truth(dataset: xr.Dataset) -> KnownTruth | None:
    """The truth behind the bundled synthetic example; None for any other data."""
    return KnownTruth() if dataset.attrs.get("known_truth") == TRUTH_NAME else None


def smooth_covariance(first: Sites, i: int, second: Sites, j: int, day: int) -> np.ndarray:
    """Between variable i at `first` and variable j at `second`, without the nugget."""
    left, right = _mountains(first)[:, None], _mountains(second)[None, :]
    lengths = [(900 - 500 * side) * (1 + 0.25 * _winter(day)) for side in (left, right)]
    mean_square = (lengths[0] ** 2 + lengths[1] ** 2) / 2
    separation = np.sqrt(first.chords_to(second) ** 2 / mean_square + (0.45 * (left - right)) ** 2)
    correlation = (lengths[0] * lengths[1] / mean_square) ** 1.5 * np.exp(-separation)
    return _loadings(first, day)[i].T @ _loadings(second, day)[j] * correlation


def nugget_sd(sites: Sites, day: int) -> np.ndarray:
    """On (variable, site). Tmin's is largest in the mountains, and Tmax's along the front."""
    mountains = _mountains(sites)
    return np.stack([1.1 + 1.1 * mountains, 1.2 + 4 * mountains * (1 - mountains)]) * (1 + 0.2 * _winter(day))


def lag_matrices(sites: Sites) -> np.ndarray:
    """From yesterday's anomalies to today's, on (site, variable, variable)."""
    mountains = _mountains(sites)
    rows = [
        [0.45 + 0.08 * mountains, 0.2 + 0.05 * mountains],
        [0.03 - 0.05 * mountains, 0.62 + 0.1 * mountains],
    ]
    return np.moveaxis(np.array(rows), 2, 0)


def _day(date: Any) -> int:
    return int(day_of_year(as_day(date))[0])


def _winter(day: int) -> float:
    return float(np.cos(2 * np.pi * (day - 20) / DAYS_IN_YEAR))


def _mountains(sites: Sites) -> np.ndarray:
    """0 on the plains and 1 west of a front that bends gently about 105° W."""
    return expit((-104.9 - 0.25 * np.sin((sites.lat - 39) * 0.8) - sites.lon) / 0.22)


def _smooth_sd(sites: Sites, day: int) -> np.ndarray:
    mountains, winter = _mountains(sites), _winter(day)
    return np.stack(
        [
            (2.4 + 0.1 * mountains) * (1 + 0.3 * winter),
            (4.1 - 1.5 * mountains) * (1 + (0.22 - 0.1 * mountains) * winter),
        ]
    )


def _loadings(sites: Sites, day: int) -> np.ndarray:
    """On (variable, latent field, site)."""
    rho = 0.45 - 0.3 * _mountains(sites) + 0.1 * _winter(day)
    return _smooth_sd(sites, day)[:, None] * np.array(
        [[np.ones_like(rho), np.zeros_like(rho)], [rho, np.sqrt(1 - rho**2)]]
    )
