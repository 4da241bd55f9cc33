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
    """The stations `within` a box or region, less those to `exclude`, from a first to a last year.

    Stations with no value in those years go too.
    """
    dataset = validate(dataset)
    ids, year, notes = dataset["station"].to_numpy(), dataset.indexes["time"].year, Notes.of(dataset.attrs)
    if unknown := set(exclude) - set(ids):
        raise InputError(f"There is no station {listing(sorted(unknown))} to exclude. The ids are {listing(ids)}.")
    times = np.flatnonzero((year >= years[0]) & (year <= years[1])) if years else np.arange(len(year))
    if not len(times):
        raise InputError(f"Nothing is left: the data runs from {year[0]} to {year[-1]}.")
    part = dataset.isel(time=slice(times[0], times[-1] + 1))
    kept = ~np.isin(ids, list(exclude)) & _inside(dataset, within)
    if len(times) < len(year):
        kept &= np.any([part[name].notnull().any("time") for name in VARIABLES if name in part], axis=0)
    if not kept.any():
        raise InputError("Nothing is left: no station with a position in that region has values in those years.")
    if not kept.all() or len(times) < len(year):
        notes.add(f"A part was chosen: {kept.sum():,} of {len(ids):,} stations, {year[times[0]]}–{year[times[-1]]}.")
    return (part if kept.all() else part.isel(station=kept)).assign_attrs(notes.as_attrs())


def _inside(dataset: xr.Dataset, within: Box | Region | None) -> np.ndarray:
    if within is None:
        return np.ones(dataset.sizes["station"], bool)
    lon, lat = (np.nan_to_num(dataset[name]) for name in ("lon", "lat"))
    return is_placed(dataset) & (
        within.contains(lon, lat) if isinstance(within, Box) else within.contains(Sites(lon, lat, 0 * lon))
    )
