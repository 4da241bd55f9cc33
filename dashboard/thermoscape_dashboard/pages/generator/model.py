"""What all visitors of one dataset share: its fitted generators, grids, fields and colour limits."""

import datetime as dt
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator import DailyGenerator, known_truth
from thermoscape.plot import Basemap, Quantity, Scale
from thermoscape.plot.quantities import ELEVATION
from thermoscape.runtime.cache import cached
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial import Grid, Sites
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.naming import quantity_of
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator.scenario import WARMINGS, with_scenario

TAIL = 0.03
"""Dates whose kernel weight is below this share of the largest are skipped in the maps."""
CELLS = 40_000
"""Of a map once the controls are still."""
QUICK_CELLS = 2400
"""Of its first draft."""
ROUGH_CELLS = 400
"""While a bandwidth is dragged."""
SEED = 0
MEMBERS = 40
"""Of the series' band."""
OTHER = {"tmin": "tmax", "tmax": "tmin"}
WEATHER_LAYERS = ("correlation", "cross", "sd", "nugget")
COEFFICIENT_LAYERS = ("coefficient", "coefficient_sd")

_SEASONS = [f"2001-{month:02}-15" for month in (1, 4, 7, 10)]
_SAMPLED_ORIGINS = 4
"""Whose correlations, in each of those seasons, set the colours' limits."""
_COLOURED_QUANTILES = (0.02, 0.98)
_LIMIT_STEPS = 20
"""The limits of a correlation's colours are rounded outwards to twentieths."""
_KEPT_FIELDS = 24

_networks = Shared(4)
_basemaps = Shared(4)


@dataclass(frozen=True)
class Layer:
    """All that a map's field depends on. What a layer does not depend on is None, so that its field is found again."""

    name: str
    variable: str
    date: dt.date | None
    coefficient: str | None
    bandwidths: tuple[float | None, float | None] | None
    origin: tuple[str, float, float] | None
    warming: float | None
    site: Sites = field(compare=False)

    @classmethod
    def of(cls, settings: Settings, site: Sites) -> "Layer":
        is_dated = settings.layer in (*WEATHER_LAYERS, "simulated")
        has_origin = settings.layer in ("correlation", "cross")
        return cls(
            name=settings.layer,
            variable=settings.variable,
            date=settings.date if is_dated else None,
            coefficient=settings.coefficient if settings.layer in COEFFICIENT_LAYERS else None,
            bandwidths=(settings.bandwidth, settings.time_bandwidth) if is_dated else None,
            origin=(str(site.ids[0]), site.lon[0], site.lat[0]) if has_origin else None,
            warming=settings.warming if settings.layer == "simulated" else None,
            site=site,
        )

    def weather(self, model: Any, sites: Sites, **speed: Any) -> xr.DataArray:
        """From a generator, or from the known truth."""
        if self.name == "nugget":
            return model.nugget(sites, self.date, self.variable)
        if self.name == "sd":
            return model.local_sd(sites, self.date, self.variable, **speed)
        other = OTHER[self.variable] if self.name == "cross" else None
        return model.correlation(self.site, sites, self.date, self.variable, other, **speed)

    def numbers(self, generator: DailyGenerator, grid: Grid, progress: Progress = silent) -> xr.Dataset:
        """The field, and after it its SD if it has one."""
        if self.name in WEATHER_LAYERS:
            return self.weather(generator, grid, tail=TAIL, progress=progress).to_dataset(name=self.name)
        if self.name == "simulated":
            day = generator.day_field(grid, self.date, seed=SEED, warming=self.warming or 0.0, progress=progress)
            return with_scenario(day[[self.variable]], self.warming)
        if self.coefficient:
            kriged = generator.coefficient(self.coefficient, grid, self.variable, progress=progress)
            return kriged if self.name == "coefficient" else kriged[["sd"]]
        return grid.label(grid.elevation).to_dataset(name="terrain")


