"""Checks of the values and their dates. Each gives a `Flaw`, or None if it finds nothing.

*Flags* mark readings: they are True on (station, time), for each variable.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from thermoscape.quality.contradictions import describe, without
from thermoscape.quality.contradictions.table import contradicted_in
from thermoscape.quality.flaw import Flaw, ids_of, names_of
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.weather.lag import late_days
from thermoscape.stations.calendar import resolution
from thermoscape.stations.quality import describe_flags, stray_times, stuck_values
from thermoscape.stations.units import VARIABLES

Flags = dict[str, np.ndarray]


class _StuckHours(NamedTuple):
    """For how long a reading must be constant."""

    suspect: float
    """It is then stuck if the other stations have moved on."""
    certain: float


_HOURS_IN_DAY = 24
_HOURS_IN_MONTH = 730
_STUCK_HOURS = {
    "sub-daily": _StuckHours(suspect=8, certain=48),
    "daily": _StuckHours(suspect=6 * _HOURS_IN_DAY, certain=14 * _HOURS_IN_DAY),
    "monthly": _StuckHours(suspect=3 * _HOURS_IN_MONTH, certain=5 * _HOURS_IN_MONTH),
}
_MOVED_ON_CELSIUS = 5.0
"""How far the other stations must move while a suspect reading stays."""
_LATE_TMIN_MARGIN = 0.4
"""In correlation, by which a lag of Tmin must win. It is high, since valleys truly cool after ridges."""


def impossible(dataset: xr.Dataset) -> Flaw | None:
    """No dataset holds such values; validation drops them, and says so."""
    found = [note for note in Notes.of(dataset.attrs) if note.startswith("Impossible")]
    return Flaw("impossible", " ".join(found), []) if found else None


def inverted(dataset: xr.Dataset) -> Flaw | None:
    if "tmin" not in dataset or "tmax" not in dataset:
        return None
    is_inverted = (dataset["tmin"] > dataset["tmax"]).to_numpy()
    return _blanking("inverted", "Tmin is above Tmax", dataset, {"tmin": is_inverted, "tmax": is_inverted})


def stuck(dataset: xr.Dataset) -> Flaw | None:
    hours = (dataset["time"] - dataset["time"][0]).to_numpy() / np.timedelta64(1, "h")
    limits = _STUCK_HOURS[resolution(dataset)]
    temperatures = [name for name, variable in VARIABLES.items() if name in dataset and variable.units == "degC"]
    flags = {
        name: stuck_values(dataset[name].to_numpy(), hours, limits.suspect, limits.certain, _MOVED_ON_CELSIUS)
        for name in temperatures
    }
    return _blanking("stuck", "A sensor repeats one value", dataset, flags)


def contradicted(dataset: xr.Dataset, progress: Progress = silent) -> Flaw | None:
    try:
        table = contradicted_in(dataset, progress)
    except (np.linalg.LinAlgError, MemoryError) as error:
        reason = "is too large for memory" if isinstance(error, MemoryError) else "could not be modelled"
        return Flaw("contradicted", f"Reports were not compared with their neighbours': the network {reason}.", [])
    if table.empty:
        return None
    stations = table["station"].unique().tolist()
    return Flaw("contradicted", describe(table), stations, "remove those reports", partial(without, table), table)


def late(dataset: xr.Dataset) -> Flaw | None:
    """Years in which a station's values are those of the day before."""
    if "tmax" not in dataset or resolution(dataset) != "daily":
        return None
    flags = {"tmax": late_days(dataset["tmax"])}
    is_late_station = np.asarray(flags["tmax"].any(axis=1))
    if not is_late_station.any():
        return None
    if "tmin" in dataset:
        # A morning observer's minimum is on time, so only a plain lag of the whole day counts.
        both_late = flags["tmax"] & late_days(dataset["tmin"], _LATE_TMIN_MARGIN)
        if both_late.any():
            flags["tmin"] = both_late

    extents = []
    for name, is_late in flags.items():
        share = is_late[dataset[name].notnull()].mean()
        extents.append(f"{name} at {is_late.any(axis=1).sum()} stations, in {share:.0%} of all readings")
    sentence = (
        f"Some years run a day behind the neighbours, as with morning observers ({'; '.join(extents)}): "
        f"{names_of(dataset, is_late_station)}."
    )
    stations = ids_of(dataset, is_late_station)
    return Flaw("late", sentence, stations, "move those years a day earlier", partial(_a_day_earlier, flags))


def stray(dataset: xr.Dataset) -> Flaw | None:
    times = dataset["time"].to_numpy()
    is_stray = stray_times(times)
    if not is_stray.any():
        return None
    dates = listing(times[is_stray].astype("datetime64[D]"), 3)
    sentence = f"Dates lie far from all others, and may be mistyped: {dates}."
    return Flaw("stray", sentence, [], "drop those dates", lambda data: data.isel(time=~is_stray))


def _blanking(check: str, what: str, dataset: xr.Dataset, flags: Flags) -> Flaw | None:
    """A flaw whose remedy is to blank the flagged readings."""
    in_any_variable = np.any(list(flags.values()), axis=0)
    if not in_any_variable.any():
        return None
    sentence = f"{what}: {describe_flags(dataset['station'], in_any_variable)}."
    stations = ids_of(dataset, in_any_variable.any(axis=1))
    return Flaw(check, sentence, stations, "blank those readings", partial(_blanked, flags))


def _blanked(flags: Flags, dataset: xr.Dataset) -> xr.Dataset:
    return dataset.assign({name: dataset[name].where(~is_flagged) for name, is_flagged in flags.items()})


def _a_day_earlier(flags: Flags, dataset: xr.Dataset) -> xr.Dataset:
    """The hour of reading no longer describes a value that is moved, so it is blanked."""
    for name, is_late in flags.items():
        tomorrow = dataset[name].reindex(time=dataset["time"] + np.timedelta64(1, "D")).to_numpy()
        dataset = dataset.assign({name: dataset[name].copy(data=np.where(is_late, tomorrow, dataset[name]))})
        if "observation_hour" in dataset:
            dataset = dataset.assign(observation_hour=dataset["observation_hour"].where(~is_late))
    return dataset
