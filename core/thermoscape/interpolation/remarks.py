"""What a user is told: what was moved, dropped or filled in the record, and which fronts were found."""

import numpy as np
import xarray as xr

from thermoscape.interpolation.faults import Faults
from thermoscape.interpolation.gaps import LONGEST_LINE_MINUTES
from thermoscape.interpolation.radiation import Radiation
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.quality import describe_flags, runs_of

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_FAHRENHEIT_PER_KELVIN = 1.8


def note_moved_readings(notes: Notes, step: float) -> None:
    notes.add(f"Readings were moved to the nearest time on a {step:.0f}-minute clock, and averaged where several met.")


def note_faults(notes: Notes, table: xr.DataArray, faults: Faults) -> None:
    for flags, what in ((faults.stuck, "of a stuck sensor"), (faults.bursts, "in short bursts")):
        if flags.any():
            notes.add(f"Readings {what} were treated as missing: {describe_flags(table, flags)}.")


def note_gaps(notes: Notes, cleaned: xr.DataArray, lined: np.ndarray) -> None:
    """`lined` is the `cleaned` table after lines were drawn across its short gaps."""
    in_long_gap = np.isnan(lined)
    lines = np.sum(np.isnan(cleaned.to_numpy()) & ~in_long_gap)
    if lines:
        notes.add(f"{lines:,} readings in gaps of up to {LONGEST_LINE_MINUTES} minutes were filled by straight lines.")
    if in_long_gap.any():
        notes.add(f"Longer gaps were filled from the other stations: {describe_flags(cleaned, in_long_gap)}.")
    outages = runs_of(in_long_gap.all(axis=0))
    if len(outages):
        times = cleaned["time"].to_numpy()
        spans = [" to ".join(np.datetime_as_string(times[[start, stop - 1]], "m")) for start, stop in outages]
        notes.add(f"No station reports from {listing(spans, 3)} UTC, so only the usual daily cycle is known there.")


def note_radiation(notes: Notes, radiation: Radiation) -> None:
    if radiation.measured_share == 0:
        notes.add("No radiation is given, so the sun's computed elevation stands for it.")
    elif radiation.measured_share < 1:
        missing = 1 - radiation.measured_share
        notes.add(f"Radiation is missing {missing:.1%} of the time; the sun's computed elevation stands in there.")


def front_sentences(fronts: xr.Dataset, *, fahrenheit: bool = False) -> list[str]:
    """Say in words when each front passed, from where, how fast, and how much it cooled the air.

    Parameters
    ----------
    fronts
        The ``fronts_`` of a fitted `MinuteInterpolator`.
    fahrenheit
        Whether to give the drop in °F instead of °C.

    Returns
    -------
    list of str
        A sentence for each front, in order of time. The drop is the stations' median.

    Examples
    --------
    The example network is synthetic.

    >>> from thermoscape.interpolation import MinuteInterpolator, front_sentences
    >>> from thermoscape.io import read
    >>> data = read("example:plains-minute").sel(time=slice("2020-10-05", "2020-10-06", 5))
    >>> model = MinuteInterpolator().fit(data)
    >>> front_sentences(model.fronts_)  # doctest: +ELLIPSIS
    ['Front 1: 2020-10-05 ... UTC, from the NW at 2... km/h, a drop of ... °C.']
    """
    return [_front_sentence(fronts.sel(front=number), fahrenheit) for number in fronts["front"].to_numpy()]


def _front_sentence(front: xr.Dataset, fahrenheit: bool) -> str:
    name = f"Front {front['front'].item()}" + ("" if front["used"] else " (rejected)")
    period = _period(front["arrival"].to_numpy())
    side = _COMPASS[round(front["direction"].item() / 45) % len(_COMPASS)]
    kelvins = front["drop"].median().item()
    drop = f"{_FAHRENHEIT_PER_KELVIN * kelvins:.1f} °F" if fahrenheit else f"{kelvins:.1f} °C"
    return f"{name}: {period} UTC, from the {side} at {front['speed'].item():.0f} km/h, a drop of {drop}."


def _period(times: np.ndarray) -> str:
    """``2020-10-05 12:10 to 23:40``, with a second date only if it differs."""
    first_day, first_time = np.datetime_as_string(times.min(), "m").split("T")
    last_day, last_time = np.datetime_as_string(times.max(), "m").split("T")
    end = last_time if last_day == first_day else f"{last_day} {last_time}"
    return f"{first_day} {first_time} to {end}"
