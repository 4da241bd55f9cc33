"""Each station's linear trend before and after adjusting, with the uncertainty that the adjustments leave in it."""

import numpy as np
import xarray as xr

from thermoscape.homogenisation.anomalies import TINY, calendar_means, mean_over
from thermoscape.homogenisation.diagnostics import size_kind
from thermoscape.homogenisation.model import Fit
from thermoscape.homogenisation.prediction import shifted
from thermoscape.homogenisation.record import Record
from thermoscape.runtime.errors import InputError
from thermoscape.stations.cycles import MONTHS_IN_YEAR, by_month
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER
from thermoscape.stations.units import VARIABLES

FEWEST_TREND_MONTHS = 60
"""A shorter record gets no trend."""
_LEAST_TREND_SHARE = 2 / 3
_END_SHARE = 0.2
"""A trend stands for a period if it rests on that share of its months, and on some within this share of each end."""
_MONTHS_IN_CENTURY = 1200


def trends(fit: Fit, level: float, years: tuple[int, int] | None) -> xr.Dataset:
    """Least-squares slopes per century, over each station's own record or over these first and last `years`."""
    record = fit.record
    is_used = _months_for_trends(record, years)
    weights = _slope_weights(is_used)
    shift = fit.adjustments.mean.monthly()
    before = np.where(is_used, record.values, np.nan)
    after = shifted(before, shift, is_rain=record.is_rain)
    if record.is_rain:
        before = _per_cent_of_mean(before)
        after = _per_cent_of_mean(after)
    trend = np.nansum(weights * after, axis=1)

    # How the trend changes with each month's shift. A shift moves a total of rain in proportion to its size.
    response = weights * np.nan_to_num(after) if record.is_rain else weights
    errors = fit.adjustments.project(response) - np.sum(response * shift, axis=1)
    below, above = np.quantile(errors, [(1 - level) / 2, (1 + level) / 2], axis=0)
    columns = {
        "trend_before": np.nansum(weights * before, axis=1),
        "trend": trend,
        "trend_sd": errors.std(axis=0),
        "trend_lower": trend + np.minimum(below, 0),
        "trend_upper": trend + np.maximum(above, 0),
    }

    kind = size_kind(record).per("century")
    subject = VARIABLES[record.variable].long_name
    attrs = {"trend_before": kind.named(f"trend of unadjusted {subject}")}
    attrs |= estimate_attrs("trend", kind.named(f"trend of adjusted {subject}"), level)
    has_trend = is_used.any(axis=1)
    variables = {name: ("station", np.where(has_trend, own, np.nan), attrs[name]) for name, own in columns.items()}
    variables["years"] = ("station", is_used.sum(axis=1) / MONTHS_IN_YEAR, NUMBER.named("years behind the trend"))
    variables["is_adjusted"] = ("station", fit.network.is_adjusted, NO_UNIT.named("whether it was homogenised"))
    return xr.Dataset(variables, record.stations.coords)


def _months_for_trends(record: Record, years: tuple[int, int] | None) -> np.ndarray:
    """On (row, month). A station with too few has none."""
    is_used = np.isfinite(record.values)
    if years is not None:
        if years[0] > years[1]:
            raise InputError(f"The years must be given with the earlier first; got {years[0]} and {years[1]}.")
        in_period = (record.years >= years[0]) & (record.years <= years[1])
        is_used &= in_period
        is_used &= _covers(is_used[:, record.span][:, in_period[record.span]])[:, None]
    is_long = is_used.sum(axis=1, keepdims=True) >= FEWEST_TREND_MONTHS
    return is_used & is_long


def _covers(has_value: np.ndarray) -> np.ndarray:
    """For each row, whether its values, on (row, month of a period), stand for the whole period."""
    months = has_value.shape[1]
    end_months = int(_END_SHARE * months) + 1
    has_enough = has_value.sum(axis=1) >= _LEAST_TREND_SHARE * months
    has_start = has_value[:, :end_months].any(axis=1)
    has_end = has_value[:, -end_months:].any(axis=1)
    return has_enough & has_start & has_end


def _slope_weights(is_used: np.ndarray) -> np.ndarray:
    """Σ weight · value is the slope. Each calendar month has its own mean, so gaps in one season do not tilt it."""
    centuries = np.where(is_used, np.arange(is_used.shape[1]) / _MONTHS_IN_CENTURY, np.nan)
    centred = np.nan_to_num(by_month(centuries) - calendar_means(centuries)).reshape(is_used.shape)
    return centred / np.maximum(np.sum(centred**2, axis=1, keepdims=True), TINY)


def _per_cent_of_mean(totals: np.ndarray) -> np.ndarray:
    return 100 * totals / np.maximum(mean_over(totals, axis=1), TINY)
