"""The parametric weather from which the synthetic ``colorado-daily`` example was drawn.

It shares nothing with the kernel estimator. Two independent fields Z₁ and Z₂ have the nonstationary
exponential correlation of Paciorek and Schervish (2006), long on the plains and short in the mountains,
with a drop across the mountain front. Then W_N = σ_N Z₁ + τ_N ε and W_X = σ_X (ρ Z₁ + √(1−ρ²) Z₂) + τ_X ε′.

The numbers here define the example, and are invented. Most are a value on the plains, plus a change in the mountains,
times a swing with the season.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from thermoscape.generator import labels
from thermoscape.generator.prediction import day_of
from thermoscape.generator.record import variable_index
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR

TRUTH_NAME = "colorado-front-1"
_MARK = {"synthetic": "true"}


class KnownTruth:
    """The weather of the synthetic ``colorado-daily`` example as it truly is, to compare a fit with.

    Examples
    --------
    The weather is shared further on the plains than in the mountains. Each pair here is a degree of latitude apart.

    >>> from thermoscape.generator import KnownTruth
    >>> from thermoscape.spatial import Sites
    >>> for lon in (-103, -107):
    ...     print(KnownTruth().correlation(Sites(lon, 39), Sites(lon, 40), "2001-06-01").round(2).item())
    0.79
    0.6
    """

    def correlation(
        self, origin: Sites, sites: Sites, date: Any, variable: str = "tmax", other: str | None = None
    ) -> xr.DataArray:
        """What `DailyGenerator.correlation` estimates.

        Parameters
        ----------
        origin
            One site.
        sites
            Points or a grid.
        date
            Only its day of the year matters.
        variable
            "tmin" or "tmax", at the origin.
        other
            The variable at the sites; by default the same.

        Returns
        -------
        xarray.DataArray
            From −1 to 1, on station or on (lat, lon).
        """
        at_sites = other or variable
        covariance = smooth_covariance(origin, variable_index(variable), sites, variable_index(at_sites), day_of(date))
        scale = self.local_sd(origin, date, variable).item() * self.local_sd(sites, date, at_sites)
        correlation = covariance[0] / scale.to_numpy().ravel()
        return sites.label(correlation, labels.correlation_attrs(origin, variable, other) | _MARK)

    def local_sd(self, sites: Sites, date: Any, variable: str = "tmax") -> xr.DataArray:
        """What `DailyGenerator.local_sd` estimates.

        Parameters
        ----------
        sites, date, variable
            As for `correlation`.

        Returns
        -------
        xarray.DataArray
            °C, on station or on (lat, lon).
        """
        total = np.hypot(_smooth_sd(sites, day_of(date)), nugget_sd(sites, day_of(date)))
        return sites.label(total[variable_index(variable)], labels.sd_attrs(variable) | _MARK)

    def nugget(self, sites: Sites, date: Any, variable: str = "tmax") -> xr.DataArray:
        """What `DailyGenerator.nugget` estimates.

        Parameters
        ----------
        sites, date, variable
            As for `correlation`.

        Returns
        -------
        xarray.DataArray
            °C, on station or on (lat, lon).
        """
        sd = nugget_sd(sites, day_of(date))[variable_index(variable)]
        return sites.label(sd, labels.nugget_attrs(variable) | _MARK)


def known_truth(dataset: xr.Dataset) -> KnownTruth | None:
    """The truth behind a dataset, if it is the bundled synthetic example.

    Parameters
    ----------
    dataset
        Any station data.

    Returns
    -------
    KnownTruth or None
        None for any data but ``example:colorado-daily`` or a part of it.

    Examples
    --------
    >>> from thermoscape.generator import known_truth
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> truth = known_truth(read("example:colorado-daily"))
    >>> truth.local_sd(Sites(-103, 39), "2001-01-20").round(1).item()
    5.2
    """
    return KnownTruth() if dataset.attrs.get("known_truth") == TRUTH_NAME else None


def smooth_covariance(first: Sites, i: int, second: Sites, j: int, day: int) -> np.ndarray:
    """In °C² on (site of `first`, site of `second`), between variable i and variable j, without the nugget."""
    first_mountains = _mountains(first)[:, None]
    second_mountains = _mountains(second)[None, :]
    first_km = _correlation_length_km(first_mountains, day)
    second_km = _correlation_length_km(second_mountains, day)
    mean_square_km = (first_km**2 + second_km**2) / 2
    across_front = 0.45 * (first_mountains - second_mountains)
    separation = np.sqrt(first.chords_to(second) ** 2 / mean_square_km + across_front**2)
    correlation = (first_km * second_km / mean_square_km) ** 1.5 * np.exp(-separation)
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


def _correlation_length_km(mountains: np.ndarray, day: int) -> np.ndarray:
    return (900 - 500 * mountains) * (1 + 0.25 * _winter(day))


def _winter(day: int) -> float:
    """1 on 20 January, and −1 half a year later."""
    return float(np.cos(2 * np.pi * (day - 20) / DAYS_IN_YEAR))


def _mountains(sites: Sites) -> np.ndarray:
    """0 on the plains and 1 west of a front that bends gently about 105° W."""
    front_lon = -104.9 - 0.25 * np.sin((sites.lat - 39) * 0.8)
    width_degrees = 0.22
    return expit((front_lon - sites.lon) / width_degrees)


def _smooth_sd(sites: Sites, day: int) -> np.ndarray:
    """σ in °C, on (variable, site)."""
    mountains = _mountains(sites)
    winter = _winter(day)
    of_tmin = (2.4 + 0.1 * mountains) * (1 + 0.3 * winter)
    of_tmax = (4.1 - 1.5 * mountains) * (1 + (0.22 - 0.1 * mountains) * winter)
    return np.stack([of_tmin, of_tmax])


def _loadings(sites: Sites, day: int) -> np.ndarray:
    """Of each variable on Z₁ and Z₂, on (variable, latent field, site)."""
    rho = 0.45 - 0.3 * _mountains(sites) + 0.1 * _winter(day)
    of_tmin = [np.ones_like(rho), np.zeros_like(rho)]
    of_tmax = [rho, np.sqrt(1 - rho**2)]
    return _smooth_sd(sites, day)[:, None] * np.array([of_tmin, of_tmax])
