"""Monthly values as anomalies to which a break adds a constant."""

import numpy as np

_RAIN_OFFSET = 0.5
"""Of the month's normal. It keeps the logarithm finite in a dry month, and its noise nearly Gaussian."""
_LEAST_RAIN_SHARE = 0.15
"""A calendar month with less than this share of the station's mean says little about a change of gauge."""
_LEAST_RESPONSE = 0.5
"""Below this, many of that calendar month's totals are near zero, which no factor changes."""


def by_month(values: np.ndarray) -> np.ndarray:
    """From (station, month of whole years) to (station, year, calendar month)."""
    return values.reshape(len(values), -1, 12)


def mean_over(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Of those that are known, keeping the axis; NaN if none is."""
    count = np.isfinite(values).sum(axis=axis, keepdims=True)
    return np.nansum(values, axis=axis, keepdims=True) / np.where(count > 0, count, np.nan)


def temperature_anomalies(values: np.ndarray) -> np.ndarray:
    return (by_month(values) - mean_over(by_month(values), 1)).reshape(values.shape)


def rain_anomalies(totals: np.ndarray) -> np.ndarray:
    """On a scale where multiplying the rain by k adds about log k. The dry season's months are NaN."""
    normals = mean_over(by_month(totals), 1)
    is_wet = normals > _LEAST_RAIN_SHARE * mean_over(normals, 2)
    ratios = by_month(totals) / np.where(is_wet, normals, np.nan)
    # The offset damps the response to a factor: by this much, on average.
    response = mean_over(ratios / (ratios + _RAIN_OFFSET), 1)
    logarithms = np.log(ratios + _RAIN_OFFSET) / np.where(response > _LEAST_RESPONSE, response, np.nan)
    return temperature_anomalies(logarithms.reshape(totals.shape))
