"""Long-run indices at any sites, from a simulation that is either streamed or kept."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator.checks import TOO_SHORT
from thermoscape.generator.gev import FEWEST_YEARS
from thermoscape.generator.indices.definitions import INDICES, index_named
from thermoscape.generator.indices.intervals import long_run_estimate
from thermoscape.generator.indices.patches import Design, Patch, simulated_patches
from thermoscape.generator.indices.remarks import remarks
from thermoscape.generator.indices.years import Period
from thermoscape.generator.scenario import Scenario, Warming
from thermoscape.generator.simulation import Simulator
from thermoscape.io.writing import provenance
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Grid, Sites
from thermoscape.stations.estimates import check_level, estimate_attrs
from thermoscape.stations.kinds import DAYS, described

DEFAULT_YEARS = 100
DEFAULT_MEMBERS = 200
_MOST_YEARS = 5_000
_MOST_KEPT_BYTES = 4 * 2**30
_BYTES_IN_SITE_YEAR = 4 * 365
_PATCHES_AT_ONCE = 32


def checked_design(simulator: Simulator, period: Any, years: int, members: int, seed: int) -> Design:
    require_whole("The number of years", years, FEWEST_YEARS)
    require_whole("The number of members", members, 2)
    require_whole("The seed", seed, 0)
    if years > _MOST_YEARS:
        raise InputError(f"The number of years is at most {_MOST_YEARS:,}; got {years:,}.")
    seasons = simulator.model.seasons
    return Design(Period.within(seasons.first, seasons.last, period), int(years), int(members), int(seed))


@dataclass(frozen=True)
class IndexSample:
    """Simulated years at some sites, from `DailyGenerator.index_sample`. Any index is then quick to compute."""

    _simulator: Simulator
    _sites: Sites | None
    _design: Design
    _source_attrs: Mapping[Any, Any]
    _settings: Mapping[str, Any]
    _kept: Sequence[Patch] | None = None
    """None if each call simulates them afresh, a few at a time."""

    @property
    def sites(self) -> Sites:
        return self._sites or self._simulator.model.stations

    @property
    def nbytes(self) -> int:
        return sum(patch.nbytes for patch in self._kept or ())

    def __repr__(self) -> str:
        return f"<IndexSample of {self._design.years} simulated years at {len(self.sites):,} points>"

    def kept(self, progress: Progress = silent) -> "IndexSample":
        """With its years simulated now, and held in memory."""
        if (size := len(self.sites) * self._design.years * _BYTES_IN_SITE_YEAR) > _MOST_KEPT_BYTES:
            raise InputError(f"The sample would take {size / 2**30:,.0f} GB of memory. Use index, which streams it.")
        return replace(self, _kept=list(simulated_patches(self._simulator, self._sites, self._design, progress)))

    def index(
        self,
        name: str | Sequence[str],
        *,
        threshold: float | None = None,
        warming: Warming = 0.0,
        level: float = 0.9,
        progress: Progress = silent,
    ) -> xr.Dataset:
        """What `DailyGenerator.index` gives for these sites, years, members and seed."""
        thresholds, scenario, level = _thresholds(name, threshold), Scenario.of(warming), check_level(level)
        scenario.require_room(self._simulator.model)

        def estimate(patch: Patch) -> list[np.ndarray]:
            return [
                long_run_estimate(patch, INDICES[key], own, scenario, level, self._record_years)
                for key, own in thresholds.items()
            ]

        estimates = self._over_patches(estimate, len(thresholds), progress)
        variables: dict[str, xr.DataArray] = {}
        notes = Notes([self._period_note(scenario)])
        for (key, own), parts in zip(thresholds.items(), estimates, strict=True):
            variables |= self._labelled(key, own, parts, level)
            ids = None if isinstance(self.sites, Grid) else self.sites.ids
            notes.absorb(Notes(remarks(INDICES[key], parts[0], self.sites.lat, ids)))
        notes.absorb(self._caveats)
        settings = {"threshold": threshold and float(threshold), "level": level, **scenario.settings}
        return described(xr.Dataset(variables, attrs=scenario.recorded_in(self._attrs(settings) | notes.as_attrs())))

    def _over_patches(
        self, estimate: Callable[[Patch], list[np.ndarray]], count: int, progress: Progress
    ) -> np.ndarray:
        """On (index, part, site)."""
        patches: Iterable[Patch] = self._kept or simulated_patches(self._simulator, self._sites, self._design, progress)
        estimates, remaining, done = np.empty((count, 4, len(self.sites))), iter(patches), 0
        while batch := list(islice(remaining, _PATCHES_AT_ONCE)):
            for patch, parts in zip(batch, thread_map(estimate, batch), strict=True):
                estimates[:, :, patch.rows] = parts
                done += len(patch.rows)
                if self._kept:
                    progress(done / len(self.sites), "Computing the index")
        return estimates

    @property
    def _record_years(self) -> float:
        seasons = self._simulator.model.seasons
        return min(float((seasons.last - seasons.first).astype(int) + 1) / 365.25, len(self._design.period))

    @cached_property
    def _caveats(self) -> Notes:
        """On the sites beyond the network, and on what the fit does not reproduce."""
        model = self._simulator.model
        notes = Notes(() if self._sites is None else model.normals.notes_at(self._sites))
        notes.extend(note for note in Notes.of(self._source_attrs) if note == TOO_SHORT or ". Distrust " in note)
        if model.paper:
            notes.append(
                "The model as published misses seasonal means and extremes by more than these intervals allow for."
            )
        return notes

    def _period_note(self, scenario: Scenario) -> str:
        shifted = ", as shifted by the scenario" if scenario else ""
        return (
            f"Values are for the climate of {self._design.period} as a whole{shifted}. Intervals are for that long-run "
            "value; single years vary more."
        )

    def _labelled(self, name: str, threshold: float | None, parts: np.ndarray, level: float) -> dict[str, xr.DataArray]:
        index = INDICES[name]
        attrs = estimate_attrs(name, index.attrs(threshold), level)
        if index.is_date:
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
    indices = {key: index_named(key) for key in ([name] if isinstance(name, str) else name)}
    if not indices:
        raise InputError(f"Name at least one index of {', '.join(INDICES)}.")
    if threshold is not None and len({index.threshold for index in indices.values()}) > 1:
        raise InputError(f"One threshold cannot serve {', '.join(indices)}. Name the index that it is for.")
    return {key: index.checked_threshold(threshold) for key, index in indices.items()}
