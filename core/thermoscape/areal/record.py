"""The stations and years of a seasonal record that can be kriged."""

import numpy as np
import xarray as xr

from thermoscape.areal.posterior import FEWEST_DEGREES_OF_FREEDOM, MOST_STATIONS
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.drift import TERMS
from thermoscape.stations.screening import is_placed, usable_stations

_FEWEST_AT_ALL = 1 + FEWEST_DEGREES_OF_FREEDOM
_FEWEST_FOR_FULL_DRIFT = _FEWEST_AT_ALL + len(TERMS)


def fewest_stations(known: np.ndarray) -> int:
    """That a year needs: enough for the whole drift, unless the network seldom has so many."""
    counts = known.sum(axis=0)
    usual = np.median(counts[counts > 0]) if counts.any() else 0
    return _FEWEST_FOR_FULL_DRIFT if usual > _FEWEST_FOR_FULL_DRIFT else _FEWEST_AT_ALL


def usable_record(seasonal: xr.DataArray, notes: Notes) -> xr.DataArray:
    """Without the years that have too few stations, and the stations that are then left with nothing."""
    known = seasonal.notnull().to_numpy() & is_placed(seasonal)[:, None]
    enough = known.sum(axis=0) >= fewest_stations(known)
    flaws = np.where(known.any(axis=1), "", f"no complete season of {seasonal.name}")
    too_few = f"Kriging needs {_FEWEST_AT_ALL} or more stations with a complete season; this data has {{count}}."
    usable_stations(seasonal, flaws, notes, fewest=_FEWEST_AT_ALL, too_few=too_few)
    if not enough.any():
        raise InputError(f"No year has {_FEWEST_AT_ALL} or more stations with a complete season.")
    record = seasonal.isel(station=known[:, enough].any(axis=1), year=enough)
    if record.sizes["station"] > MOST_STATIONS:
        raise InputError(
            f"Kriging takes up to {MOST_STATIONS:,} stations; got {record.sizes['station']:,}. Use a smaller region."
        )
    return record


def year_spans(years: np.ndarray) -> str:
    """``1901–1903, 1910``."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listing((f"{run[0]}–{run[-1]}" if len(run) > 2 else listing(run) for run in runs), 30)
