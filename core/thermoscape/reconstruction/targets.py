"""Any sites: a station's own record where one stands, and the kriged field elsewhere."""

from collections.abc import Sequence

import numpy as np

from thermoscape.reconstruction.gauged import station_days
from thermoscape.reconstruction.remarks import of_sites
from thermoscape.reconstruction.request import Days, Request
from thermoscape.reconstruction.ungauged import Ungauged
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather.model import WeatherModel


class Targets:
    def __init__(self, model: WeatherModel, sites: Sites, stations: np.ndarray, clock: str) -> None:
        """`stations` has the index of each site's station in the record, or -1."""
        self.model, self._stations, self._is_gauged = model, stations, stations >= 0
        self.notes = of_sites(model, sites, stations, clock)
        # A new object, so that this one does not keep alive the sites that it is remembered by.
        self._ungauged = None if self._is_gauged.all() else Ungauged(model, sites[~self._is_gauged], clock)

    def normals(self, days: slice, variable: int) -> np.ndarray:
        between = self._ungauged.normals(days)[:, variable] if self._ungauged else None
        return self._joined(self.model.normals[variable, days], between)

    def days(self, request: Request, variables: Sequence[int]) -> list[Days]:
        if self._ungauged and not self._is_gauged.any():
            return self._ungauged.days(request, variables)
        gauged = station_days(self.model, request, variables)
        ungauged = self._ungauged.days(request, variables) if self._ungauged else [None] * len(gauged)
        return [
            Days(
                self._joined(own.estimate, other.estimate if other else None),
                self._joined(own.sd, other.sd if other else None),
                self._joined(own.members, other.members if other else None),
            )
            for own, other in zip(gauged, ungauged, strict=True)
        ]

    def _joined(self, of_stations: np.ndarray, between: np.ndarray | None) -> np.ndarray:
        joined = of_stations[..., self._stations]
        if between is not None:
            joined[..., ~self._is_gauged] = between
        return joined
