"""The simple interpolation that the model should beat."""

import numpy as np
import xarray as xr

from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import described
from thermoscape.stations.screening import is_placed
from thermoscape.stations.units import VARIABLES

_NEAREST_KM = 1e-3
"""A site at a station gets nearly all of its weight from it, and nothing is divided by zero."""


def inverse_distance(dataset: xr.Dataset, sites: Sites) -> xr.DataArray:
    """Average the stations that report at each time, weighted by their inverse squared distances.

    It takes no account of elevation, smears a front over the time that it takes to cross the network, and has no
    measure of its error.

    Parameters
    ----------
    dataset
        With ``temperature`` in °C on (station, time). Stations without a position are left out.
    sites
        Where to interpolate: points or a grid.

    Returns
    -------
    xarray.DataArray
        The temperature in °C, on the sites' dimensions and time. It is NaN when no station reports.

    Examples
    --------
    At a station, it gives that station's reading. The example network is synthetic.

    >>> from thermoscape.interpolation import inverse_distance
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> data = read("example:plains-minute").sel(time="2020-10-01")
    >>> guess = inverse_distance(data, Sites.of(data))
    >>> round(abs(guess - data["temperature"]).max().item(), 2)
    0.0
    """
    table = dataset["temperature"].transpose("station", "time")[is_placed(dataset)]
    weights = np.maximum(sites.distances_to(Sites.of(table)), _NEAREST_KM) ** -2
    total_weight = weights @ table.notnull().to_numpy()
    average = weights @ np.nan_to_num(table) / np.where(total_weight > 0, total_weight, np.nan)
    result = sites.label(average, VARIABLES["temperature"].attrs | table.attrs, time=table["time"].to_numpy())
    return described(result, dataset.attrs)
