import gstools
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pykrige.ok import OrdinaryKriging
from scipy import optimize, stats

from tests.networks import apart, scatter
from thermoscape import InputError
from thermoscape.spatial import Box, Grid, Kriging, Matern, Sites, empirical_variogram


def oracle(matern):
    # GSTools scales distance by √ν where we use √(2ν).
    return gstools.Matern(
        latlon=True,
        geo_scale=6371.0,
        var=matern.variance,
        len_scale=matern.range_km / np.sqrt(2),
        nu=matern.smoothness,
        nugget=matern.nugget,
    )


def drawn(count=60, truth=Matern(2, 120, 1.0, 0.3), seed=0):  # noqa: B008
    rng = np.random.default_rng(seed)
    coords = scatter(count, rng)
    covariance = oracle(truth).cov_yadrenko(apart(coords)) + truth.nugget * np.eye(count)
    values = rng.multivariate_normal(20 - 0.005 * coords["elevation"][1], covariance)
    return xr.DataArray(values, coords, "station", attrs={"units": "degC"})


@pytest.mark.parametrize("smoothness", [0.3, 0.5, 1.37, 4.0])
@pytest.mark.parametrize("kind", ["simple", "ordinary", "universal"])
def test_agrees_with_gstools(kind, smoothness):
    field, matern = drawn(), Matern(2.0, 90.0, smoothness, 0.25)
    # More sites than one chunk holds.
    sites = Sites.of(xr.Dataset(coords=scatter(2000, np.random.default_rng(1))))
    known, options, at = (oracle(matern), (field["lat"], field["lon"]), field.to_numpy()), {}, {}
    if kind == "simple":
        options, peer = {"mean": 12.0}, gstools.krige.Simple(*known, mean=12.0)
    elif kind == "ordinary":
        peer = gstools.krige.Ordinary(*known)
    else:
        options, at = {"drift": ["elevation"]}, {"ext_drift": sites.elevation}
        peer = gstools.krige.ExtDrift(*known, ext_drift=field["elevation"].to_numpy())
    mean, variance = peer((sites.lat, sites.lon), **at)
    ours = Kriging(matern, **options).fit(field).predict(sites)
    np.testing.assert_allclose(ours["estimate"], mean, atol=1e-6, rtol=0)
    np.testing.assert_allclose(ours["sd"], np.sqrt(variance), atol=1e-6, rtol=0)


def test_agrees_with_pykrige_on_a_grid():
    field, grid = drawn(), Grid(Box(-107, 37, -103, 41), 25)

    def variogram(parameters, degrees):
        return 0.2 + 1.5 * (1 - np.exp(-2 * 6371 * np.sin(np.radians(degrees) / 2) / 100))

    peer = OrdinaryKriging(field["lon"], field["lat"], field, "custom", [], variogram, coordinates_type="geographic")
    mean, variance = peer.execute("grid", grid.lon_axis, grid.lat_axis)
    ours = Kriging(Matern(1.5, 100, 0.5, 0.2)).fit(field).predict(grid)
    assert ours["estimate"].dims == ("lat", "lon")
    assert ours["estimate"].attrs["units"] == "degC"
    np.testing.assert_allclose(ours["estimate"], mean, atol=1e-6, rtol=0)
    np.testing.assert_allclose(ours["sd"] ** 2, variance, atol=1e-6, rtol=0)


@pytest.mark.parametrize("options", [{"mean": 10.0}, {}, {"drift": ["lon", "lat", "elevation"]}])
def test_leave_one_out_equals_refitting(options):
    field, matern = drawn(20), Matern(2, 100, 0.8, 0.2)
    closed = Kriging(matern, **options).fit(field).leave_one_out()
    for k in range(20):
        slow = Kriging(matern, **options).fit(field.drop_isel(station=k)).predict(Sites.of(field)[k])
        assert closed["estimate"][k] == pytest.approx(slow["estimate"].item(), abs=1e-7)
        assert closed["sd"][k] == pytest.approx(slow["sd"].item(), abs=1e-7)


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_the_fit_maximises_the_likelihood_written_out(method):
    field = drawn(70)
    design = np.column_stack([np.ones(70), field["elevation"] / 1000])
    distances, contrasts = (
        apart({key: (0, field[key].to_numpy()) for key in ("lon", "lat")}),
        np.linalg.svd(design)[0][:, 2:],
    )

    def cost(logs):
        matern = Matern(*np.exp(logs))
        covariance = oracle(matern).cov_yadrenko(distances) + matern.nugget * np.eye(70)
        if method == "reml":
            return -stats.multivariate_normal(cov=contrasts.T @ covariance @ contrasts).logpdf(
                field.to_numpy() @ contrasts
            )
        solved = np.linalg.solve(covariance, design)
        mean = design @ np.linalg.solve(design.T @ solved, solved.T @ field.to_numpy())
        return -stats.multivariate_normal(mean, covariance).logpdf(field)

    fitted = Kriging(drift=["elevation"], method=method).fit(field).covariance_
    bounds = np.log([(0.01, 50), (5, 2000), (0.2, 5), (1e-4, 5)])
    best = optimize.minimize(cost, np.log([2, 120, 1, 0.3]), bounds=bounds)
    assert cost(np.log(list(vars(fitted).values()))) < best.fun + 0.01


def test_fitted_intervals_cover_hidden_stations():
    covered = []
    for seed in range(12):
        field = drawn(160, seed=seed)
        predicted = Kriging(drift=["elevation"]).fit(field[:100]).predict(Sites.of(field[100:]))
        covered += list(abs(predicted["estimate"] - field[100:]) < 1.645 * predicted["sd"])
    assert 0.86 < np.mean(covered) < 0.93


@given(shift=st.floats(-180, 180), offset=st.floats(-50, 50))
def test_nothing_depends_on_the_longitude_or_the_level(shift, offset):
    field = drawn(15)
    moved = (field + offset).assign_coords(lon=field["lon"] + 105 + shift)
    before, after = (
        Kriging(Matern(2, 100, 1.2, 0.1), drift=["lon"]).fit(one).leave_one_out() for one in (field, moved)
    )
    np.testing.assert_allclose(after["estimate"] - offset, before["estimate"], atol=1e-6)
    np.testing.assert_allclose(after["sd"], before["sd"], atol=1e-6)


def test_awkward_fields():
    field = drawn(12)
    twins = field.assign_coords(
        {key: field[key].copy(data=field[key].to_numpy()[[0, *range(11)]]) for key in ("lon", "lat")}
    )
    with pytest.raises(InputError, match=r"station 0001.*nugget"):
        Kriging(Matern(1, 100)).fit(twins)
    assert np.isfinite(Kriging().fit(twins).leave_one_out()["sd"]).all()
    np.testing.assert_allclose(Kriging().fit(field * 0 + 3).predict(Sites(0, 0))["estimate"], 3)
    with pytest.raises(InputError, match="one height"):
        Kriging(drift=["elevation"]).fit(field.assign_coords(elevation=field["elevation"] * 0))


def test_the_variogram_agrees_with_gstools():
    field, edges = drawn(), np.linspace(0, 400, 9)
    _, expected, pairs = gstools.vario_estimate(
        (field["lat"], field["lon"]), field.to_numpy(), edges / 6371, latlon=True, return_counts=True
    )
    ours = empirical_variogram(field, edges)
    np.testing.assert_allclose(ours["semivariance"], expected, rtol=1e-9)
    np.testing.assert_array_equal(ours["pairs"], pairs)
