"""Keeping an adjusted Tmax above Tmin, whether the other was adjusted in the same run, in another, or not at all."""

from dataclasses import dataclass

import numpy as np

from thermoscape.homogenisation.anomalies import TINY

PARTNERS = {"tmin": "tmax", "tmax": "tmin"}
LEAST_RANGE = 0.1
"""°C, the usual resolution. A smaller or negative range in the input is not made any smaller."""


@dataclass(frozen=True)
class Bounds:
    """For one station's values at each time; NaN where there is none."""

    lowest: np.ndarray | float = np.nan
    highest: np.ndarray | float = np.nan

    def hold(self, values: np.ndarray) -> np.ndarray:
        """The values, moved to the bound that they pass. Unlike `numpy.clip`, a NaN bound does nothing."""
        return np.where(values < self.lowest, self.lowest, np.where(values > self.highest, self.highest, values))


@dataclass(frozen=True)
class Extreme:
    """One station's Tmin or Tmax."""

    observed: np.ndarray
    shift: np.ndarray
    """The best estimate of its adjustment."""
    is_written_adjusted: bool
    """If not, the other extreme must also stay in order with this one as it was observed."""


def extreme_bounds(tmin: Extreme, tmax: Extreme) -> dict[str, Bounds]:
    """Each extreme stays on its side of the middle of the adjusted range, which separate runs compute alike.

    Where the adjustments would make the two cross, each gives way in proportion to its size.
    """
    least_range = np.minimum(tmax.observed - tmin.observed, LEAST_RANGE)
    low = tmin.observed + tmin.shift
    high = tmax.observed + tmax.shift
    overlap = np.maximum(least_range - (high - low), 0)
    share_of_tmax = np.abs(tmax.shift) / np.maximum(np.abs(tmax.shift) + np.abs(tmin.shift), TINY)
    low = low - (1 - share_of_tmax) * overlap
    high = high + share_of_tmax * overlap

    # Intervals and members may each use half of the range that is to spare.
    slack = np.maximum(high - low - least_range, 0) / 2
    floor = high - slack
    ceiling = low + slack
    if not tmin.is_written_adjusted:
        floor = np.maximum(floor, tmin.observed + least_range)
    if not tmax.is_written_adjusted:
        ceiling = np.minimum(ceiling, tmax.observed - least_range)
    return {"tmax": Bounds(lowest=floor), "tmin": Bounds(highest=ceiling)}


def mean_bounds(observed: dict[str, np.ndarray], written: dict[str, np.ndarray]) -> Bounds:
    """Tavg stays between the extremes as they are written, where it was between them in the input."""
    missing = np.full(len(observed["tavg"]), np.nan)
    was_above_tmin = observed["tavg"] >= observed.get("tmin", missing)
    was_below_tmax = observed["tavg"] <= observed.get("tmax", missing)
    return Bounds(
        lowest=np.where(was_above_tmin, written.get("tmin", missing), np.nan),
        highest=np.where(was_below_tmax, written.get("tmax", missing), np.nan),
    )
