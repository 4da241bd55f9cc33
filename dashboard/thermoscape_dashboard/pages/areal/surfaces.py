"""The maps of a model's years on one grid, kept in memory and on disk."""

import hashlib
from dataclasses import astuple, dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging, Mixture, Structure
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.runtime.cache import is_cached
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Grid, Sites
from thermoscape.stations.kinds import Kind
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.state import Settings

MAP_NODES = 8
"""Values of θ that a map mixes: half the library's, for speed."""
HAND_SET = ("range_km", "smoothness", "nugget_share")
_KEPT_ORDINARY = 6


@dataclass(frozen=True)
class Year:
    """One year of a model. A `structure` is a covariance that the visitor has set by hand."""

    model: ArealKriging
    number: int
    structure: Structure | None = None


@dataclass(frozen=True)
class Opening:
    """What names the page's opening maps in the disk cache."""

    dataset: xr.Dataset
    year: int
    model_names: WeakKeyDictionary[ArealKriging, tuple]


class Surface:
    """The maps on one grid. The last `kept` years are kept in memory, and what the page opens with also on disk."""

    def __init__(self, opening: Opening, grid: Grid, kept: int) -> None:
        self.grid = grid
        self._opening = opening
        self._name = {"box": astuple(grid.box), "cells": grid.sizes, "heights": heights_digest(grid)}
        self._fields: Recent[Year, xr.Dataset] = Recent(kept)
        self._distributions: Recent[Year, Mixture] = Recent(kept)
        self._ordinary: Recent[ArealKriging, np.ndarray] = Recent(_KEPT_ORDINARY)

    def has(self, year: Year, layer: str) -> bool:
        if layer == "exceedance":
            return self._distributions.find(year) is not None
        if self._fields.find(year) is not None:
            return True
        return self._is_opening(year) and is_cached(self._opening.dataset, self._on_disk(year.model, year.number))

    def field(self, year: Year, progress: Progress) -> xr.Dataset:
        def compute() -> xr.Dataset:
            return year.model.field(
                year.number, self.grid, structure=year.structure, nodes=MAP_NODES, progress=progress
            )

        def stored() -> xr.Dataset:
            return cached_dataset(self._opening.dataset, self._on_disk(year.model, year.number), compute)

        return self._fields.get(year, stored if self._is_opening(year) else compute)

    def distribution(self, year: Year, progress: Progress) -> Mixture:
        def compute() -> Mixture:
            return year.model.distribution(
                year.number, self.grid, structure=year.structure, nodes=MAP_NODES, progress=progress
            )

        return self._distributions.get(year, compute)

    def ordinary(self, model: ArealKriging, progress: Progress) -> np.ndarray:
        def compute() -> xr.Dataset:
            mean = model.long_term(self.grid, MAP_NODES, progress=progress).mean
            return xr.Dataset({"ordinary": ("cell", mean.clip(0) if model.variable == "prcp" else mean)})

        def stored() -> np.ndarray:
            table = cached_dataset(self._opening.dataset, self._on_disk(model, "ordinary"), compute)
            return table["ordinary"].to_numpy()

        return self._ordinary.get(model, stored)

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

    def _is_opening(self, year: Year) -> bool:
        return year == Year(year.model, nearest_year(year.model, self._opening.year))

    def _on_disk(self, model: ArealKriging, year: int | str) -> dict[str, Any]:
        return {"areal map": year, "model": self._opening.model_names[model]} | self._name


def heights_digest(sites: Sites) -> str:
    """The heights themselves tell terrains apart on disk, whatever their files are called.

    Rounding them to centimetres lets the examples' fits be found on any machine.
    """
    return hashlib.sha256(np.rint(100 * sites.elevation).astype("<i8").tobytes()).hexdigest()


def derived_attrs(model: ArealKriging, layer: str) -> dict[str, str]:
    """Of the two layers that `ArealKriging.field` does not give."""
    if layer == "exceedance":
        return {"long_name": "chance of exceeding", "units": "1"}
    return Kind.of(model.seasonal_.attrs).difference.named("anomaly")


def nearest_year(model: ArealKriging, year: int) -> int:
    return int(model.years_[np.argmin(np.abs(model.years_ - year))])


def chosen_year(model: ArealKriging, settings: Settings) -> Year:
    """Once the visitor has set one of the three parameters, the others are at their most likely values."""
    number = nearest_year(model, settings.year)
    given = {name: getattr(settings, name) for name in HAND_SET if getattr(settings, name) is not None}
    if not given:
        return Year(model, number)
    return Year(model, number, replace(model.posterior(number).maximum_likelihood(), **given))
