"""Trials of the methods for hours and minutes."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation import HourlyImputer, daily_extremes, reports_at
from thermoscape.interpolation import MinuteInterpolator, inverse_distance
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Sites
from thermoscape.validation.baselines import stretched_mean
from thermoscape.validation.hiding import FOLDS, reporting, station_folds
from thermoscape.validation.trial import Trial, joined, tabulate

READING_HOUR = 17
_DEGREES_PER_HOUR = 15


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
    """Reduce every fifth station to its daily extremes, as read at `hour`, and impute its hours from the others.

    The readings are made here, so any clock serves; by default it is the first station's solar time.
    """
    whole = reporting(dataset, ["temperature"])[["temperature"]]
    offset = round(whole["lon"].item(0) / _DEGREES_PER_HOUR) if utc_offset is None else utc_offset
    tables = []
    for fold in station_folds(whole, folds, progress):
        daily = daily_extremes(fold.hidden, hour, offset)[["tmin", "tmax"]]
        fitted = HourlyImputer(paper=paper).fit(fold.shown, progress=portion(fold.progress, 0, 0.5))
        result = fitted.impute(
            daily, hour, utc_offset=offset, level=level, seed=seed, progress=portion(fold.progress, 0.5, 1)
        )
        times, sites = result.indexes["time"], Sites.of(fold.hidden)
        neighbours = on_hours(fold.shown, times)
        nearest = np.argsort(sites.distances_to(Sites.of(fold.shown)), axis=1)[:, : fitted.neighbours]
        curves = [
            stretched_mean(neighbours.iloc[:, columns], daily.isel(station=[row]), hour, offset)
            for row, columns in enumerate(nearest)
        ]
        truth = sites.label(on_hours(fold.hidden, times).to_numpy().T, time=times.to_numpy()).rename("temperature")
        tables.append(tabulate(result, truth, np.array(curves), fitted.stations_))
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
    """Hide every `of`-th station, `folds` times over, and interpolate its temperatures from the others."""
    tables = []
    for fold in station_folds(reporting(dataset, ["temperature"]), folds, progress, of=of):
        sites = Sites.of(fold.hidden)
        fitted = (interpolator or MinuteInterpolator()).fit(fold.shown, progress=portion(fold.progress, 0, 0.5))
        result = fitted.predict(sites, members=members, level=level, seed=seed, progress=portion(fold.progress, 0.5, 1))
        baseline = inverse_distance(fold.shown, sites).to_numpy()
        tables.append(tabulate(result, fold.hidden["temperature"], baseline, fitted.stations_))
    return Trial("temperature", joined(tables), level, "inverse-distance weighting")


def on_hours(hourly: xr.Dataset, times: pd.DatetimeIndex) -> pd.DataFrame:
    """A column for each station, interpolated across gaps of up to 70 minutes."""
    return pd.DataFrame(reports_at(hourly, times).to_numpy().T, times, hourly["station"].to_numpy())
