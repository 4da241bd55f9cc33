"""Space-time variograms (eq. 19 and 20)."""

import numpy as np
import xarray as xr

from thermoscape.imputation.kernels import Kernel
from thermoscape.imputation.reports import HOUR, Network, Series
from thermoscape.stations.kinds import TEMPERATURE_VARIANCE, Kind


def variograms(network: Network, kernel: Kernel, first: int, others: list[int], longest: int) -> xr.Dataset:
    """From station `first` to each of `others`, at whole hours of lag in either direction."""
    lags, origin = np.arange(longest + 1), network.series[first]
    km = network.stations[first].distances_to(network.stations[others])[0]
    empirical = [_empirical(origin, network.series[other], lags) for other in others]
    model = [
        kernel(0) - kernel(lags, None if other == first else apart) for other, apart in zip(others, km, strict=True)
    ]
    return xr.Dataset(
        {
            "empirical": (
                ("station", "lag"),
                np.array(empirical),
                TEMPERATURE_VARIANCE.named("semivariance of temperature"),
            ),
            "model": (
                ("station", "lag"),
                np.array(model),
                TEMPERATURE_VARIANCE.named("modelled semivariance of temperature"),
            ),
        },
        {
            **network.stations[others].coords,
            "distance": ("station", km, {"units": "km"}),
            "lag": ("lag", lags, Kind("h").named("lag")),
        },
    )


def _empirical(first: Series, second: Series, lags: np.ndarray) -> np.ndarray:
    """From the report nearest to each hour."""
    start = min(first.minutes[0], second.minutes[0]) // HOUR
    hourly = np.full((2, max(first.minutes[-1], second.minutes[-1]) // HOUR - start + 2 + len(lags)), np.nan)
    for row, series in zip(hourly, (first.thinned(HOUR), second.thinned(HOUR)), strict=True):
        row[(series.minutes + HOUR // 2) // HOUR - start] = series.values
    result = np.full(len(lags), np.nan)
    for lag in lags:
        squares = (hourly[:, lag:] - hourly[::-1, : hourly.shape[1] - lag]) ** 2
        if np.isfinite(squares).any():
            result[lag] = np.nanmean(squares) / 2
    return result
