"""Trials of the methods for daily temperatures. Each gives a `Trial` for each of Tmin and Tmax that the data has."""

import math

import numpy as np
import xarray as xr

from thermoscape.generator import DailyGenerator
from thermoscape.reconstruction import DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Sites
from thermoscape.stations.model import has_values
from thermoscape.validation import baselines
from thermoscape.validation.hiding import FOLDS, reporting, station_folds, stretches
from thermoscape.validation.trial import Trial, joined, tabulate

EXTREMES = ("tmax", "tmin")
GAP_DAYS = 30
_FEWEST_DAYS_IN_MEAN = 25
"""Most of one month."""
_FEWEST_MEMBERS = 19
"""The lowest and highest of 19 enclose 90%."""
_CALENDAR = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[s]")
"""A year's months stand for the calendar months, so that long-run means have a time like all other values."""


@unlogged()
def reconstructed_gaps(
    dataset: xr.Dataset, *, level: float = 0.9, members: int = 0, seed: int = 0, progress: Progress = silent
) -> dict[str, Trial]:
    """Hide a tenth of each station's record, in stretches of 30 days, and reconstruct it.

    Parameters
    ----------
    dataset
        Daily ``tmin``, ``tmax`` or both, in °C.
    level
        The probability that an interval holds the truth.
    members
        How many members to keep in the table.
    seed
        The same seed gives the same trial.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    dict of str to Trial
        Under "tmax" and "tmin", for each that the data has.

    Examples
    --------
    The example network is synthetic.

    >>> from thermoscape.io import read
    >>> from thermoscape.validation import reconstructed_gaps, score
    >>> data = read("example:colorado-daily").isel(time=slice(-730, None), station=slice(10))
    >>> trials = reconstructed_gaps(data[["tmax"]])
    >>> found = score(trials["tmax"])
    >>> found.rmse < found.baseline_rmse
    True
    """
    whole = _extremes(dataset)
    is_hidden = stretches(whole.notnull().to_dataarray().any("variable"), GAP_DAYS, seed)
    shown = whole.where(~is_hidden)
    fitted = DailyReconstructor().fit(shown, progress=portion(progress, 0, 0.8))
    result = fitted.predict(members=members, level=level, seed=seed, progress=portion(progress, 0.8, 1))
    trials = {}
    for name in map(str, whole.data_vars):
        table = tabulate(result, whole[name].where(is_hidden), baselines.from_anomalies(shown[name]), Sites.of(shown))
        trials[name] = Trial(name, table, level, "inverse-distance weighting of anomalies")
    return trials


@unlogged()
def reconstructed_stations(
    dataset: xr.Dataset,
    *,
    folds: int = FOLDS,
    level: float = 0.9,
    members: int = 0,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, Trial]:
    """Hide every fifth station, `folds` times over, and reconstruct its days from the others.

    Parameters
    ----------
    dataset
        Daily ``tmin``, ``tmax`` or both, in °C.
    folds
        How many of the five groups of stations to hide in turn. Fewer are quicker.
    level
        The probability that an interval holds the truth.
    members
        How many members to keep in the table.
    seed
        The same seed gives the same trial.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    dict of str to Trial
        Under "tmax" and "tmin", for each that the data has.

    Examples
    --------
    The example network is synthetic.

    >>> from thermoscape.io import read
    >>> from thermoscape.validation import reconstructed_stations, score
    >>> data = read("example:colorado-daily").isel(time=slice(-730, None), station=slice(10))
    >>> trials = reconstructed_stations(data[["tmax"]], folds=1)
    >>> score(trials["tmax"]).stations
    2
    """
    whole = _extremes(dataset)
    tables: dict[str, list[xr.Dataset]] = {str(name): [] for name in whole.data_vars}
    for fold in station_folds(whole, folds, progress):
        sites = Sites.of(fold.hidden)
        fitted = DailyReconstructor().fit(fold.shown, progress=fold.fit_progress)
        result = fitted.predict(sites, members=members, level=level, seed=seed, progress=fold.estimate_progress)
        for name, own in tables.items():
            baseline = baselines.from_values(fold.shown[name], sites)
            own.append(tabulate(result, fold.hidden[name], baseline, fitted.stations_))
    return {name: Trial(name, joined(own), level, "inverse-distance weighting") for name, own in tables.items()}


