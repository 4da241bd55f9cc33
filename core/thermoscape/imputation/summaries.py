"""Daily extremes under any hour of observation, from observed or imputed temperatures."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from thermoscape.imputation.hours import HOURS
from thermoscape.imputation.readings import check_hour, check_offset, reading_times
from thermoscape.imputation.reports import DAY, HOUR, as_minutes, as_times
from thermoscape.runtime.errors import InputError
from thermoscape.stations.estimates import check_level, summarise
from thermoscape.stations.kinds import (
    NUMBER,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TEMPERATURE_VARIANCE,
    described,
    synthetic_mark,
)
from thermoscape.stations.model import inherited_attrs, require
from thermoscape.stations.units import VARIABLES

_LONGEST_GAP = 3 * HOUR
_STATISTICS = {
    "mean_tmin": TEMPERATURE.named("mean Tmin"),
    "mean_tmax": TEMPERATURE.named("mean Tmax"),
    "change_tmin": TEMPERATURE_DIFFERENCE.named("mean day-to-day change of Tmin"),
    "change_tmax": TEMPERATURE_DIFFERENCE.named("mean day-to-day change of Tmax"),
}


def daily_extremes(hourly: xr.Dataset, hour: float, utc_offset: float) -> xr.Dataset:
    """What an observer who reads at `hour`, local standard time, would have recorded (eq. 5): ``tmin`` and ``tmax``.

    ``tavg`` is the mean over the same 24 hours. Days with over three hours between reports are left missing.
    """
    hourly = require(hourly, ("temperature",), "sub-daily", "Taking daily extremes")
    minutes = as_minutes(hourly["time"])
    dates = _dates(minutes, check_hour(hour), check_offset(utc_offset))
    days = [
        _by_day(minutes[known], values[known], dates, hour, utc_offset)
        for values in hourly["temperature"].to_numpy()
        for known in [np.isfinite(values)]
    ]
    variables = {
        name: (("station", "time"), np.array([day[name] for day in days]), VARIABLES[name].attrs) for name in days[0]
    }
    coords = {**hourly["station"].coords, "time": dates.astype("datetime64[s]")}
    return described(xr.Dataset(variables, coords, inherited_attrs(hourly.attrs)))


def corrected_record(imputed: xr.Dataset, hour: float = 24, *, level: float = 0.9) -> xr.Dataset:
    """``tmin``, ``tmax`` and the true mean ``tavg`` as if read at `hour`, with intervals, from imputed members.

    A day without a reading stays missing, as does one that lies mostly within a missing reading's 24 hours.
    """
    check_level(level)
    dates, days = _member_days(imputed, check_hour(hour))
    coords = {**imputed["station"].coords, "time": dates.astype("datetime64[s]")}
    parts = [
        summarise(name, xr.DataArray(values, coords, ("member", "station", "time"), attrs=VARIABLES[name].attrs), level)
        for name, values in days.items()
    ]
    title = f"Daily record corrected to a reading at hour {hour:g}"
    record = xr.merge(parts, compat="override")
    known = record["time"][record["tavg"].notnull().any("station")].to_numpy()
    record = record.sel(time=slice(known[0], known[-1]) if len(known) else [])
    return described(record.assign_attrs(imputed.attrs | {"title": title, "level": level}))


def statistics_by_hour(data: xr.Dataset, utc_offset: float | None = None, *, level: float = 0.9) -> xr.Dataset:
    """Figures 3 and 9: mean Tmin and Tmax, and their mean absolute day-to-day change, for each reading hour.

    For imputed data each is computed for every member, and then given an interval. For observed hourly
    data, give the `utc_offset`.
    """
    if "temperature_members" not in data:
        days = [daily_extremes(data, hour, check_offset(utc_offset)) for hour in HOURS.tolist()]
        return _labelled(days[0], [_statistics({str(name): day[name].to_numpy() for name in day}) for day in days], ())
    members = _labelled(data, [_statistics(_member_days(data, hour)[1]) for hour in HOURS.tolist()], ("member",))
    parts = [summarise(str(name), members[name], check_level(level)) for name in members]
    return xr.merge(parts, compat="override").drop_attrs(deep=False).assign_attrs(synthetic_mark(data.attrs))


def extreme_timing(imputed: xr.Dataset) -> xr.Dataset:
    """For each time, the probability that it holds its reading day's ``minimum`` or ``maximum``."""
    members, minutes = _members(imputed).to_numpy(), as_minutes(imputed["time"])
    result = np.full((2, *members.shape[1:]), np.nan)
    for station, readings in enumerate(imputed["reading_time"].to_numpy()):
        edges = as_minutes(readings[~np.isnat(readings)])
        for first, stop in zip(
            *(np.searchsorted(minutes, side, side="right") for side in (edges[:-1], edges[1:])), strict=True
        ):
            if stop - first > 1:
                for side, extreme in enumerate((np.argmin, np.argmax)):
                    counts = np.bincount(extreme(members[:, station, first:stop], axis=1), minlength=stop - first)
                    result[side, station, first:stop] = counts / len(members)
    like = imputed["temperature"].drop_attrs(deep=False)
    return described(
        xr.Dataset({"minimum": like.copy(data=result[0]), "maximum": like.copy(data=result[1])}),
        imputed.attrs,
        minimum=NUMBER.named("probability of holding the day's minimum"),
        maximum=NUMBER.named("probability of holding the day's maximum"),
    )


