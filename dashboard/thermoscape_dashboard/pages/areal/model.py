"""What all visitors of one dataset share: its map, its regions, and each season's model."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.areal import ArealKriging
from thermoscape.areal.verdict import Verdict, as_unadjusted
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.plot import Basemap, Quantity
from thermoscape.plot.colours import Scale
from thermoscape.runtime.cache import cached, is_cached
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box, Grid, Region, Sites
from thermoscape.stations.screening import is_placed
from thermoscape.stations.seasons import seasonal_variables
from thermoscape.trends import BreakCheck, HomogenisedKriging
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.naming import quantity_of
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.areal.surfaces import Opening, Surface, Year, heights_digest, nearest_year

CELLS = 40_000
"""Of a map once the controls are still."""
_DRAFT_CELLS = 3_000
KEPT_DRAFTS = 240
"""Years of maps in memory. A draft is small, so a slider can run through a whole record."""
_KEPT_SHARP = 6
_MOST_REGIONS = 60
_OPENING_YEARS_BEFORE_END = 7
"""The bundled example so opens on 1990."""
_LEAST_COLOUR_SPAN = 0.1
"""In °C or mm, for a field that hardly varies."""

Fitted = TypeVar("Fitted", ArealKriging, HomogenisedKriging)

_networks = Shared(4)
_models = Shared(8)
_means = Shared(32)
_checks = Shared(4)


class _MoreYearsError(Exception):
    """Ends a wait for the whole series, so that the years that are done can be drawn."""


class Network:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.dataset = source.load()
        self.variables = seasonal_variables(self.dataset)
        placed = is_placed(self.dataset)
        if not (placed.any() and self.variables):
            raise InputError("Kriging needs stations with values and positions. Give positions with --stations.")
        self.stations = Sites.of(self.dataset.isel(station=placed))
        first, last = self.dataset.indexes["time"].year[[0, -1]].tolist()
        self.span = (first, last)
        self.opening_year = max(first, last - _OPENING_YEARS_BEFORE_END)
        self.model_names: WeakKeyDictionary[ArealKriging, tuple] = WeakKeyDictionary()

        terrain = source.terrain
        self.basemap = Basemap(self.stations, terrain=terrain)
        box = self.basemap.box
        opening = Opening(self.dataset, self.opening_year, self.model_names)
        self.draft = Surface(opening, Grid.with_cells(box, _DRAFT_CELLS, terrain=terrain), KEPT_DRAFTS)
        self.sharp = Surface(opening, Grid.with_cells(box, CELLS, terrain=terrain, at_least=True), _KEPT_SHARP)
        self.terrain_notes = self.sharp.grid.terrain_notes
        self.regions = list(Region.holding(self.stations))[:_MOST_REGIONS]
        self._region = lru_cache(8)(self._make_region)
        self._scales: Recent[tuple[ArealKriging, str], Scale] = Recent(16)
        self._findings: Recent[tuple, xr.Dataset] = Recent(16)
        self._so_far: dict[tuple, xr.Dataset] = {}

    @classmethod
    def of(cls, source: Source, progress: Progress) -> "Network":
        return _networks.get(source, lambda report: cls(source), progress)

    def model(self, settings: Settings, progress: Progress) -> ArealKriging:
        if settings.homogenise:
            return self._fitted(HomogenisedKriging, settings, progress).adjusted_
        return self._fitted(ArealKriging, settings, progress)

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
        return _chosen_years(self._whole_mean(settings, progress), settings)

    def first_years(self, settings: Settings, progress: Progress) -> Iterator[xr.Dataset]:
        """The chosen years that are done, each time there are more of them, until `areal_mean` is at hand."""
        key = self._series_key(_kind(settings), settings)
        shown = None

        def watch(fraction: float, step: str) -> None:
            progress(fraction, step)
            if self._so_far.get(key, shown) is not shown:
                raise _MoreYearsError

        while True:
            with suppress(_MoreYearsError):
                self._whole_mean(settings, watch)
                return
            shown = self._so_far.get(key)
            if shown is not None:
                chosen = shown.sel(year=slice(settings.first_year, settings.last_year))
                if chosen.sizes["year"]:
                    yield chosen

    def finding(self, settings: Settings, progress: Progress, *, checked: bool) -> xr.Dataset:
        """`areal_mean` or `checked_mean` with its trends, and a ``sentence`` on them in °C and in °F."""
        key = self._series_key("checked" if checked else _kind(settings), settings)
        span = (settings.first_year, settings.last_year)

        def compute() -> xr.Dataset:
            return _with_trends((self.checked_mean if checked else self.areal_mean)(settings, progress))

        def stored() -> xr.Dataset:
            return cached_dataset(self.dataset, self._series_on_disk((*key, "finding"), settings), compute)

        return self._findings.get((*key, *span), stored if span == self.span else compute)

    def is_checked(self, settings: Settings) -> bool:
        """Whether `checked_mean` is at hand."""
        key = self._series_key("checked", settings)
        return _means.has((self.source, *key)) or is_cached(self.dataset, self._series_on_disk(key, settings))

    def checked_mean(self, settings: Settings, progress: Progress) -> xr.Dataset:
        """The unadjusted `areal_mean`, with what a quick check for breaks finds."""
        model = self.model(settings, progress)
        region = self.region(settings)
        variable = settings.variable

        def compute(report: Progress) -> xr.Dataset:
            check = _checks.get(
                (self.source, variable), lambda own: BreakCheck(self.dataset, variable, progress=own), report
            )
            return check.added_to(self._whole_mean(settings, report), model, region, report)

        return _chosen_years(self._kept("checked", settings, compute, progress), settings)

    def _fitted(self, method: type[Fitted], settings: Settings, progress: Progress) -> Fitted:
        paper = settings.preset == "paper"
        name: tuple = (settings.variable, settings.season, paper, _kind(settings))

        def fit(report: Progress) -> Fitted:
            fitted = method(settings.variable, settings.season, paper=paper).fit(self.dataset, progress=report)
            # The two posteriors that the opening view needs are then stored with the fit.
            mapped = _mapped(fitted)
            report(1.0, "Finding the long-term field's posterior")
            mapped.climatology_.parameters()
            report(1.0, "Finding the year's posterior")
            mapped.posterior(nearest_year(mapped, self.opening_year)).maximum_likelihood()
            return fitted

        def stored(report: Progress) -> Fitted:
            fitted = cached(self.dataset, {"areal fit": name}, lambda: fit(report), method.load)
            self.model_names[_mapped(fitted)] = name
            return fitted

        return _models.get((self.source, *name), stored, progress)

    def _whole_mean(self, settings: Settings, progress: Progress) -> xr.Dataset:
        region = self.region(settings)
        kind = _kind(settings)
        key = self._series_key(kind, settings)

        def compute(report: Progress) -> xr.Dataset:
            if settings.homogenise:
                return self._fitted(HomogenisedKriging, settings, report).areal_mean(region, progress=report)
            try:
                keep = partial(self._so_far.__setitem__, key)
                return self.model(settings, report).areal_mean(region, so_far=keep, progress=report)
            finally:
                self._so_far.pop(key, None)

        return self._kept(kind, settings, compute, progress)

    def _series_key(self, kind: str, settings: Settings) -> tuple:
        return kind, settings.variable, settings.season, settings.preset, settings.region, self.region(settings).name

    def _series_on_disk(self, key: tuple, settings: Settings) -> dict[str, Any]:
        return {"areal mean": key, "heights": heights_digest(self.region(settings).cells)}

    def _kept(
        self, kind: str, settings: Settings, compute: Callable[[Progress], xr.Dataset], progress: Progress
    ) -> xr.Dataset:
        """A series of all years, shared between visitors and stored on disk."""
        key = self._series_key(kind, settings)

        def stored(report: Progress) -> xr.Dataset:
            return cached_dataset(self.dataset, self._series_on_disk(key, settings), lambda: compute(report))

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
        quantity = quantity_of(model.variable)
        is_rain = model.variable == "prcp"
        if layer == "exceedance":
            return Scale(Quantity("Probability"), 0, 1, "rain" if is_rain else "spread")
        if layer == "sd":
            middle = Year(model, nearest_year(model, int(np.median(model.years_))))
            usual = self.draft.field(middle, progress)[f"{model.variable}_sd"]
            # With room for the thinner years, whose SDs are larger.
            top = max(1.3 * float(np.quantile(usual, 0.95)), _LEAST_COLOUR_SPAN)
            return Scale(quantity.change("Posterior SD"), 0, top, "spread")
        anomalies = model.seasonal_ - model.usual_[:, None]
        swing = max(float(np.nanquantile(np.abs(anomalies), 0.99)), _LEAST_COLOUR_SPAN)
        if layer == "anomaly":
            return Scale(quantity.change("From an ordinary year"), -swing, swing, "wetness" if is_rain else "signed")
        low, high = np.quantile(self.draft.ordinary(model, progress), [0.002, 0.998]) + swing * np.array([-0.5, 0.5])
        low = max(low, 0) if is_rain else low
        return Scale(quantity.named("Posterior mean"), float(low), float(high), "rain" if is_rain else "heat")


def _with_trends(areal: xr.Dataset) -> xr.Dataset:
    table = areal.drop_dims("other_year")
    verdict = Verdict(areal)
    if verdict.trend is not None:
        table = table.merge(verdict.trend)
    if verdict.unadjusted_trend is not None:
        table = table.merge(as_unadjusted(verdict.unadjusted_trend))
    return table.assign(sentence=("units", [verdict.wording(), verdict.wording(fahrenheit=True)]))


def _kind(settings: Settings) -> str:
    return "homogenised" if settings.homogenise else "as observed"


def _mapped(fitted: ArealKriging | HomogenisedKriging) -> ArealKriging:
    return fitted.adjusted_ if isinstance(fitted, HomogenisedKriging) else fitted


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


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, progress)
