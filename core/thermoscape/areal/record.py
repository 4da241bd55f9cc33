"""The stations and years of a seasonal record that can be kriged."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.areal.field import FEWEST_STATIONS, MOST_STATIONS
from thermoscape.areal.settings import Settings
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.drift import TERMS
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import NUMBER, synthetic_mark
from thermoscape.stations.screening import is_placed, usable_stations
from thermoscape.stations.seasons import seasonal_means

FEWEST_YEARS_FOR_OFFSET = 3
"""With fewer, a station's offset is mostly those years' weather, and its anomalies say little."""
_FEWEST_FOR_FULL_DRIFT = FEWEST_STATIONS + len(TERMS)
_KEPT_ATTRS = ("long_name", "standard_name", "units", "units_metadata", "synthetic")
_MOST_SPANS_NAMED = 30


@dataclass(frozen=True)
class Record:
    """One season's values at the stations that can be used."""

    seasonal: xr.DataArray
    """On (station, year), in °C or mm, without the years that have too few stations."""
    stations: Sites
    source: Mapping[Any, Any]
    """The attributes of the data, for the provenance of results."""
    notes: Notes

    @property
    def years(self) -> np.ndarray:
        return self.seasonal["year"].to_numpy()

    def table(self, roots: np.ndarray | None = None) -> xr.DataArray:
        """The values, or these `roots` of them, with the terrain's elevation for a station that gave none."""
        values = self.seasonal.assign_coords(elevation=self.stations.coords["elevation"])
        if roots is None:
            return values
        attrs = NUMBER.named(f"square root of {values.attrs['long_name']} in mm") | synthetic_mark(values.attrs)
        return xr.DataArray(roots, values.coords, values.dims, values.name, attrs)


def season_of_each_year(dataset: xr.Dataset, settings: Settings) -> xr.DataArray:
    """On (station, year), before any screening."""
    return seasonal_means(dataset, settings.variable, settings.season)


def screened(seasonal: xr.DataArray) -> Record:
    """Without the years that have too few stations, and the stations that are then left with nothing."""
    source = seasonal.attrs
    notes = Notes.of(source)
    plain = seasonal.copy(deep=False)
    plain.attrs = {key: value for key, value in source.items() if key in _KEPT_ATTRS}
    usable = _usable_part(plain, notes)
    stations = Sites.of(usable)
    stations.report_terrain(notes)
    return Record(usable, stations, source, notes)


def fewest_stations(known: np.ndarray) -> int:
    """That a year needs: enough for the whole drift, unless the network seldom has so many.

    `known` says on (station, year) where there is a value.
    """
    counts = known.sum(axis=0)
    usual = np.median(counts[counts > 0]) if counts.any() else 0
    return _FEWEST_FOR_FULL_DRIFT if usual > _FEWEST_FOR_FULL_DRIFT else FEWEST_STATIONS


def has_offset(table: xr.DataArray) -> xr.DataArray:
    """On (station, year): whether there is a value, from a station whose record is long enough to give an offset."""
    return table.notnull() & (table.count("year") >= FEWEST_YEARS_FOR_OFFSET)


def year_spans(years: np.ndarray) -> str:
    """``1901–1903, 1910``."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listing((f"{run[0]}–{run[-1]}" if len(run) > 2 else listing(run) for run in runs), _MOST_SPANS_NAMED)


def _usable_part(seasonal: xr.DataArray, notes: Notes) -> xr.DataArray:
    known = seasonal.notnull().to_numpy() & is_placed(seasonal)[:, None]
    flaws = np.where(known.any(axis=1), "", f"no complete season of {seasonal.name}")
    too_few = f"Kriging needs {FEWEST_STATIONS} or more stations with a complete season; this data has {{count}}."
    usable_stations(seasonal, flaws, notes, fewest=FEWEST_STATIONS, too_few=too_few)

    has_enough_stations = known.sum(axis=0) >= fewest_stations(known)
    if not has_enough_stations.any():
        raise InputError(f"No year has {FEWEST_STATIONS} or more stations with a complete season.")
    reports_then = known[:, has_enough_stations].any(axis=1)
    if reports_then.sum() > MOST_STATIONS:
        raise InputError(
            f"Kriging takes up to {MOST_STATIONS:,} stations; got {reports_then.sum():,}. Use a smaller region."
        )
    return seasonal.isel(station=reports_then, year=has_enough_stations)