def score(estimate: xr.Dataset, hourly: xr.Dataset) -> xr.Dataset:
    """An imputation or a prediction against the hidden record of the same stations.

    ``mse`` and ``error_variance`` are eq. 21 and 22, ``expected_mse`` is eq. 24 (or for a prediction eq. 23),
    and ``coverage`` is of the estimate's interval. Reports up to 70 minutes apart are interpolated to its times.
    """
    if missing := set(estimate["station"].to_numpy()) - set(hourly["station"].to_numpy()):
        raise InputError(f"The hourly record lacks {', '.join(sorted(missing))}, so there is nothing to score against.")
    wanted, minutes = as_minutes(estimate["time"]), as_minutes(hourly["time"])
    truth = estimate["temperature"].copy(
        data=[
            interpolated(minutes, values, wanted)
            for values in hourly["temperature"].sel(station=estimate["station"]).transpose("station", "time").to_numpy()
        ]
    )
    # Bare variables, since all are on the same times and aligning them would take most of the time.
    mean, sd, lower, upper = (estimate[f"temperature{end}"].variable for end in ("", "_sd", "_lower", "_upper"))
    error = mean - truth.variable
    inside = (lower <= truth.variable + 1e-4) & (truth.variable - 1e-4 <= upper)
    scores = xr.Dataset(
        {
            "mse": (error**2).mean("time"),
            "error_variance": ((error - error.mean("time")) ** 2).mean("time"),
            "expected_mse": (sd**2).where(error.notnull()).mean("time"),
            "coverage": inside.where(error.notnull()).mean("time"),
        },
        {name: coord.variable for name, coord in truth.coords.items() if "time" not in coord.dims},
    )
    return described(
        scores,
        estimate.attrs | synthetic_mark(hourly.attrs),
        mse=TEMPERATURE_VARIANCE.named("mean squared error"),
        error_variance=TEMPERATURE_VARIANCE.named("variance of the error"),
        expected_mse=TEMPERATURE_VARIANCE.named("expected mean squared error"),
        coverage=NUMBER.named("share of readings within the interval"),
    )


