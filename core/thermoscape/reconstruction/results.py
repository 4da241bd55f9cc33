"""From estimates to a labelled result, in which Tmax is above Tmin."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.reconstruction.request import Days, Request
from thermoscape.reconstruction.targets import Targets
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.kinds import NO_UNIT
from thermoscape.stations.units import VARIABLES

FLAGS = {"observed": 0, "estimated": 1, "climatology": 2, "not_filled": 3}
"""A day is "climatology" when no station reported that variable. A station with no position is "not_filled"."""
_LEAST_RANGE = 0.1
"""°C from Tmin to Tmax, unless both were reported."""


def variable_attrs(names: tuple[str, ...], level: float, has_members: bool) -> dict[str, dict[str, Any]]:
    meanings = {"flag_values": np.array(list(FLAGS.values()), np.int8), "flag_meanings": " ".join(FLAGS)}
    attrs: dict[str, dict[str, Any]] = {}
    for name in names:
        attrs |= estimate_attrs(name, VARIABLES[name].attrs, level)
        attrs[f"{name}_flag"] = NO_UNIT.named(f"origin of the {VARIABLES[name].long_name}") | meanings
        if has_members:
            attrs[f"{name}_members"] = dict(VARIABLES[name].attrs)
    return attrs


def ordered_days(targets: Targets, request: Request) -> list[Days]:
    """Of every variable."""
    results = targets.days(request, range(len(targets.model.record.names)))
    if len(results) == 2:
        low, high = results
        blame = _Blame.of(low, high)
        blame.part(low.estimate, high.estimate)
        # Mirrored, so that no share of the members sits at the least range.
        blame.part(low.members, high.members, overshoot=2)
    return results


def values_of(targets: Targets, request: Request, level: float) -> dict[str, np.ndarray]:
    """The arrays of `variable_attrs`, on ([member,] day, site)."""
    record, results, values = targets.model.record, ordered_days(targets, request), {}
    reach = np.float32(ndtri((1 + level) / 2))
    lower, upper = ([own.estimate + sign * reach * own.sd for own in results] for sign in (-1, 1))
    if len(results) == 2:
        blame = _Blame.of(*results)
        blame.part(*lower)
        blame.part(*upper)
    for index, (name, own) in enumerate(zip(record.names, results, strict=True)):
        of_gaps = np.where(record.is_silent[index, request.days, None], FLAGS["climatology"], FLAGS["estimated"])
        values[name], values[f"{name}_sd"] = own.estimate, own.sd
        values[f"{name}_lower"] = np.minimum(lower[index], own.estimate)
        values[f"{name}_upper"] = np.maximum(upper[index], own.estimate)
        values[f"{name}_flag"] = np.where(own.sd == 0, np.int8(FLAGS["observed"]), of_gaps.astype(np.int8))
        if request.members:
            values[f"{name}_members"] = own.members
    return values


def with_unplaced(result: xr.Dataset, dataset: xr.Dataset, names: tuple[str, ...]) -> xr.Dataset:
    """On all the dataset's stations, with the reports in their own precision. Unplaced ones keep their gaps."""
    fill = {f"{name}_flag": np.int8(FLAGS["not_filled"]) for name in names}
    full = result.reindex(station=dataset["station"].to_numpy(), fill_value=fill, copy=False)
    is_unplaced = full["lon"].isnull().to_numpy()
    labels = {name: coord.variable for name, coord in dataset.coords.items() if coord.dims == ("station",)}
    full = full.assign_coords({name: own for name, own in labels.items() if name not in ("station", "elevation")})
    for name in names:
        reports = dataset[name].reindex(time=full["time"], copy=False).to_numpy()
        is_reported = np.isfinite(reports)
        for key in (name, f"{name}_lower", f"{name}_upper"):
            full[key] = full[key].copy(data=np.where(is_reported, reports, full[key]))
        station, day = np.nonzero(is_reported[is_unplaced])
        cells = np.flatnonzero(is_unplaced)[station], day
        full[f"{name}_sd"].data[cells], full[f"{name}_flag"].data[cells] = 0, FLAGS["observed"]
        if f"{name}_members" in full:
            full[f"{name}_members"].data[:, is_unplaced] = reports[is_unplaced]
    return full


@dataclass(frozen=True)
class _Blame:
    """The shares by which Tmin and Tmax give way to each other: in proportion to their variances."""

    of_low: np.ndarray
    of_high: np.ndarray

    @classmethod
    def of(cls, low: Days, high: Days) -> "_Blame":
        total = np.maximum(low.sd**2 + high.sd**2, 1e-12)
        return cls(low.sd**2 / total, high.sd**2 / total)

    def part(self, low: np.ndarray, high: np.ndarray, overshoot: int = 1) -> None:
        """In place."""
        shortfall = overshoot * np.maximum(low - high + _LEAST_RANGE, 0)
        low -= self.of_low * shortfall
        high += self.of_high * shortfall
