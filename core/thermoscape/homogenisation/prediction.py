"""Applying fitted adjustments to a dataset, station by station.

A *shift* is an adjustment in the anomalies' units: °C to add to a temperature, or the logarithm of a factor on rain.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.daily import Timeline
from thermoscape.homogenisation.model import Fit
from thermoscape.homogenisation.ordering import PARTNERS, Bounds, Extreme, extreme_bounds, mean_bounds
from thermoscape.homogenisation.settings import HOMOGENISED
from thermoscape.homogenisation.simulation import batches
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.progress import Progress
from thermoscape.stations.calendar import resolution

_ROUNDING = 1e-6
"""°C. A value that a bound moves by less was not held by it."""


@dataclass(frozen=True)
class Request:
    """What to write. Without a `level`, that is the adjusted values alone."""

    variables: tuple[str, ...]
    level: float | None = None
    members: int = 0


def shifted(values: np.ndarray, shift: np.ndarray, *, is_rain: bool) -> np.ndarray:
    return values * np.exp(shift) if is_rain else values + shift


class _Part(NamedTuple):
    share: float
    fit: Fit


class _Spread(NamedTuple):
    """Of a shift at each time: its SD, and how far the interval's ends lie from the best estimate."""

    sd: np.ndarray
    below: np.ndarray
    above: np.ndarray


@dataclass(frozen=True)
class _Shift:
    """One station's shift of one variable at each time: a weighted sum of fits' adjustments."""

    parts: list[_Part]
    row: int
    timeline: Timeline

    def best(self) -> np.ndarray:
        total = np.zeros(len(self.timeline.times))
        for share, fit in self.parts:
            total += share * fit.adjustments.mean[self.row].on(self._timeline_of(fit))
        return total

    def spread(self, level: float) -> _Spread:
        """It is found by month, and then interpolated."""
        draws = sum(share * fit.adjustments.at(self.row).monthly() for share, fit in self.parts)
        best = sum(share * fit.adjustments.mean[self.row].monthly() for share, fit in self.parts)
        # On (month, draw).
        errors = np.sort(np.ascontiguousarray(np.transpose(draws - best), dtype=np.float32), axis=1)
        in_each_tail = int((1 - level) / 2 * errors.shape[1])
        # Where a few draws have a break and all others none, the mean lies outside the quantiles.
        below = np.minimum(errors[:, in_each_tail], 0)
        above = np.maximum(errors[:, -1 - in_each_tail], 0)
        monthly = np.array([errors.std(axis=1), below, above])
        return _Spread(*self._timeline_of(self.parts[0].fit).interpolate(monthly))

    def members(self, count: int) -> np.ndarray:
        """On (member, time)."""
        total = np.zeros((count, len(self.timeline.times)), dtype=np.float32)
        for share, fit in self.parts:
            for batch in batches(fit, count):
                total[batch.members] += share * batch.run.at(self.row)[batch.draws].on(self._timeline_of(fit))
        return total

    def _timeline_of(self, fit: Fit) -> Timeline:
        return self.timeline.stepping_on(fit.documented.exact_days(self.row))


class Adjusted:
    """One variable's arrays on (station, time), which start as the input and are filled in a station at a time.

    An array that was not asked for is empty. A Tavg that only follows its extremes has no interval and no members.
    """

    def __init__(self, name: str, dataset: xr.Dataset, request: Request) -> None:
        observed = dataset[name].to_numpy()
        self.name = name
        self.source_attrs = dataset[name].attrs
        self.level = request.level if name in request.variables else None
        self.has_adjustment = request.level is not None
        has_interval = self.level is not None

        self.values = result_array(observed.shape, observed.dtype)
        self.values[:] = observed
        self.adjustment = result_array(observed.shape if self.has_adjustment else (0, 0), observed.dtype)
        self.spread = result_array((3 if has_interval else 0, *observed.shape), observed.dtype)
        """The SD, the lower end and the upper end."""
        self.members = result_array((request.members if has_interval else 0, *observed.shape))
        has_totals = name == "prcp" and "multiday_prcp" in dataset.coords
        self.multiday_totals = dataset["multiday_prcp"].variable.astype(float, copy=True) if has_totals else None
        self.held_count = 0
        """Of the values that a bound held back."""

    def put(self, index: int, observed: np.ndarray, best: np.ndarray, shift: _Shift, bounds: Bounds) -> np.ndarray:
        """Adjust the dataset's station of this `index` by the shift `best`, and return its adjusted values."""
        is_rain = self.name == "prcp"

        def held(by: np.ndarray) -> np.ndarray:
            return bounds.hold(shifted(observed, by, is_rain=is_rain))

        free = shifted(observed, best, is_rain=is_rain)
        bounded = bounds.hold(free)
        is_held = np.abs(bounded - free) > _ROUNDING
        values = np.where(is_held, bounded, free)
        self.values[index] = values
        self.held_count += int(is_held.sum())

        has_value = np.isfinite(observed)
        if self.multiday_totals is not None:
            self.multiday_totals.data[index] *= np.exp(best)
            has_value |= np.isfinite(self.multiday_totals.data[index])
        if self.has_adjustment:
            adjustment = np.exp(best) if is_rain else values - observed
            self.adjustment[index] = np.where(has_value, adjustment, np.nan)
        if self.level is not None:
            spread = shift.spread(self.level)
            sd = spread.sd * values if is_rain else np.where(has_value, spread.sd, np.nan)
            lower = np.minimum(held(best + spread.below), values)
            upper = np.maximum(held(best + spread.above), values)
            self.spread[:, index] = [sd, lower, upper]
        if len(self.members):
            self.members[:, index] = held(shift.members(len(self.members)))
        return values


