"""Joining records from several files, and station lists to records."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.options import Ambiguous
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.model import is_synthetic, require_size
from thermoscape.stations.quality import describe_flags
from thermoscape.stations.units import CARRIED

_DESCRIPTORS = ("lon", "lat", "elevation", "name")
_SAME_VALUE = 1e-3
"""In the variable's units. Two files agree if they differ by no more, as single and double precision do."""


def attach_stations(dataset: xr.Dataset, table: pd.DataFrame, *, override: bool) -> xr.Dataset:
    """Take positions, elevations and names from `table`, which is indexed by station id."""
    ids = pd.Index(dataset["station"].to_numpy())
    if override and not ids.isin(table.index).any():
        raise InputError(
            f"The station list names none of the data's stations: it has {listing(table.index, 3)}, and "
            f"the data has {listing(ids, 3)}. Check that leading zeros were kept."
        )
    own = _descriptors(dataset)
    given = table.filter(_DESCRIPTORS).reindex(ids)
    joined = (given.combine_first(own) if override else own.combine_first(given)).reindex(ids)
    return dataset.assign_coords({name: ("station", joined[name].to_numpy()) for name in joined})


def merge_records(records: Sequence[xr.Dataset], notes: Notes) -> xr.Dataset:
    """One dataset of all stations and times. Where files disagree, the earlier one's value is kept."""
    if len(records) == 1:
        return records[0]
    steps = {resolution(record) for record in records if record.sizes["time"] > 1}
    if len(steps) > 1:
        raise Ambiguous(f"The files mix {' and '.join(sorted(steps))} records. Choose one kind with --step.")
    stations = pd.concat([_descriptors(record) for record in records]).groupby(level=0, sort=False).first()
    times = pd.DatetimeIndex(np.sort(pd.unique(np.concatenate([record["time"].to_numpy() for record in records]))))
    require_size(len(stations), times.to_numpy())
    merged = xr.Dataset(coords={"station": stations.index.to_numpy(dtype=str), "time": times})
    for name in CARRIED:
        parts = [record[name] for record in records if name in record]
        if not parts:
            continue
        values, conflict = _overlaid(parts, stations.index, times)
        merged[name] = (("station", "time"), values, parts[0].attrs)
        if conflict.any():
            notes.add(
                f"Files disagree on {name}; the first file's value was kept: {describe_flags(merged[name], conflict)}."
            )
    if any(map(is_synthetic, records)):
        merged.attrs["synthetic"] = "true"
    return attach_stations(merged, stations, override=False)


def _overlaid(parts: list[xr.DataArray], ids: pd.Index, times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """The first value that any part has, and whether a later one differs; both on (station, time)."""
    values = np.full((len(ids), len(times)), np.nan)
    conflict = np.zeros(values.shape, dtype=bool)
    for part in parts:
        rows = ids.get_indexer(part["station"].to_numpy())
        columns = times.searchsorted(part["time"].to_numpy())
        # A slice is much quicker than a list of columns.
        is_unbroken = np.ptp(columns) + 1 == len(columns)
        cells: Any = (rows, slice(columns[0], columns[-1] + 1)) if is_unbroken else np.ix_(rows, columns)
        held = values[cells]
        new = part.to_numpy()
        if not np.isnan(held).all():
            conflict[cells] |= np.abs(held - new) > _SAME_VALUE
        values[cells] = np.where(np.isnan(held), new, held)
    return values, conflict


def _descriptors(dataset: xr.Dataset) -> pd.DataFrame:
    columns = {name: dataset[name].to_numpy() for name in _DESCRIPTORS if name in dataset.coords}
    return pd.DataFrame(columns, pd.Index(dataset["station"].to_numpy())).replace({"name": {"": np.nan}})
