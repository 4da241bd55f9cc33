"""Checks on the values of a record."""

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES

_WRONG_UNITS_SHARE = 0.02
"""Of the values. More that are impossible suggest other units, rather than faults."""
_MOST_CODES = 3
"""A missing-value code is one of a few numbers; other units give many different ones."""
_RARELY_REACHED_CELSIUS = 50
_SWAPPED_SHARE = 0.5
"""Of the days. If Tmin is above Tmax on more, the columns are probably swapped."""
_STRAY_YEARS = 15
"""A gap this long parts the times into groups."""
_MOST_STRAYS = 5
_TIMES_PER_STRAY = 4
"""A group of strays has at most five times, and the main group at least four for each of them."""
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
    are_many = wrong.sum() > _WRONG_UNITS_SHARE * np.isfinite(values).sum()
    if are_many and not _may_be_codes(values[wrong]):
        station = array["station"].to_numpy()[wrong.any(axis=1)][0]
        raise InputError(
            f"{wrong.sum():,} values of {name} lie outside {low:g}..{high:g} {variable.units} "
            f"(such as {values[wrong][0]:g} at station {station}), so the units are probably not "
            f"{variable.units}. Say which with --units, or in the header, as in 'tmax (F)'."
        )
    notes.add(f"Impossible values of {name} were treated as missing: {describe_flags(array, wrong)}.")
    if variable.units != "degC":
        return array.where(~wrong)
    foreign = _on_another_scale(values, wrong)
    if foreign.any():
        notes.add(
            f"All of {name} was left out at {listing(array['station'].to_numpy()[foreign])}, where it cannot be in "
            "degC. Read these stations by themselves, with --units."
        )
        wrong[foreign] = True
    return array.where(~wrong)


def _may_be_codes(impossible_values: np.ndarray) -> bool:
    return len(np.unique(impossible_values)) <= _MOST_CODES


def _on_another_scale(temperatures: np.ndarray, impossible: np.ndarray) -> np.ndarray:
    """The stations whose possible values cannot be trusted either.

    In °F or tenths, values run on through the limit without a break. A faulty sensor's stand apart from the rest.
    """
    foreign = np.zeros(len(temperatures), bool)
    many = _WRONG_UNITS_SHARE * np.isfinite(temperatures).sum(axis=1)
    for row in np.flatnonzero(impossible.sum(axis=1) > many):
        own = temperatures[row]
        just_possible = np.sum((own > _RARELY_REACHED_CELSIUS) & ~impossible[row])
        foreign[row] = just_possible > many[row] and not _may_be_codes(own[impossible[row]])
    return foreign


def drop_inverted_days(dataset: xr.Dataset, notes: Notes) -> xr.Dataset:
    """Blank both readings where Tmin is above Tmax, since either may be the wrong one."""
    inverted = (dataset["tmin"] > dataset["tmax"]).to_numpy()
    if not inverted.any():
        return dataset
    described = describe_flags(dataset["tmin"], inverted)
    if inverted.sum() > _SWAPPED_SHARE * (dataset["tmin"] + dataset["tmax"]).count():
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
    is_stray = (sizes <= _MOST_STRAYS) & (sizes * _TIMES_PER_STRAY <= sizes.max())
    return is_stray[groups]


def runs_of(flags: np.ndarray) -> np.ndarray:
    """A row of (start, stop) for each stretch of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def stuck_values(values: np.ndarray, hours: np.ndarray, suspect: float, certain: float, moved: float) -> np.ndarray:
    """Which of the `values`, on (station, time), come from a sensor that is stuck. `hours` gives each time.

    They repeat one value for `certain` hours, or for `suspect` hours in which the network's mean change adds up to a
    range above `moved`. The first of each stretch is taken to be real.
    """
    changes = np.diff(values, axis=1, prepend=np.nan)
    # One station is not counted, since the stuck one adds nothing to the sum.
    others = np.maximum(np.isfinite(changes).sum(axis=0) - 1, 1)
    network = np.cumsum(np.nansum(changes, axis=0) / others)
    stuck = np.zeros(values.shape, bool)
    for flags, series in zip(stuck, values, strict=True):
        read_at = np.flatnonzero(np.isfinite(series))
        runs = runs_of(np.diff(series[read_at]) == 0)
        repeats = runs[:, 1] - runs[:, 0]
        # Counted in usual steps, since two equal readings on either side of a gap are no stretch.
        step_hours = np.median(np.diff(hours[read_at])) if len(read_at) > 1 else 0
        run_hours = repeats * step_hours
        is_suspect = (repeats >= _FEWEST_REPEATS) & (run_hours >= suspect)
        for (first, last), duration in zip(runs[is_suspect], run_hours[is_suspect], strict=True):
            has_network_moved = np.ptp(network[read_at[first] : read_at[last] + 1]) > moved
            flags[read_at[first + 1 : last + 1]] = duration >= certain or has_network_moved
    return stuck