@unlogged()
def generated_climate(
    dataset: xr.Dataset,
    *,
    paper: bool = False,
    folds: int = FOLDS,
    level: float = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> dict[str, Trial]:
    """Hide every fifth station and every other year, and simulate those stations in those years.

    A generator does not know any real day, so what is scored is each calendar month's mean over the hidden days. Its
    interval is the members' range. The years are hidden too because the members have weather of their own: against
    years that the fit had seen, they would seem too far apart.

    Parameters
    ----------
    dataset
        Daily ``tmin`` and ``tmax`` in °C, from more than one year.
    paper
        Try the method as published, instead of the default.
    folds
        How many of the five groups of stations to hide in turn. Fewer are quicker.
    level
        The probability that an interval holds the truth.
    seed
        The same seed gives the same trial.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    dict of str to Trial
        Under "tmax" and "tmin". The months of 2001 stand for the calendar months.

    Examples
    --------
    The example network is synthetic.

    >>> from thermoscape.io import read
    >>> from thermoscape.validation import generated_climate
    >>> data = read("example:colorado-daily").isel(time=slice(-1461, None), station=slice(10))
    >>> trials = generated_climate(data, folds=1)
    >>> dict(trials["tmax"].table.sizes)
    {'station': 2, 'time': 12}
    """
    whole = reporting(dataset, EXTREMES)[list(EXTREMES)]
    is_hidden_year = whole["time"].dt.year % 2 == 1
    if is_hidden_year.all() or not is_hidden_year.any():
        raise InputError("The record is too short to hide every other year.")
    start, end = whole["time"].to_numpy()[[0, -1]]
    members = _members_to_mark(level)
    tables: dict[str, list[xr.Dataset]] = {name: [] for name in EXTREMES}
    for fold in station_folds(whole, folds, progress):
        shown = fold.shown.where(~is_hidden_year)
        hidden = fold.hidden.sel(time=is_hidden_year)
        sites = Sites.of(hidden)
        fitted = DailyGenerator(paper=paper).fit(shown, progress=fold.fit_progress)
        simulated = fitted.simulate(
            sites, start=start, end=end, members=members, seed=seed, progress=fold.estimate_progress
        )
        for name, own in tables.items():
            is_observed = hidden[name].notnull().reset_coords(drop=True)
            same_days = simulated[name].reset_coords(drop=True).where(is_observed)
            result = _summary(name, _calendar_means(same_days), level)
            truth = _calendar_means(hidden[name]).rename(name)
            baseline = baselines.from_values(_calendar_means(shown[name]).rename(name), sites, baselines.NEAREST)
            own.append(tabulate(result, truth, baseline, fitted.stations_))
    return {name: Trial(name, joined(own), level, "inverse-distance weighting") for name, own in tables.items()}


def _members_to_mark(level: float) -> int:
    """The fewest whose ranks mark the interval: a further member falls below the lowest of n with chance 1/(n + 1)."""
    # Rounded, since 2 / (1 − 0.9) comes out a hair above 20.
    return max(_FEWEST_MEMBERS, math.ceil(round(2 / (1 - level), 6)) - 1)


def _extremes(dataset: xr.Dataset) -> xr.Dataset:
    """With neither, both are asked for, so that the error names them."""
    names = [name for name in EXTREMES if has_values(dataset, name)] or list(EXTREMES)
    return reporting(dataset, names)[names]


def _calendar_means(days: xr.DataArray) -> xr.DataArray:
    by_month = days.groupby("time.month")
    means = by_month.mean().where(by_month.count() >= _FEWEST_DAYS_IN_MEAN).reindex(month=np.arange(1, 13))
    return means.rename(month="time").assign_coords(time=_CALENDAR).transpose(..., "station", "time")


def _summary(name: str, members: xr.DataArray, level: float) -> xr.Dataset:
    """Weibull's ranks make the interval hold a further member as often as `level` says, however few there are."""
    ends = members.quantile([(1 - level) / 2, (1 + level) / 2], "member", method="weibull", skipna=False)
    lower, upper = ends.drop_vars("quantile")
    return xr.Dataset({name: members.mean("member"), f"{name}_lower": lower, f"{name}_upper": upper})
