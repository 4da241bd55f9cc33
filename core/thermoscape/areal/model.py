"""The fitted model: one long-term field, and one field for each year."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from thermoscape.areal.lattice import Learned
from thermoscape.areal.mixture import Mixture
from thermoscape.areal.offsets import Offsets
from thermoscape.areal.posterior import NODES, FieldPosterior
from thermoscape.areal.prior import Prior
from thermoscape.areal.record import Record, has_offset, year_spans
from thermoscape.areal.settings import Settings
from thermoscape.areal.weights import StationWeights
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import Kind, described

Result = TypeVar("Result")


@dataclass(frozen=True)
class Fit:
    """What fitting adds to a record."""

    roots: np.ndarray | None
    """Of precipitation on (station, year), with the depths that were drawn for dry seasons."""
    offsets: Offsets
    with_offsets: bool
    """Whether each year's anomalies from the offsets are kriged, rather than its values."""
    prior: Prior
    years: np.ndarray
    """Those that are kriged."""


class Model:
    """A reading is the long-term field plus the year's own; without offsets, it is the year's own alone.

    A year's posterior is slow, so it is computed when it is first needed, and kept.
    """

    def __init__(self, settings: Settings, record: Record, fit: Fit) -> None:
        self.settings = settings
        self.record = record
        self.fit = fit
        table = record.table(fit.roots)
        self.climatology = FieldPosterior(record.stations.label(fit.offsets.values, table.attrs), fit.prior)
        self.kriged = _anomalies(table, fit.offsets) if fit.with_offsets else table
        """What is kriged in each year, on (station, year)."""
        self.weights: WeakKeyDictionary[Region, StationWeights] = WeakKeyDictionary()
        """Of the regions that have been averaged."""
        self._posteriors: dict[int, FieldPosterior] = {}
        self._long_terms: WeakKeyDictionary[Sites, dict[int, Mixture]] = WeakKeyDictionary()

    @property
    def usual(self) -> np.ndarray:
        """What each station reads in an ordinary year, in °C or mm."""
        return self.settings.readings(self.fit.offsets.values)

    @property
    def learned(self) -> dict[int, Learned]:
        """What has been found of each year's θ so far."""
        # A copy, since another thread may be adding a year.
        return {year: field.learned for year, field in self._posteriors.copy().items()}

    def posterior(self, year: int) -> FieldPosterior:
        if year not in self._posteriors:
            if year not in self.fit.years.tolist():
                raise InputError(f"{year} was not kriged. The years are {year_spans(self.fit.years)}.")
            field = FieldPosterior(self.kriged.sel(year=year, drop=True), self.fit.prior)
            self._posteriors.setdefault(int(year), field)
        return self._posteriors[year]

    def long_term(self, sites: Sites, nodes: int = NODES, progress: Progress = silent) -> Mixture:
        """The long-term field, on the scale that is kriged. Every year needs it, so it is kept while the sites are."""
        by_nodes = self._long_terms.setdefault(sites, {})
        if nodes not in by_nodes:
            by_nodes[nodes] = self.climatology.at(sites, nodes, progress)
        return by_nodes[nodes]

    def by_year(self, compute: Callable[[int], Result], progress: Progress, step: str) -> Iterator[Result]:
        """Side by side. What a task learns of its year's θ on another machine is kept here, for all later work."""

        def task(year: int) -> tuple[Result, Learned]:
            return compute(year), self.posterior(year).learned

        progress(0.0, step)
        years = self.fit.years.tolist()
        for number, (result, learned) in enumerate(task_map(task, years)):
            self.posterior(years[number]).adopt(learned)
            yield result
            progress((number + 1) / len(years), step)


def _anomalies(table: xr.DataArray, offsets: Offsets) -> xr.DataArray:
    anomalies = (table - offsets.values[:, None]).where(has_offset(table))
    anomalies.attrs = Kind.of(table.attrs).difference.named(f"anomaly of {table.attrs['long_name']}")
    return described(anomalies, table.attrs)
