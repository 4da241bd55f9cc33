"""Cutting a result into years, and large sets of sites into parts, which may be computed anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thermoscape.io.streaming import Block
from thermoscape.reconstruction.request import Request
from thermoscape.reconstruction.results import values_of
from thermoscape.reconstruction.targets import Targets
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.sites import Grid, Sites
from thermoscape.spatial.weather.model import WeatherModel

_MOST_SITE_MEMBERS = 16_000
_ARRAYS_OF_ESTIMATE = 3
"""A block holds a year at so many sites and members, counting the estimate as three: about 200 MB while it is made."""


@dataclass(frozen=True)
class Plan:
    model: WeatherModel
    sites: Sites
    stations: np.ndarray
    """The index of each site's station in the record, or -1."""
    clock: str
    request: Request
    level: float

    def blocks(self, progress: Progress) -> Iterator[Block]:
        if (self.stations >= 0).any():
            self.model.gap_estimates(portion(progress, 0, 0.7))
            progress = portion(progress, 0.7, 1)
        years = self.model.record.calendar.spans("Y", self.request.days)
        parts = list(self.sites.chunks(self._sites_in_block))
        for index, (rows, sites) in enumerate(parts):
            targets = Targets(self.model, sites, self.stations[rows], self.clock)

            def of_year(year: slice, targets: Targets = targets) -> dict[str, np.ndarray]:
                return values_of(targets, replace(self.request, days=year), self.level)

            for done, (year, values) in enumerate(zip(years, task_map(of_year, years), strict=True), 1):
                yield Block(slice(0, len(self.request.members)), self.request.rows(year), rows, values)
                progress((index + done / len(years)) / len(parts), "Reconstructing")

    @property
    def _sites_in_block(self) -> int:
        """Whole rows of a grid, if any fit. Stations stay together, since each needs the others' members."""
        if (self.stations >= 0).all():
            return len(self.sites)
        most = max(
            _MOST_SITE_MEMBERS // (len(self.request.members) + _ARRAYS_OF_ESTIMATE), len(self.model.record.stations)
        )
        width = len(self.sites.lon_axis) if isinstance(self.sites, Grid) else 1
        return most // width * width or most
