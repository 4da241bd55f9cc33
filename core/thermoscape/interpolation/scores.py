"""How an interpolation compares with what a hidden thermometer read: step by step, and in each day's extremes."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.sun import sine_of_elevation
from thermoscape.stations.estimates import check_level
from thermoscape.stations.kinds import NUMBER, TEMPERATURE_DIFFERENCE, described, synthetic_mark

_PERIODS = ["all", "day", "night"]
_QUANTITIES = ["mean", "maximum", "minimum", "range"]
_SPANS = ["day", "record"]
_LEAST_SHARE_OF_DAY = 0.9
"""Of a day's readings: with fewer, its extremes may well have been missed."""


class _StepScores(NamedTuple):
    rmse: float
    coverage: float
    width: float
    variability: float


class _DayScores(NamedTuple):
    """Each is on quantity."""

    bias: np.ndarray
    rmse: np.ndarray
    coverage: np.ndarray


def score(result: xr.Dataset, truth: xr.Dataset) -> xr.Dataset:
    """Score an interpolation against readings that its fit did not see, step by step.

    A reading counts if the one before it is known too. A site's level is a single draw, so one station's coverage can
    be far from the band's level even when the band is right: average over many stations.

    Parameters
    ----------
    result
        From `MinuteInterpolator.predict`, at sites that have the ids of stations in the `truth`.
    truth
        With ``temperature`` in °C on (station, time).

    Returns
    -------
    xarray.Dataset
        On (station, period), where the period is "all", "day" or "night": the estimate's ``rmse`` and the band's
        mean ``width``, in °C; the band's ``coverage``, as a share; and the members' ``variability``, which is the SD
        of their changes in one step over that of the truth's, or NaN without members.

    Examples
    --------
    Station D of a synthetic network is hidden, and then predicted.

    >>> from thermoscape.interpolation import MinuteInterpolator, score
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> data = read("example:plains-minute").sel(time=slice("2020-10-10", "2020-10-12", 5))
    >>> hidden = data.sel(station=["D"])
    >>> result = MinuteInterpolator().fit(data.drop_sel(station="D")).predict(Sites.of(hidden))
    >>> width = score(result, hidden)["width"].sel(station="D")
    >>> bool(width.sel(period="day") > width.sel(period="night"))
    True
    """
    stations = result["station"].to_numpy()
    observed = _on_same_steps(truth, result)
    table = np.empty((len(stations), len(_PERIODS), len(_StepScores._fields)))
    for row in range(len(stations)):
        table[row] = _step_scores(result.isel(station=row), observed.isel(station=row).to_numpy())
    variables = {name: (("station", "period"), table[..., column]) for column, name in enumerate(_StepScores._fields)}
    return described(
        xr.Dataset(variables, {"station": stations, "period": _PERIODS}),
        result.attrs | synthetic_mark(truth.attrs),
        rmse=TEMPERATURE_DIFFERENCE.named("root-mean-square error"),
        coverage=NUMBER.named("share of readings within the band"),
        width=TEMPERATURE_DIFFERENCE.named("width of the band"),
        variability=NUMBER.named("members' variability over the readings'"),
    )


def _on_same_steps(truth: xr.Dataset, result: xr.Dataset) -> xr.DataArray:
    return truth["temperature"].reindex(station=result["station"], time=result["time"])


def _step_scores(own: xr.Dataset, readings: np.ndarray) -> list[_StepScores]:
    """At one station, for each of the `_PERIODS`."""
    lower = own["temperature_lower"].to_numpy()
    upper = own["temperature_upper"].to_numpy()
    real_changes = _squared_changes(readings)
    drawn_changes = np.full(len(readings), np.nan)
    if "temperature_members" in own:
        drawn_changes = _squared_changes(own["temperature_members"].to_numpy()).mean(axis=0)
    squared_errors = (own["temperature"].to_numpy() - readings) ** 2
    is_inside = (readings >= lower) & (readings <= upper)
    by_step = np.array([squared_errors, is_inside, upper - lower, drawn_changes, real_changes])

    is_day = sine_of_elevation(own["time"].to_numpy(), own["lon"].item(), own["lat"].item()) > 0
    scores = []
    for in_period in (np.ones_like(is_day), is_day, ~is_day):
        counted = in_period & np.isfinite(real_changes)
        mean_square, coverage, width, drawn, real = by_step[:, counted].sum(axis=1) / (counted.sum() or np.nan)
        scores.append(_StepScores(np.sqrt(mean_square), coverage, width, np.sqrt(drawn / (real or np.nan))))
    return scores


