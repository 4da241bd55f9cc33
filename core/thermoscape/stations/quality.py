"""Checks on the values of a record."""

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES

_WRONG_UNITS_SHARE = 0.02
_RARELY_REACHED_CELSIUS = 50
_STRAY_YEARS = 15
_FEWEST_REPEATS = 3
"""However far apart a station's readings are, fewer than this can be chance."""


def drop_impossible(array: xr.DataArray, name: str, notes: Notes) -> xr.DataArray:
    """Blank the values that no station could measure, or refuse them if they suggest other units."""
    variable = VARIABLES[name]
    low, high = variable.possible
    values = array.to_numpy()
    wrong = (values < low) | (values > high)
    if not wrong.any():
        return array
    # A missing-value code is one or two numbers; other units give many different ones.
    if len(np.unique(values[wrong])) > 3 and wrong.sum() > _WRONG_UNITS_SHARE * np.isfinite(values).sum():
        station = array["station"].to_numpy()[wrong.any(axis=1)][0]
        raise InputError(
            f"{wrong.sum():,} values of {name} lie outside {low:g}..{high:g} {variable.units} "
            f"(such as {values[wrong][0]:g} at station {station}), so the units are probably not "
            f"{variable.units}. Say which with --units, or in the header, as in 'tmax (F)'."
        )
    notes.add(f"Impossible values of {name} were treated as missing: {describe_flags(array, wrong)}.")
    if variable.units == "degC" and (foreign := _on_another_scale(values, wrong)).any():
        notes.add(
            f"All of {name} was left out at {listing(array['station'].to_numpy()[foreign])}, where it cannot be in "
            "degC. Read these stations by themselves, with --units."
        )
        wrong[foreign] = True
    return array.where(~wrong)


def _on_another_scale(temperatures: np.ndarray, impossible: np.ndarray) -> np.ndarray:
    """The stations whose possible values cannot be trusted either.

    In °F or tenths, values run on through the limit without a break. A faulty sensor's stand apart from the rest.
    """
    foreign, counts = np.zeros(len(temperatures), bool), np.isfinite(temperatures).sum(axis=1)
    for row in np.flatnonzero(impossible.sum(axis=1) > _WRONG_UNITS_SHARE * counts):
        own, wrong = temperatures[row], impossible[row]
        just_possible = np.sum((own > _RARELY_REACHED_CELSIUS) & ~wrong)
        foreign[row] = len(np.unique(own[wrong])) > 3 and just_possible > _WRONG_UNITS_SHARE * counts[row]
    return foreign


def drop_inverted_days(dataset: xr.Dataset, notes: Notes) -> xr.Dataset:
    """Blank both readings where Tmin is above Tmax, since either may be the wrong one."""
    inverted = (dataset["tmin"] > dataset["tmax"]).to_numpy()
    if not inverted.any():
        return dataset
    described = describe_flags(dataset["tmin"], inverted)
    if inverted.sum() > 0.5 * (dataset["tmin"] + dataset["tmax"]).count():
        raise InputError(f"Tmin is above Tmax on most days: {described}. Are the two swapped?")
    notes.add(f"Days with Tmin above Tmax were left out: {described}.")
    return dataset.assign({name: dataset[name].where(~inverted) for name in ("tmin", "tmax")})


def describe_flags(array: xr.DataArray, flagged: np.ndarray) -> str:
    """How many values are flagged, and at which stations."""
    counts = flagged.sum(axis=1)
    ids = array["station"].to_numpy()
    worst_first = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return f"{counts.sum():,} in all, at " + listing(f"{ids[k]} ({counts[k]:,})" for k in worst_first)


def stray_times(times: np.ndarray) -> np.ndarray:
    """Of sorted times, the very few that lie many years from the rest, as a mistyped year does."""
    groups = np.cumsum(np.diff(times, prepend=times[:1]) > np.timedelta64(_STRAY_YEARS * 366, "D"))
    sizes = np.bincount(groups)
    return (sizes[groups] <= 5) & (sizes[groups] * 4 <= sizes.max())


def runs_of(flags: np.ndarray) -> np.ndarray:
    """A row of (start, stop) for each stretch of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def stuck_values(values: np.ndarray, hours: np.ndarray, suspect: float, certain: float, moved: float) -> np.ndarray:
    """Readings, on (station, time), that repeat one value for `certain` hours, or for `suspect` hours in which the
    network's mean change adds up to a range above `moved`. The first of each stretch is taken to be real."""
    changes = np.diff(values, axis=1, prepend=np.nan)
    network = np.cumsum(np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0) - 1, 1))
    stuck = np.zeros(values.shape, bool)
    for flags, series in zip(stuck, values, strict=True):
        at = np.flatnonzero(np.isfinite(series))
        runs = runs_of(np.diff(series[at]) == 0)
        runs = runs[runs[:, 1] - runs[:, 0] >= _FEWEST_REPEATS]
        # Two equal readings on either side of a gap are no stretch.
        lengths = np.diff(runs, axis=1)[:, 0] * (np.median(np.diff(hours[at])) if len(at) > 1 else 0)
        for (start, stop), length in zip(runs[lengths >= suspect], lengths[lengths >= suspect], strict=True):
            flags[at[start + 1 : stop + 1]] = length >= certain or np.ptp(network[at[start] : at[stop] + 1]) > moved
    return stuck
