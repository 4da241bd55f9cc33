"""What to hide: whole stations, or stretches of their records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, portion
from thermoscape.stations import validate
from thermoscape.stations.screening import is_placed

FOLDS = 5
"""Hiding a fifth of the stations at a time leaves the network nearly as dense as it is."""
_HIDDEN_SHARE = 0.1
_FEWEST_STATIONS = 2
"""One to hide, and one to estimate it from."""


@dataclass(frozen=True)
class Fold:
    shown: xr.Dataset
    hidden: xr.Dataset
    progress: Progress
    """This fold's share of the whole."""

    @property
    def fit_progress(self) -> Progress:
        return portion(self.progress, 0, 0.5)

    @property
    def estimate_progress(self) -> Progress:
        return portion(self.progress, 0.5, 1)


def reporting(dataset: xr.Dataset, variables: Sequence[str]) -> xr.Dataset:
    """The data in standard form, at the stations that have a position and some value of these variables."""
    dataset = validate(dataset)
    if absent := [name for name in variables if name not in dataset]:
        raise InputError(f"The data has no {' or '.join(absent)}.")
    has_values = np.any([dataset[name].notnull().any("time") for name in variables], axis=0)
    usable = dataset.isel(station=is_placed(dataset) & has_values)
    count = usable.sizes["station"]
    if count < _FEWEST_STATIONS:
        raise InputError(f"A trial needs {_FEWEST_STATIONS} stations with a position and values; the data has {count}.")
    return usable


def station_folds(dataset: xr.Dataset, folds: int, progress: Progress, *, of: int = FOLDS) -> Iterator[Fold]:
    """Hide every `of`-th station, `folds` times over and each time others. A small network loses one at a time."""
    count = dataset.sizes["station"]
    folds = min(folds, of, count)
    for fold in range(folds):
        is_hidden = np.arange(count) % of == fold
        own_progress = portion(progress, fold / folds, (fold + 1) / folds)
        yield Fold(dataset.isel(station=~is_hidden), dataset.isel(station=is_hidden), own_progress)


def stretches(is_known: xr.DataArray, steps: int, seed: int) -> xr.DataArray:
    """True in a random tenth of each station's record, in stretches of so many `steps`."""
    stations, times = is_known.shape
    is_chosen = np.random.default_rng(seed).random((times // steps + 1, stations)) < _HIDDEN_SHARE
    is_in_chosen_stretch = np.repeat(is_chosen, steps, axis=0)[:times].T
    return sparing(is_known, is_known & is_in_chosen_stretch)


def sparing(is_known: xr.DataArray, is_chosen: xr.DataArray) -> xr.DataArray:
    """What was chosen, except where that would leave a station nothing to be completed from."""
    keeps_a_value = (is_known & ~is_chosen).any("time")
    is_hidden = is_chosen & keeps_a_value
    if not is_hidden.any():
        raise InputError("The record is too short to hide any of it.")
    return is_hidden
