"""The conditional mean at many sites, one time at a time."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.interpolation.model import Model
from thermoscape.interpolation.parts import Background
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import described
from thermoscape.stations.units import VARIABLES

# A thread's work is cut to these sizes, so that its tables stay small.
_SITES_AT_ONCE = 1024
_MERIDIANS_AT_ONCE = 256


class MovingField:
    """The conditional mean at many sites, quick to read at any time.

    The weather at one time is linear in a site's kriged coefficients. So that sum is taken at the stations, and
    only its result is kriged: no site's series is ever computed or kept.
    """

    def __init__(self, model: Model, sites: Sites) -> None:
        self._model = model
        self._sites = sites
        self._groups = _groups_by_meridian(sites)
        self._backgrounds = [Background(model.record, model.parts, sites[rows]) for rows in self._groups]

    def at(self, time: Any, *, progress: Progress = silent) -> xr.DataArray:
        """The temperature in °C, at the record's time nearest to this one (UTC)."""
        times = self._model.record.times
        steps = round((np.datetime64(time) - times[0]) / (times[1] - times[0]))
        index = int(np.clip(steps, 0, len(times) - 1))
        values = np.empty(len(self._sites))

        def fill(group: int) -> None:
            rows = self._groups[group]
            background = self._backgrounds[group].at(slice(None), slice(index, index + 1))[:, 0]
            values[rows] = background + self._model.weather.mean_at(index, self._sites[rows])

        for done, _ in enumerate(thread_map(fill, range(len(self._groups))), 1):
            progress(done / len(self._groups), "Kriging the weather")
        field = self._sites.label(values, VARIABLES["temperature"].attrs).assign_coords(time=times[index])
        return described(field, self._model.source)


def _groups_by_meridian(sites: Sites) -> list[np.ndarray]:
    """The sites' rows, from west to east. Those on one meridian have one local time, and share that sum."""
    order = np.argsort(sites.lon, kind="stable")
    meridian = np.unique_inverse(sites.lon[order]).inverse_indices
    group = meridian // _MERIDIANS_AT_ONCE + np.arange(len(sites)) // _SITES_AT_ONCE
    return np.split(order, np.flatnonzero(np.diff(group)) + 1)
