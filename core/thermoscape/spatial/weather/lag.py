"""Stations that run a day behind their neighbours, as a morning observer's maxima do."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.neighbours import nearest
from thermoscape.stations.screening import is_placed

FEWEST_DAYS = 90
"""Day-to-day changes that a station needs in a year to be judged. A pair must share half as many."""
_NEIGHBOURS = 12
_FURTHEST_KM = 300.0
"""Beyond this, weather itself can take much of a day to travel from one station to the other."""
_LEAST_CORRELATION = 0.3
"""Of a pair's daily changes at their best lag. Below it they share too little weather to show a lag."""
_LEAST_DELAY = 0.7
"""Days behind the earliest stations, for a station to count as late."""
_STATIONS_PER_EARLY_ONE = 20
"""One station in this many may seem early without setting the clock: it may be the faulty one."""
_RIDGE = 1e-6
"""Lags give only differences of delay. This fixes each group's mean."""
_TINY = 1e-9
"""°C⁴, against dividing by zero where a station never changes."""
_ALIGNMENTS = ((np.s_[1:], np.s_[:-1]), (np.s_[:], np.s_[:]), (np.s_[:-1], np.s_[1:]))
"""A station's days and its neighbour's, if the station is behind by each of `_LAGS`."""
_LAGS = np.array([1, 0, -1])


@dataclass(frozen=True)
class _Lags:
    """The pairs of stations that show clearly by how many `days` the first is behind the second."""

    first: np.ndarray
    second: np.ndarray
    days: np.ndarray


def late_days(array: xr.DataArray, margin: float = 0.1) -> np.ndarray:
    """On (station, time): the years in which a station's daily changes match its neighbours' of the day before.

    Years are judged one by one, since observers change their hour. Stations are measured against the earliest
    ones rather than against the majority, which may itself be late. A pair counts if the correlation at its best lag
    wins by `margin`.
    """
    dates = array["time"].to_numpy().astype("datetime64[D]")
    placed = is_placed(array)
    xyz = cartesian_km(array["lon"].to_numpy(), array["lat"].to_numpy())
    values = array.to_numpy()
    _, starts = np.unique(dates.astype("datetime64[Y]"), return_index=True)
    late = np.zeros(values.shape, bool)
    for start, stop in zip(starts, [*starts[1:], len(dates)], strict=True):
        year = np.full((len(values), 366), np.nan, np.float32)
        year[:, (dates[start:stop] - dates[start]).astype(int)] = values[:, start:stop]
        changes = np.diff(year)
        rows = np.flatnonzero(placed & (np.isfinite(changes).sum(axis=1) >= FEWEST_DAYS))
        if len(rows) > 1:
            lags = _clear_lags(changes[rows], xyz[rows], margin)
            late[rows[_is_behind(len(rows), lags)], start:stop] = True
    return late


def _clear_lags(changes: np.ndarray, xyz: np.ndarray, margin: float) -> _Lags:
    """From one year's `changes` on (station, day)."""
    found = nearest(xyz, xyz, _NEIGHBOURS + 1)
    neighbours = found.index[:, 1:]
    is_near = found.distance[:, 1:] <= _FURTHEST_KM
    correlations = np.where(is_near, _lagged_correlations(changes, neighbours), 0)
    _, second_best, best = np.sort(correlations, axis=0)
    is_clear = (best > _LEAST_CORRELATION) & (best > second_best + margin)
    station, rank = np.nonzero(is_clear)
    return _Lags(station, neighbours[station, rank], _LAGS[np.argmax(correlations, axis=0)[is_clear]])


def _lagged_correlations(changes: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """On (lag, station, neighbour), over the days that a pair shares; 0 if those are too few."""
    known = np.isfinite(changes).astype(np.float32)
    filled = np.nan_to_num(changes)
    their_known = known[neighbours]
    their_filled = filled[neighbours]

    def at_lag(own_days: slice, their_days: slice) -> np.ndarray:
        def summed(own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
            return np.einsum("it,ikt->ik", own[:, own_days], theirs[..., their_days])

        own_squares = summed(filled**2, their_known)
        their_squares = summed(known, their_filled**2)
        correlation = summed(filled, their_filled) / np.sqrt(own_squares * their_squares + _TINY)
        return np.where(summed(known, their_known) >= FEWEST_DAYS / 2, correlation, 0)

    return np.array([at_lag(*alignment) for alignment in _ALIGNMENTS])


def _is_behind(count: int, lags: _Lags) -> np.ndarray:
    """For each of `count` stations, by the delays that fit the lags best. Each connected group has its own clock."""
    pairs = sparse.csr_array((np.ones(len(lags.days)), (lags.first, lags.second)), (count, count))
    laplacian = csgraph.laplacian(pairs + pairs.T) + _RIDGE * sparse.identity(count)
    net_lag = np.bincount(lags.first, lags.days, count) - np.bincount(lags.second, lags.days, count)
    delay = spsolve(sparse.csc_array(laplacian), net_lag)

    _, group = csgraph.connected_components(pairs, directed=False)
    late = np.zeros(count, bool)
    for number in np.flatnonzero(np.bincount(group) > 1):
        members = np.flatnonzero(group == number)
        # Of two stations, the earlier has to set the clock alone.
        distrusted = max(len(members) // _STATIONS_PER_EARLY_ONE, int(len(members) > 2))
        on_time = np.sort(delay[members])[distrusted]
        late[members] = delay[members] - on_time > _LEAST_DELAY
    return late
