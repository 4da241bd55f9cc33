"""Stations that run a day behind their neighbours, as a morning observer's maxima do."""

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from thermoscape.spatial.distance import cartesian_km
from thermoscape.stations.screening import is_placed

_NEIGHBOURS, _FURTHEST_KM, FEWEST_DAYS = 12, 300.0, 90
_LEAST_CORRELATION, _LEAST_DELAY = 0.3, 0.7


def late_days(array: xr.DataArray, margin: float = 0.1) -> np.ndarray:
    """On (station, time): the years in which a station's daily changes match its neighbours' of the day before.

    Years are judged one by one, since observers change their hour. Stations are measured against the earliest
    ones rather than against the majority, which may itself be late. A pair counts if its best lag wins by `margin`.
    """
    dates, placed = array["time"].to_numpy().astype("datetime64[D]"), is_placed(array)
    xyz, values = cartesian_km(array["lon"].to_numpy(), array["lat"].to_numpy()), array.to_numpy()
    _, starts = np.unique(dates.astype("datetime64[Y]"), return_index=True)
    late = np.zeros(values.shape, bool)
    for start, stop in zip(starts, [*starts[1:], len(dates)], strict=True):
        year = np.full((len(values), 366), np.nan, np.float32)
        year[:, (dates[start:stop] - dates[start]).astype(int)] = values[:, start:stop]
        changes = np.diff(year)
        rows = np.flatnonzero(placed & (np.isfinite(changes).sum(axis=1) >= FEWEST_DAYS))
        if len(rows) > 1:
            late[rows[_behind(changes[rows], xyz[rows], margin)], start:stop] = True
    return late


def _behind(changes: np.ndarray, xyz: np.ndarray, margin: float) -> np.ndarray:
    km, near = (part[:, 1:] for part in KDTree(xyz).query(xyz, min(_NEIGHBOURS + 1, len(xyz))))
    known, filled = np.isfinite(changes).astype(np.float32), np.nan_to_num(changes)
    others, others_known, correlations = filled[near], known[near], []
    for mine, theirs in ((np.s_[1:], np.s_[:-1]), (np.s_[:], np.s_[:]), (np.s_[:-1], np.s_[1:])):
        product, own, other, count = (
            np.einsum("it,ikt->ik", first[:, mine], second[..., theirs])
            for first, second in (
                (filled, others),
                (filled**2, others_known),
                (known, others**2),
                (known, others_known),
            )
        )
        correlations.append(
            np.where((count >= FEWEST_DAYS / 2) & (km <= _FURTHEST_KM), product / np.sqrt(own * other + 1e-9), 0)
        )
    ranked = np.sort(correlations, axis=0)
    clear = (ranked[2] > _LEAST_CORRELATION) & (ranked[2] > ranked[1] + margin)
    station, rank = np.nonzero(clear)
    delay, group = _delays(len(xyz), station, near[station, rank], 1 - np.argmax(correlations, axis=0)[clear])
    late = np.zeros(len(xyz), bool)
    for members in (np.flatnonzero(group == one) for one in np.flatnonzero(np.bincount(group) > 1)):
        # The earliest stations set the clock, but not one alone: it may be the faulty one.
        on_time = np.sort(delay[members])[max(len(members) // 20, int(len(members) > 2))]
        late[members] = delay[members] - on_time > _LEAST_DELAY
    return late


def _delays(count: int, first: np.ndarray, second: np.ndarray, lag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each station's delay in days, by least squares on the pairs' lags, and its connected group."""
    pairs = sparse.csr_array((np.ones(len(lag)), (first, second)), (count, count))
    laplacian = csgraph.laplacian(pairs + pairs.T) + 1e-6 * sparse.identity(count)
    delay = spsolve(sparse.csc_array(laplacian), np.bincount(first, lag, count) - np.bincount(second, lag, count))
    return delay, csgraph.connected_components(pairs, directed=False)[1]
