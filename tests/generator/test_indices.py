"""The indices of a record against xclim, and a generator's long-run values against known truth."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import daily_network
from thermoscape import Cancelled, InputError
from thermoscape.generator import INDICES, DailyGenerator, observed_index, return_levels, yearly_index
from thermoscape.generator.indices import patches
from thermoscape.spatial import Box, Grid, Sites

ALL = list(INDICES)
BETWEEN = Sites([-105.3, -104.6], [39.2, 38.7], [1800, 2200], ids=["a", "b"])


@pytest.fixture(scope="module")
def climates():
    """From polar to tropical, on both sides of the equator, read to whole degrees so that there are ties."""
    time, rng = pd.date_range("1999-01-01", "2005-12-31"), np.random.default_rng(0)
    lat, mean = np.repeat([40.0, -40.0], 6), np.tile([-16.0, -4, 4, 10, 18, 30], 2)
    season = -np.sign(lat)[:, None] * 11 * np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365)
    middle = mean[:, None] + season + rng.normal(0, 4, season.shape)
    variables = {
        name: (("station", "time"), (middle + offset).round(), {"units": "degC"})
        for name, offset in (("tmin", -5.3), ("tmax", 5.3))
    }
    coords = {"station": list("abcdefghijkl"), "lat": ("station", lat), "lon": ("station", 0 * lat), "time": time}
    return xr.Dataset(variables, coords)


def by_xclim(name, data, threshold, south):
    from xclim import indices

    freq, midsummer = ("YS-JUL", "01-01") if south else ("YS", "07-01")
    tavg = ((data["tmin"] + data["tmax"]) / 2).assign_attrs(units="degC")
    function, series, options = {
        "frost_days": (indices.frost_days, data["tmin"], {}),
        "hot_days": (indices.tx_days_above, data["tmax"], {"thresh": "30 degC"}),
        "tropical_nights": (indices.tn_days_above, data["tmin"], {}),
        "growing_degree_days": (indices.growing_degree_days, tavg, {}),
        "heating_degree_days": (indices.heating_degree_days, tavg, {}),
        "last_spring_frost": (indices.last_spring_frost, data["tmin"], {"before_date": midsummer}),
        "growing_season_length": (indices.growing_season_length, tavg, {"mid_date": midsummer}),
        "longest_hot_spell": (indices.hot_spell_max_length, data["tmax"], {}),
        "hottest_day": (indices.tx_max, data["tmax"], {}),
        "coldest_night": (indices.tn_min, data["tmin"], {}),
    }[name]
    options |= {} if threshold is None else {"thresh": f"{threshold} degC"}
    return function(series, freq=freq, **options).transpose("station", "time").to_numpy()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("south", [False, True])
@pytest.mark.parametrize(
    ("name", "threshold"), [*((name, None) for name in ALL), ("hot_days", 12), ("growing_season_length", 10)]
)
def test_yearly_values_are_xclims(climates, name, threshold, south):
    stations = {"station": (climates["lat"] < 0) == south}
    whole_years = {"time": slice("1999-07", "2005-06") if south else slice("1999", "2004")}
    expected = by_xclim(name, climates.sel(stations).sel(whole_years), threshold, south)
    found = yearly_index(climates, name, threshold=threshold).sel(stations).sel(year=slice(1999, 2004))
    if name == "last_spring_frost" and south:
        # We count on into January, so that dates can be averaged.
        found = found.where(~(found > 365 + (found["year"] % 4 == 0)), 1)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_fahrenheit_and_a_simulated_grid_are_read_as_they_are(climates, default):
    fahrenheit = xr.Dataset({name: (climates[name] * 1.8 + 32).assign_attrs(units="degF") for name in climates})
    np.testing.assert_allclose(*(yearly_index(data, "heating_degree_days") for data in (fahrenheit, climates)))
    days = default.simulate(Grid(Box(-106, 38, -104, 40), 90), start="2030-01-01", end="2031-12-31", members=2)
    frost = yearly_index(days, "frost_days")
    assert (frost.dims, frost.attrs["synthetic"]) == (("member", "year", "lat", "lon"), "true")
    np.testing.assert_array_equal(frost, (days["tmin"] < 0).groupby("time.year").sum().transpose(*frost.dims))


def test_gaps_neither_lower_a_count_nor_cut_a_spell(climates):
    hot = climates.isel(station=[0]).map(lambda array: xr.full_like(array, 35))
    gappy = hot.where(hot["time"].dt.day % 7 != 1).drop_sel(time="2001-03-10")
    for name in ("hot_days", "longest_hot_spell"):
        np.testing.assert_array_equal(yearly_index(gappy, name)[0], [365, 366, np.nan, 365, 365, 366, 365])


def test_places_without_frost_or_a_season_say_so(climates):
    frost, season = observed_index(climates, "last_spring_frost"), observed_index(climates, "growing_season_length")
    assert list(frost["station"][frost.isnull()]) == ["f", "l"]
    assert "no frost at f, l" in frost.attrs["notes"]
    assert "into midsummer at a, b, g, h" in frost.attrs["notes"]
    assert "no growing season at a, g" in season.attrs["notes"]
    assert float(frost.sel(station="j") - frost.sel(station="d")) == pytest.approx(182, abs=10)


def test_readings_on_the_threshold_are_reported(climates):
    ties = float((climates["tmin"] == 0).mean() * 365)
    assert f"about {ties:.0f} a year fall exactly on" in observed_index(climates, "frost_days").attrs["notes"]
    assert "exactly on" not in observed_index(climates, "frost_days", threshold=0.5).attrs["notes"]


def test_observed_values_say_which_years_they_stand_for():
    data = daily_network(stations=3, years=50, missing=0.01)
    year = data["time"].dt.year
    data = data.where(year >= xr.DataArray([2000, 2038, 2045], dims="station"))
    dots = observed_index(data, "frost_days")
    np.testing.assert_array_equal(dots["years"], [50, 12, 5])
    np.testing.assert_array_equal(dots["middle_year"], [2024.5, 2043.5, np.nan])
    assert "no value: 0002." in dots.attrs["notes"]
    assert "later climate: 0001." in dots.attrs["notes"]
    recent = observed_index(data, "frost_days", period=(2045, 2049))
    np.testing.assert_allclose(recent, (data["tmin"] < 0).sel(time=slice("2045", None)).sum("time") / 5, rtol=0.03)


@pytest.fixture(scope="module", params=[39, -39])
def truth(request):
    """A generator fitted to 15 years, and 100 further years of the same climate."""
    data = daily_network(stations=8, years=115, centre=(-105, request.param), missing=0.01)
    seen = data.sel(time=slice("2000", "2014"))
    return DailyGenerator().fit(seen), seen, data.sel(time=slice("2015", None))


def test_intervals_hold_the_true_long_run_values(truth):
    generator, _, unseen = truth
    result, held, errors = generator.index(ALL), [], []
    for name in ALL:
        true = observed_index(unseen, name).to_numpy()
        varies = result[f"{name}_sd"].to_numpy() > 0.3
        held += list(((result[f"{name}_lower"] <= true) & (true <= result[f"{name}_upper"]))[varies])
        errors += list(((result[name] - true) / result[f"{name}_sd"])[varies])
    assert np.mean(held) > 0.8
    assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1.3


def test_the_dots_of_return_levels_are_those_of_the_extremes_chart(truth):
    generator, seen, _ = truth
    chart = return_levels(generator, seen, "0003", members=1)["observed"].sel(period=20)
    dots = [observed_index(seen, name).sel(station="0003") for name in ("hottest_day", "coldest_night")]
    np.testing.assert_allclose(dots, chart, atol=1e-3)


def test_the_long_run_value_is_that_of_a_long_simulation(generator):
    days = generator.simulate(BETWEEN, start="2000-01-01", end="2099-12-31").isel(member=0, drop=True)
    result = generator.index(ALL, BETWEEN, period=(2007, 2007))
    chance = generator.index(ALL, BETWEEN, seed=1, period=(2007, 2007)) - result
    for name in ALL:
        simulated = observed_index(days, name)
        yearly_sd = yearly_index(days, name).std("year")
        assert (abs(result[name] - simulated) <= 0.6 * yearly_sd + 0.1).all(), name
        assert (abs(chance[name]) <= 0.8 * yearly_sd + 0.1).all(), name


def test_values_stand_for_the_chosen_years_of_a_drifting_record():
    data = daily_network(stations=5, years=30, missing=0)
    data += 0.1 * (data["time"].dt.year - 2015)
    generator = DailyGenerator().fit(data)
    for period in (None, (2000, 2009), (2020, 2029)):
        mapped = generator.index("heating_degree_days", period=period, years=20)
        dots = observed_index(data, "heating_degree_days", period=period)
        assert mapped.attrs["period"] == dots.attrs["period"]
        # The decades differ from the whole by about 250.
        assert abs((mapped["heating_degree_days"] - dots).mean()) < 80


def test_each_side_of_the_equator_has_its_own_year():
    north, south = (daily_network(6, 6, centre=(30, lat), seed=seed) for lat, seed in ((8, 1), (-8, 2)))
    data = xr.concat([north, south.assign_coords(station=list("abcdef"))], "station")
    generator = DailyGenerator().fit(data)
    for sites in (None, generator.stations_):
        result = generator.index("last_spring_frost", sites, years=20)
        np.testing.assert_array_equal(result["last_spring_frost"] > 182.5, data["lat"] < 0)
        assert "July to June" in result.attrs["notes"]


def test_intervals_widen_away_from_the_stations_and_notes_say_why(default):
    station = default.stations_[0]
    sites = Sites([station.lon[0], -104.9, -90], [station.lat[0], 39.1, 39], [station.elevation[0], 4800, 2000])
    result = default.index("coldest_night", sites, years=40)
    sd = result["coldest_night_sd"].to_numpy()
    assert sd[0] < sd[1:].min()
    assert "above the highest station" in result.attrs["notes"]
    assert "far from every station" in result.attrs["notes"]


def test_the_fits_warnings_are_repeated(default):
    assert "too short to check" in default.index("hot_days", years=10).attrs["notes"]
    data = daily_network(stations=5, years=30, missing=0)
    data["tmax"] += 12 * (data["time"].dt.day_of_year == 200) * (data["time"].dt.year % 2)
    data += 2 * (data["time"].dt.year % 2)
    notes = DailyGenerator(paper=True).fit(data).index("hot_days", years=10).attrs["notes"]
    assert "Distrust" in notes
    assert "as published" in notes


def test_a_kept_sample_and_any_chunking_give_the_streamed_result(default, monkeypatch):
    grid, sizes = Grid(Box(-106, 38, -104, 40), 40), {"years": 10, "members": 6, "seed": 3}
    options = {"threshold": 20, "warming": {"tmin": 3, "tmax": 1}, "level": 0.8}
    streamed = default.index("hot_days", grid, **sizes, **options)
    xr.testing.assert_identical(default.index_sample(grid, **sizes).index("hot_days", **options), streamed)
    monkeypatch.setattr(patches, "_SITE_YEARS_SIMULATED_AT_ONCE", 70)
    xr.testing.assert_allclose(default.index("hot_days", grid, **sizes, **options), streamed, atol=0.3)


@pytest.fixture(scope="module")
def sample(default):
    return default.index_sample(BETWEEN, years=12, members=10)


@given(st.sampled_from(ALL), st.floats(-20, 20), st.floats(0.05, 0.99))
def test_intervals_surround_the_value_within_what_is_possible(sample, name, warming, level):
    value, sd, lower, upper = sample.index(name, warming=warming, level=level).dropna("station").values()
    least, most = INDICES[name].bounds
    assert ((least <= lower) & (lower <= value) & (value <= upper) & (upper <= most) & (sd >= 0)).all()


def test_warming_moves_extremes_by_as_much_and_counts_as_a_threshold_would(sample):
    warmer = sample.index("hottest_day", warming=2)
    np.testing.assert_allclose(warmer["hottest_day"] - sample.index("hottest_day")["hottest_day"], 2, atol=1e-3)
    assert warmer.attrs["scenario"] == "+2 °C"
    shifted, lowered = sample.index("frost_days", warming=2.005), sample.index("frost_days", threshold=-2.005)
    np.testing.assert_array_equal(shifted["frost_days"], lowered["frost_days"])
    tropical = sample.index("last_spring_frost", warming=20)
    assert tropical.to_array().isnull().all()
    assert "no frost at a, b" in tropical.attrs["notes"]


def test_the_work_can_be_cancelled(default, sample):
    def cancel(fraction, step):
        raise Cancelled

    for source in (default, sample):
        with pytest.raises(Cancelled):
            source.index("frost_days", progress=cancel)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("snow", {}, "one of frost_days"),
        ([], {}, "at least one"),
        ("hottest_day", {"threshold": 30}, "has no threshold"),
        ("hot_days", {"threshold": 95}, "in °C"),
        (["hot_days", "frost_days"], {"threshold": 3}, "cannot serve"),
        ("hot_days", {"period": (2050, 2060)}, "within the record's years, 2000–2007"),
        ("hot_days", {"period": 2003}, "a first and a last year"),
        ("hot_days", {"years": 3}, "10 or more"),
        ("hot_days", {"level": 90}, "between 0 and 1"),
    ],
)
def test_bad_settings_are_named(default, name, options, message):
    with pytest.raises(InputError, match=message):
        default.index(name, **options)


def test_data_of_another_kind_is_named(climates):
    with pytest.raises(InputError, match="needs daily tmin and tmax; this data has tmax"):
        yearly_index(climates[["tmax"]], "growing_degree_days")
    with pytest.raises(InputError, match="this data is monthly"):
        yearly_index(climates.resample(time="MS").mean(), "frost_days")
