"""One value at each station, checked, with the linear drift that those stations can determine."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.areal.likelihood import Likelihood
from thermoscape.runtime.errors import InputError
from thermoscape.spatial.drift import Drift, Extrapolation
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import TEMPERATURE, Kind

FEWEST_DEGREES_OF_FREEDOM = 3
"""With fewer, a t distribution has no variance."""
FEWEST_STATIONS = 1 + FEWEST_DEGREES_OF_FREEDOM
"""One is spent on the constant in the drift."""
MOST_STATIONS = 2_000
"""Kriging factors the covariance of all stations, at a cost that grows as the cube of their number."""
_ROUNDING = 1e-9
"""Relative to the largest value. Smaller residuals are rounding error."""


@dataclass(frozen=True)
class Field:
    labelled: xr.DataArray
    """On ``station``, without gaps."""
    stations: Sites
    values: np.ndarray
    drift: Drift
    design: np.ndarray
    """The drift's columns, on (station, term)."""
    is_exact: bool
    """Whether the drift explains the values wholly, so that they say nothing of the covariance."""

    @classmethod
    def of(cls, given: xr.DataArray) -> "Field":
        if given.ndim != 1:
            raise InputError(f"Expected one value for each station; got the dimensions {given.dims}.")
        labelled = given[np.isfinite(given.to_numpy())]
        if not FEWEST_STATIONS <= labelled.size <= MOST_STATIONS:
            raise InputError(
                f"Bayesian kriging needs {FEWEST_STATIONS} to {MOST_STATIONS:,} stations with a value; "
                f"got {labelled.size:,}."
            )
        stations = Sites.of(labelled)
        values = labelled.to_numpy().astype(float)
        most_slopes = len(stations) - FEWEST_STATIONS
        drift = Drift.fullest(stations, most_slopes)
        design = drift.design(stations)
        residual = values - design @ np.linalg.lstsq(design, values)[0]
        is_exact = np.abs(residual).max() <= _ROUNDING * max(np.abs(values).max(), 1)
        return cls(labelled, stations, values, drift, design, bool(is_exact))

    @property
    def freedom(self) -> float:
        """The paper's n − q: the stations less the drift's terms."""
        stations, terms = self.design.shape
        return float(stations - terms)

    def likelihood(self) -> Likelihood:
        """Not kept: its tables are large, and quick to make."""
        return Likelihood(self.stations, self.values, self.design)

    def extrapolation(self, sites: Sites) -> Extrapolation:
        """What is added to a kriging far outside the network, where the drift is held."""
        is_temperature = Kind.of(self.labelled.attrs) == TEMPERATURE
        return self.drift.extrapolation(sites, self.values, is_temperature=is_temperature)