def interpolated(minutes: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    minutes, values = minutes[np.isfinite(values)], values[np.isfinite(values)]
    if not len(minutes):
        return np.full(len(wanted), np.nan)
    padded = np.concatenate([[-np.inf], minutes, [np.inf]])
    gap = padded[np.searchsorted(padded, wanted)] - padded[np.searchsorted(padded, wanted, side="right") - 1]
    return np.where(gap <= 70, np.interp(wanted, minutes, values), np.nan)


def _members(imputed: xr.Dataset) -> xr.DataArray:
    if "temperature_members" not in imputed:
        raise InputError("This is computed member by member. Impute with members=200 or so first.")
    return imputed["temperature_members"]


def _dates(minutes: np.ndarray, hour: float, utc_offset: float) -> np.ndarray:
    first, last = as_times(minutes[[0, -1]] + round((utc_offset - hour) * HOUR) + DAY - 1).astype("datetime64[D]")
    return np.arange(first, last + 1)


def _member_days(imputed: xr.Dataset, hour: float) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The dates, and each variable on (member, station, date)."""
    members, minutes, offsets = (
        _members(imputed).to_numpy(),
        as_minutes(imputed["time"]),
        imputed["utc_offset"].to_numpy(),
    )
    dates = np.unique(np.concatenate([_dates(minutes, hour, offset) for offset in offsets]))
    days = [_by_day(minutes, members[:, k], dates, hour, offset) for k, offset in enumerate(offsets)]
    stacked = {name: np.stack([day[name] for day in days], axis=1) for name in days[0]}
    if "tmin_read" in imputed:
        has_tmin, has_tmax = (_is_read(imputed, name, dates, hour) for name in ("tmin", "tmax"))
        for name, is_read in {"tmin": has_tmin, "tmax": has_tmax, "tavg": has_tmin | has_tmax}.items():
            stacked[name][:, ~is_read] = np.nan
    return dates, stacked


def _is_read(imputed: xr.Dataset, name: str, dates: np.ndarray, hour: float) -> np.ndarray:
    """On (station, date): whether there is a reading of that date, and one that covers the middle of its day."""
    read = imputed[f"{name}_read"].astype(bool)
    of_date = read.reindex(date=dates.astype(read["date"].dtype), fill_value=True).to_numpy()
    at_middle = [
        own[np.searchsorted(as_minutes(ends), reading_times(dates, hour - 12, offset)).clip(max=len(own) - 1)]
        for own, ends, offset in zip(
            read.to_numpy(), imputed["reading_time"].to_numpy(), imputed["utc_offset"].to_numpy(), strict=True
        )
    ]
    return of_date & np.array(at_middle)


def _by_day(
    minutes: np.ndarray, values: np.ndarray, dates: np.ndarray, hour: float, utc_offset: float
) -> dict[str, np.ndarray]:
    """Of `values` (…, time). The mean weights each report by the time that is nearest to it."""
    result = {
        name: np.full((*values.shape[:-1], len(dates)), np.nan, values.dtype) for name in ("tmin", "tmax", "tavg")
    }
    if len(minutes) < 2:
        return result
    ends = reading_times(dates, hour, utc_offset)
    starts, stops = (np.searchsorted(minutes, edge, side="right") for edge in (ends - DAY, ends))
    days = np.flatnonzero(stops > starts)
    starts, stops, ends = starts[days], stops[days], ends[days]
    breaks = np.concatenate([[0], np.cumsum(np.diff(minutes) > _LONGEST_GAP)])
    edge_gap = np.maximum(minutes[starts] - (ends - DAY), ends - minutes[stops - 1] + 1)
    whole = (breaks[stops - 1] == breaks[starts]) & (
        edge_gap <= max(HOUR + 10, min(np.median(np.diff(minutes)), _LONGEST_GAP))
    )
    weights = np.minimum(np.gradient(minutes), _LONGEST_GAP).astype(values.dtype)
    result["tmin"][..., days[whole]] = np.minimum.reduceat(values, starts, axis=-1)[..., whole]
    result["tmax"][..., days[whole]] = np.maximum.reduceat(values, starts, axis=-1)[..., whole]
    result["tavg"][..., days[whole]] = (
        np.add.reduceat(values * weights, starts, axis=-1) / np.add.reduceat(weights, starts)
    )[..., whole]
    return result


def _statistics(days: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    def average(values: np.ndarray) -> np.ndarray:
        return np.ma.masked_invalid(values).mean(axis=-1).filled(np.nan)

    names = ("tmin", "tmax")
    return {f"mean_{name}": average(days[name]) for name in names} | {
        f"change_{name}": average(np.abs(np.diff(days[name]))) for name in names
    }


def _labelled(data: xr.Dataset, by_hour: list[dict[str, np.ndarray]], leading: tuple[str, ...]) -> xr.Dataset:
    variables = {
        name: ((*leading, "station", "hour"), np.stack([one[name] for one in by_hour], axis=-1), _STATISTICS[name])
        for name in by_hour[0]
    }
    return described(xr.Dataset(variables, {**data["station"].coords, "hour": HOURS}), data.attrs)
