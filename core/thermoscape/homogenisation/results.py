"""Applying fitted adjustments to a dataset, station by station, and labelling the result."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.daily import Timeline
from thermoscape.homogenisation.fitting import Fit
from thermoscape.homogenisation.ordering import PARTNERS, Bounds, Extreme, extreme_bounds, mean_bounds
from thermoscape.homogenisation.record import HOMOGENISED
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress
from thermoscape.stations.calendar import resolution
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.units import VARIABLES, adjustment_attrs

_DIMS = ("station", "time")
_ROUNDING = 1e-6
"""°C. A value that a bound moves by less was not held by it."""


@dataclass(frozen=True)
class Request:
    """What to write. Without a `level`, that is the adjusted values alone."""

    variables: tuple[str, ...]
    level: float | None = None
    members: int = 0


@dataclass(frozen=True)
class _Shift:
    """One station's adjustment of one variable at each time: a weighted sum of fits' adjustments."""

    parts: list[tuple[float, Fit]]
    row: int
    timeline: Timeline

    def best(self) -> np.ndarray:
        total = np.zeros(len(self.timeline.times))
        for share, fit in self.parts:
            total += share * fit.adjustments.mean[self.row].on(self._timeline_of(fit))
        return total

    def spread(self, level: float) -> np.ndarray:
        """The SD, and how far the interval's ends lie from the best estimate. They are found by month."""
        draws = sum(share * fit.adjustments.at(self.row).monthly() for share, fit in self.parts)
        best = sum(share * fit.adjustments.mean[self.row].monthly() for share, fit in self.parts)
        errors = np.sort(np.ascontiguousarray(np.transpose(draws - best), dtype=np.float32), axis=1)
        beyond = int((1 - level) / 2 * errors.shape[1])
        # Where a few draws have a break and all others none, the mean lies outside the quantiles.
        monthly = [errors.std(axis=1), np.minimum(errors[:, beyond], 0), np.maximum(errors[:, -1 - beyond], 0)]
        return self._timeline_of(self.parts[0][1]).interpolate(np.array(monthly))

    def members(self, count: int) -> np.ndarray:
        total = np.zeros((count, len(self.timeline.times)), dtype=np.float32)
        for share, fit in self.parts:
            done = 0
            for run, draws in fit.runs(count):
                total[done : done + len(draws)] += share * run.at(self.row)[draws].on(self._timeline_of(fit))
                done += len(draws)
        return total

    def _timeline_of(self, fit: Fit) -> Timeline:
        return self.timeline.stepping_on(fit.documented.exact_days(self.row))


def adjusted_variables(
    fits: Mapping[str, Fit], dataset: xr.Dataset, request: Request, notes: Notes, progress: Progress
) -> dict[str, xr.Variable]:
    """Those that change in a validated `dataset`. `fits` may hold an extreme's partner, which is then not written."""
    record = next(iter(fits.values())).record
    timeline = Timeline.of(dataset["time"].to_numpy(), record.months[0], is_daily=resolution(dataset) == "daily")
    rows = pd.Index(record.ids).get_indexer(pd.Index(dataset["station"].to_numpy()))
    inputs = {name: dataset[name].to_numpy() for name in HOMOGENISED if name in dataset}
    outputs = {name: _Output(name, dataset, request) for name in changed_variables(dataset, request.variables)}
    for index, row in enumerate(rows.tolist()):
        progress(index / len(rows), "Adjusting")
        if row < 0:
            continue
        observed = {name: values[index].astype(float) for name, values in inputs.items()}
        shifts = {name: _Shift(_parts(name, fits, request.variables, row), row, timeline) for name in inputs}
        best = {name: shift.best() for name, shift in shifts.items()}
        bounds: dict[str, Bounds] = {}
        if PARTNERS.keys() <= inputs.keys():
            bounds = extreme_bounds(*(Extreme(observed[name], best[name], name in outputs) for name in PARTNERS))
        written = dict(observed)
        # In this order, Tavg comes after the extremes that bound it.
        for name in (name for name in HOMOGENISED if name in outputs):
            if name == "tavg":
                bounds[name] = mean_bounds(observed, written)
                for extreme in PARTNERS.keys() & outputs.keys():
                    held_back = observed[extreme] + best[extreme] - written[extreme]
                    best[name] -= np.where(np.abs(held_back) > _ROUNDING, held_back / 2, 0)
            own = bounds.get(name, Bounds())
            written[name] = outputs[name].put(index, observed[name], best[name], shifts[name], own)
    for name, output in outputs.items():
        if output.held:
            order = "between tmin and tmax" if name == "tavg" else "above tmin" if name == "tmax" else "below tmax"
            notes.add(f"{output.held:,} values of {name} were held back from their adjustment, to stay {order}.")
    return {key: variable for output in outputs.values() for key, variable in output.labelled().items()}


