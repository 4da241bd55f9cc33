"""Trials of the methods for monthly records. Daily data is first aggregated to months."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr

from thermoscape.areal import ArealKriging
from thermoscape.homogenisation import Homogeniser
from thermoscape.infill import MonthlyInfiller
from thermoscape.infill.comparison import hide
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial import Sites
from thermoscape.stations import seasonal_means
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

    `hidden` is a tenth of the station-"years", or the first third of a third of the records ("starts") or of all.
    A record of under five years loses single months instead of years.
    """
    require_choice("hidden", hidden, ("years", "starts", "all starts"))
    whole = _months(dataset, variable)
    is_known, years = whole[variable].notnull(), whole["time"].dt.year.to_numpy()
    if hidden == "years" and np.ptp(years) + 1 < _FEWEST_YEARS_TO_HIDE_ONE:
        is_hidden = stretches(is_known, 1, seed)
    else:
        is_hidden = sparing(is_known, is_known.copy(data=hide(is_known.to_numpy(), years, hidden, seed)))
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

    Only these `years` are kriged, or this many, spread evenly over the record. A season is dated by its middle month.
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
    """
    first = Homogeniser(variable, seed=seed, quick=True)
    first.fit(_months(dataset, variable), progress=portion(progress, 0, 0.3))
    truth = first.apply()[variable]
    is_known, rng = truth.notnull().to_numpy(), np.random.default_rng(seed)
    # Only a break between two reports can be seen, and a record is adjusted to its latest segment.
    has_later_report = is_known[:, ::-1].cumsum(axis=1)[:, ::-1] > 1
    breaks_after = is_known & has_later_report & (rng.random(truth.shape) < 1 / (12 * YEARS_BETWEEN_BREAKS))
    if not breaks_after.any():
        raise InputError("The record is too short to plant breaks in.")
    sizes = breaks_after * rng.standard_normal(truth.shape)
    shift = sizes[:, ::-1].cumsum(axis=1)[:, ::-1]
    if variable == "prcp":
        broken = truth.copy(data=truth * np.exp(_BREAK_SD_OF_LOG_RAIN * shift))
    else:
        broken = truth.copy(data=truth + _BREAK_SD_CELSIUS * shift)
    fitted = Homogeniser(variable, seed=seed).fit(broken.to_dataset(), progress=portion(progress, 0.3, 0.9))
    result = fitted.predict(level=level, progress=portion(progress, 0.9, 1))
    # A station that is left alone is named as such to the user, and has no interval to be judged by.
    is_adjusted = truth["station"].isin(fitted.stations_.ids)
    table = tabulate(result, truth.where(is_adjusted), broken.to_numpy(), Sites.of(truth))
    return Trial(variable, table, level, "leaving the breaks in", has_exact_values=True)


def _months(dataset: xr.Dataset, variable: str) -> xr.Dataset:
    return reporting(monthly_record(dataset, variable), [variable])


def _kriged(fold: Fold, model: ArealKriging, years: Sequence[int] | int, level: float) -> xr.Dataset:
    name, sites = model.variable, Sites.of(fold.hidden)
    model.fit(fold.shown)
    if isinstance(years, int):
        middles = (np.arange(years) + 0.5) / years
        chosen = np.unique(model.years_[(middles * len(model.years_)).astype(int)])
    else:
        chosen = np.intersect1d(years, model.years_)
    months = season_months(model.season)
    from_1970 = 12 * (chosen - 1970) + months[-1] - 1 - len(months) // 2
    times = from_1970.astype("datetime64[M]").astype("datetime64[s]")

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


def _is_often_dry(variable: str, table: xr.Dataset) -> bool:
    truth = table["truth"]
    return variable == "prcp" and bool((truth == 0).sum() > _NOTABLE_DRY_SHARE * truth.count())
