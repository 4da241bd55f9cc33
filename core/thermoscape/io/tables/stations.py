"""Which stations a table is about, and where they are."""

import numpy as np
import pandas as pd

from thermoscape.io.options import NotStationData
from thermoscape.io.tables import cells
from thermoscape.io.tables.missing import MISSING_CODES
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import convert


def read_station_list(table: Table, notes: Notes) -> pd.DataFrame:
    """Positions, and elevations and names where given, indexed by station id."""
    if absent := [role for role in ("lon", "lat") if role not in table.columns]:
        raise NotStationData(f"expected the columns station,lon,lat; found no {' or '.join(absent)}.")
    if {"station", "name"}.isdisjoint(table.columns):
        raise NotStationData("expected the columns station,lon,lat; found no station.")
    return describe_stations(table, notes, strict=True)


def station_ids(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The ids in order of first appearance, and each row's index into them."""
    column = table.columns.get("station") or table.columns.get("name")
    if column is None:
        rows = len(next(iter(table.columns.values())).codes)
        if any(len(table.columns[role].texts) > 1 for role in ("lon", "lat") if role in table.columns):
            raise InputError("it has several positions but no station column. Add one, headed 'station'.")
        return np.array([table.stem]), np.zeros(rows, dtype=int)
    if (column.texts == "").any():
        raise column.fault(column.texts == "", "is empty, but every row needs a station.")
    index, ids = pd.factorize(cells.labels(column))
    rows, order = pd.factorize(index[column.codes])
    return ids[order], rows


def describe_stations(table: Table, notes: Notes, *, strict: bool = False) -> pd.DataFrame:
    """Each station's last stated position, elevation and name."""
    ids, station_index = station_ids(table)
    rows = {
        role: cells.numbers(table.columns[role], table.decimal_comma)
        for role in ("lon", "lat", "elevation")
        if role in table.columns
    }
    for own in rows.values():
        own[np.isin(own, MISSING_CODES)] = np.nan
    if table.provider and {"lon", "lat"} <= set(rows):
        # Providers write 0, 0 for a position that they do not know.
        unknown = (rows["lon"] == 0) & (rows["lat"] == 0)
        rows = {role: np.where(unknown, np.nan, own) for role, own in rows.items()}
    if height := table.columns.get("elevation"):
        rows["elevation"] = convert(rows["elevation"], height.units or "m", "m", f"the column {height.heading!r}")
    grouped = pd.DataFrame(rows, index=pd.RangeIndex(len(station_index))).groupby(station_index)
    result = grouped.last().set_axis(ids)
    if {"lon", "lat"} <= set(rows):
        moved = ids[((grouped.max() - grouped.min())[["lon", "lat"]] > 0).any(axis=1).to_numpy()]
        if len(moved) and strict:
            raise InputError(f"these stations are listed at more than one position: {listing(moved)}.")
        if len(moved):
            notes.add(f"These stations have more than one position, and the last was used: {listing(moved)}.")
    if name := table.columns.get("name"):
        last = pd.Series(name.codes).where((name.texts != "").to_numpy()[name.codes]).groupby(station_index).last()
        result["name"] = last.map(dict(enumerate(cells.labels(name).tolist()))).to_numpy()
    return result