class Network:
    """One dataset under one preset: its generator, and the results that any visitor may ask for again."""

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
        self.basemap = _basemap_of(source, self.stations, progress)
        box = self.basemap.box
        terrain = source.terrain
        self.grid = Grid.with_cells(box, CELLS, terrain=terrain, at_least=True)
        self.quick_grid = Grid.with_cells(box, QUICK_CELLS, terrain=terrain)
        self.rough_grid = Grid.with_cells(box, ROUGH_CELLS, terrain=terrain)
        self.notes = [*self.generator.notes_, *self.grid.terrain_notes]
        self.fields: Recent[Layer, xr.Dataset] = Recent(_KEPT_FIELDS)
        """On the fine grid."""
        self.truths: Recent[Layer, xr.Dataset] = Recent(_KEPT_FIELDS)
        self.observed_indices: Recent[Hashable, xr.DataArray] = Recent(_KEPT_FIELDS)
        self.index_fields: Recent[Hashable, xr.Dataset] = Recent(_KEPT_FIELDS)
        self.index_scales: Recent[Hashable, Scale] = Recent(_KEPT_FIELDS)
        self.has_index_draft = False
        self.extremes: Recent[Hashable, xr.Dataset] = Recent(_KEPT_FIELDS)
        self._scales: Recent[tuple[str, str], Scale] = Recent(_KEPT_FIELDS)

    @classmethod
    def of(cls, source: Source, preset: str, progress: Progress) -> "Network":
        return _networks.get((source, preset), lambda report: cls(source, preset, report), progress)

    def scale(self, layer: Layer, values: xr.DataArray) -> Scale:
        """Where a slider changes the field, the colours span what it does through the year, and hold still."""
        if layer.name == "terrain":
            return Scale.fitting(ELEVATION, values)
        if layer.coefficient:
            return _coefficient_scale(layer, values)
        return self._scales.get((layer.name, layer.variable), lambda: self._yearly_scale(layer.name, layer.variable))

    def _yearly_scale(self, name: str, variable: str) -> Scale:
        generator = self.generator
        stations = self.stations
        if name == "simulated":
            year = generator.simulate(stations, start="2001-01-01", end="2001-12-31", seed=SEED)[variable]
            return Scale.fitting(quantity_of(variable), [year, year + WARMINGS[-1]])
        if name == "nugget":
            nuggets = [generator.nugget(stations, date, variable) for date in _SEASONS]
            return Scale.fitting(Quantity.difference("Nugget SD"), nuggets, "spread")
        if name == "sd":
            sds = [generator.local_sd(stations, date, variable, tail=TAIL) for date in _SEASONS]
            return Scale.fitting(Quantity.difference("SD"), sds, "spread")
        other = OTHER[variable] if name == "cross" else None
        origins = np.unique(np.linspace(0, len(stations) - 1, _SAMPLED_ORIGINS).astype(int))
        correlations = [
            generator.correlation(stations[origin], self.rough_grid, date, variable, other, tail=TAIL)
            for origin in origins
            for date in _SEASONS
        ]
        if name == "cross":
            return Scale.fitting(Quantity("Cross-correlation"), correlations, "signed")
        low, high = _LIMIT_STEPS * np.quantile(correlations, _COLOURED_QUANTILES)
        return Scale(Quantity("Correlation"), np.floor(low) / _LIMIT_STEPS, np.floor(high + 1) / _LIMIT_STEPS)


def _coefficient_scale(layer: Layer, values: xr.DataArray) -> Scale:
    is_sd = layer.name == "coefficient_sd"
    quantity = Quantity.of(values, "SD" if is_sd else "Coefficient")
    if quantity.kind == "temperature":
        return Scale.fitting(quantity, values)
    if is_sd:
        return Scale.fitting(quantity, values, "spread")
    has_both_signs = layer.coefficient != "intercept" and values.min() < 0 < values.max()
    return Scale.fitting(quantity, values, "signed" if has_both_signs else "amount")


def _basemap_of(source: Source, stations: Sites, progress: Progress) -> Basemap:
    """One for both presets, so that a change of preset keeps the map and its zoom."""
    key = (source, tuple(stations.ids))
    return _basemaps.get(key, lambda _: Basemap(stations, terrain=source.terrain), progress)


def tuned(network: Network, settings: Settings, *, preview: bool = False) -> DailyGenerator:
    """The generator with a visitor's bandwidths."""
    if settings.bandwidth is None and settings.time_bandwidth is None:
        return network.generator
    return network.generator.with_bandwidths(settings.bandwidth, settings.time_bandwidth, preview=preview)


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, "paper" if query.get("preset") == "paper" else "default", progress)
