"""The paper's checks of how the stations vary together, for any fitted generator."""

import numpy as np
import xarray as xr

from thermoscape.generator.baseline import fit_bivariate_matern
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.record import TMAX, TMIN, VARIABLE_NAMES
from thermoscape.generator.runs import Run
from thermoscape.generator.weather.covariance import Weather
from thermoscape.generator.weather.nugget import fit_noise
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.runtime.progress import Progress, silent
from thermoscape.stations.cycles import month_of
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE, described, synthetic_mark
from thermoscape.stations.model import validate

# Counted from 0 for January.
_NORTHERN_SUMMER = (5, 6, 7)
_SOUTHERN_SUMMER = (11, 0, 1)
_QUANTILES = 201
_UNUSUAL_QUANTILE = 0.9
"""The paper's: a tenth of each station's days are unusual."""


def pairwise_correlations(generator: DailyGenerator, *, progress: Progress = silent) -> xr.Dataset:
    """The paper's figure 3: correlations of the summer's weather between all pairs of stations, and two models' of it.

    Both models are fitted to summer alone, and scored on the same data. Summer is June to August, or December to
    February for a network south of the equator.

    Parameters
    ----------
    generator
        A fitted one.
    progress
        Called with the fraction done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On (kind, pair): the ``empirical`` correlation, and what the ``kernel`` model and a ``stationary`` bivariate
        Matérn imply. The kinds are tmin, tmax and cross, which is Tmin at the ``first`` station with Tmax at the
        ``second``. The attributes hold the Matérn's parameters.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, pairwise_correlations
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> pairs = pairwise_correlations(generator).sel(kind="tmax").mean("pair")
    >>> round(pairs["empirical"].item(), 1), round(pairs["kernel"].item(), 1)
    (0.4, 0.4)
    """
    model = generator._model
    stations = model.stations
    whole_year = model.weather.residuals
    months = _NORTHERN_SUMMER if stations.lat.mean() >= 0 else _SOUTHERN_SUMMER
    rows = np.flatnonzero(np.isin(month_of(whole_year.dates), months))
    anomaly_sd = model.spread.values["anomaly_sd"].swapaxes(1, 2)[:, whole_year.days[rows] - 1]
    celsius = whole_year.with_gaps(rows) * anomaly_sd
    summer = Residuals(stations, whole_year.dates[rows], celsius)
    kernel = _mean_covariance(Weather(summer, generator.bandwidth_, generator.time_bandwidth_), paper=model.paper)
    stationary = fit_bivariate_matern(stations, np.hstack(list(celsius)), progress)
    first, second = np.triu_indices(len(stations), 1)

    def by_pair(covariance: np.ndarray, meaning: str) -> xr.Variable:
        sd = np.sqrt(np.maximum(np.nan_to_num(np.diag(covariance), nan=1), 1e-24))
        correlation = (covariance / np.outer(sd, sd)).reshape(2, len(stations), 2, len(stations))
        kinds = [correlation[one, first, other, second] for one, other in ((TMIN, TMIN), (TMAX, TMAX), (TMIN, TMAX))]
        return xr.Variable(("kind", "pair"), np.stack(kinds), NUMBER.named(meaning))

    variables = {
        "empirical": by_pair(summer.correlation, "observed correlation"),
        "kernel": by_pair(kernel, "correlation in the kernel model"),
        "stationary": by_pair(stationary.matrix(stations.separations), "correlation in the stationary model"),
    }
    coords = {
        "kind": [*VARIABLE_NAMES, "cross"],
        "first": ("pair", stations.ids[first]),
        "second": ("pair", stations.ids[second]),
    }
    parameters = {f"stationary_{name}": value for name, value in vars(stationary).items()}
    table = xr.Dataset(variables, coords, parameters)
    return described(table, generator._source_attrs, kind=NO_UNIT.named("variables correlated"))


def _mean_covariance(weather: Weather, *, paper: bool) -> np.ndarray:
    """The kernel model's, with its nuggets, on (series, series), averaged over the weather's dates."""
    residuals = weather.residuals
    noise = fit_noise(weather, paper=paper)
    gain = noise.gain.reshape(2 * len(residuals.stations), -1)
    nugget = noise.nugget.reshape(gain.shape)
    smooth = weather.at_stations * gain.T[residuals.days - 1].astype(np.float32)
    nugget_variance = nugget**2 @ residuals.dates_per_day / len(smooth)
    return smooth.T @ smooth / len(smooth) + np.diag(nugget_variance)


