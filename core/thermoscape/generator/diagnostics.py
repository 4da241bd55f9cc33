"""The paper's checks of its model at single stations, for any fitted generator."""

from itertools import combinations

import numpy as np
import xarray as xr

from thermoscape.generator.climate.regression import Sample, sample_of
from thermoscape.generator.climate.stations import paper_seasons
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.record import VARIABLE_NAMES, Record
from thermoscape.generator.smoother import ALL_DAYS, Reports, kernel_average
from thermoscape.runtime.errors import require_whole
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE_DIFFERENCE, Kind, described

_BY_VARIABLE = {"variable": list(VARIABLE_NAMES)}
_INTERCEPT_COLUMN = 0
_COVARIATE_COLUMNS = {"harmonics": [1, 2], "drift": [3], "own lag": [4], "other lag": [5]}
_SDS_IN_95_PERCENT = 1.96


def compare_covariates(dataset: xr.Dataset) -> xr.DataArray:
    """Which of the paper's covariates (eq. 3) each station needs, by the Bayesian information criterion (BIC).

    All subsets of one series are fitted to the same days, and always keep the intercept.

    Parameters
    ----------
    dataset
        Daily ``tmin`` and ``tmax`` in °C.

    Returns
    -------
    xarray.DataArray
        The BIC of every subset, on (station, variable, covariates). The lowest is the best.

    Examples
    --------
    >>> from thermoscape.generator import compare_covariates
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> bic = compare_covariates(data.sel(time=slice("2011", "2020")))
    >>> bic.sel(variable="tmin").sum("station").idxmin().item()
    'harmonics + own lag + other lag'
    """
    record = Record.of(dataset, leap_days=False)
    design = paper_seasons(record).design(record.dates)
    sizes = range(len(_COVARIATE_COLUMNS) + 1)
    subsets = [subset for size in sizes for subset in combinations(_COVARIATE_COLUMNS, size)]
    bic = np.empty((len(record.stations), 2, len(subsets)))
    for station, variable in np.ndindex(bic.shape[:2]):
        bic[station, variable] = _criteria(sample_of(design, [record.values], variable, station), subsets)
    names = [" + ".join(subset) or "intercept only" for subset in subsets]
    table = record.stations.label(bic, NUMBER.named("Bayesian information criterion"), **_BY_VARIABLE, covariates=names)
    return described(table, dataset.attrs, covariates=NO_UNIT.named("covariates"))


def _criteria(sample: Sample, subsets: list[tuple[str, ...]]) -> list[float]:
    """Each subset's BIC, all from one set of normal equations."""
    gram = sample.covariates.T @ sample.covariates
    products = sample.covariates.T @ sample.target
    squares = sample.target @ sample.target
    count = len(sample.target)
    criteria = []
    for subset in subsets:
        kept = [_INTERCEPT_COLUMN, *(column for name in subset for column in _COVARIATE_COLUMNS[name])]
        explained = products[kept] @ np.linalg.lstsq(gram[np.ix_(kept, kept)], products[kept])[0]
        variance = max((squares - explained) / count, 1e-12)
        deviance = count * (np.log(2 * np.pi * variance) + 1)
        parameter_count = len(kept) + 1  # The variance is one too.
        criteria.append(deviance + parameter_count * np.log(count))
    return criteria


def residual_autocorrelation(generator: DailyGenerator, station: str, lags: int = 20) -> xr.DataArray:
    """The paper's figure 2: how a station's weather correlates with that of the days before.

    The paper's model assumes that it does not. The default's slow fields account for a small positive part that lasts
    for weeks.

    Parameters
    ----------
    generator
        A fitted one.
    station
        An id or a name.
    lags
        The longest lag, in days.

    Returns
    -------
    xarray.DataArray
        Correlations on (variable, lag), from lag 0.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, residual_autocorrelation
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> by_lag = residual_autocorrelation(generator, generator.stations_.ids[0], lags=3)
    >>> abs(by_lag.sel(variable="tmax")).round(1).values.tolist()
    [1.0, 0.0, 0.0, 0.0]
    """
    require_whole("The number of lags", lags, 1)
    residuals = generator._model.weather.residuals
    column = _station_index(generator, station)
    offsets = (residuals.dates - residuals.dates[0]).astype(int)

    def lagged_products(on_dates: np.ndarray) -> np.ndarray:
        """Σ x(t)·x(t + lag), for each lag. Absent days count as 0."""
        padded = np.zeros(offsets[-1] + 1 + lags)
        padded[offsets] = on_dates
        return np.correlate(padded, padded[:-lags])

    result = np.empty((2, lags + 1))
    for variable, reports in enumerate(residuals.reports):
        pairs = lagged_products(reports.counts[:, column])
        covariance = lagged_products(reports.totals[:, column]) / np.maximum(pairs, 1)
        result[variable] = covariance / max(covariance[0], 1e-24)
    attrs = NUMBER.named("autocorrelation of the weather")
    table = xr.DataArray(result, {**_BY_VARIABLE, "lag": np.arange(lags + 1)}, ("variable", "lag"), attrs=attrs)
    return described(table, generator._source_attrs, lag=Kind("day").named("lag"))


