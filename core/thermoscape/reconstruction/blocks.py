"""Cutting a result into years, and large sets of sites into parts, which may be computed anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from thermoscape.io.streaming import Block
from thermoscape.reconstruction.prediction import Targets, result_arrays
from thermoscape.reconstruction.request import Request, Where
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.sites import Grid
from thermoscape.spatial.weather.model import WeatherModel

_MOST_SITE_MEMBERS = 16_000
_ARRAYS_OF_ESTIMATE = 3
"""A block holds a year at so many sites and members, counting the estimate as three: about 200 MB while it is made."""
_GAPS_SHARE = 0.7
"""Of the time of a result at stations, for the regressions that estimate their gaps."""


@dataclass(frozen=True)
class Plan:
    model: WeatherModel
    where: Where
    request: Request
    level: float

    def blocks(self, progress: Progress) -> Iterator[Block]:
        request = self.request
        if self.where.is_gauged.any():
            # The model keeps them, so the years' tasks need not each work them out.
            self.model.gap_estimates(portion(progress, 0, _GAPS_SHARE))
            progress = portion(progress, _GAPS_SHARE, 1)
        all_members = slice(0, len(request.members))
        years = self.model.record.calendar.spans("Y", request.days)
        parts = list(self.where.sites.chunks(self._sites_in_block))
        for parts_done, (rows, sites) in enumerate(parts):
            targets = Targets(self.model, replace(self.where, sites=sites, stations=self.where.stations[rows]))
            computed = task_map(partial(_arrays_of_year, targets, request, self.level), years)
            for years_done, (year, arrays) in enumerate(zip(years, computed, strict=True), 1):
                yield Block(all_members, request.rows(year), rows, arrays)
                progress((parts_done + years_done / len(years)) / len(parts), "Reconstructing")

    @property
    def _sites_in_block(self) -> int:
        """Whole rows of a grid, if any fit. Stations stay together, since each needs the others' members."""
        sites = self.where.sites
        if self.where.is_gauged.all():
            return len(sites)
        in_memory = _MOST_SITE_MEMBERS // (len(self.request.members) + _ARRAYS_OF_ESTIMATE)
        most = max(in_memory, len(self.model.record.stations))
        row_length = len(sites.lon_axis) if isinstance(sites, Grid) else 1
        in_whole_rows = most // row_length * row_length
        return in_whole_rows or most


def _arrays_of_year(targets: Targets, request: Request, level: float, year: slice) -> dict[str, np.ndarray]:
    return result_arrays(targets, replace(request, days=year), level)
