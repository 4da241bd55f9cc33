"""A country's annual mean from its stations, by plain gridding, made without the library."""

import numpy as np
import pandas as pd

YEARS = (1895, 2017)
_BASE_YEARS = ("1961", "1990")
_FEWEST_BASE_YEARS = 15
_CELL_DEGREES = {"lon": 3.5, "lat": 2.5}


def gridded_mean(monthly):
    """Anomalies from 1961–1990 are averaged in cells, and the cells by area. From a DataArray to a Series on year."""
    monthly = monthly.sel(time=slice(*map(str, YEARS)))
    base = monthly.sel(time=slice(*_BASE_YEARS)).groupby("time.month")
    normals = base.mean().where(base.count() >= _FEWEST_BASE_YEARS)
    anomalies = (monthly.groupby("time.month") - normals).transpose("station", "time").to_pandas()
    cells = anomalies.groupby([monthly[name].to_numpy() // width for name, width in _CELL_DEGREES.items()]).mean()
    areas = np.cos(np.radians((cells.index.get_level_values(1).to_numpy() + 0.5) * _CELL_DEGREES["lat"]))
    means = pd.Series(areas @ cells.fillna(0).to_numpy() / (areas @ cells.notna().to_numpy()), cells.columns)
    return means.groupby(means.index.year).mean()


def trend(annual):
    """By least squares, a century."""
    return 100 * np.polyfit(annual.index, annual, 1)[0]
