"""What all visitors of one dataset share: its map, its regions, and each season's model."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.areal import ArealKriging, Mixture, Structure
from thermoscape.io.storage.cache import cached_dataset
from thermoscape.plot import Basemap, Quantity
from thermoscape.plot.colours import Scale
from thermoscape.progress import Progress
from thermoscape.spatial import Box, Grid, Region, Sites
from thermoscape.stations.kinds import Kind
from thermoscape.stations.screening import is_placed
from thermoscape.stations.seasons import seasonal_variables
from thermoscape.trends import BreakCheck, HomogenisedKriging
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.naming import quantity_of
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings

CELLS, QUICK_CELLS = 40_000, 3_000
"""Of a map once the controls are still, and of its first draft."""
MAP_NODES = 8
KEPT_DRAFTS, _KEPT_SHARP = 240, 6
_MOST_REGIONS = 60

_networks, _models, _means = Shared(4), Shared(8), Shared(32)
_checks = Shared(4)


@dataclass(frozen=True)
class Year:
    """One year of a model. A `structure` is a covariance that the visitor has set by hand."""

    model: ArealKriging
    number: int
    structure: Structure | None = None


class Surface:
    """The maps on one grid. The last `kept` years are kept."""

    def __init__(self, grid: Grid, kept: int) -> None:
        self.grid = grid
        self._fields: Recent[Year, xr.Dataset] = Recent(kept)
        self._distributions: Recent[Year, Mixture] = Recent(kept)

    def has(self, year: Year, layer: str) -> bool:
        return (self._distributions if layer == "exceedance" else self._fields).find(year) is not None

    def field(self, year: Year, progress: Progress) -> xr.Dataset:
        def compute() -> xr.Dataset:
            return year.model.field(
                year.number, self.grid, structure=year.structure, nodes=MAP_NODES, progress=progress
            )

        return self._fields.get(year, compute)

    def distribution(self, year: Year, progress: Progress) -> Mixture:
        def compute() -> Mixture:
            return year.model.distribution(
                year.number, self.grid, structure=year.structure, nodes=MAP_NODES, progress=progress
            )

        return self._distributions.get(year, compute)

    def ordinary(self, model: ArealKriging, progress: Progress) -> np.ndarray:
        mean = model.long_term(self.grid, MAP_NODES, progress=progress).mean
        return mean.clip(0) if model.variable == "prcp" else mean

    def numbers(self, year: Year, layer: str, threshold: float, progress: Progress) -> xr.Dataset:
        """The layer under its own name; the posterior mean comes with its ``sd``."""
        model = year.model
        if layer == "exceedance":
            chance = 1 - self.distribution(year, progress).cdf(threshold)
            return self.grid.label(chance, derived_attrs(model, layer)).to_dataset(name=layer)
        field = self.field(year, progress).rename({model.variable: "mean", f"{model.variable}_sd": "sd"})
        if layer == "anomaly":
            anomaly = field["mean"].to_numpy().ravel() - self.ordinary(model, progress)
            return self.grid.label(anomaly, derived_attrs(model, layer)).to_dataset(name=layer)
        return field if layer == "mean" else field[["sd"]]


def derived_attrs(model: ArealKriging, layer: str) -> dict[str, str]:
    """Of the two layers that `ArealKriging.field` does not give."""
    if layer == "exceedance":
        return {"long_name": "chance of exceeding", "units": "1"}
    return Kind.of(model.seasonal_.attrs).difference.named("anomaly")


class Network:
    def __init__(self, source: Source) -> None:
        self.source, self.dataset = source, source.load()
        self.variables, placed = seasonal_variables(self.dataset), is_placed(self.dataset)
        if not (placed.any() and self.variables):
            raise InputError("Kriging needs stations with values and positions. Give positions with --stations.")
        self.stations = Sites.of(self.dataset.isel(station=placed))
        self.basemap = Basemap(self.stations, terrain=source.terrain)
        box, terrain = self.basemap.box, source.terrain
        self.draft = Surface(Grid.with_cells(box, QUICK_CELLS, terrain=terrain), KEPT_DRAFTS)
        self.sharp = Surface(Grid.with_cells(box, CELLS, terrain=terrain, at_least=True), _KEPT_SHARP)
        self.terrain_notes = self.sharp.grid.terrain_notes
        self.regions = list(Region.holding(self.stations))[:_MOST_REGIONS]
        self._region = lru_cache(8)(self._make_region)
        self._scales: Recent[tuple[ArealKriging, str], Scale] = Recent(16)

    @classmethod
    def of(cls, source: Source, progress: Progress) -> "Network":
        return _networks.get(source, lambda report: cls(source), progress)

    def model(self, settings: Settings, progress: Progress) -> ArealKriging:
        if settings.homogenise:
            return self._homogenised(settings, progress).adjusted_
        variable, season, paper = settings.variable, settings.season, settings.preset == "paper"
        return _models.get(
            (self.source, variable, season, paper),
            lambda report: ArealKriging(variable, season, paper=paper).fit(self.dataset, progress=report),
            progress,
        )

    def region(self, settings: Settings) -> Region:
        return self._region(settings.region, settings.box if settings.region == "box" else None)

    def threshold(self, model: ArealKriging, settings: Settings, progress: Progress) -> float:
        """By default, what half of the map exceeds in an ordinary year."""
        if settings.threshold is not None:
            return settings.threshold
        return round(float(np.median(self.draft.ordinary(model, progress))), 0 if model.variable == "prcp" else 1)

    def scale(self, model: ArealKriging, layer: str, progress: Progress) -> Scale:
        """The same in every year, so that colours hold still while a slider moves."""
        return self._scales.get((model, layer), lambda: self._make_scale(model, layer, progress))

    def areal_mean(self, settings: Settings, progress: Progress) -> xr.Dataset:
        """Of the years that the visitor has chosen."""
        model = self._homogenised(settings, progress) if settings.homogenise else self.model(settings, progress)
        region, kind = self.region(settings), "homogenised" if settings.homogenise else "as observed"
        whole = self._kept(kind, settings, lambda report: model.areal_mean(region, progress=report), progress)
        return _chosen_years(whole, settings)

    def checked_mean(self, settings: Settings, progress: Progress) -> xr.Dataset:
        """The unadjusted `areal_mean`, with what a quick check for breaks finds."""
        model, region, variable = self.model(settings, progress), self.region(settings), settings.variable

        def compute(report: Progress) -> xr.Dataset:
            check = _checks.get(
                (self.source, variable), lambda own: BreakCheck(self.dataset, variable, progress=own), report
            )
            whole = self._kept("as observed", settings, lambda own: model.areal_mean(region, progress=own), report)
            return check.added_to(whole, model, region, report)

        return _chosen_years(self._kept("checked", settings, compute, progress), settings)

    def _homogenised(self, settings: Settings, progress: Progress) -> HomogenisedKriging:
        variable, season, paper = settings.variable, settings.season, settings.preset == "paper"
        return _models.get(
            (self.source, variable, season, paper, "homogenised"),
            lambda report: HomogenisedKriging(variable, season, paper=paper).fit(self.dataset, progress=report),
            progress,
        )

    def _kept(
        self, kind: str, settings: Settings, compute: Callable[[Progress], xr.Dataset], progress: Progress
    ) -> xr.Dataset:
        """A series of all years, shared between visitors and stored on disk."""
        region = self.region(settings)
        key = (kind, settings.variable, settings.season, settings.preset, settings.region, region.name)

        def stored(report: Progress) -> xr.Dataset:
            # The heights themselves tell terrains apart on disk, whatever their files are called.
            heights = hashlib.sha256(region.cells.elevation.tobytes()).hexdigest()
            return cached_dataset(self.dataset, {"areal mean": key, "heights": heights}, lambda: compute(report))

        return _means.get((self.source, *key), stored, progress)

    def _make_region(self, key: str, box: str | None) -> Region:
        if key == "box":
            region = Region.of_box(parse_box(box))
        elif key == "network":
            region = Region.of_network(self.stations)
        else:
            region = Region.named(key)
        return region.on(self.source.terrain)

    def _make_scale(self, model: ArealKriging, layer: str, progress: Progress) -> Scale:
        quantity, is_rain = quantity_of(model.variable), model.variable == "prcp"
        if layer == "exceedance":
            return Scale(Quantity("Probability"), 0, 1, "rain" if is_rain else "spread")
        if layer == "sd":
            middle = Year(model, nearest_year(model, int(np.median(model.years_))))
            usual = self.draft.field(middle, progress)[f"{model.variable}_sd"]
            return Scale(quantity.change("Posterior SD"), 0, max(1.3 * float(np.quantile(usual, 0.95)), 0.1), "spread")
        anomalies = model.seasonal_ - model.usual_[:, None]
        swing = max(float(np.nanquantile(np.abs(anomalies), 0.99)), 0.1)
        if layer == "anomaly":
            return Scale(quantity.change("From an ordinary year"), -swing, swing, "wetness" if is_rain else "signed")
        low, high = np.quantile(self.draft.ordinary(model, progress), [0.002, 0.998]) + swing * np.array([-0.5, 0.5])
        low = max(low, 0) if is_rain else low
        return Scale(quantity.named("Posterior mean"), float(low), float(high), "rain" if is_rain else "heat")


def _chosen_years(whole: xr.Dataset, settings: Settings) -> xr.Dataset:
    chosen = whole.sel(year=slice(settings.first_year, settings.last_year))
    if not chosen.sizes["year"]:
        raise InputError(f"No year from {settings.first_year} to {settings.last_year} has enough stations.")
    return chosen


def parse_box(text: str | None) -> Box:
    try:
        west, south, east, north = map(float, (text or "").split(","))
    except ValueError:
        raise InputError("Draw a box: choose the dashed-box tool on the map, and drag.") from None
    return Box(west, south, east, north)


def nearest_year(model: ArealKriging, year: int) -> int:
    return int(model.years_[np.argmin(np.abs(model.years_ - year))])


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, progress)
