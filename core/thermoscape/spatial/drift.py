"""The mean of a field: a constant, plus terms linear in position and elevation."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np

from thermoscape.errors import InputError, require_choice
from thermoscape.spatial.sites import Box, Sites
from thermoscape.stations.model import wrap_longitude

TERMS = ("lon", "lat", "elevation")


class Drift:
    """Builds design matrices, centred and scaled on `stations`."""

    def __init__(self, stations: Sites, terms: Sequence[str] = ()) -> None:
        for term in terms:
            require_choice("A drift term", term, TERMS)
        self.terms = tuple(terms)
        self._central_lon = Box.around(stations).centre[0]
        raw = self._columns(stations)
        self._centre, self._scale = raw.mean(axis=0), np.maximum(raw.std(axis=0), 1e-9)
        self._centre[0], self._scale[0] = 0.0, 1.0
        if np.linalg.matrix_rank(self.design(stations), tol=1e-3) <= len(terms):
            raise InputError(
                f"These {len(stations)} stations cannot determine a drift in {', '.join(terms)}: they are "
                "too few, on one line or at one height. Use fewer drift terms."
            )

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
