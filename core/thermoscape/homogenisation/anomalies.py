"""Monthly values as anomalies to which a break adds a constant. Arrays are on (station, month of whole years)."""

import numpy as np

from thermoscape.stations.cycles import by_month

TINY = 1e-12
"""Stands in for a divisor of zero, as at a station that has no values."""
_RAIN_OFFSET = 0.5
"""As a share of the month's normal. It keeps the logarithm finite in a dry month, and its noise nearly Gaussian."""
_LEAST_RAIN_SHARE = 0.15
"""A calendar month with less than this share of the station's mean says little about a change of gauge."""
_LEAST_RESPONSE = 0.5
"""Below this, many of that calendar month's totals are near zero, which no factor changes."""


def mean_over(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """The mean of the values that are known, keeping the axis; NaN if none is."""
    count = np.isfinite(values).sum(axis=axis, keepdims=True)
    return np.nansum(values, axis=axis, keepdims=True) / np.where(count > 0, count, np.nan)


def calendar_means(values: np.ndarray) -> np.ndarray:
    """Each station's mean January, February and so on, on (station, 1, calendar month)."""
    return mean_over(by_month(values), axis=1)


def from_first_to_last(flags: np.ndarray) -> np.ndarray:
    """True from the first True along the last axis to the last True: a station's record, with its gaps."""
    has_begun = np.maximum.accumulate(flags, axis=-1)
    has_more = np.maximum.accumulate(flags[..., ::-1], axis=-1)[..., ::-1]
    return has_begun & has_more


def temperature_anomalies(values: np.ndarray) -> np.ndarray:
    return (by_month(values) - calendar_means(values)).reshape(values.shape)


def rain_anomalies(totals: np.ndarray) -> np.ndarray:
    """On a scale where multiplying the rain by k adds about log k. The dry season's months are NaN."""
    normals = calendar_means(totals)
    is_wet = normals > _LEAST_RAIN_SHARE * mean_over(normals, axis=2)
    ratios = by_month(totals) / np.where(is_wet, normals, np.nan)
    # The offset damps the response to a factor: by this much, on average.
    response = mean_over(ratios / (ratios + _RAIN_OFFSET), axis=1)
    logarithms = np.log(ratios + _RAIN_OFFSET) / np.where(response > _LEAST_RESPONSE, response, np.nan)
    return temperature_anomalies(logarithms.reshape(totals.shape))
