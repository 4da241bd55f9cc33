"""Checks of the stations' positions, elevations and lengths of record. Each gives a `Flaw`, or None."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.quality.coverage import completeness
from thermoscape.quality.flaw import Flaw, ids_of, names_of
from thermoscape.spatial.terrain import TerrainSource, terrain_elevation
from thermoscape.stations.screening import is_placed

_POSITION_ERROR_DEGREES = 0.06
"""The ground is looked at this far to each side of a station, about 7 km, since its position may be rounded."""
_ELEVATION_MARGIN_M = 300
_RELIEF_MARGIN = 0.3
"""A station may lie beyond that ground by so many metres plus this share of its relief, since the terrain is coarse."""
_POSITION_DECIMALS = 4
"""Positions that agree to so many decimals of a degree, about 10 m, are the same."""
_FULL_RECORD_QUANTILE = 0.9
_LEAST_SHARE_OF_FULL = 0.25
"""A record is sparse if it has under this share of a full one, which is taken at that quantile of the network's."""


def elevation(dataset: xr.Dataset, terrain: TerrainSource = None) -> Flaw | None:
    """A station may be anywhere between the lowest and the highest ground nearby."""
    if "elevation" not in dataset.coords:
        return None
    nearby = _ground_nearby(dataset, terrain)
    ground = nearby[0]
    height = dataset["elevation"].to_numpy()
    beyond_ground = np.maximum(nearby.min(axis=0) - height, height - nearby.max(axis=0))
    margin = _ELEVATION_MARGIN_M + _RELIEF_MARGIN * np.ptp(nearby, axis=0)
    is_odd = is_placed(dataset) & (beyond_ground > margin)
    if not is_odd.any():
        return None
    sentence = (
        f"An elevation is far from the terrain's, such as {height[is_odd][0]:.0f} m for {ground[is_odd][0]:.0f} m; "
        f"feet, or a wrong position? {names_of(dataset, is_odd)}."
    )

    def mend(data: xr.Dataset) -> xr.Dataset:
        return data.assign_coords(elevation=data["elevation"].where(~is_odd, ground.round()))

    return Flaw("elevation", sentence, ids_of(dataset, is_odd), "use the terrain's", mend)


def shared(dataset: xr.Dataset) -> Flaw | None:
    """Stations at one position."""
    table = pd.DataFrame({name: dataset[name].to_numpy().round(_POSITION_DECIMALS) for name in ("lon", "lat")})
    table["years"] = completeness(dataset).sum("year").to_numpy()
    longest_first = table[is_placed(dataset)].sort_values("years", ascending=False, kind="stable")
    positions = longest_first[["lon", "lat"]]
    is_sharing = table.index.isin(positions.index[positions.duplicated(keep=False)])
    is_shorter = table.index.isin(positions.index[positions.duplicated(keep="first")])
    sentence = f"Stations share a position: {names_of(dataset, is_sharing)}."
    return _excluding("shared", sentence, ids_of(dataset, is_shorter), "keep the longest record of each")


def sparse(dataset: xr.Dataset) -> Flaw | None:
    by_year = completeness(dataset)
    shares = by_year.weighted(by_year["steps"]).mean("year").to_numpy()
    is_sparse = shares < _LEAST_SHARE_OF_FULL * np.quantile(shares, _FULL_RECORD_QUANTILE)
    sentence = f"{is_sparse.sum()} stations have under a quarter of a full record: {names_of(dataset, is_sparse)}."
    return _excluding("sparse", sentence, ids_of(dataset, is_sparse), "exclude them")


def unplaced(dataset: xr.Dataset) -> Flaw | None:
    is_unplaced = ~is_placed(dataset)
    if not is_unplaced.any():
        return None
    names = names_of(dataset, is_unplaced)
    sentence = f"{is_unplaced.sum()} stations have no position, which a station list can give: {names}."
    return Flaw("unplaced", sentence, ids_of(dataset, is_unplaced))


def _ground_nearby(dataset: xr.Dataset, terrain: TerrainSource) -> np.ndarray:
    """Metres on (point, station): first at the station itself, and then at eight points around it."""
    has_position = is_placed(dataset)
    lon = np.where(has_position, dataset["lon"], 0)
    lat = np.where(has_position, dataset["lat"], 0)
    steps = _POSITION_ERROR_DEGREES * np.array([0, -1, 1])
    ground = terrain_elevation(lon + steps[:, None, None], np.clip(lat + steps[:, None], -90, 90), terrain)
    return ground.reshape(len(steps) ** 2, -1)


def _excluding(check: str, sentence: str, ids: list[str], remedy: str) -> Flaw | None:
    """A flaw whose remedy is to drop these stations, if there are any."""
    if not ids:
        return None
    return Flaw(check, sentence, ids, remedy, lambda data: data.drop_sel(station=ids, errors="ignore"))
