"""The span of time that each value stands for, and how it sums that span up: CF's bounds and ``cell_methods``."""

from typing import Literal

import numpy as np
import xarray as xr

from thermoscape.io.datetimes import as_months
from thermoscape.stations.calendar import resolution
from thermoscape.stations.seasons import season_months

Step = Literal["sub-daily", "daily", "monthly", "seasonal"]

TIME_BOUNDS = "time_bnds"
SEASON_START = "start of the season"

_OVER_A_MOMENT = {"temperature": "time: point", "prcp": "time: sum"}
_OVER_A_DAY = {
    "tmin": "time: minimum",
    "tmax": "time: maximum",
    "tavg": "time: mean",
    "prcp": "time: sum",
    "radiation": "time: mean",
}
# A month's Tmax is the mean of its days' maxima, and not its highest value.
_OVER_MANY_DAYS = _OVER_A_DAY | {
    "tmin": "time: minimum within days time: mean over days",
    "tmax": "time: maximum within days time: mean over days",
}
_METHODS = {"sub-daily": _OVER_A_MOMENT, "daily": _OVER_A_DAY, "monthly": _OVER_MANY_DAYS, "seasonal": _OVER_MANY_DAYS}
_NOMINAL_DAYS = "Days are the stations' own. One may end at a local hour of observation, and not at midnight UTC."


def cell_methods(variable: str, step: Step | None) -> str | None:
    """Of a variable of the data model."""
    return _METHODS[step].get(variable) if step else None


def step_of(result: xr.Dataset) -> Step | None:
    """A result on ``year`` is seasonal if it names its ``season``."""
    if "year" in result.indexes and "season" in result.attrs and "time" not in result.dims:
        return "seasonal"
    if "time" not in result.indexes or result["time"].dtype.kind != "M":
        return None
    # Readings of a thermometer are moments, also if they all fall at midnight.
    if "temperature" in result and not any(name in result for name in _OVER_A_DAY):
        return "sub-daily"
    return resolution(result)


def with_time_bounds(result: xr.Dataset, step: Step | None) -> xr.Dataset:
    """With the start and end of each day, month or season. Bounds that the result has already are kept."""
    if step is None:
        return result
    if step == "seasonal":
        starts, ends = _seasons(result["year"].to_numpy(), result.attrs["season"])
        time = xr.Variable("year", starts.astype("datetime64[s]"), {"long_name": SEASON_START, "standard_name": "time"})
        return _with_bounds(result, time, starts, ends)

    time = result["time"].variable.copy(deep=False)
    time.attrs = {"long_name": "time", **time.attrs, "standard_name": "time", "axis": "T"}
    if step == "sub-daily" or time.attrs.get("bounds") in result.variables:
        return result.assign_coords(time=time)
    if step == "daily":
        time.attrs["comment"] = _NOMINAL_DAYS
    starts = time.to_numpy().astype("datetime64[D]" if step == "daily" else "datetime64[M]")
    return _with_bounds(result, time, starts, starts + 1)


def _with_bounds(result: xr.Dataset, time: xr.Variable, starts: np.ndarray, ends: np.ndarray) -> xr.Dataset:
    time.attrs["bounds"] = TIME_BOUNDS
    bounds = np.stack([starts, ends], axis=1).astype("datetime64[s]")
    return result.assign_coords({"time": time, TIME_BOUNDS: ((*time.dims, "bnds"), bounds)})


def _seasons(years: np.ndarray, season: str) -> tuple[np.ndarray, np.ndarray]:
    """The first month of each, and the month after its last. A season belongs to the year of its last month."""
    months = season_months(season)
    ends = as_months(years.astype(int), months[-1]) + 1
    return ends - len(months), ends
