import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import linalg, stats

from tests.networks import daily_network
from thermoscape import Cancelled, InputError
from thermoscape.generator import DailyGenerator, finishing, simulation
from thermoscape.generator.anomalies.dynamics import local_lags, stationary_covariances
from thermoscape.spatial import Box, Grid, Sites

POINTS = Sites([-105.3, -104.6], [39.1, 38.5], [1000, 2000], ids=["low", "high"])


def test_every_day_is_filled_and_a_seed_fixes_the_result(generator):
    first = generator.simulate(seed=5)
    assert first["tmin"].dims == ("member", "station", "time")
    assert first["tmin"].shape == (1, 14, 2922)
    assert np.isfinite(first.sel(time="2004-02-29").to_dataarray()).all()
    assert (first.attrs["seed"], first.attrs["synthetic"]) == (5, "true")
    xr.testing.assert_identical(first, generator.simulate(seed=5))
    xr.testing.assert_allclose(first, generator.simulate(seed=5, members=7).isel(member=[0]), atol=1e-3)
    assert abs(first - generator.simulate(seed=6))["tmax"].mean() > 1


def test_simulated_weather_is_gaussian_with_the_fitted_covariance(paper):
    """Eq. 1 is undone with the kriged coefficients, which leaves W."""
    days = paper.simulate(POINTS, start="2003-07-09", end="2003-07-10", members=4000)
    weather = {}
    for name, other in (("tmin", "tmax"), ("tmax", "tmin")):
        own, cross = (paper.coefficient(lag, POINTS, name)["estimate"] for lag in ("lag_own", "lag_other"))
        weather[name] = (
            days[name].isel(time=1) - own * days[name].isel(time=0) - cross * days[other].isel(time=0)
        ).to_numpy()
    np.testing.assert_allclose(weather["tmax"].std(axis=0), paper.local_sd(POINTS, "2003-07-10"), rtol=0.04)
    for name in weather:
        expected = paper.correlation(POINTS[0], POINTS[1], "2003-07-10", "tmax", name).item()
        assert np.corrcoef(weather["tmax"][:, 0], weather[name][:, 1])[0, 1] == pytest.approx(expected, abs=0.04)
    assert abs(stats.kurtosis(weather["tmax"][:, 0])) < 0.3


def test_the_default_reproduces_the_truth_where_there_is_no_station(default):
    simulated = default.simulate(POINTS, members=10)
    np.testing.assert_allclose(simulated["tmax"].mean(["member", "time"]), 24 - 0.006 * POINTS.elevation, atol=0.3)
    np.testing.assert_allclose(
        simulated["tmax"].std("member", ddof=1).mean("time") / 0.973, np.sqrt(5 / 0.64), rtol=0.08
    )


def test_a_grid_and_a_list_of_its_cells_see_the_same_weather(generator):
    grid, period = Grid(Box(-107, 37, -103, 41), 22), {"start": "2030-01-01", "end": "2030-01-20"}
    on_grid = generator.simulate(grid, **period)["tmax"]
    assert on_grid.dims == ("member", "time", "lat", "lon")
    listed = generator.simulate(Sites(grid.lon, grid.lat), **period)["tmax"]
    np.testing.assert_allclose(on_grid[0].to_numpy().reshape(20, -1), listed[0].T, atol=1e-4)


@pytest.mark.parametrize("sites", [None, POINTS])
def test_long_runs_carry_their_state_across_segments(generator, sites, monkeypatch):
    monkeypatch.setattr(simulation, "_DAYS_AT_ONCE", 40)
    days = generator.simulate(sites, start="2001-01-01", end="2001-01-12", members=500)["tmax"][:, 0]
    assert xr.corr(days.isel(time=9), days.isel(time=10)) == pytest.approx(0.6, abs=0.12)
    monkeypatch.undo()
    whole = generator.simulate(sites, start="2001-01-01", end="2001-01-12", members=3)["tmax"][:, 0]
    xr.testing.assert_allclose(days[:3], whole, atol=2e-3)


@pytest.mark.parametrize("sites", [None, POINTS])
def test_a_date_has_one_weather_whatever_the_period(generator, sites):
    long = generator.simulate(sites, start="2028-06-01", end="2031-12-31", members=2)
    short = generator.simulate(sites, start="2030-12-20", end="2031-01-10", members=2)
    xr.testing.assert_allclose(short, long.sel(time=short["time"]), atol=0.01)


