"""What a fit shows of a network: its breaks, its trends, and each station against its neighbours."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.anomalies import by_month, mean_over
from thermoscape.homogenisation.breaks import list_breaks
from thermoscape.homogenisation.fitting import LISTED_LEVEL, Fit
from thermoscape.homogenisation.record import Record
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER, Kind, interval_end
from thermoscape.stations.units import VARIABLES

FEWEST_TREND_MONTHS = 60
_LEAST_TREND_SHARE = 2 / 3
_END_SHARE = 0.2
"""A trend stands for a period if it rests on that share of its months, and on some within this share of each end."""
PERCENT = Kind("%")
_MONTHS_IN_CENTURY = 1200


def size_kind(record: Record) -> Kind:
    return PERCENT if record.is_rain else VARIABLES[record.variable].kind.difference


def readable(sizes: np.ndarray, record: Record) -> np.ndarray:
    """From the anomalies' units to °C or per cent."""
    return 100 * np.expm1(sizes) if record.is_rain else sizes


def break_table(fit: Fit, level: float) -> pd.DataFrame:
    record, days = fit.record, fit.record.months.astype("datetime64[D]")
    breaks = fit.breaks if level == LISTED_LEVEL else list_breaks(fit.posterior.draws, level)

    def column(field: str, kind: type) -> np.ndarray:
        return np.array([getattr(one, field) for one in breaks], dtype=kind)

    rows, months, sizes = fit.network.rows[column("station", int)], column("month", int), column("size", float)
    changes = [fit.documented.change_at(row, month) for row, month in zip(rows.tolist(), months.tolist(), strict=True)]
    is_dated = np.array([one is not None and one.is_exact for one in changes], dtype=bool)
    dates, earliest, latest = days[months], column("earliest", int), column("latest", int)
    dates[is_dated] = [one.day for one in changes if one is not None and one.is_exact]
    # A break that shows after a gap may have come at any time in it.
    is_compared = fit.network.is_compared
    last_compared = np.maximum.accumulate(np.where(is_compared, np.arange(len(days)), 0), axis=1)
    lower = np.where(is_dated & (earliest == months), dates, days[last_compared[rows, earliest - 1] + 1])
    upper = np.where(is_dated & (latest == months), dates, days[latest])
    return pd.DataFrame(
        {
            "station": record.ids[rows],
            "name": record.names[rows],
            "date": dates.astype("datetime64[s]"),
            "date_lower": np.minimum(lower, dates).astype("datetime64[s]"),
            "date_upper": np.maximum(upper, dates).astype("datetime64[s]"),
            "size": readable(sizes, record),
            "size_sd": column("size_sd", float) * (100 * np.exp(sizes) if record.is_rain else 1),
            "units": size_kind(record).units,
            "probability": column("probability", float),
            "documented": np.array([one is not None for one in changes], dtype=bool),
        }
    )


def _adjusted(values: np.ndarray, shift: np.ndarray, record: Record) -> np.ndarray:
    return values * np.exp(shift) if record.is_rain else values + shift


def _months_for_trends(record: Record, years: tuple[int, int] | None) -> np.ndarray:
    """On (station, month). A station with too few has none."""
    is_used = np.isfinite(record.values)
    if years is not None:
        own_years = record.months.astype("datetime64[Y]").astype(int) + 1970
        in_period = (own_years >= years[0]) & (own_years <= years[1])
        is_used &= in_period
        within = is_used[:, record.span][:, in_period[record.span]]
        end = int(_END_SHARE * within.shape[1]) + 1
        is_covered = within.sum(axis=1) >= _LEAST_TREND_SHARE * within.shape[1]
        is_used &= (is_covered & within[:, :end].any(axis=1) & within[:, -end:].any(axis=1))[:, None]
    return is_used & (is_used.sum(axis=1, keepdims=True) >= FEWEST_TREND_MONTHS)


