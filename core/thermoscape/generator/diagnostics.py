"""The paper's checks of its model, for any fitted generator."""

from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.generator.climate import PAPER_HARMONICS, regression_rows
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.nugget import paper_nugget, seasonal_nugget
from thermoscape.generator.record import VARIABLE_NAMES, Record
from thermoscape.generator.simulation import Run
from thermoscape.generator.smoother import ALL_DAYS, kernel_average
from thermoscape.generator.stationary import fit_bivariate_matern
from thermoscape.generator.weather import Residuals, Weather
from thermoscape.runtime.errors import require_whole
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.stations.kinds import (
    NO_UNIT,
    NUMBER,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    Kind,
    described,
    synthetic_mark,
)
from thermoscape.stations.model import validate

_BY_VARIABLE = {"variable": list(VARIABLE_NAMES)}
_COVARIATE_GROUPS = {"harmonics": [1, 2], "drift": [3], "own lag": [4], "other lag": [5]}


def compare_covariates(dataset: xr.Dataset) -> xr.DataArray:
    """BIC of eq. 3 and of every subset of its covariates, on (station, variable, covariates).

    All subsets of one series are fitted to the same days, and always keep the intercept.
    """
    record = Record.of(dataset, leap_days=False)
    design = Seasons(PAPER_HARMONICS, record.dates[0], record.dates[-1]).design(record.dates)
    subsets = [subset for size in range(len(_COVARIATE_GROUPS) + 1) for subset in combinations(_COVARIATE_GROUPS, size)]
    bic = np.empty((len(record.stations), 2, len(subsets)))
    for station, variable in np.ndindex(bic.shape[:2]):
        _, covariates, target = regression_rows(design, [record.values], variable, station)
        gram, moments, count = covariates.T @ covariates, covariates.T @ target, len(target)
        for index, subset in enumerate(subsets):
            kept = [0, *(column for group in subset for column in _COVARIATE_GROUPS[group])]
            explained = moments[kept] @ np.linalg.lstsq(gram[np.ix_(kept, kept)], moments[kept])[0]
            variance = max((target @ target - explained) / count, 1e-12)
            deviance = count * (np.log(2 * np.pi * variance) + 1)
            bic[station, variable, index] = deviance + (len(kept) + 1) * np.log(count)
    names = [" + ".join(subset) or "intercept only" for subset in subsets]
    table = record.stations.label(bic, NUMBER.named("Bayesian information criterion"), **_BY_VARIABLE, covariates=names)
    return described(table, dataset.attrs, covariates=NO_UNIT.named("covariates"))


def residual_autocorrelation(generator: DailyGenerator, station: str, lags: int = 20) -> xr.DataArray:
    """Figure 2: on (variable, lag). The paper's model assumes that it is zero beyond lag 0.

    The default's slow fields account for a small positive part that lasts for weeks.
    """
    require_whole("The number of lags", lags, 1)
    residuals, column = generator._model.weather.residuals, _station_index(generator, station)
    offsets = (residuals.dates - residuals.dates[0]).astype(int)
    result = np.empty((2, lags + 1))
    for variable, reports in enumerate(residuals.reports):
        values, present = np.zeros((2, offsets[-1] + 1 + lags))
        values[offsets], present[offsets] = reports.totals[:, column], reports.counts[:, column]
        covariance = np.correlate(values, values[:-lags]) / np.maximum(np.correlate(present, present[:-lags]), 1)
        result[variable] = covariance / max(covariance[0], 1e-24)
    attrs = NUMBER.named("autocorrelation of the weather")
    table = xr.DataArray(result, {**_BY_VARIABLE, "lag": np.arange(lags + 1)}, ("variable", "lag"), attrs=attrs)
    return described(table, generator._source_attrs, lag=Kind("day").named("lag"))


