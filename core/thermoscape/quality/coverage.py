"""How much of a record there is."""

import numpy as np
import xarray as xr

from thermoscape.stations.calendar import resolution, typical_minutes
from thermoscape.stations.units import VARIABLES


def completeness(dataset: xr.Dataset) -> xr.DataArray:
    """On (station, year): the share of the year's steps, within the record, that have any value."""
    names, step = [name for name in VARIABLES if name in dataset], resolution(dataset)
    reported, times = _reported(dataset), dataset["time"].to_numpy()
    years, starts = np.unique(times.astype("datetime64[Y]"), return_index=True)
    unit = {"monthly": "M", "daily": "D", "sub-daily": "m"}[step]
    first, last = times[[0, -1]].astype(f"datetime64[{unit}]")
    lengths = (
        np.minimum((years + 1).astype(first.dtype), last + 1) - np.maximum(years.astype(first.dtype), first)
    ).astype(float)
    if step == "sub-daily":
        lengths = np.ceil(lengths / max(np.nan_to_num(typical_minutes(dataset[names[0]]), nan=60), 1))
    shares = np.minimum(np.add.reduceat(reported, starts, axis=1, dtype=np.int32) / lengths, 1)
    coords = {"station": dataset["station"].to_numpy(), "year": years.astype(int) + 1970, "steps": ("year", lengths)}
    return xr.DataArray(shares, coords, ("station", "year"), "completeness")


def availability(dataset: xr.Dataset, bins: int = 300) -> xr.DataArray:
    """On (station, time): whether there is any value from each of up to so many even times until the next."""
    times = dataset["time"].to_numpy()
    count = min(bins, len(times))
    edges = times[0] + (times[-1] - times[0]) * (np.arange(count) / count)
    totals = np.pad(np.cumsum(_reported(dataset), axis=1, dtype=np.int32), [(0, 0), (1, 0)])
    starts = np.searchsorted(times, edges)
    # A bin shorter than the record's step is no gap.
    stops = np.maximum(
        np.append(starts[1:], len(times)),
        starts + (times[starts] - edges <= 1.1 * np.median(np.diff(times, prepend=times[0]))),
    )
    return xr.DataArray(
        totals[:, stops] > totals[:, starts],
        {"station": dataset["station"].to_numpy(), "time": edges},
        ("station", "time"),
    )


def _reported(dataset: xr.Dataset) -> np.ndarray:
    return np.any([dataset[name].notnull() for name in VARIABLES if name in dataset], axis=0)
