"""The mean of a field: a constant, plus terms linear in position and elevation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.spatial.sites import Box, Sites
from thermoscape.stations.model import wrap_longitude

TERMS = ("lon", "lat", "elevation")
STANDARD_LAPSE_RATE = -0.0065
"""°C per metre."""
_LAPSE_RATE_SD = 0.003
"""°C per metre: from an inversion's to the dry adiabat is about three of these."""
_MARGIN = 0.5
"""A fitted slope is carried beyond the stations by this share of their extent, and then held."""
_DOUBTED_MARGIN = 2.0
"""The true slope may go on to here, in the same unit, and the SD allows for that."""
_LEAST_SCALE = 1e-9
"""Degrees or metres, against dividing by zero where all stations agree in a term."""
_RANK_TOLERANCE = 1e-3
"""A singular value of the standardised design below this means that the terms cannot be told apart."""


@dataclass(frozen=True)
class Extrapolation:
    """What to add to a prediction from `Drift.held_design` at each site. Both are zero within the margin."""

    shift: np.ndarray
    sd: np.ndarray


class Drift:
    """Builds design matrices on (site, column): a column of ones, then each term centred and scaled on `stations`."""

    def __init__(self, stations: Sites, terms: Sequence[str] = ()) -> None:
        for term in terms:
            require_choice("A drift term", term, TERMS)
        self.terms = tuple(terms)
        self._central_lon = Box.around(stations).centre[0]
        raw = self._columns(stations)
        self._centre = np.append(0.0, raw.mean(axis=0)[1:])
        self._scale = np.append(1.0, np.maximum(raw.std(axis=0), _LEAST_SCALE)[1:])
        self._at_stations = self.design(stations)
        if np.linalg.matrix_rank(self._at_stations, tol=_RANK_TOLERANCE) <= len(terms):
            raise InputError(
                f"These {len(stations)} stations cannot determine a drift in {', '.join(terms)}: they are "
                "too few, on one line or at one height. Use fewer drift terms."
            )
        # Positions are bounded along their principal axes, so that a slanting chain of stations counts as narrow.
        self._axes = np.eye(1 + len(terms))
        position = [1 + column for column, term in enumerate(terms) if term != "elevation"]
        if len(position) == 2:
            self._axes[np.ix_(position, position)] = np.linalg.eigh(np.cov(self._at_stations[:, position].T))[1]

    @classmethod
    def fullest(cls, stations: Sites, most_terms: int = len(TERMS), among: Sequence[str] = TERMS) -> "Drift":
        """With as many of the terms as the stations can determine; the first is the first to go."""
        for count in range(min(most_terms, len(among)), 0, -1):
            for terms in reversed(list(combinations(among, count))):
                with suppress(InputError):
                    return cls(stations, terms)
        return cls(stations)

    def design(self, sites: Sites) -> np.ndarray:
        return (self._columns(sites) - self._centre) / self._scale

    def held_design(self, sites: Sites) -> np.ndarray:
        """As `design`, but level from a margin beyond the stations, so that no trend runs away."""
        design = self.design(sites)
        return design - self._excess(design, _MARGIN) @ self._axes.T

    def extrapolation(self, sites: Sites, values: np.ndarray, *, is_temperature: bool) -> Extrapolation:
        """Where the drift of the stations' `values` is held, the doubt whether it goes on.

        A temperature does go on with height, at the standard lapse rate, unless all stations read the same.
        """
        design = self.design(sites)
        along_axes = self._at_stations @ self._axes
        excess = self._excess(design, _MARGIN)
        doubted = excess - self._excess(design, _DOUBTED_MARGIN)
        slopes = np.linalg.lstsq(along_axes, values)[0]
        slope_variances = np.var(values - along_axes @ slopes) * np.diag(np.linalg.inv(along_axes.T @ along_axes))
        variances = doubted**2 * (slopes**2 + slope_variances)
        shift = np.zeros(len(sites))
        cools_with_height = is_temperature and not np.allclose(values, values[0])
        if cools_with_height and "elevation" in self.terms:
            column = 1 + self.terms.index("elevation")
            metres = excess[:, column] * self._scale[column]
            shift = STANDARD_LAPSE_RATE * metres
            variances[:, column] = (_LAPSE_RATE_SD * metres) ** 2
        return Extrapolation(shift, np.sqrt(variances.sum(axis=1)))

    def _excess(self, design: np.ndarray, margin: float) -> np.ndarray:
        """On (site, axis): how far each lies outside the stations' range, widened by `margin` times itself."""
        known = self._at_stations @ self._axes
        wanted = design @ self._axes
        room = margin * np.ptp(known, axis=0)
        return wanted - np.clip(wanted, known.min(axis=0) - room, known.max(axis=0) + room)

    def unwrapped(self, sites: Sites) -> np.ndarray:
        """Longitudes that do not jump within the network."""
        return wrap_longitude(sites.lon, self._central_lon)

    def _columns(self, sites: Sites) -> np.ndarray:
        available = {
            "lon": self.unwrapped(sites),
            "lat": sites.lat,
            "elevation": sites.elevation,
        }
        return np.column_stack([np.ones(len(sites)), *(available[term] for term in self.terms)])