def pairwise_correlations(generator: DailyGenerator, *, progress: Progress = silent) -> xr.Dataset:
    """Figure 3: summer correlations of the weather on (kind, pair), with both models fitted to summer alone.

    ``empirical`` stands beside what the ``kernel`` model and the ``stationary`` bivariate Matérn imply.
    Summer is June to August, or December to February for a network south of the equator.
    """
    model, stations = generator._model, generator.stations_
    whole = model.weather.residuals
    months = (6, 7, 8) if stations.lat.mean() >= 0 else (12, 1, 2)
    rows = np.flatnonzero(pd.DatetimeIndex(whole.dates).month.isin(months))
    values = whole.with_gaps(rows) * model.spread.values["anomaly_sd"].swapaxes(1, 2)[:, whole.days[rows] - 1]
    summer = Residuals(stations, whole.dates[rows], values)
    weather = Weather(summer, generator.bandwidth_, generator.time_bandwidth_)
    gain, nugget = (
        part.reshape(2 * len(stations), -1) for part in (paper_nugget if model.paper else seasonal_nugget)(weather)
    )
    smooth = weather.at_stations * gain.T[summer.days - 1].astype(np.float32)
    kernel = smooth.T @ smooth / len(smooth) + np.diag(nugget**2 @ summer.dates_per_day / len(smooth))
    stationary = fit_bivariate_matern(stations, np.hstack(list(values)), progress)
    first, second = np.triu_indices(len(stations), 1)

    def pairs(covariance: np.ndarray) -> tuple[tuple[str, str], np.ndarray]:
        sd, shift = np.sqrt(np.maximum(np.nan_to_num(np.diag(covariance), nan=1), 1e-24)), len(stations)
        correlation = covariance / np.outer(sd, sd)
        return ("kind", "pair"), np.stack(
            [correlation[first + a, second + b] for a, b in ((0, 0), (shift, shift), (0, shift))]
        )

    matrices = {
        "empirical": summer.correlation,
        "kernel": kernel,
        "stationary": stationary.matrix(stations.separations),
    }
    table = xr.Dataset(
        {name: pairs(matrix) for name, matrix in matrices.items()},
        {
            "kind": [*VARIABLE_NAMES, "cross"],
            "first": ("pair", stations.ids[first]),
            "second": ("pair", stations.ids[second]),
        },
        {f"stationary_{name}": value for name, value in vars(stationary).items()},
    )
    return described(
        table,
        generator._source_attrs,
        empirical=NUMBER.named("observed correlation"),
        kernel=NUMBER.named("correlation in the kernel model"),
        stationary=NUMBER.named("correlation in the stationary model"),
        kind=NO_UNIT.named("variables correlated"),
    )


def domain_extremes(
    generator: DailyGenerator, dataset: xr.Dataset, *, seed: int = 0, progress: Progress = silent
) -> xr.Dataset:
    """Figure 7: ``observed`` and ``simulated`` quantiles of each day's lowest and highest value in the network.

    The simulation is given the gaps of `dataset`.
    """
    simulated = generator.simulate(seed=seed, progress=progress).isel(member=0)
    observed, simulated = xr.align(validate(dataset), simulated)
    # Evenly spaced in the logit, to show the tails.
    probability = 1 / (1 + np.exp(np.linspace(1, -1, 201) * np.log(observed.sizes["time"])))
    statistics, quantiles = [], []
    for name in VARIABLE_NAMES:
        present = observed[name].notnull().to_numpy()
        for word, extreme in (("lowest", np.fmin), ("highest", np.fmax)):
            statistics.append(f"{word} {name}")
            daily = [
                extreme.reduce(np.where(present, source[name], np.nan), axis=0) for source in (observed, simulated)
            ]
            quantiles.append(np.nanquantile(daily, probability, axis=1).T)
    dims, (seen, made) = ("statistic", "probability"), np.swapaxes(quantiles, 0, 1)
    variables = {
        "observed": (dims, seen, TEMPERATURE.named("observed daily extreme of the network")),
        "simulated": (dims, made, TEMPERATURE.named("simulated daily extreme of the network")),
    }
    table = xr.Dataset(variables, {"statistic": statistics, "probability": probability})
    return described(
        table,
        generator._source_attrs | synthetic_mark(dataset.attrs),
        statistic=NO_UNIT.named("extreme"),
        probability=NUMBER.named("cumulative probability"),
    )


