"""Trials of the methods for monthly records. Daily data is first aggregated to months."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.homogenisation import Homogeniser
from thermoscape.infill import MonthlyInfiller, hidden_months
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Sites
from thermoscape.stations import seasonal_means
from thermoscape.stations.cycles import MONTHS_IN_YEAR
from thermoscape.stations.seasons import monthly_record, season_months
from thermoscape.validation import baselines
from thermoscape.validation.hiding import FOLDS, Fold, reporting, sparing, station_folds, stretches
from thermoscape.validation.trial import Trial, joined, tabulate

SEASONS = ("DJF", "MAM", "JJA", "SON")
YEARS_BETWEEN_BREAKS = 20
"""With the sizes below, of the order of what real networks show."""
_BREAK_SD_CELSIUS = 0.8
_BREAK_SD_OF_LOG_RAIN = 0.15
_FEWEST_YEARS_TO_HIDE_ONE = 5
_NOTABLE_DRY_SHARE = 0.02
"""Beyond this share of months with no rain at all, honest intervals hold noticeably more than their level."""


@unlogged()
def infilled_months(
    dataset: xr.Dataset,
    variable: str,
    *,
    hidden: Literal["years", "starts", "all starts"] = "years",
    paper: bool = False,
    level: float = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """Hide some months, as `thermoscape.infill.compare_methods` does, and fill them.

    Parameters
    ----------
    dataset
        Monthly or daily records, in °C or mm.
    variable
        "tmax", "tmin", "tavg" or "prcp".
    hidden
        A tenth of the station-"years", or the first third of a third of the records ("starts") or of all of them
        ("all starts"). A record of under five years loses single months instead of years.
    paper
        Try the method as published, instead of the default.
    level
        The probability that an interval holds the truth.
    seed
        The same seed gives the same trial.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    Trial
        Of the hidden months.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import infilled_months, score
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> round(score(infilled_months(data, "tmax")).rmse)
    1
    """
    require_choice("hidden", hidden, ("years", "starts", "all starts"))
    whole = _months(dataset, variable)
    is_known = whole[variable].notnull()
    years = whole["time"].dt.year.to_numpy()
    is_short = np.ptp(years) + 1 < _FEWEST_YEARS_TO_HIDE_ONE
    if hidden == "years" and is_short:
        is_hidden = stretches(is_known, 1, seed)
    else:
        is_hidden = sparing(is_known, is_known.copy(data=hidden_months(is_known.to_numpy(), years, hidden, seed)))
    shown = whole.where(~is_hidden)
    fitted = MonthlyInfiller(variable, paper=paper).fit(shown, progress=portion(progress, 0, 0.6))
    result = fitted.predict(level=level, progress=portion(progress, 0.6, 1))
    baseline = baselines.from_anomalies(shown[variable], baselines.NEAREST)
    table = tabulate(result, whole[variable].where(is_hidden), baseline, fitted.stations_)
    return Trial(variable, table, level, "inverse-distance weighting of anomalies", _is_often_dry(variable, table))


@unlogged()
def kriged_seasons(
    dataset: xr.Dataset,
    variable: str,
    *,
    seasons: Sequence[str] = SEASONS,
    years: Sequence[int] | int = 5,
    paper: bool = False,
    folds: int = FOLDS,
    level: float = 0.9,
    progress: Progress = silent,
) -> Trial:
    """Hide every fifth station in all years, and krige its seasonal means or totals.

    Parameters
    ----------
    dataset
        Monthly or daily records, in °C or mm.
    variable
        "tmax", "tmin", "tavg" or "prcp".
    seasons
        Such as "DJF" or "July".
    years
        Those to krige, or how many to spread evenly over the record.
    paper
        Try the method as published, instead of the default.
    folds
        How many of the five groups of stations to hide in turn. Fewer are quicker.
    level
        The probability that an interval holds the truth.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    Trial
        Of the hidden stations' seasons, each dated by its middle month.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import kriged_seasons
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> trial = kriged_seasons(data, "tmax", seasons=["JJA"], years=[1995], folds=1)
    >>> trial.table["time"].dt.strftime("%Y-%m").item()
    '1995-07'
    """
    whole = _months(dataset, variable)
    tables = []
    for fold in station_folds(whole, folds, progress):
        parts = []
        for number, season in enumerate(seasons):
            fold.progress(number / len(seasons), f"Kriging {season}")
            parts.append(_kriged(fold, ArealKriging(variable, season, paper=paper), years, level))
        tables.append(xr.concat(parts, "time", coords="minimal", compat="override").sortby("time"))
    table = joined(tables)
    return Trial(variable, table, level, "inverse-distance weighting", _is_often_dry(variable, table))


@unlogged()
def planted_breaks(
    dataset: xr.Dataset, variable: str, *, level: float = 0.9, seed: int = 0, progress: Progress = silent
) -> Trial:
    """Plant breaks of known dates and sizes, and adjust for them. The baseline is the record left as it is.

    Nobody knows a real record's own breaks. So the record is first adjusted, and that is taken for the truth. It has
    real weather and gaps, but it suits the method better than a raw record does, and the planted breaks are plain
    steps: the trial errs on the kind side.

    Parameters
    ----------
    dataset
        Monthly or daily records, in °C or mm.
    variable
        "tmax", "tmin", "tavg" or "prcp".
    level
        The probability that an interval holds the truth.
    seed
        The same seed gives the same trial.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    Trial
        Of all the months at the stations that could be adjusted.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import planted_breaks, score
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> found = score(planted_breaks(data, "tmax"))
    >>> found.rmse < found.baseline_rmse
    True
    """
    first = Homogeniser(variable, seed=seed, quick=True)
    first.fit(_months(dataset, variable), progress=portion(progress, 0, 0.3))
    truth = first.apply()[variable]
    broken = _with_breaks(truth, np.random.default_rng(seed))
    fitted = Homogeniser(variable, seed=seed).fit(broken.to_dataset(), progress=portion(progress, 0.3, 0.9))
    result = fitted.predict(level=level, progress=portion(progress, 0.9, 1))
    # A station that is left alone is named as such to the user, and has no interval to be judged by.
    is_adjusted = truth["station"].isin(fitted.stations_.ids)
    table = tabulate(result, truth.where(is_adjusted), broken.to_numpy(), Sites.of(truth))
    return Trial(variable, table, level, "leaving the breaks in", has_exact_values=True)


def _months(dataset: xr.Dataset, variable: str) -> xr.Dataset:
    return reporting(monthly_record(dataset, variable), [variable])


def _with_breaks(truth: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    """A break shifts all that came before it, since a record is adjusted to its latest segment."""
    is_known = truth.notnull().to_numpy()
    # Only a break between two reports can be seen.
    has_later_report = _sum_from_here_on(is_known) > 1
    is_drawn = rng.random(truth.shape) < 1 / (MONTHS_IN_YEAR * YEARS_BETWEEN_BREAKS)
    has_break_after = is_known & has_later_report & is_drawn
    if not has_break_after.any():
        raise InputError("The record is too short to plant breaks in.")
    shift_in_sds = _sum_from_here_on(has_break_after * rng.standard_normal(truth.shape))
    if truth.name == "prcp":
        return truth.copy(data=truth * np.exp(_BREAK_SD_OF_LOG_RAIN * shift_in_sds))
    return truth.copy(data=truth + _BREAK_SD_CELSIUS * shift_in_sds)


def _sum_from_here_on(values: np.ndarray) -> np.ndarray:
    """On (station, time)."""
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]


def _kriged(fold: Fold, model: ArealKriging, years: Sequence[int] | int, level: float) -> xr.Dataset:
    name = model.variable
    sites = Sites.of(fold.hidden)
    model.fit(fold.shown)
    chosen = _chosen_years(model.years_, years)
    times = _middle_months(model.season, chosen)

    def seasonal(data: xr.Dataset) -> xr.DataArray:
        means = seasonal_means(data, name, model.season).reindex(year=chosen)
        return means.rename(name).rename(year="time").assign_coords(time=times)

    truth = seasonal(fold.hidden)
    summaries = np.stack([model.distribution(year, sites).summary(level) for year in chosen], axis=-1)
    mean, _, lower, upper = np.maximum(summaries, 0) if name == "prcp" else summaries
    parts = {name: mean, f"{name}_lower": lower, f"{name}_upper": upper}
    result = xr.Dataset({key: truth.copy(data=values) for key, values in parts.items()})
    baseline = baselines.from_values(seasonal(fold.shown), sites, baselines.NEAREST)
    return tabulate(result, truth, baseline, model.stations_)


def _chosen_years(fitted: np.ndarray, years: Sequence[int] | int) -> np.ndarray:
    if not isinstance(years, int):
        return np.intersect1d(years, fitted)
    middles_of_equal_parts = (np.arange(years) + 0.5) / years
    return np.unique(fitted[(middles_of_equal_parts * len(fitted)).astype(int)])


def _middle_months(season: str, years: np.ndarray) -> np.ndarray:
    """A season belongs to the year of its last month."""
    months = season_months(season)
    last_month_since_1970 = MONTHS_IN_YEAR * (years - 1970) + months[-1] - 1
    return (last_month_since_1970 - len(months) // 2).astype("datetime64[M]").astype("datetime64[s]")


def _is_often_dry(variable: str, table: xr.Dataset) -> bool:
    truth = table["truth"]
    return variable == "prcp" and bool((truth == 0).sum() > _NOTABLE_DRY_SHARE * truth.count())
