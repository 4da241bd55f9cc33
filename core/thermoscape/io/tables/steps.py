"""What a general table's variables turn out to be, once its time step is known."""

import re

import numpy as np
import xarray as xr

from thermoscape.io.options import Ambiguous, Options
from thermoscape.io.tables.names import meaning
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.units import VARIABLES

LONG_PERIOD = re.compile(r"(?i)daily|monthly|di[aá]ri[oa]")
_LONGEST_MOMENT = np.timedelta64(3, "h")
"""The mean over a step up to this long stands for the temperature at its time."""
_STATIONS_SAMPLED = 20
_FEWEST_RISES = 5
_LEAST_SHARE_HELD = 0.3
"""Of all steps, those at which a running total stays at one value above zero. Real amounts hardly ever repeat so."""


def fitted_to_step(record: xr.Dataset, table: Table, options: Options, notes: Notes) -> xr.Dataset:
    """A variable that the user named, or whose heading is our own name for it, is taken at its word."""
    named_by_user = {*options.columns.values(), options.variable}
    guessed_from = {
        name: table.columns[name].heading
        for name in VARIABLES
        if name in record and name not in named_by_user and table.columns[name].heading != name
    }
    if "prcp" in guessed_from and _is_running_total(record, guessed_from["prcp"]):
        record = _without_running_total(record, guessed_from["prcp"], notes)
    if resolution(record) == "sub-daily":
        return _without_daily_names(record, guessed_from, notes)
    # "Temperature at the time of observation" is no mean.
    is_bare = "temperature" in guessed_from and "date" not in meaning(guessed_from["temperature"]).kinds
    if is_bare and "tavg" not in record and record.sizes["time"] > 1:
        notes.add(f"The {resolution(record)} temperature was taken for the mean, tavg (--column changes that).")
        return record.rename(temperature="tavg")
    return record


def _without_running_total(record: xr.Dataset, heading: str, notes: Notes) -> xr.Dataset:
    problem = (
        f"{heading!r} looks like a running total, and not each step's rain. If it is each step's, say so with "
        f"--column '{heading}=prcp'."
    )
    if len(record.data_vars) == 1:
        raise Ambiguous(problem)
    notes.add(f"Rain was left out: {problem}")
    return record.drop_vars("prcp")


def _without_daily_names(record: xr.Dataset, headings: dict[str, str], notes: Notes) -> xr.Dataset:
    """Tmin, Tmax and Tavg are of days and months. The mean of a short step is the temperature."""
    if "tavg" in headings and "temperature" not in record and _usual_step(record) <= _LONGEST_MOMENT:
        record = record.rename(tavg="temperature")
    extras = [name for name in ("tmin", "tmax", "tavg") if name in headings and name in record]
    if "temperature" not in record or not extras:
        return record
    notes.aside(f"The record is sub-daily, so these were not used: {listing(headings[name] for name in extras)}.")
    return record.drop_vars(extras)


def _usual_step(record: xr.Dataset) -> np.timedelta64:
    steps = np.diff(record["time"].to_numpy())
    return np.median(steps) if steps.size else np.timedelta64(1, "D")


def _is_running_total(record: xr.Dataset, heading: str) -> bool:
    return _names_longer_period(heading, _usual_step(record)) or _only_climbs(record["prcp"].to_numpy())


def _names_longer_period(heading: str, step: np.timedelta64) -> bool:
    """As "daily rain" does in a table of hours."""
    if LONG_PERIOD.search(heading) and step < np.timedelta64(6, "h"):
        return True
    return bool("hourly" in heading.lower() and step < np.timedelta64(20, "m"))


def _only_climbs(rain: np.ndarray) -> bool:
    """Real amounts, on (station, time), fall as often as they rise; a total falls only when it is reset."""
    rain = rain[:_STATIONS_SAMPLED]
    change = np.diff(rain)
    rises = np.count_nonzero(change > 0)
    falls = np.count_nonzero(change < 0)
    mostly_rises = rises >= _FEWEST_RISES and rises >= 3 * falls
    held = np.sum((change == 0) & (rain[:, 1:] > 0))
    return bool(mostly_rises and held > _LEAST_SHARE_HELD * np.isfinite(change).sum())
