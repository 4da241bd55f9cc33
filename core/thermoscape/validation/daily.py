"""Trials of the methods for daily temperatures. Each gives a `Trial` for each of Tmin and Tmax that the data has."""

import numpy as np
import xarray as xr

from thermoscape.generator import DailyGenerator
from thermoscape.reconstruction import DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Sites
from thermoscape.validation import baselines
from thermoscape.validation.hiding import FOLDS, reporting, station_folds, stretches
from thermoscape.validation.trial import Trial, joined, tabulate

EXTREMES = ("tmax", "tmin")
GAP_DAYS = 30
_FEWEST_DAYS_IN_MEAN = 25
_CALENDAR = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[s]")
"""A year's months stand for the calendar months, so that long-run means have a time like all other values."""


@unlogged()
def reconstructed_gaps(
    dataset: xr.Dataset, *, level: float = 0.9, members: int = 0, seed: int = 0, progress: Progress = silent
) -> dict[str, Trial]:
    """Hide a tenth of each station's record, in stretches of 30 days, and reconstruct it."""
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
    """Hide every fifth station, `folds` times over, and reconstruct its days from the others."""
    whole = _extremes(dataset)
    tables: dict[str, list[xr.Dataset]] = {str(name): [] for name in whole.data_vars}
    for fold in station_folds(whole, folds, progress):
        sites = Sites.of(fold.hidden)
        fitted = DailyReconstructor().fit(fold.shown, progress=portion(fold.progress, 0, 0.5))
        result = fitted.predict(sites, members=members, level=level, seed=seed, progress=portion(fold.progress, 0.5, 1))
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
    """
    whole = reporting(dataset, EXTREMES)[list(EXTREMES)]
    is_hidden_year = whole["time"].dt.year % 2 == 1
    if is_hidden_year.all() or not is_hidden_year.any():
        raise InputError("The record is too short to hide every other year.")
    start, end = whole["time"].to_numpy()[[0, -1]]
    # The fewest members whose ranks mark the interval: with 19, the lowest and highest enclose 90%.
    members = max(19, int(np.ceil(round(2 / (1 - level), 6))) - 1)
    tables: dict[str, list[xr.Dataset]] = {name: [] for name in EXTREMES}
    for fold in station_folds(whole, folds, progress):
        shown, hidden = fold.shown.where(~is_hidden_year), fold.hidden.sel(time=is_hidden_year)
        sites = Sites.of(hidden)
        fitted = DailyGenerator(paper=paper).fit(shown, progress=portion(fold.progress, 0, 0.5))
        simulated = fitted.simulate(
            sites, start=start, end=end, members=members, seed=seed, progress=portion(fold.progress, 0.5, 1)
        )
        for name, own in tables.items():
            same_days = simulated[name].reset_coords(drop=True).where(hidden[name].notnull().reset_coords(drop=True))
            result = _summary(name, _calendar_means(same_days), level)
            baseline = baselines.from_values(_calendar_means(shown[name]).rename(name), sites, baselines.NEAREST)
            own.append(tabulate(result, _calendar_means(hidden[name]).rename(name), baseline, fitted.stations_))
    return {name: Trial(name, joined(own), level, "inverse-distance weighting") for name, own in tables.items()}


def _extremes(dataset: xr.Dataset) -> xr.Dataset:
    names = [name for name in EXTREMES if name in dataset and dataset[name].notnull().any()] or list(EXTREMES)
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
