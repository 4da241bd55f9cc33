"""What all visitors of one dataset share: its map, its regions, and each season's model."""

import hashlib
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.areal import ArealKriging, Mixture
from thermoscape.io.cache import cached_dataset
from thermoscape.progress import Progress
from thermoscape.spatial import Box, Grid, Region, Sites
from thermoscape.stations.screening import is_placed
from thermoscape.stations.seasons import seasonal_variables
from thermoscape_dashboard.frame.plots.map import Basemap
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings

MAP_CELLS, MAP_NODES, KEPT_MAPS = 3_000, 8, 240
_MOST_REGIONS = 60

_networks, _models, _means = Shared(4), Shared(8), Shared(32)


class Network:
    def __init__(self, source: Source) -> None:
        self.source, self.dataset = source, source.load()
        self.variables, placed = seasonal_variables(self.dataset), is_placed(self.dataset)
        if not (placed.any() and self.variables):
            raise InputError("Kriging needs stations with values and positions. Give positions with --stations.")
        self.stations = Sites.of(self.dataset.isel(station=placed))
        self.basemap = Basemap(self.stations)
        self.grid = Grid.with_cells(self.basemap.box, MAP_CELLS, terrain=source.terrain)
        self.regions = list(Region.holding(self.stations))[:_MOST_REGIONS]
        self.field = lru_cache(KEPT_MAPS)(self._field)

    @classmethod
    def of(cls, source: Source, progress: Progress) -> "Network":
        return _networks.get(source, lambda report: cls(source), progress)

    def model(self, settings: Settings, progress: Progress) -> ArealKriging:
        variable, season, paper = settings.variable, settings.season, settings.preset == "paper"
        return _models.get(
            (self.source, variable, season, paper),
            lambda report: ArealKriging(variable, season, paper=paper).fit(self.dataset, progress=report),
            progress,
        )

    def region(self, settings: Settings) -> Region:
        if settings.region == "box":
            region = Region.of_box(parse_box(settings.box))
        elif settings.region == "network":
            region = Region.of_box(Box.around(self.stations, 0), "the stations' box")
        else:
            region = Region.named(settings.region)
        return region.on(self.source.terrain)

    def areal_mean(self, settings: Settings, progress: Progress) -> xr.Dataset:
        """Of the years that the visitor has chosen."""
        model, region = self.model(settings, progress), self.region(settings)
        key = (self.source, settings.variable, settings.season, settings.preset, settings.region, region.name)

        def compute(report: Progress) -> xr.Dataset:
            # The heights themselves tell terrains apart on disk, whatever their files are called.
            heights = hashlib.sha256(region.cells.elevation.tobytes()).hexdigest()
            described = {"areal mean": key[1:], "heights": heights}
            return cached_dataset(self.dataset, described, lambda: model.areal_mean(region, progress=report))

        whole = _means.get(key, compute, progress)
        chosen = whole.sel(year=slice(settings.first_year, settings.last_year))
        if not chosen.sizes["year"]:
            raise InputError(f"No year from {settings.first_year} to {settings.last_year} has enough stations.")
        return chosen

    def _field(self, model: ArealKriging, year: int) -> Mixture:
        return model.distribution(year, self.grid, nodes=MAP_NODES)


def parse_box(text: str | None) -> Box:
    try:
        west, south, east, north = map(float, (text or "").split(","))
    except ValueError:
        raise InputError("Draw a box: choose the dashed-box tool beside the map, and drag.") from None
    return Box(west, south, east, north)


def nearest_year(model: ArealKriging, year: int) -> int:
    return int(model.years_[np.argmin(np.abs(model.years_ - year))])


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, progress)
