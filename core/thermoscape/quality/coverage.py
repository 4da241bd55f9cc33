"""How much of a record there is."""

import numpy as np
import xarray as xr

from thermoscape.stations.calendar import resolution, typical_minutes
from thermoscape.stations.units import VARIABLES

_TIME_UNITS = {"monthly": "datetime64[M]", "daily": "datetime64[D]", "sub-daily": "datetime64[m]"}
_USUAL_STEP_MINUTES = 60
"""Of sub-daily data that has too few values to show its own."""
_LONGEST_STEP = 1.1
"""Times the median step. It allows for months of different lengths."""


def completeness(dataset: xr.Dataset) -> xr.DataArray:
    """How much of each year each station has.

    Parameters
    ----------
    dataset
        Station data at any time step.

    Returns
    -------
    xarray.DataArray
        On (station, year): the share, from 0 to 1, of the year's time steps that have a value of any variable. Only
        the steps between the data's first and last time count; the coordinate ``steps`` has their number.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.quality import completeness
    >>> shares = completeness(read("example:colorado-monthly"))
    >>> (shares.sel(year=[1900, 1990]) == 1).sum("station").to_numpy().tolist()  # Stations with all twelve months.
    [35, 258]
    """
    years, first_times = np.unique(dataset["time"].to_numpy().astype("datetime64[Y]"), return_index=True)
    reported = np.add.reduceat(_has_any_value(dataset), first_times, axis=1, dtype=np.int32)
    steps = _steps_in(years, dataset)
    coords = {"station": dataset["station"].to_numpy(), "year": years.astype(int) + 1970, "steps": ("year", steps)}
    return xr.DataArray(np.minimum(reported / steps, 1), coords, ("station", "year"), "completeness")


def availability(dataset: xr.Dataset, bins: int = 300) -> xr.DataArray:
    """When each station reports, coarsely enough to draw.

    Parameters
    ----------
    dataset
        Station data at any time step.
    bins
        The most periods of equal length to cut the record into.

    Returns
    -------
    xarray.DataArray
        On (station, time): whether there is any value from that time until the next.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.quality import availability
    >>> quarters = availability(read("example:colorado-monthly"), bins=4)
    >>> quarters.sum("station").to_numpy().tolist()  # Stations that report in each quarter of the record.
    [72, 199, 283, 333]
    """
    times = dataset["time"].to_numpy()
    count = min(bins, len(times))
    edges = times[0] + (times[-1] - times[0]) * (np.arange(count) / count)
    starts = np.searchsorted(times, edges)
    stops = np.append(starts[1:], len(times))
    # A bin shorter than the record's step is no gap: it takes the next time, if that is at most a step away.
    usual_step = np.median(np.diff(times, prepend=times[0]))
    next_is_near = times[starts] - edges <= _LONGEST_STEP * usual_step
    stops = np.maximum(stops, starts + next_is_near)

    values_before = np.pad(np.cumsum(_has_any_value(dataset), axis=1, dtype=np.int32), [(0, 0), (1, 0)])
    is_available = values_before[:, stops] > values_before[:, starts]
    return xr.DataArray(is_available, {"station": dataset["station"].to_numpy(), "time": edges}, ("station", "time"))


def _steps_in(years: np.ndarray, dataset: xr.Dataset) -> np.ndarray:
    """The number of time steps in each year's part of the record."""
    step = resolution(dataset)
    unit = _TIME_UNITS[step]
    first, last = dataset["time"].to_numpy()[[0, -1]].astype(unit)
    starts = np.maximum(years.astype(unit), first)
    stops = np.minimum((years + 1).astype(unit), last + 1)
    lengths = (stops - starts).astype(float)
    if step != "sub-daily":
        return lengths
    first_variable = next(name for name in VARIABLES if name in dataset)
    step_minutes = np.nan_to_num(typical_minutes(dataset[first_variable]), nan=_USUAL_STEP_MINUTES)
    return np.ceil(lengths / max(step_minutes, 1))


def _has_any_value(dataset: xr.Dataset) -> np.ndarray:
    """On (station, time)."""
    return np.any([dataset[name].notnull() for name in VARIABLES if name in dataset], axis=0)