def changed_variables(dataset: xr.Dataset, variables: tuple[str, ...]) -> list[str]:
    """Those that were asked for and that the dataset has, and a Tavg that must follow its extremes."""
    names = [name for name in variables if name in dataset]
    must_follow = "tavg" in dataset and "tavg" not in names and not PARTNERS.keys().isdisjoint(names)
    return [*names, "tavg"] if must_follow else names


def _parts(name: str, fits: Mapping[str, Fit], variables: tuple[str, ...], row: int) -> list[tuple[float, Fit]]:
    """Tavg moves by half of what each extreme does. Its own fit counts where they are not both adjusted."""
    if name == "tavg":
        extremes = [fits[extreme] for extreme in PARTNERS if extreme in variables]
        if name not in variables or sum(fit.network.is_compared[row].any() for fit in extremes) == len(PARTNERS):
            return [(0.5, fit) for fit in extremes]
    return [(1.0, fits[name])] if name in fits else []


class _Output:
    """One variable's arrays, which start as the input and are filled in a station at a time."""

    def __init__(self, name: str, dataset: xr.Dataset, request: Request) -> None:
        self.name, self.source, self.held = name, dataset[name], 0
        self.level = request.level if name in request.variables else None
        self.has_adjustment = request.level is not None
        observed = self.source.to_numpy()
        self.values = result_array(observed.shape, observed.dtype)
        self.values[:] = observed
        self.adjustment = result_array(observed.shape if self.has_adjustment else (0, 0), observed.dtype)
        self.spread = result_array((0 if self.level is None else 3, *observed.shape), observed.dtype)
        self.members = result_array((0 if self.level is None else request.members, *observed.shape))
        has_totals = name == "prcp" and "multiday_prcp" in dataset.coords
        self.totals = dataset["multiday_prcp"].variable.astype(float, copy=True) if has_totals else None

    def put(self, index: int, observed: np.ndarray, best: np.ndarray, shift: _Shift, bounds: Bounds) -> np.ndarray:
        """Returns the adjusted values."""
        is_rain = self.name == "prcp"

        def moved(by: np.ndarray) -> np.ndarray:
            return observed * np.exp(by) if is_rain else observed + by

        free = moved(best)
        is_held = np.abs(bounds.hold(free) - free) > _ROUNDING
        values = np.where(is_held, bounds.hold(free), free)
        self.values[index] = values
        self.held += int(is_held.sum())
        has_value = np.isfinite(observed)
        if self.totals is not None:
            self.totals.data[index] *= np.exp(best)
            has_value |= np.isfinite(self.totals.data[index])
        if self.has_adjustment:
            self.adjustment[index] = np.where(has_value, np.exp(best) if is_rain else values - observed, np.nan)
        if self.level is not None:
            sd, below, above = shift.spread(self.level)
            lower = np.minimum(bounds.hold(moved(best + below)), values)
            upper = np.maximum(bounds.hold(moved(best + above)), values)
            self.spread[:, index] = sd * values if is_rain else np.where(has_value, sd, np.nan), lower, upper
        if len(self.members):
            self.members[:, index] = bounds.hold(moved(shift.members(len(self.members))))
        return values

    def labelled(self) -> dict[str, xr.Variable]:
        name, known = self.name, VARIABLES[self.name]
        variables = {name: xr.Variable(_DIMS, self.values, self.source.attrs)}
        if self.level is not None:
            described = estimate_attrs(name, known.attrs, self.level).items()
            arrays = zip(described, [self.values, *self.spread], strict=True)
            variables = {key: xr.Variable(_DIMS, values, attrs) for (key, attrs), values in arrays}
        if self.has_adjustment:
            variables[f"{name}_adjustment"] = xr.Variable(_DIMS, self.adjustment, adjustment_attrs(name))
        if len(self.members):
            variables[f"{name}_members"] = xr.Variable(("member", *_DIMS), self.members, known.attrs)
        return variables if self.totals is None else variables | {"multiday_prcp": self.totals}
