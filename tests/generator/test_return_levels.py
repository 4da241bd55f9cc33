import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.networks import daily_network
from thermoscape.generator import DailyGenerator, return_levels
from thermoscape.generator.checks.gev import Gev, network_interval, return_level, strays
from thermoscape.runtime.errors import InputError

PERIODS = np.array([2.0, 20.0])


@pytest.mark.parametrize("shape", [-0.15, 0.0, 0.2, 0.5])
def test_a_long_record_gives_the_true_levels(shape):
    truth = stats.genextreme(shape, loc=35, scale=1.5)
    maxima = truth.ppf((np.arange(20_000) + 0.5) / 20_000)
    np.testing.assert_allclose(return_level(maxima, [2, 20, 100]), truth.ppf([0.5, 0.95, 0.99]), atol=0.01)


def test_the_fit_has_the_l_moments_of_the_sample():
    maxima = stats.genextreme(0.2, 35, 1.5).rvs(40, random_state=0)
    gev = Gev.fit(maxima)
    quantiles = stats.genextreme(gev.shape, gev.location, gev.scale).ppf((np.arange(50_000) + 0.5) / 50_000)
    np.testing.assert_allclose(stats.lmoment(quantiles, [1, 2, 3]), stats.lmoment(maxima, [1, 2, 3]), atol=1e-3)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(-400, 500), min_size=10, max_size=40), st.floats(-20, 20))
def test_levels_rise_with_the_period_follow_a_shift_and_ignore_gaps(tenths, shift):
    maxima = np.array(tenths) / 10
    levels = return_level(maxima, [2, 20, 100])
    assert (np.diff(levels) >= 0).all()
    with_gaps = np.insert(maxima[::-1] + shift, [0, 5], np.nan)
    np.testing.assert_allclose(return_level(with_gaps, [2, 20, 100]), levels + shift, atol=1e-6)


def test_each_series_is_fitted_alone_and_short_ones_not_at_all():
    maxima = np.random.default_rng(0).normal(30, 2, (3, 15))
    maxima[1, 9:] = maxima[2] = np.nan
    np.testing.assert_allclose(return_level(maxima, axis=1), [return_level(maxima[0]), np.nan, np.nan])
    with pytest.raises(InputError, match="longer than one year"):
        return_level(maxima, 1)


@pytest.mark.parametrize(("years", "stations"), [(12, 1), (40, 1), (25, 6)])
def test_90_percent_intervals_hold_the_truth_about_that_often(years, stations):
    rng, truth, held = np.random.default_rng(0), stats.genextreme(0.2), []
    levels = truth.ppf(1 - 1 / PERIODS)
    shared = 0.8 * rng.normal(size=(300, years, 1)) + 0.6 * rng.normal(size=(300, years, stations))
    for maxima in truth.ppf(stats.norm.cdf(shared)):
        lower, upper = network_interval(maxima, PERIODS, 0.9)
        held.append((lower < levels) & (levels < upper))
    np.testing.assert_allclose(np.mean(held, axis=0), 0.9, atol=0.05)


def test_a_record_heat_wave_is_no_stray_but_a_reading_in_fahrenheit_is():
    maxima = np.append(np.random.default_rng(0).normal(38, 1.5, 30), [49.6, 100.0, np.nan])
    assert np.flatnonzero(strays(maxima)).tolist() == [31]


@pytest.fixture(scope="module", params=[39, -39], ids=["north", "south"])
def fitted(request):
    data = daily_network(stations=4, years=30, centre=(-70, request.param), missing=0.02)
    return DailyGenerator().fit(data), data


def test_observed_levels_come_from_whole_summers_and_winters(fitted):
    generator, data = fitted
    station = data.sel(station="0002").to_dataframe()
    levels = return_levels(generator, data, "Site 2", members=1)
    calendar, from_july = station.index.year, station.index.year + (station.index.month > 6)
    summers, winters = (calendar, from_july) if data["lat"][0] > 0 else (from_july, calendar)
    for extreme, series, years, sign in (
        ("hottest day", station["tmax"], summers, 1),
        ("coldest night", station["tmin"], winters, -1),
    ):
        by_year = (sign * series).groupby(years)
        expected = sign * return_level(by_year.max()[by_year.count() > 300], levels["period"])
        np.testing.assert_allclose(levels["observed"].sel(extreme=extreme), expected, atol=1e-4)


def test_a_model_that_suits_its_network_has_its_levels(fitted):
    levels = return_levels(*fitted)
    assert abs(levels["simulated"] - levels["observed"]).sel(period=20).max() < 1
    for source in ("observed", "simulated"):
        assert ((levels[f"{source}_lower"] < levels[source]) & (levels[source] < levels[f"{source}_upper"])).all()
    assert "they are a guess" in levels.attrs["notes"]


def test_a_stray_value_is_left_out_by_name(fitted):
    generator, data = fitted
    spoilt = data.copy(deep=True)
    spoilt["tmax"][1, 4000] = 58.0
    clean, levels = (return_levels(generator, one, "0001", members=1) for one in (data, spoilt))
    assert "58.0 °C at 0001" in levels.attrs["notes"]
    np.testing.assert_allclose(levels["observed"].sel(period=20), clean["observed"].sel(period=20), atol=0.5)


def test_a_year_without_its_summer_has_no_hottest_day(fitted):
    generator, data = fitted
    midsummer = 7 if data["lat"][0] > 0 else 1
    levels = return_levels(generator, data.where(data["time"].dt.month != midsummer), members=1)
    assert levels["observed"].sel(extreme="hottest day").isnull().all()
    assert levels["observed"].sel(extreme="coldest night").notnull().all()


def test_a_short_record_has_no_levels_and_says_why(default, network):
    levels = return_levels(default, network)
    assert levels.to_array().isnull().all()
    assert "needs 10 complete years" in levels.attrs["notes"]


def test_data_of_other_stations_is_refused(default, network):
    with pytest.raises(InputError, match="none of these stations of the generator: 0003"):
        return_levels(default, network.isel(station=[0, 1]), "0003")
