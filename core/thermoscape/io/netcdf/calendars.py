"""Daily rain on a model's calendar, kept so that its months are complete and total what the model made."""

import numpy as np
import xarray as xr

from thermoscape.io.netcdf.times import Times
from thermoscape.stations.calendar import days_in_month


def with_whole_months(dataset: xr.Dataset, times: Times, rain: np.ndarray, station: np.ndarray) -> xr.Dataset:
    """Add the totals that `thermoscape.stations.accumulations` describes.

    `rain` is the file's, in mm, on the days that have no standard date. It and `station` broadcast against those.
    """
    months, first = np.unique(times.months, return_index=True)
    surplus = times.month_days[first] - days_in_month(months)
    last_days = (months + 1).astype("datetime64[D]") - 1
    lacked = np.concatenate([last_days[surplus < -back] - back for back in range(3)])
    if not surplus.any():
        return dataset
    axis = np.union1d(dataset["time"], np.append(lacked, last_days[surplus > 0]).astype("datetime64[s]"))
    shape = (dataset.sizes["station"], len(axis))
    totals, days = np.full(shape, np.nan), np.full(shape, np.nan)
    totals[:, np.searchsorted(axis, lacked)] = 0
    days[:, np.searchsorted(axis, lacked)] = 1

    sums, counts = np.zeros((2, shape[0], len(months)))
    cells = tuple(np.broadcast_arrays(station, np.searchsorted(months, times.months[~times.real])))
    np.add.at(sums, cells, rain)
    np.add.at(counts, cells, 1)
    ends = np.searchsorted(axis, last_days[surplus > 0])
    totals[:, ends] = np.where(counts == surplus, sums, np.nan)[:, surplus > 0]
    days[:, ends] = 0
    dims = ("station", "time")
    return dataset.reindex(time=axis).assign(multiday_prcp=(dims, totals), multiday_days=(dims, days))