def _squared_changes(series: np.ndarray) -> np.ndarray:
    return np.diff(series, prepend=np.nan) ** 2


def score_days(result: xr.Dataset, truth: xr.Dataset, level: float = 0.9) -> xr.Dataset:
    """Score the members on the numbers that people take from them: a day's mean and extremes, and their averages.

    Days are counted from the first time. One with under 90% of its readings is left out, and members are read only
    when the thermometer was.

    Parameters
    ----------
    result
        From `MinuteInterpolator.predict` with members, at sites that have the ids of stations in the `truth`.
    truth
        With ``temperature`` in °C on (station, time).
    level
        The share of the members' distribution that their interval holds.

    Returns
    -------
    xarray.Dataset
        The ``bias`` and ``rmse`` of the members' average, in °C, and the ``coverage`` of their interval, as a share,
        on (station, quantity, span). The quantities are a day's "mean", "maximum", "minimum" and "range". The span is
        each "day", or the days' average over the "record".

    Examples
    --------
    Station D of a synthetic network is hidden, and then predicted.

    >>> from thermoscape.interpolation import MinuteInterpolator, score_days
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> data = read("example:plains-minute").sel(time=slice("2020-10-10", "2020-10-12", 5))
    >>> hidden = data.sel(station=["D"])
    >>> model = MinuteInterpolator().fit(data.drop_sel(station="D"))
    >>> scores = score_days(model.predict(Sites.of(hidden), members=39), hidden)
    >>> rmse = scores["rmse"].sel(station="D", span="day")
    >>> bool(rmse.sel(quantity="mean") < rmse.sel(quantity="maximum"))
    True
    """
    if "temperature_members" not in result:
        raise InputError("Daily means and extremes are scored from members, and this result has none.")
    tail = (1 - check_level(level)) / 2
    stations = result["station"].to_numpy()
    observed = _on_same_steps(truth, result)
    times = result["time"].to_numpy()
    steps_a_day = min(round(np.timedelta64(1, "D") / (times[1] - times[0])), len(times))

    table = np.full((len(_DayScores._fields), len(stations), len(_QUANTITIES), len(_SPANS)), np.nan)
    for row in range(len(stations)):
        readings = _by_day(observed.isel(station=row).to_numpy(), steps_a_day)
        members = _by_day(result["temperature_members"].isel(station=row).to_numpy(), steps_a_day)
        is_whole = np.isfinite(readings).mean(axis=1) >= _LEAST_SHARE_OF_DAY
        if not is_whole.any():
            continue
        real = _quantities(readings[is_whole])
        drawn = _quantities(np.where(np.isnan(readings), np.nan, members)[:, is_whole])
        of_days = _day_scores(real, drawn, tail)
        of_record = _day_scores(real.mean(axis=-1, keepdims=True), drawn.mean(axis=-1, keepdims=True), tail)
        table[:, row] = np.stack([of_days, of_record], axis=-1)

    coords = {"station": stations, "quantity": _QUANTITIES, "span": _SPANS}
    variables = {name: (tuple(coords), values) for name, values in zip(_DayScores._fields, table, strict=True)}
    return described(
        xr.Dataset(variables, coords),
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
    highest = np.nanmax(days, axis=-1)
    lowest = np.nanmin(days, axis=-1)
    return np.stack([np.nanmean(days, axis=-1), highest, lowest, highest - lowest], axis=-2)


def _day_scores(real: np.ndarray, drawn: np.ndarray, tail: float) -> _DayScores:
    """`real` is on (quantity, day), and `drawn` on (member, quantity, day)."""
    # By Weibull's positions, one more member would fall between these with just the stated probability.
    lower, upper = np.quantile(drawn, [tail, 1 - tail], axis=0, method="weibull")
    errors = drawn.mean(axis=0) - real
    is_inside = (real >= lower) & (real <= upper)
    return _DayScores(errors.mean(axis=-1), np.sqrt(np.mean(errors**2, axis=-1)), is_inside.mean(axis=-1))
