"""The part of a large network that a trial has time for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.spatial.distance import cartesian_km
from thermoscape.validation.hiding import reporting

YEAR = 365.25
"""In days."""


@dataclass(frozen=True)
class Limits:
    stations: int
    days: float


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
    part = reporting(whole.isel(time=_fullest_period(whole, variables, limits.days)), variables)
    part = part.isel(station=_central_stations(part, limits.stations))
    cuts = []
    if part.sizes["station"] < whole.sizes["station"]:
        which = "the middle" if part.sizes["station"] == limits.stations else "only"
        cuts.append(f"{which} {part.sizes['station']} of the {whole.sizes['station']:,} stations")
    if part.sizes["time"] < whole.sizes["time"]:
        first, last = (
            part["time"].to_numpy()[[0, -1]].astype("datetime64[Y]" if limits.days > YEAR else "datetime64[D]")
        )
        cuts.append(f"only {first} to {last}")
    return Sample(part, f"To save time, this used {', and '.join(cuts)}." if cuts else "")


def _fullest_period(dataset: xr.Dataset, variables: Sequence[str], days: float) -> np.ndarray:
    """Whether each time is in it. It is of whole years or whole days, and the latest if several are as full."""
    unit, length = ("Y", round(days / YEAR)) if days > YEAR else ("D", round(days))
    number = dataset["time"].to_numpy().astype(f"datetime64[{unit}]").astype(int)
    number -= number[0]
    if number[-1] <= length:
        return np.full(len(number), True)
    reports = np.bincount(number, np.sum([dataset[name].count("station") for name in variables], axis=0))
    totals = np.convolve(reports, np.ones(length), "valid")
    start = np.flatnonzero(totals == totals.max())[-1]
    return (start <= number) & (number < start + length)


def _central_stations(dataset: xr.Dataset, count: int) -> np.ndarray:
    """About the station nearest to the median position, which lies in the network even if that has several parts."""
    points = cartesian_km(dataset["lon"].to_numpy(), dataset["lat"].to_numpy())
    middle = points[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    return np.sort(np.argsort(np.linalg.norm(points - middle, axis=1), kind="stable")[:count])
