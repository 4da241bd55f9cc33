"""The conditional mean at many sites, one time at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.interpolation.simulation import Background, Model
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import described
from thermoscape.stations.units import VARIABLES

_SITES_AT_ONCE = 1024
_MERIDIANS_AT_ONCE = 256


class MovingField:
    """The conditional mean at many sites, quick to read at any time.

    The weather at one time is linear in a site's kriged coefficients. So that sum is taken at the stations, and
    only its result is kriged: no site's series is ever computed or kept.
    """

    def __init__(self, model: Model, sites: Sites, source: Mapping[Any, Any] | None = None) -> None:
        self._model, self._sites, self._source = model, sites, source
        # The sensitivity depends on the longitude alone, so sites on a meridian are taken together.
        order = np.argsort(sites.lon, kind="stable")
        meridian = np.unique(sites.lon[order], return_inverse=True)[1]
        group = meridian // _MERIDIANS_AT_ONCE + np.arange(len(sites)) // _SITES_AT_ONCE
        self._groups = np.split(order, np.flatnonzero(np.diff(group)) + 1)
        self._backgrounds = [Background(model, sites[rows]) for rows in self._groups]

    def at(self, time: Any, *, progress: Progress = silent) -> xr.DataArray:
        """At the record's time nearest to this one."""
        times, weather = self._model.record.times, self._model.weather
        index = int(np.clip(round((np.datetime64(time) - times[0]) / (times[1] - times[0])), 0, len(times) - 1))
        values = np.empty(len(self._sites))

        def fill(group: int) -> None:
            rows = self._groups[group]
            background = self._backgrounds[group].at(slice(None), slice(index, index + 1))[:, 0]
            values[rows] = background + weather.mean_at(index, self._sites[rows])

        for done, _ in enumerate(thread_map(fill, range(len(self._groups))), 1):
            progress(done / len(self._groups), "Kriging the weather")
        field = self._sites.label(values, VARIABLES["temperature"].attrs).assign_coords(time=times[index])
        return described(field, self._source)
