"""What all visitors of one dataset share: its fitted generators, grids and colour limits."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from thermoscape.generator import DailyGenerator, known_truth
from thermoscape.io.cache import cached
from thermoscape.progress import Progress
from thermoscape.spatial import Grid
from thermoscape_dashboard.frame.plots.map import Basemap
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source

TAIL = 0.03
"""Dates whose kernel weight is below this share of the largest are skipped in the maps."""
CELLS, COARSE_CELLS, TERRAIN_CELLS = 2400, 400, 12_000

_networks = Shared(4)


class Network:
    def __init__(self, source: Source, preset: str, progress: Progress) -> None:
        self.source = source
        self.dataset = source.load(progress)
        self.truth = known_truth(self.dataset)
        fresh = DailyGenerator(paper=preset == "paper")
        self.generator = cached(
            self.dataset,
            {"generator": preset},
            lambda: fresh.fit(self.dataset, progress=progress),
            DailyGenerator.load,
        )
        self.stations = self.generator.stations_
        self.basemap = Basemap(self.stations)
        self.grid, self.coarse_grid, self.terrain_grid = (
            Grid.with_cells(self.basemap.box, cells, terrain=source.terrain)
            for cells in (CELLS, COARSE_CELLS, TERRAIN_CELLS)
        )
        self.notes = [*self.generator.notes_, *self.grid.terrain_notes]

    @classmethod
    def of(cls, source: Source, preset: str, progress: Progress) -> "Network":
        return _networks.get((source, preset), lambda report: cls(source, preset, report), progress)

    @cached_property
    def sd_limits(self) -> dict[str, tuple[float, float]]:
        """Of the local SD through the year, so that no slider moves the colours."""
        dates = [f"2001-{month:02}-15" for month in (1, 4, 7, 10)]

        def limits(variable: str) -> tuple[float, float]:
            sd = [self.generator.local_sd(self.stations, date, variable, tail=TAIL) for date in dates]
            low, high = np.quantile(sd, [0.005, 0.995])
            return float(np.floor(2 * low) / 2), float(np.floor(2 * high + 1) / 2)

        return {variable: limits(variable) for variable in ("tmin", "tmax")}


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, "paper" if query.get("preset") == "paper" else "default", progress)
