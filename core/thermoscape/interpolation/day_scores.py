"""Whether members hold the numbers that people take from them: a day's mean and extremes, and their averages."""

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import NUMBER, TEMPERATURE_DIFFERENCE, described, synthetic_mark

_QUANTITIES, _SPANS = ["mean", "maximum", "minimum", "range"], ["day", "record"]
_LEAST_SHARE = 0.9
"""Of a day's readings: with fewer, its extremes may well have been missed."""


def score_days(result: xr.Dataset, truth: xr.Dataset, level: float = 0.9) -> xr.Dataset:
    """``bias``, ``rmse`` and ``coverage`` of the members, on (station, ``quantity``, ``span``).

    The quantities are a day's mean, maximum, minimum and range. The span is each ``day``, or their average over the
    ``record``. Days are counted from the first time, and members are read only when the thermometer was.
    """
    if "temperature_members" not in result:
        raise InputError("Daily means and extremes are scored from members, and this result has none.")
    tail = (1 - check_level(level)) / 2
    observed = truth["temperature"].reindex(station=result["station"], time=result["time"])
    times = result["time"].to_numpy()
    steps_a_day = min(round(np.timedelta64(1, "D") / (times[1] - times[0])), len(times))
    table = np.full((3, result.sizes["station"], len(_QUANTITIES), len(_SPANS)), np.nan)
    for row in range(result.sizes["station"]):
        read = _by_day(observed.isel(station=row).to_numpy(), steps_a_day)
        members = _by_day(result["temperature_members"].isel(station=row).to_numpy(), steps_a_day)
        whole = np.isfinite(read).mean(axis=1) >= _LEAST_SHARE
        if whole.any():
            real, drawn = _quantities(read[whole]), _quantities(np.where(np.isnan(read), np.nan, members)[:, whole])
            table[:, row, :, 0] = _scores(real, drawn, tail)
            table[:, row, :, 1] = _scores(real.mean(axis=-1, keepdims=True), drawn.mean(axis=-1, keepdims=True), tail)
    dims = ("station", "quantity", "span")
    scores = xr.Dataset(
        {name: (dims, values) for name, values in zip(("bias", "rmse", "coverage"), table, strict=True)},
        {"station": result["station"].to_numpy(), "quantity": _QUANTITIES, "span": _SPANS},
    )
    return described(
        scores,
        result.attrs | synthetic_mark(truth.attrs),
        bias=TEMPERATURE_DIFFERENCE.named("members' average less the thermometer's value"),
        rmse=TEMPERATURE_DIFFERENCE.named("root-mean-square error of the members' average"),
        coverage=NUMBER.named("share of values within the members' interval"),
    )


def _by_day(series: np.ndarray, steps_a_day: int) -> np.ndarray:
    """The last axis as (day, step). A part of a day at the end is left off."""
    days = series.shape[-1] // steps_a_day
    return series[..., : days * steps_a_day].reshape(*series.shape[:-1], days, steps_a_day)


def _quantities(days: np.ndarray) -> np.ndarray:
    """From (…, day, step) to (…, quantity, day)."""
    highest, lowest = np.nanmax(days, axis=-1), np.nanmin(days, axis=-1)
    return np.stack([np.nanmean(days, axis=-1), highest, lowest, highest - lowest], axis=-2)


def _scores(real: np.ndarray, drawn: np.ndarray, tail: float) -> list[np.ndarray]:
    # By Weibull's positions, one more member would fall between these with just the stated probability.
    lower, upper = np.quantile(drawn, [tail, 1 - tail], axis=0, method="weibull")
    errors = drawn.mean(axis=0) - real
    inside = (real >= lower) & (real <= upper)
    return [errors.mean(axis=-1), np.sqrt(np.mean(errors**2, axis=-1)), inside.mean(axis=-1)]