def domain_extremes(
    generator: DailyGenerator, dataset: xr.Dataset, *, seed: int = 0, progress: Progress = silent
) -> xr.Dataset:
    """The paper's figure 7: quantiles of each day's lowest and highest temperature in the whole network.

    One simulation of the fitted period is given the gaps of the data.

    Parameters
    ----------
    generator
        A fitted one.
    dataset
        The daily ``tmin`` and ``tmax``, in °C, that it was fitted to.
    seed
        The same seed gives the same result.
    progress
        Called with the fraction done and the name of the step.

    Returns
    -------
    xarray.Dataset
        ``observed`` and ``simulated``, in °C on (statistic, probability). The statistics are the lowest tmin, the
        highest tmin, the lowest tmax and the highest tmax.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, domain_extremes
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> median = domain_extremes(generator, data).sel(statistic="highest tmax").interp(probability=0.5)
    >>> round(median["observed"].item()), round(median["simulated"].item())
    (24, 24)
    """
    simulated = generator.simulate(seed=seed, progress=progress).isel(member=0)
    observed, simulated = xr.align(validate(dataset), simulated)
    # Evenly spaced in the logit, to show the tails, out to about one day in the record.
    probability = 1 / (1 + np.exp(np.linspace(1, -1, _QUANTILES) * np.log(observed.sizes["time"])))
    extremes = {"lowest": np.fmin, "highest": np.fmax}

    def quantiles(source: xr.Dataset, meaning: str) -> xr.Variable:
        daily = []
        for name in VARIABLE_NAMES:
            with_gaps = np.where(observed[name].notnull(), source[name], np.nan)
            daily += [extreme.reduce(with_gaps, axis=0) for extreme in extremes.values()]
        values = np.nanquantile(daily, probability, axis=1).T
        return xr.Variable(("statistic", "probability"), values, TEMPERATURE.named(meaning))

    variables = {
        "observed": quantiles(observed, "observed daily extreme of the network"),
        "simulated": quantiles(simulated, "simulated daily extreme of the network"),
    }
    statistics = [f"{word} {name}" for name in VARIABLE_NAMES for word in extremes]
    return described(
        xr.Dataset(variables, {"statistic": statistics, "probability": probability}),
        generator._source_attrs | synthetic_mark(dataset.attrs),
        statistic=NO_UNIT.named("extreme"),
        probability=NUMBER.named("cumulative probability"),
    )


def exceedance_counts(generator: DailyGenerator, *, seed: int = 0) -> xr.Dataset:
    """The paper's figure 8: on how many days exactly so many stations had unusual weather together.

    Unusual is below the station's own 10% quantile for Tmin, and above its 90% quantile for Tmax.

    Parameters
    ----------
    generator
        A fitted one.
    seed
        The same seed gives the same result.

    Returns
    -------
    xarray.Dataset
        The ``observed`` and the ``simulated`` number of days, on (variable, stations).

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, exceedance_counts
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> days = exceedance_counts(generator).sel(variable="tmax")
    >>> quiet = days.sel(stations=0) / days.sum("stations")  # The share of days on which none was hot.
    >>> round(quiet["observed"].item(), 1), round(quiet["simulated"].item(), 1)
    (0.6, 0.6)
    """
    model = generator._model
    possible_counts = np.arange(len(model.stations) + 1)
    run = Run(model, seed, range(1), model.weather.residuals.dates)
    observed = model.weather.residuals.with_gaps()
    everywhere = run.station_weather(run.mixing())[:, 0].swapaxes(0, 1)
    simulated = np.where(np.isnan(observed), np.nan, everywhere)

    def days(weather: np.ndarray, meaning: str) -> xr.Variable:
        """From (variable, date, station)."""
        counts = []
        for signed in (-weather[TMIN], weather[TMAX]):
            is_unusual = signed > np.nanquantile(signed, _UNUSUAL_QUANTILE, axis=0)
            counts.append(np.bincount(is_unusual.sum(axis=1), minlength=len(possible_counts)))
        return xr.Variable(("variable", "stations"), counts, NUMBER.named(meaning))

    variables = {
        "observed": days(observed, "number of observed days"),
        "simulated": days(simulated, "number of simulated days"),
    }
    table = xr.Dataset(variables, {"variable": list(VARIABLE_NAMES), "stations": possible_counts})
    return described(table, generator._source_attrs, stations=NUMBER.named("stations with unusual weather"))