def test_other_years_have_other_weather(generator):
    soon, late = (generator.simulate(start=f"{year}-01-01", end=f"{year}-12-31")["tmax"] for year in (2030, 2090))
    changes = [year.diff("time").to_numpy().ravel() for year in (soon, late)]
    assert abs(np.corrcoef(*changes)[0, 1]) < 0.15


def test_a_place_has_one_weather_whatever_the_other_sites(generator):
    period = {"end": "2000-03-01", "members": 3}
    both, alone = (generator.simulate(sites, **period) for sites in (POINTS, POINTS[1]))
    xr.testing.assert_allclose(alone, both.isel(station=[1]), atol=1e-3)
    xr.testing.assert_allclose(
        generator.simulate(generator.stations_[[5, 2]], **period),
        generator.simulate(**period).isel(station=[5, 2]),
        atol=0.01,
    )


def test_sites_that_are_simulated_apart_do_not_share_their_noise(paper):
    """100 m apart they share all else, so the difference has twice the nugget's variance, carried by the lag."""
    first, second = (Sites(lon, 39.1, 1000) for lon in (-105.3, -105.301))
    difference = paper.simulate(first)["tmax"].to_numpy() - paper.simulate(second)["tmax"].to_numpy()
    nugget = paper.nugget(first, "2001-07-01").item()
    assert difference.std() == pytest.approx(np.sqrt(2 / 0.64) * nugget, rel=0.1)


def test_tmax_stays_above_tmin_without_shifting_the_means(monkeypatch):
    generator = DailyGenerator().fit(daily_network(daily_range=3.0))
    ordered = generator.simulate(members=10)
    monkeypatch.setattr(finishing, "keep_ordered", lambda values, *_: values)
    free = generator.simulate(members=10)
    assert (free["tmax"] < free["tmin"]).mean() > 0.02
    assert (ordered["tmax"] > ordered["tmin"]).all()
    assert abs((ordered - free).mean().to_dataarray()).max() < 0.01


@given(arrays(float, (2, 2, 5), elements=st.floats(-3, 3)))
def test_any_lags_are_made_stable(lags):
    own, other = local_lags({"lag_own": lags[0], "lag_other": lags[1]})
    matrices = np.array([[own[0], other[0]], [other[1], own[1]]], dtype=float).transpose(2, 0, 1)
    assert np.abs(np.linalg.eigvals(matrices)).max() < 0.99


def test_the_stationary_covariance_solves_the_lyapunov_equation():
    transition, innovation = np.array([[0.9, 0.3], [-0.1, 0.7]]), np.array([[1, 0.4], [0.4, 2]])
    np.testing.assert_allclose(
        stationary_covariances(transition, innovation),
        linalg.solve_discrete_lyapunov(transition, innovation),
        rtol=2e-3,
    )


def test_the_drift_stops_at_the_end_of_the_record(network):
    warming = DailyGenerator().fit(network + 0.5 * (network["time"].dt.year - 2000))
    years = ({"start": f"{year}-01-01", "end": f"{year + 99}-12-31"} for year in (2009, 2501))
    soon, late = (warming.simulate(**period)["tmax"].mean() for period in years)
    assert late == pytest.approx(soon.item(), abs=0.1)
    normals = warming._model.normals
    means = normals.mean(warming.stations_, np.array(["2009-07-01", "2501-07-01"], dtype="datetime64[D]"))
    np.testing.assert_allclose(means[1], means[0], atol=1e-3)


def test_progress_rises_to_one_and_can_cancel(default, network):
    for work in (
        lambda report: DailyGenerator().fit(network, progress=report),
        lambda report: default.simulate(POINTS, members=12, progress=report),
    ):
        seen = []
        work(lambda fraction, step, seen=seen: seen.append(fraction))
        assert seen == sorted(seen)
        assert seen[-1] == 1

        def stop(fraction, step):
            if fraction > 0.3:
                raise Cancelled

        with pytest.raises(Cancelled):
            work(stop)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2005-01-01", "end": "2004-01-01"}, "before the start"),
        ({"start": "01/02/2003"}, "YYYY-MM-DD"),
        ({"members": 0}, "members"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings(default, options, message):
    with pytest.raises(InputError, match=message):
        default.simulate(**options)