def held_out_sd(generator: DailyGenerator, station: str) -> xr.Dataset:
    """The paper's figure 9: the SD of the smooth weather at a station, estimated with and without its own record.

    Both are eq. 10 on the residuals in °C, without the nugget and the default's gain.

    Parameters
    ----------
    generator
        A fitted one.
    station
        An id or a name.

    Returns
    -------
    xarray.Dataset
        ``retained`` and ``held_out``, in °C on (variable, day of the year).

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, held_out_sd
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> sd = held_out_sd(generator, generator.stations_.ids[0]).sel(variable="tmax").mean("day")
    >>> round(sd["retained"].item()), round(sd["held_out"].item())
    (4, 4)
    """
    model = generator._model
    weather = model.weather
    column = _station_index(generator, station)
    # Two targets at the one place. The second is infinitely far from the station itself.
    scaled_distances = np.repeat(weather.scaled_distances(model.stations[column]), 2, axis=0)
    scaled_distances[1, column] = np.inf
    sd = []
    for reports, anomaly_sd in zip(weather.residuals.reports, model.spread.values["anomaly_sd"], strict=True):
        in_celsius = Reports(reports.totals * anomaly_sd.T[weather.residuals.days - 1], reports.counts)
        sd.append(np.sqrt(weather.variance_through_year(kernel_average(in_celsius, scaled_distances))))
    retained, held_out = np.swapaxes(sd, 0, 1)
    dims = ("variable", "day")
    return described(
        xr.Dataset({"retained": (dims, retained), "held_out": (dims, held_out)}, {**_BY_VARIABLE, "day": ALL_DAYS}),
        generator._source_attrs,
        retained=TEMPERATURE_DIFFERENCE.named("standard deviation of the smooth weather, with the station"),
        held_out=TEMPERATURE_DIFFERENCE.named("standard deviation of the smooth weather, without the station"),
    )


def held_out_coefficients(generator: DailyGenerator) -> xr.Dataset:
    """The paper's table 1, for every station: its own coefficients beside those kriged from the other stations.

    The default's local normals already lean on the neighbours', by as much as the station's record is short, so they
    are covered more often than an independent measurement would be.

    Parameters
    ----------
    generator
        A fitted one.

    Returns
    -------
    xarray.Dataset
        On (station, variable, coefficient), in the units of `DailyGenerator.coefficient`: the ``local`` value, its
        ``estimate`` and ``sd`` from the others, and whether the 95% interval ``covered`` it.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, held_out_coefficients
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> table = held_out_coefficients(generator).sel(variable="tmax", coefficient="intercept")
    >>> round(abs(table["estimate"] - table["local"]).mean().item())  # The usual miss in mean Tmax, in °C.
    1
    """
    local = generator.coefficients_
    pairs = generator._model.coefficients.fields.values()
    # On (coefficient, variable, estimate or SD, station).
    left_out = np.array([[field.leave_one_out() for field in pair] for pair in pairs])
    estimate, sd = left_out.transpose(2, 3, 1, 0)
    result = xr.Dataset({"local": local, "estimate": local.copy(data=estimate), "sd": local.copy(data=sd)})
    result = result.assign(covered=abs(result["local"] - result["estimate"]) <= _SDS_IN_95_PERCENT * result["sd"])
    return described(
        result,
        generator._source_attrs,
        local=NO_UNIT.named("station's own coefficient"),
        estimate=NO_UNIT.named("coefficient kriged from the other stations"),
        sd=NO_UNIT.named("standard deviation of the kriged coefficient"),
        covered=NO_UNIT.named("own coefficient is within the 95% interval"),
    )


def _station_index(generator: DailyGenerator, station: str) -> int:
    stations = generator.stations_
    return int(np.flatnonzero(stations.ids == stations.named(station).ids[0])[0])
