"""Long-run indices at any sites, from a simulation that is either streamed or kept."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator.indices import remarks
from thermoscape.generator.indices.definitions import INDICES, index_named
from thermoscape.generator.indices.intervals import Question, long_run_estimate
from thermoscape.generator.indices.patches import Design, Patch, simulated_patches
from thermoscape.generator.remarks import doubts_the_simulation
from thermoscape.generator.scenario import Scenario, Warming
from thermoscape.generator.simulation import Simulator
from thermoscape.io.provenance import as_result, provenance
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Grid, Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.estimates import check_level, estimate_attrs
from thermoscape.stations.kinds import DAYS

DEFAULT_YEARS = 100
DEFAULT_MEMBERS = 200
_GIGABYTE = 2**30
_MOST_KEPT_BYTES = 4 * _GIGABYTE
_BYTES_IN_SITE_YEAR = 2 * 2 * DAYS_IN_YEAR
"""Two variables, of two bytes each."""
_PATCHES_AT_ONCE = 32
"""Enough to keep the threads busy, and few enough that a streamed sample stays small."""
_DAYS_IN_MEAN_YEAR = 365.25


@dataclass(frozen=True)
class IndexSample:
    """Simulated years at some sites, from which any index, threshold and warming is quick to compute.

    Get one from `DailyGenerator.index_sample`.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> from thermoscape.spatial import Sites
    >>> sample = generator.index_sample(Sites(lon=-104.8, lat=40.2, elevation=1500), years=30)
    >>> [round(sample.index("frost_days", warming=degrees)["frost_days"].item(), -1) for degrees in (0, 2, 4)]
    [170.0, 150.0, 120.0]
    """

    _simulator: Simulator
    _sites: Sites | None
    """None for the stations."""
    _design: Design
    _source_attrs: Mapping[Any, Any]
    _settings: Mapping[str, Any]
    _kept: Sequence[Patch] | None = None
    """None if each call simulates them afresh, a few at a time."""

    @property
    def sites(self) -> Sites:
        """Where the years were simulated."""
        return self._sites or self._simulator.model.stations

    @property
    def nbytes(self) -> int:
        """The memory that the years take."""
        return sum(patch.nbytes for patch in self._kept or ())

    def __repr__(self) -> str:
        return f"<IndexSample of {self._design.years} simulated years at {len(self.sites):,} points>"

    def kept(self, progress: Progress = silent) -> "IndexSample":
        """Simulate the years now, and hold them in memory. `DailyGenerator.index_sample` has done so already.

        Parameters
        ----------
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        IndexSample
            A new one. A sample of over 4 GB is refused.
        """
        size = len(self.sites) * self._design.years * _BYTES_IN_SITE_YEAR
        if size > _MOST_KEPT_BYTES:
            raise InputError(
                f"The sample would take {size / _GIGABYTE:,.0f} GB of memory. Use index, which streams it."
            )
        return replace(self, _kept=list(self._simulated(progress)))

    def index(
        self,
        name: str | Sequence[str],
        *,
        threshold: float | None = None,
        warming: Warming = 0.0,
        level: float = 0.9,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """What `DailyGenerator.index` gives for these sites, years, members and seed.

        Parameters
        ----------
        name
            One of `INDICES`, or several.
        threshold
            °C, instead of the index's own.
        warming
            °C, for a what-if scenario, as for `DailyGenerator.simulate`.
        level
            The chance that the interval holds the true value.
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        xarray.Dataset
            ``NAME``, ``NAME_sd``, ``NAME_lower`` and ``NAME_upper`` in the index's unit, on station or on (lat, lon).
        """
        thresholds = _thresholds(name, threshold)
        scenario = Scenario.for_model(warming, self._simulator.model)
        level = check_level(level)
        questions = [Question(key, INDICES[key], own, scenario, level) for key, own in thresholds.items()]

        variables: dict[str, xr.DataArray] = {}
        notes = Notes([remarks.on_period(self._design.period, is_shifted=bool(scenario))])
        ids = None if isinstance(self.sites, Grid) else self.sites.ids
        for question, parts in zip(questions, self._estimates(questions, progress), strict=True):
            variables |= self._labelled(question, parts)
            notes.absorb(Notes(remarks.on_values(question.index, parts[0], self.sites.lat, ids)))
        notes.absorb(self._caveats)
        settings = {"threshold": threshold and float(threshold), "level": level, **scenario.settings}
        return as_result(xr.Dataset(variables), scenario.recorded_in(self._attrs(settings) | notes.as_attrs()))

    def _simulated(self, progress: Progress) -> Iterator[Patch]:
        return simulated_patches(self._simulator, self._sites, self._design, progress)

    def _estimates(self, questions: list[Question], progress: Progress) -> np.ndarray:
        """On (question, the four parts of `long_run_estimate`, site)."""

        def of_patch(patch: Patch) -> list[np.ndarray]:
            return [long_run_estimate(patch, question, self._record_years) for question in questions]

        remaining = iter(self._kept) if self._kept else self._simulated(progress)
        estimates = np.empty((len(questions), 4, len(self.sites)))
        done = 0
        while batch := list(islice(remaining, _PATCHES_AT_ONCE)):
            for patch, parts in zip(batch, thread_map(of_patch, batch), strict=True):
                estimates[:, :, patch.rows] = parts
                done += len(patch.rows)
                # Otherwise the simulation reports the progress.
                if self._kept:
                    progress(done / len(self.sites), "Computing the index")
        return estimates

    @property
    def _record_years(self) -> float:
        """From which the model knows the period's climate."""
        seasons = self._simulator.model.seasons
        days = float((seasons.last - seasons.first).astype(int) + 1)
        return min(days / _DAYS_IN_MEAN_YEAR, len(self._design.period))

    @cached_property
    def _caveats(self) -> Notes:
        """On the sites beyond the network, and on what the fit does not reproduce."""
        model = self._simulator.model
        notes = Notes(() if self._sites is None else model.normals.notes_at(self._sites))
        notes.extend(filter(doubts_the_simulation, Notes.of(self._source_attrs)))
        if model.paper:
            notes.append(remarks.PAPER_PRESET)
        return notes

    def _labelled(self, question: Question, parts: np.ndarray) -> dict[str, xr.DataArray]:
        name = question.name
        attrs = estimate_attrs(name, question.index.attrs(question.threshold), question.level)
        if question.index.is_date:
            # The interval's ends are dates too, but the SD is a number of days.
            attrs[f"{name}_sd"] = DAYS.named(attrs[f"{name}_sd"]["long_name"])
            for end in ("lower", "upper"):
                attrs[f"{name}_{end}"]["is_dayofyear"] = attrs[name]["is_dayofyear"]
        return {key: self.sites.label(values, own) for (key, own), values in zip(attrs.items(), parts, strict=True)}

    def _attrs(self, chosen: Mapping[str, Any]) -> dict[str, Any]:
        design = self._design
        sizes = {"period": [design.period.first, design.period.last], "years": design.years, "members": design.members}
        settings = {**self._settings, **sizes, **chosen}
        attrs = provenance("Climate indices from simulated weather", self._source_attrs, settings, design.seed)
        return attrs | {"period": str(design.period), "synthetic": "true"}


def _thresholds(name: str | Sequence[str], threshold: float | None) -> dict[str, float | None]:
    """For each index that is asked for."""
    names = [name] if isinstance(name, str) else name
    indices = {key: index_named(key) for key in names}
    if not indices:
        raise InputError(f"Name at least one index of {', '.join(INDICES)}.")
    usual_thresholds = {index.threshold for index in indices.values()}
    if threshold is not None and len(usual_thresholds) > 1:
        raise InputError(f"One threshold cannot serve {', '.join(indices)}. Name the index that it is for.")
    return {key: index.checked_threshold(threshold) for key, index in indices.items()}
