"""The paper preset against its formulas, written out densely."""

from dataclasses import astuple

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.interpolate import RBFInterpolator

from tests.networks import monthly_network, scatter
from thermoscape.infill import MonthlyInfiller
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.prior import Correlation, fit_correlation, places_of
from thermoscape.spatial import Sites
from thermoscape.spatial.matern import matern_correlation
from thermoscape.spatial.thin_plate import space_filling, thin_plate_smooth


@pytest.fixture(scope="module")
def data():
    return monthly_network(stations=12, missing=0.08)[1]


@pytest.fixture(scope="module")
def infiller(data):
    return MonthlyInfiller("tmax", paper=True).fit(data)


def pieces(infiller, time, nu):
    """For station 0: what was computed, its neighbours' z, and K and Σzzᵀ with the station first."""
    model, own = infiller._fit.model, infiller.explain("0000", nu=nu).isel(time=time)
    rows, prior = [0, *map(int, own["neighbour"].to_numpy())], model.network.priors[time % 12]
    points = prior.embed(model.network.places[rows])
    kernel = (1 - prior.nugget) * matern_correlation(
        np.linalg.norm(points[:, None] - points, axis=2), 1, prior.smoothness
    )
    years = model.network.anomalies[rows, time % 12 :: 12].astype(float)
    complete = years[:, np.isfinite(years).all(axis=0)]
    return own, model.network.anomalies[rows[1:], time], kernel + prior.nugget * np.eye(7), complete


@pytest.mark.parametrize("nu", [1.5, 6, 40])
def test_equations_1_and_2(data, infiller, nu):
    for time in np.flatnonzero(data["tmax"][0].isnull())[:5]:
        own, z, kernel, complete = pieces(infiller, time, nu)
        q = nu * kernel + complete @ complete.T
        weights = np.linalg.solve(q[1:, 1:], q[1:, 0])
        freedom = nu + (complete.shape[1] + 1) + 6 + 1
        scale = np.sqrt((1 + z @ np.linalg.solve(q[1:, 1:], z)) / freedom * (q[0, 0] - q[0, 1:] @ weights))
        mean, sd = data["tmax"][0, time % 12 :: 12].mean().item(), infiller._fit.model.climatology.sd[0, time % 12]
        expected = stats.t(freedom, mean + sd * weights @ z, sd * scale)
        np.testing.assert_allclose(own["weight"], weights, atol=1e-3)
        ours = [own[name] for name in ("tmax", "tmax_sd", "tmax_lower", "tmax_upper")]
        np.testing.assert_allclose(ours, [expected.mean(), expected.std(), *expected.interval(0.9)], atol=5e-3)


def test_the_limits_are_kriging_and_regression(data, infiller):
    time = np.flatnonzero(data["tmax"][0].isnull())[0]
    own, _, kernel, complete = pieces(infiller, time, 1e9)
    np.testing.assert_allclose(own["weight"], np.linalg.solve(kernel[1:, 1:], kernel[1:, 0]), atol=1e-3)
    np.testing.assert_allclose(
        pieces(infiller, time, 1e-6)[0]["weight"], np.linalg.lstsq(complete[1:].T, complete[0])[0], atol=1e-3
    )


def test_neighbours_report_overlap_and_are_near(data):
    data = data.copy(deep=True).assign_coords(
        lon=data["lon"].copy(data=-105 + 0.2 * np.arange(12)), lat=data["lat"] * 0 + 39
    )
    data["tmax"][:] = data["tmax"].fillna(10)
    data["tmax"][0, 240:] = data["tmax"][1, :240] = data["tmax"][3, 400] = np.nan
    used = MonthlyInfiller("tmax", paper=True, neighbours=3).fit(data).explain("0000")["neighbour"]
    assert used[400].to_numpy().tolist() == ["0002", "0004", "0005"]
    assert used[401].to_numpy().tolist() == ["0002", "0003", "0004"]


def test_rain_is_standardised_through_c_and_the_mode_is_squared(data):
    infiller = MonthlyInfiller("prcp", paper=True).fit(data)
    result, climatology = infiller.predict(), infiller._fit.model.climatology
    np.testing.assert_allclose(result["normal"], data["prcp"].groupby("time.month").mean(), rtol=1e-5)
    season = 6 + np.cos(2 * np.pi * (np.arange(1, 13) - 7) / 12)
    np.testing.assert_allclose(
        (climatology.sd**2 / result["normal"]).mean(), np.mean(2.2**2 / (season**2 + 2.2**2)), rtol=0.15
    )
    middle = (np.sqrt(result["prcp_lower"]) + np.sqrt(result["prcp_upper"])) ** 2 / 4
    assert abs(result["prcp"] - middle).where(result["prcp_lower"] > 0).max() < 1e-6


