"""Parts of a dataset."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Box, Sites
from thermoscape.stations.model import validate
from thermoscape.stations.screening import is_placed
from thermoscape.stations.units import VARIABLES


def subset(
    dataset: xr.Dataset,
    *,
    within: Box | Region | None = None,
    years: Sequence[int] | None = None,
    exclude: Collection[str] = (),
) -> xr.Dataset:
    """A part of a dataset, with a note that says so.

    Parameters
    ----------
    dataset
        Station data at any time step.
    within
        The box or the region in which the stations must lie.
    years
        The first and the last year to keep. Stations with no value in them are dropped too.
    exclude
        The ids of stations to drop.

    Returns
    -------
    xarray.Dataset
        Those stations and times, on (station, time).

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.quality import subset
    >>> from thermoscape.spatial import Box
    >>> part = subset(read("example:colorado-monthly"), within=Box(-106, 39, -104, 41), years=(1961, 1990))
    >>> part.sizes["station"], part.sizes["time"]
    (52, 360)
    """
    dataset = validate(dataset)
    ids = dataset["station"].to_numpy()
    if unknown := set(exclude) - set(ids):
        raise InputError(f"There is no station {listing(sorted(unknown))} to exclude. The ids are {listing(ids)}.")
    part = _in_years(dataset, years) if years else dataset
    is_shortened = part.sizes["time"] < dataset.sizes["time"]
    is_kept = ~np.isin(ids, list(exclude)) & _inside(dataset, within)
    if is_shortened:
        is_kept &= np.any([part[name].notnull().any("time") for name in VARIABLES if name in part], axis=0)
    if not is_kept.any():
        raise InputError("Nothing is left: no station with a position in that region has values in those years.")

    notes = Notes.of(dataset.attrs)
    if is_shortened or not is_kept.all():
        first, last = part.indexes["time"].year[[0, -1]]
        notes.add(f"A part was chosen: {is_kept.sum():,} of {len(ids):,} stations, {first}–{last}.")
    if not is_kept.all():
        part = part.isel(station=is_kept)
    return part.assign_attrs(notes.as_attrs())


def _in_years(dataset: xr.Dataset, years: Sequence[int]) -> xr.Dataset:
    year = dataset.indexes["time"].year
    times = np.flatnonzero((year >= years[0]) & (year <= years[1]))
    if not len(times):
        raise InputError(f"Nothing is left: the data runs from {year[0]} to {year[-1]}.")
    return dataset.isel(time=slice(times[0], times[-1] + 1))


def _inside(dataset: xr.Dataset, within: Box | Region | None) -> np.ndarray:
    """For each station. One without a position is inside nothing."""
    if within is None:
        return np.ones(dataset.sizes["station"], bool)
    lon = np.nan_to_num(dataset["lon"])
    lat = np.nan_to_num(dataset["lat"])
    if isinstance(within, Box):
        return is_placed(dataset) & within.contains(lon, lat)
    # Elevations are given, so that they are not looked up.
    return is_placed(dataset) & within.contains(Sites(lon, lat, np.zeros_like(lon)))