def trends(fit: Fit, level: float, years: tuple[int, int] | None) -> xr.Dataset:
    """Least-squares slopes, with a mean for each calendar month so that gaps in one season do not tilt them."""
    record = fit.record
    is_known = _months_for_trends(record, years)
    centuries = by_month(np.where(is_known, np.arange(len(record.months)) / _MONTHS_IN_CENTURY, np.nan))
    centred = np.nan_to_num(centuries - mean_over(centuries, 1)).reshape(is_known.shape)
    weights = centred / np.maximum(np.sum(centred**2, axis=1, keepdims=True), 1e-12)
    shift = fit.adjustments.mean.monthly()
    before = np.where(is_known, record.values, np.nan)
    after = _adjusted(before, shift, record)
    if record.is_rain:
        before, after = (100 * totals / np.maximum(mean_over(totals, 1), 1e-12) for totals in (before, after))
    trend = np.nansum(weights * after, axis=1)
    # A small change in the logarithm of a factor moves a total in proportion to its size.
    response = weights * np.nan_to_num(after) if record.is_rain else weights
    errors = fit.adjustments.project(response) - np.sum(response * shift, axis=1)
    below, above = np.quantile(errors, [(1 - level) / 2, (1 + level) / 2], axis=0)
    parts = [trend, errors.std(axis=0), trend + np.minimum(below, 0), trend + np.maximum(above, 0)]
    kind, subject = size_kind(record).per("century"), VARIABLES[record.variable].long_name
    labels = {"trend_before": kind.named(f"trend of unadjusted {subject}")}
    labels |= estimate_attrs("trend", kind.named(f"trend of adjusted {subject}"), level)
    is_long = is_known.any(axis=1)
    variables = {
        name: ("station", np.where(is_long, values, np.nan), attrs)
        for (name, attrs), values in zip(labels.items(), [np.nansum(weights * before, axis=1), *parts], strict=True)
    }
    variables["years"] = ("station", is_known.sum(axis=1) / 12, NUMBER.named("years behind the trend"))
    variables["is_adjusted"] = ("station", fit.network.is_adjusted, NO_UNIT.named("whether it was homogenised"))
    return xr.Dataset(variables, record.stations.coords)


def comparison(fit: Fit, row: int, level: float) -> xr.Dataset:
    record, network, posterior = fit.record, fit.network, fit.posterior
    shift = fit.adjustments.mean[row]
    residuals, weights = np.full(len(record.months), np.nan), np.zeros(len(network.rows))
    if network.is_compared[row].any():
        station = int(np.searchsorted(network.rows, row))
        anomalies = posterior.evidence.anomalies - posterior.levels
        # The sampler's anomalies lack the wild values, and the breaks' annual waves.
        residuals = posterior.reference.differences(anomalies)[station] + posterior.spikes[station]
        weights = posterior.reference.mean_weights(station)
    levels = -fit.adjustments.at(row).level
    below, above = np.quantile(levels, [(1 - level) / 2, (1 + level) / 2], axis=0)
    steps = readable(-shift.level, record)
    known, kind = VARIABLES[record.variable], size_kind(record)
    interval = f"end of the {100 * level:g}% interval of the fitted steps"
    series = {
        "observed": (record.values[row], known.kind.named(f"observed {known.long_name}")),
        "adjusted": (
            _adjusted(record.values[row], shift.monthly(), record),
            known.kind.named(f"adjusted {known.long_name}"),
        ),
        "difference": (
            steps + residuals * (100 + steps if record.is_rain else 1),
            kind.named("difference from the adjusted neighbours"),
        ),
        "steps": (steps, kind.named("fitted steps")),
        "steps_lower": (
            np.minimum(readable(below, record), steps),
            interval_end(kind.named(f"lower {interval}"), level),
        ),
        "steps_upper": (
            np.maximum(readable(above, record), steps),
            interval_end(kind.named(f"upper {interval}"), level),
        ),
    }
    reported = record.is_reported[row]
    in_record = np.maximum.accumulate(reported) & np.maximum.accumulate(reported[::-1])[::-1]
    variables = {
        name: ("time", np.where(in_record, values, np.nan)[record.span], attrs)
        for name, (values, attrs) in series.items()
    }
    used = np.argsort(-weights, kind="stable")
    used = used[weights[used] != 0]
    variables["weight"] = ("neighbour", weights[used], NUMBER.named("mean weight of the neighbour"))
    coords = {
        "time": record.times,
        "neighbour": ("neighbour", network.sites.ids[used], NO_UNIT.named("neighbouring station")),
        **record.stations[row].coords,
    }
    return xr.Dataset(variables, coords)


def stations_at_risk(fit: Fit) -> np.ndarray:
    """For each month, the number of stations at which a break could be seen."""
    compared = fit.network.is_compared
    return np.sum(np.maximum.accumulate(compared, 1) & np.maximum.accumulate(compared[:, ::-1], 1)[:, ::-1], axis=0)


def breaks_per_year(fit: Fit) -> xr.Dataset:
    """Over all draws, so that small and doubtful breaks count by their probability."""
    record, draws = fit.record, fit.posterior.draws
    years = record.months[::12].astype("datetime64[Y]").astype(int) + 1970
    counts = np.bincount(draws.month // 12, minlength=len(years))
    mean_size = np.bincount(draws.month // 12, draws.size, len(years)) / np.where(counts > 0, counts, np.nan)
    expected, at_risk = counts / len(draws), stations_at_risk(fit).reshape(-1, 12).mean(axis=1)
    variables = {
        "breaks": ("year", expected, NUMBER.named("expected number of breaks")),
        "stations": ("year", at_risk, NUMBER.named("stations at which a break could be seen")),
        "rate": ("year", expected / np.where(at_risk > 0, at_risk, np.nan), NUMBER.named("breaks per station")),
        "mean_size": ("year", readable(mean_size, record), size_kind(record).named("mean size of the breaks")),
    }
    return xr.Dataset(variables, {"year": years})