def exceedance_counts(generator: DailyGenerator, *, seed: int = 0) -> xr.Dataset:
    """Figure 8: on how many days exactly so many stations had unusual weather, ``observed`` and ``simulated``.

    Unusual is below the station's own 10% quantile for Tmin, and above its 90% quantile for Tmax.
    """
    residuals, count = generator._model.weather.residuals, len(generator.stations_)
    run = Run(generator._model, seed, range(1), residuals.dates)
    observed = residuals.with_gaps()
    simulated = np.where(np.isnan(observed), np.nan, run.station_weather(run.mixing())[:, 0].swapaxes(0, 1))

    def days(weather: np.ndarray) -> tuple[tuple[str, str], list[np.ndarray]]:
        unusual = [part > np.nanquantile(part, 0.9, axis=0) for part in (-weather[0], weather[1])]
        return ("variable", "stations"), [np.bincount(part.sum(axis=1), minlength=count + 1) for part in unusual]

    table = xr.Dataset(
        {"observed": days(observed), "simulated": days(simulated)},
        {**_BY_VARIABLE, "stations": np.arange(count + 1)},
    )
    return described(
        table,
        generator._source_attrs,
        observed=NUMBER.named("number of observed days"),
        simulated=NUMBER.named("number of simulated days"),
        stations=NUMBER.named("stations with unusual weather"),
    )


def held_out_sd(generator: DailyGenerator, station: str) -> xr.Dataset:
    """Figure 9: SD of the smooth weather at a station through the year, ``retained`` and ``held_out``.

    Both are eq. 10 on the residuals in °C, without the nugget and the default's gain.
    """
    model, column = generator._model, _station_index(generator, station)
    weather, residuals = model.weather, model.weather.residuals
    scaled = np.repeat(model.stations[column].distances_to(model.stations) / weather.bandwidth, 2, axis=0)
    scaled[1, column] = np.inf
    sd = []
    for reports, spread in zip(residuals.reports, model.spread.values["anomaly_sd"], strict=True):
        in_celsius = type(reports)(reports.totals * spread.T[residuals.days - 1], reports.counts)
        sd.append(np.sqrt(weather.variance_through_year(kernel_average(in_celsius, scaled))))
    parts = zip(("retained", "held_out"), np.swapaxes(sd, 0, 1), strict=True)
    table = xr.Dataset({name: (("variable", "day"), part) for name, part in parts}, {**_BY_VARIABLE, "day": ALL_DAYS})
    return described(
        table,
        generator._source_attrs,
        retained=TEMPERATURE_DIFFERENCE.named("standard deviation of the smooth weather, with the station"),
        held_out=TEMPERATURE_DIFFERENCE.named("standard deviation of the smooth weather, without the station"),
    )


def held_out_coefficients(generator: DailyGenerator) -> xr.Dataset:
    """Table 1, for every station: each ``local`` coefficient beside its ``estimate`` and ``sd`` from the others.

    ``covered`` says whether the 95% interval holds the local value. The default's local normals already lean on the
    neighbours', by as much as the station's record is short, so they are covered more often than an independent
    measurement would be.
    """
    local = generator.coefficients_
    fields = generator._model.coefficients.fields.values()
    estimate, sd = np.array([[field.leave_one_out() for field in pair] for pair in fields]).transpose(2, 3, 1, 0)
    result = xr.Dataset({"local": local, "estimate": local.copy(data=estimate), "sd": local.copy(data=sd)})
    result = result.assign(covered=abs(result["local"] - result["estimate"]) <= 1.96 * result["sd"])
    return described(
        result,
        generator._source_attrs,
        local=NO_UNIT.named("station's own coefficient"),
        estimate=NO_UNIT.named("coefficient kriged from the other stations"),
        sd=NO_UNIT.named("standard deviation of the kriged coefficient"),
        covered=NO_UNIT.named("own coefficient is within the 95% interval"),
    )


def _station_index(generator: DailyGenerator, station: str) -> int:
    return int(np.flatnonzero(generator.stations_.ids == generator.stations_.named(station).ids[0])[0])
