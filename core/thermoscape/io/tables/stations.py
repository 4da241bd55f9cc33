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
    if table.station_column is None:
        raise NotStationData("expected the columns station,lon,lat; found no station.")
    return describe_stations(table, notes, may_move=False)


def station_ids(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The ids in order of first appearance, and each row's index into them."""
    column = table.station_column
    if column is None:
        if any(len(table.columns[role].texts) > 1 for role in ("lon", "lat") if role in table.columns):
            raise InputError("it has several positions but no station column. Add one, headed 'station'.")
        row_count = next(iter(table.columns.values())).row_count
        return np.array([table.stem]), np.zeros(row_count, dtype=int)
    if (column.texts == "").any():
        raise column.fault(column.texts == "", "is empty, but every row needs a station.")
    # Two texts may give one id, as when an accent is encoded in two ways.
    id_of_text, ids = pd.factorize(cells.labels(column))
    station, first_seen = pd.factorize(id_of_text[column.codes])
    return ids[first_seen], station


def describe_stations(table: Table, notes: Notes, *, may_move: bool = True) -> pd.DataFrame:
    """Each station's last stated position, elevation and name."""
    ids, station = station_ids(table)
    by_station = pd.DataFrame(_places(table), index=pd.RangeIndex(len(station))).groupby(station)
    described = by_station.last().set_axis(ids)
    if table.has_positions:
        spread = (by_station.max() - by_station.min())[["lon", "lat"]]
        moved = ids[(spread > 0).any(axis=1).to_numpy()]
        if len(moved) and not may_move:
            raise InputError(f"these stations are listed at more than one position: {listing(moved)}.")
        if len(moved):
            notes.add(f"These stations have more than one position, and the last was used: {listing(moved)}.")
    if names := table.columns.get("name"):
        last_code = pd.Series(names.codes).mask(names.among("")).groupby(station).last()
        described["name"] = last_code.map(dict(enumerate(cells.labels(names).tolist()))).to_numpy()
    return described


def _places(table: Table) -> dict[str, np.ndarray]:
    """Each row's lon, lat and elevation in metres, as far as the table has them."""
    roles: list[str] = [role for role in ("lon", "lat", "elevation") if role in table.columns]
    places = {role: cells.numbers(table.columns[role], table.decimal_comma) for role in roles}
    for values in places.values():
        values[np.isin(values, MISSING_CODES)] = np.nan
    if table.provider and table.has_positions:
        # Providers write 0, 0 for a position that they do not know.
        is_unknown = (places["lon"] == 0) & (places["lat"] == 0)
        places = {role: np.where(is_unknown, np.nan, values) for role, values in places.items()}
    if height := table.columns.get("elevation"):
        places["elevation"] = convert(places["elevation"], height.units or "m", "m", f"the column {height.heading!r}")
    return places