def adjust(fits: Mapping[str, Fit], dataset: xr.Dataset, request: Request, progress: Progress) -> list[Adjusted]:
    """The variables that change in a validated `dataset`. `fits` may hold an extreme's partner, which does not."""
    record = next(iter(fits.values())).record
    timeline = Timeline.of(dataset["time"].to_numpy(), record.months[0], is_daily=resolution(dataset) == "daily")
    rows = pd.Index(record.ids).get_indexer(pd.Index(dataset["station"].to_numpy()))
    inputs = {name: dataset[name].to_numpy() for name in HOMOGENISED if name in dataset}
    outputs = {name: Adjusted(name, dataset, request) for name in _changed_variables(dataset, request.variables)}
    for index, row in enumerate(rows.tolist()):
        progress(index / len(rows), "Adjusting")
        was_fitted = row >= 0
        if was_fitted:
            observed = {name: values[index].astype(float) for name, values in inputs.items()}
            shifts = {name: _Shift(_parts(name, fits, request.variables, row), row, timeline) for name in inputs}
            _adjust_station(index, observed, shifts, outputs)
    return list(outputs.values())


def _adjust_station(
    index: int, observed: dict[str, np.ndarray], shifts: dict[str, _Shift], outputs: dict[str, Adjusted]
) -> None:
    """All its variables together, since they bound each other."""
    best = {name: shift.best() for name, shift in shifts.items()}
    bounds: dict[str, Bounds] = {}
    if "tmin" in observed and "tmax" in observed:
        tmin = Extreme(observed["tmin"], best["tmin"], is_written_adjusted="tmin" in outputs)
        tmax = Extreme(observed["tmax"], best["tmax"], is_written_adjusted="tmax" in outputs)
        bounds = extreme_bounds(tmin, tmax)

    written = dict(observed)
    # In this order, Tavg comes after the extremes that bound it.
    for name in [name for name in HOMOGENISED if name in outputs]:
        if name == "tavg":
            bounds[name] = mean_bounds(observed, written)
            # It also loses half of what each extreme was held back by.
            for extreme in [extreme for extreme in PARTNERS if extreme in outputs]:
                held_back = observed[extreme] + best[extreme] - written[extreme]
                best[name] -= np.where(np.abs(held_back) > _ROUNDING, held_back / 2, 0)
        own_bounds = bounds.get(name, Bounds())
        written[name] = outputs[name].put(index, observed[name], best[name], shifts[name], own_bounds)


def _changed_variables(dataset: xr.Dataset, variables: tuple[str, ...]) -> list[str]:
    """Those that were asked for and that the dataset has, and a Tavg that must follow its extremes."""
    names = [name for name in variables if name in dataset]
    an_extreme_changes = "tmin" in names or "tmax" in names
    must_follow = an_extreme_changes and "tavg" in dataset and "tavg" not in names
    return [*names, "tavg"] if must_follow else names


def _parts(name: str, fits: Mapping[str, Fit], variables: tuple[str, ...], row: int) -> list[_Part]:
    """Tavg moves by half of what each extreme does. Its own fit counts where they are not both adjusted."""
    if name == "tavg":
        extremes = [fits[extreme] for extreme in PARTNERS if extreme in variables]
        adjusted_extremes = sum(fit.network.is_compared[row].any() for fit in extremes)
        has_own_fit = name in variables
        if adjusted_extremes == len(PARTNERS) or not has_own_fit:
            return [_Part(0.5, fit) for fit in extremes]
    return [_Part(1.0, fits[name])] if name in fits else []