def test_a_normal_is_kept_unless_the_t_test_rejects_it(data):
    own = data["tmax"].groupby("time.month").mean()
    normals = (own + xr.DataArray([0.1, 5.0], {"station": ["0000", "0001"]})).transpose("month", "station")
    infiller = MonthlyInfiller("tmax", paper=True, normals=normals).fit(data)
    used = infiller.predict()["normal"]
    np.testing.assert_allclose(used[0], own[0] + 0.1, atol=1e-5)
    np.testing.assert_allclose(used[2], own[2], atol=1e-5)
    assert stats.ttest_1samp(data["tmax"][1, ::12].dropna("time"), used[1, 0].item()).pvalue == pytest.approx(
        0.05, abs=1e-3
    )
    assert "12 normals failed" in " ".join(infiller.notes_)


def test_the_prior_recovers_its_anisotropy():
    places = places_of(Sites.of(xr.Dataset(coords=scatter(80, np.random.default_rng(0), spread=6))))
    offsets, truth = (places[:, None] - places)[np.triu_indices(80, 1)], Correlation(700, 400, 0.8, 0.02)
    free = ("east_km", "polar_km", "smoothness", "nugget")
    fitted = fit_correlation(offsets, truth.of_offsets(offsets), np.full(len(offsets), 60), Correlation(), free)
    assert astuple(fitted) == pytest.approx(astuple(truth), rel=0.05)
    step = np.diff(places_of(Sites([-105, -105], [38.5, 39.5], [0, 0])), axis=0)
    assert truth.north_km(39) == pytest.approx(111.2 / np.linalg.norm(truth.embed(step)), rel=1e-3)


def test_nu_is_large_where_the_prior_is_true_and_small_where_it_is_not(data, infiller):
    rng = np.random.default_rng(0)
    valleys = data["tmax"] + np.tile(rng.normal(0, 3, (3, data.sizes["time"])), (4, 1))
    assert (
        np.median(MonthlyInfiller("tmax", paper=True).fit(valleys.to_dataset()).predict()["nu"])
        < 10
        < 20
        < np.median(infiller.predict()["nu"])
    )


def test_the_thin_plate_spline():
    rng = np.random.default_rng(0)
    known, wanted = (Sites(*rng.uniform(-1, 1, (2, count)), np.zeros(count)) for count in (150, 40))
    surface = [np.sin(2 * sites.lon) * sites.lat for sites in (known, wanted)]
    exact, noisy = thin_plate_smooth(
        known, np.column_stack([surface[0], surface[0] + rng.normal(0, 0.2, 150)]), wanted
    ).T
    peer = RBFInterpolator(np.column_stack([known.lon, known.lat]), surface[0])(
        np.column_stack([wanted.lon, wanted.lat])
    )
    np.testing.assert_allclose(exact, peer, atol=5e-3)
    assert np.std(noisy - surface[1]) < 0.1
    spread = known[space_filling(known, 12)]
    assert known.distances_to(spread).min(axis=1).max() <= np.sort(spread.distances_to(spread), axis=1)[:, 1].min()


def test_the_residual_smoother_is_a_gaussian_process_leaving_each_time_out():
    rng, lag = np.random.default_rng(0), np.abs(np.arange(40)[:, None] - np.arange(40))
    values, noise = np.where(rng.random(40) < 0.3, np.nan, rng.normal(size=40)), rng.uniform(0.3, 1, 40)
    kernel = (
        0.2 * np.exp(-lag / 3)
        + 0.1 * np.exp(-lag / 24)
        + np.exp(-lag / 300) * (0.3 + 0.4 * np.cos(np.pi * lag / 6))
        + 30
    )
    for time, (mean, variance) in enumerate(zip(*Persistence((0.2, 0.1, 0.3), 0.4).smooth(values, noise), strict=True)):
        used = np.isfinite(values) & (np.arange(40) != time)
        weights = np.linalg.solve(kernel[np.ix_(used, used)] + np.diag(noise[used]), kernel[used, time])
        assert (mean, variance) == pytest.approx(
            (weights @ values[used], kernel[time, time] - weights @ kernel[used, time])
        )
