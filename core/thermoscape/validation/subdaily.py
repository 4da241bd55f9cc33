"""Trials of the methods for hours and minutes."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation import HourlyImputer, daily_extremes, reports_at
from thermoscape.interpolation import MinuteInterpolator, inverse_distance
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial import Sites
from thermoscape.spatial.neighbours import nearest_first
from thermoscape.validation.baselines import stretched_mean
from thermoscape.validation.hiding import FOLDS, reporting, station_folds
from thermoscape.validation.scores import DEGREES_PER_HOUR
from thermoscape.validation.trial import Trial, joined, tabulate

READING_HOUR = 17
"""An afternoon reading, under which one warm day often sets two days' maxima."""


@unlogged()
def imputed_hours(
    dataset: xr.Dataset,
    *,
    hour: float = READING_HOUR,
    utc_offset: float | None = None,
    paper: bool = False,
    folds: int = FOLDS,
    level: float = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """Reduce every fifth station to its daily extremes, and impute its hours from the others.

    Parameters
    ----------
    dataset
        Sub-daily ``temperature`` in °C.
    hour
        Of the reading, in local standard time.
    utc_offset
        Hours by which that time is ahead of UTC. The readings are made here, so any clock serves; by default it is the
        first station's solar time.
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
    Trial
        Of the hidden stations' whole hours.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import imputed_hours, score
    >>> data = read("example:new-york-hourly").sel(time=slice("2013-06-01", "2013-06-07"))
    >>> round(score(imputed_hours(data, folds=1)).rmse)
    1
    """
    whole = reporting(dataset, ["temperature"])[["temperature"]]
    offset = round(whole["lon"].item(0) / DEGREES_PER_HOUR) if utc_offset is None else utc_offset
    tables = []
    for fold in station_folds(whole, folds, progress):
        daily = daily_extremes(fold.hidden, hour, offset)[["tmin", "tmax"]]
        fitted = HourlyImputer(paper=paper).fit(fold.shown, progress=fold.fit_progress)
        result = fitted.impute(daily, hour, utc_offset=offset, level=level, seed=seed, progress=fold.estimate_progress)
        times = result.indexes["time"]
        sites = Sites.of(fold.hidden)
        neighbours = on_hours(fold.shown, times)
        curves = []
        for row, position in enumerate(sites.xyz):
            nearest = nearest_first(Sites.of(fold.shown).xyz, position)[: fitted.neighbours]
            curves.append(stretched_mean(neighbours.iloc[:, nearest], daily.isel(station=[row]), hour, offset))
        tables.append(tabulate(result, reports_at(fold.hidden, times), np.array(curves), fitted.stations_))
    return Trial("temperature", joined(tables), level, "the neighbours' curve stretched to the extremes")


@unlogged()
def interpolated_minutes(
    dataset: xr.Dataset,
    *,
    interpolator: MinuteInterpolator | None = None,
    folds: int = FOLDS,
    of: int = FOLDS,
    level: float = 0.9,
    members: int = 0,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """Hide every `of`-th station, `folds` times over, and interpolate its temperatures from the others.

    Parameters
    ----------
    dataset
        ``temperature`` in °C, every 15 minutes or more often.
    interpolator
        One with the settings to try; by default the default ones. It is fitted anew for each fold.
    folds
        How many of the groups of stations to hide in turn.
    of
        The number of those groups.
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
    Trial
        Of the hidden stations' readings.

    Examples
    --------
    The example network is synthetic.

    >>> from thermoscape.io import read
    >>> from thermoscape.validation import interpolated_minutes, score
    >>> data = read("example:plains-minute").isel(time=slice(0, 2880, 10), station=slice(10))
    >>> score(interpolated_minutes(data, folds=1)).stations
    2
    """
    tables = []
    for fold in station_folds(reporting(dataset, ["temperature"]), folds, progress, of=of):
        sites = Sites.of(fold.hidden)
        fitted = (interpolator or MinuteInterpolator()).fit(fold.shown, progress=fold.fit_progress)
        result = fitted.predict(sites, members=members, level=level, seed=seed, progress=fold.estimate_progress)
        baseline = inverse_distance(fold.shown, sites).to_numpy()
        tables.append(tabulate(result, fold.hidden["temperature"], baseline, fitted.stations_))
    return Trial("temperature", joined(tables), level, "inverse-distance weighting")


def on_hours(hourly: xr.Dataset, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A column for each station, interpolated across gaps of up to 70 minutes."""
    return pd.DataFrame(reports_at(hourly, times).to_numpy().T, times, hourly["station"].to_numpy())
