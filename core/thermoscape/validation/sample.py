"""The part of a large network that a trial has time for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.neighbours import nearest_first
from thermoscape.validation.hiding import reporting

YEAR = 365.25
"""In days."""


@dataclass(frozen=True)
class Limits:
    stations: int
    days: float

    @property
    def unit(self) -> str:
        """A long period is cut in whole years, and a short one in whole days."""
        return "datetime64[Y]" if self.days > YEAR else "datetime64[D]"

    @property
    def length(self) -> int:
        """In that `unit`."""
        return round(self.days / YEAR if self.days > YEAR else self.days)


@dataclass(frozen=True, eq=False)
class Sample:
    dataset: xr.Dataset
    note: str = ""
    """Which part it is, unless it is the whole."""


def sample(dataset: xr.Dataset, variables: Sequence[str], limits: Limits | None) -> Sample:
    """The best-reported period, and in it the stations nearest to the network's middle.

    The stations are neighbours, since a thinned network would make every method look worse than it is.
    """
    whole = reporting(dataset, variables)
    if limits is None:
        return Sample(whole)
    part = reporting(whole.isel(time=_fullest_period(whole, variables, limits)), variables)
    part = part.isel(station=_central_stations(part, limits.stations))
    return Sample(part, _note_on(part, whole, limits))


def _note_on(part: xr.Dataset, whole: xr.Dataset, limits: Limits) -> str:
    cuts = []
    if part.sizes["station"] < whole.sizes["station"]:
        which = "the middle" if part.sizes["station"] == limits.stations else "only"
        cuts.append(f"{which} {part.sizes['station']} of the {whole.sizes['station']:,} stations")
    if part.sizes["time"] < whole.sizes["time"]:
        first, last = part["time"].to_numpy()[[0, -1]].astype(limits.unit)
        cuts.append(f"only {first} to {last}")
    return f"To save time, this used {', and '.join(cuts)}." if cuts else ""


def _fullest_period(dataset: xr.Dataset, variables: Sequence[str], limits: Limits) -> np.ndarray:
    """Whether each time is in it. It is the latest if several are as full."""
    elapsed = dataset["time"].to_numpy().astype(limits.unit).astype(int)
    elapsed -= elapsed[0]
    if elapsed[-1] <= limits.length:
        return np.full(len(elapsed), True)
    reports_by_time = np.sum([dataset[name].count("station") for name in variables], axis=0)
    reports_by_unit = np.bincount(elapsed, reports_by_time)
    reports_by_start = np.convolve(reports_by_unit, np.ones(limits.length), "valid")
    start = np.flatnonzero(reports_by_start == reports_by_start.max())[-1]
    return (start <= elapsed) & (elapsed < start + limits.length)


def _central_stations(dataset: xr.Dataset, count: int) -> np.ndarray:
    """About the station nearest to the median position, which lies in the network even if that has several parts."""
    points = cartesian_km(dataset["lon"].to_numpy(), dataset["lat"].to_numpy())
    middle = nearest_first(points, np.median(points, axis=0))[0]
    return np.sort(nearest_first(points, points[middle])[:count])
