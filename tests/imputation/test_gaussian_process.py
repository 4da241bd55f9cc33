"""The kernels, their likelihood and eq. 9, against the paper's formulas written out densely."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from tests.networks import apart, haversine, scatter
from thermoscape import InputError
from thermoscape.imputation import KERNELS, HourlyImputer
from thermoscape.imputation.likelihood import chunks_of, evaluate
from thermoscape.imputation.record import Network
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import silent
from thermoscape.spatial import Sites

START = pd.Timestamp("2015-03-06")


def literal(name, values, hours, km, same):
    """Eq. 7, 26 or 27, with the noise of eq. 4."""

    def space(component):
        chord = 2 * 6371 * np.sin(km / (2 * 6371))
        return values[f"{component}.sd"] ** 2 * np.exp(-(chord**2) / (2 * values[f"{component}.space.length"] ** 2))

    total = same * (10**2 + values["noise.sd"] ** 2 * (hours == 0))
    if name != "sumprod":
        total = total + space("weather") * np.exp(-(hours**2) / (2 * values["weather.time.length"] ** 2))
    if name != "product":
        total = total + space("diurnal") * np.exp(
            -2 / values["diurnal.time.length"] ** 2 * np.sin(np.pi * hours / 24) ** 2
        )
    for scale in ("short", "medium", "long") * (name == "sumprod"):
        alpha, length = values[f"{scale}.time.shape"], values[f"{scale}.time.length"]
        total = total + space(scale) * (1 + hours**2 / (2 * alpha * length**2)) ** -alpha
    return total


def irregular(name, values, days=3, count=40, seed=0):
    """Three stations at random minutes, drawn from the kernel; also their reports' station, hour and covariance."""
    rng = np.random.default_rng(seed)
    coords = scatter(3, rng, spread=1.0)
    minutes = np.concatenate([np.sort(rng.choice(days * 1440, count, replace=False)) for _ in range(3)])
    station = np.repeat(range(3), count)
    covariance = literal(
        name,
        values,
        (minutes[:, None] - minutes) / 60,
        apart(coords)[np.ix_(station, station)],
        station[:, None] == station,
    )
    reports = np.linalg.cholesky(covariance) @ rng.standard_normal(len(minutes))
    times, column = np.unique(minutes, return_inverse=True)
    table = np.full((3, len(times)), np.nan)
    table[station, column] = reports
    data = xr.Dataset(
        {"temperature": (("station", "time"), table)}, {**coords, "time": START + pd.to_timedelta(times, "min")}
    )
    return data, station, minutes / 60, reports, covariance


@pytest.mark.parametrize("name", KERNELS)
def test_the_likelihood_and_its_gradient(name):
    kernel = KERNELS[name]
    data, _, _, reports, covariance = irregular(name, kernel.parameters)
    ours = HourlyImputer(paper=True, kernel=name, optimise=False).fit(data).log_likelihood()
    assert ours == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(reports), abs=1e-3)
    chunks = chunks_of(Network.of(data, Notes()), 10, 4)
    for (key, value), slope in zip(kernel.parameters.items(), evaluate(kernel, chunks, silent).gradient, strict=True):
        up, down = (
            evaluate(kernel.with_parameters({key: value * np.exp(step)}), chunks, silent).value
            for step in (1e-4, -1e-4)
        )
        assert slope == pytest.approx((up - down) / 2e-4, abs=1e-4, rel=1e-4), key


def test_the_fit_recovers_the_kernel_that_made_the_data():
    made = {"weather.sd": 2.0, "weather.time.length": 5.0, "weather.space.length": 120.0, "noise.sd": 0.5}
    data = irregular("product", made, days=30, count=600)[0]
    assert HourlyImputer(paper=True, kernel="product").fit(data).kernel_.parameters == pytest.approx(made, rel=0.15)


def test_prediction_is_equation_9_but_for_the_level():
    values = KERNELS["sumprod"].parameters
    data, station, hours, reports, covariance = irregular("sumprod", values)
    wanted, (lon, lat) = np.arange(2.25, 20, 1.5), (-105.2, 39.1)
    km = haversine(lon, lat, data["lon"].to_numpy(), data["lat"].to_numpy())[station]
    centred = reports - data["temperature"].mean("time").to_numpy()[station]
    expected = literal("sumprod", values, wanted[:, None] - hours, km, False) @ np.linalg.solve(covariance, centred)
    imputer = HourlyImputer(paper=True, optimise=False).fit(data)
    ours = imputer.predict(Sites(lon, lat), times=START + pd.to_timedelta(wanted, "h"))["temperature"][0]
    np.testing.assert_allclose(ours - ours.mean(), expected - expected.mean(), atol=1e-4)


def test_variograms(others):
    imputer = HourlyImputer(paper=True, kernel="diurnal", optimise=False).fit(others)
    table, values = imputer.variograms("0001"), KERNELS["diurnal"].parameters
    pair = table.sel(station="0002", lag=5)
    first, second = (
        series - series.mean() for series in others["temperature"].sel(station=["0001", "0002"]).to_numpy()
    )
    assert pair["empirical"] == pytest.approx(
        np.mean([(first[5:] - second[:-5]) ** 2, (second[5:] - first[:-5]) ** 2]) / 2
    )
    sill = literal("diurnal", values, 0, 0, True) - 100
    assert pair["model"] == pytest.approx(
        sill - literal("diurnal", values, 5, pair["distance"].item(), False), rel=1e-4
    )
    assert table["model"].sel(station="0001", lag=0) == 0


def test_unknown_parameters_are_named():
    with pytest.raises(InputError, match=r"no long\.sd"):
        KERNELS["product"].with_parameters({"long.sd": 1})
