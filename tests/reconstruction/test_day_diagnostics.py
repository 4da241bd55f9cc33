import numpy as np
import pandas as pd
import pytest

from tests.networks import apart, daily_network
from thermoscape import InputError
from thermoscape.reconstruction import (
    DailyReconstructor,
    daily_summary,
    day_variogram,
    elevation_profile,
    notable_days,
    recovered,
    recovery_scores,
    reports,
)

HOT, COLD, INVERTED, SILENT, ORDINARY = "2001-07-20", "2002-01-10", "2002-11-05", "2001-03-03", "2001-05-05"


@pytest.fixture(scope="module")
def data():
    """With a hot day, a cold one, a night that warms by 8 °C per km, and a day with no report."""
    data = daily_network(16, 3)
    km = (data["elevation"] - data["elevation"].mean()) / 1000
    for name in ("tmin", "tmax"):
        data[name].loc[{"time": HOT}] += 14
        data[name].loc[{"time": COLD}] -= 14
        data[name].loc[{"time": INVERTED}] += 14 * km
        data[name].loc[{"time": SILENT}] = np.nan
    return data


@pytest.fixture(scope="module")
def fitted(data):
    return DailyReconstructor().fit(data)


def test_reports_are_the_days_values_and_their_anomalies_have_no_season_or_height(data, fitted):
    day = reports(fitted, ORDINARY, "tmin")
    np.testing.assert_allclose(day["tmin"], data["tmin"].sel(time=ORDINARY), atol=1e-5)
    normal = 10 - 10 * np.cos(2 * np.pi * (pd.Timestamp(ORDINARY).day_of_year - 15) / 365) - 0.006 * data["elevation"]
    np.testing.assert_allclose(day["tmin_anomaly"], day["tmin"] - normal, atol=1.5)
    assert not day["is_late"].any()


def test_the_variogram_is_half_the_mean_squared_difference_of_anomalies(data, fitted):
    table, anomaly = day_variogram(fitted, ORDINARY), reports(fitted, ORDINARY)["tmax_anomaly"].to_numpy()
    first, second = np.triu_indices(len(anomaly), 1)
    km = apart({name: ("station", data[name].to_numpy()) for name in ("lon", "lat")})[first, second]
    halves = 0.5 * (anomaly[first] - anomaly[second])[np.argsort(km)] ** 2
    by_bin = np.split(halves[np.isfinite(halves)], np.cumsum(table["pairs"].to_numpy()))[:-1]
    np.testing.assert_allclose(table["semivariance"], [one.mean() for one in by_bin])
    np.testing.assert_allclose(table["model"], fitted.semivariance(ORDINARY, "tmax", table["distance"].to_numpy()))
    assert day_variogram(fitted, SILENT).sizes["distance"] == 0


def test_morning_observers_are_marked_and_do_not_swell_the_variogram(data, fitted):
    is_morning = data["station"].isin(["0002", "0005", "0009", "0012"])
    mixed = DailyReconstructor().fit(data.assign(tmax=data["tmax"].where(~is_morning, data["tmax"].shift(time=1))))
    day = reports(mixed, HOT)
    np.testing.assert_array_equal(day["is_late"], is_morning & day["tmax"].notnull())
    np.testing.assert_allclose(*(day_variogram(one, HOT)["semivariance"] for one in (mixed, fitted)), atol=1)


def test_the_lapse_rate_is_a_regression_on_height_and_position(data, fitted):
    profile = elevation_profile(fitted, INVERTED, "tmin")
    assert (profile["tmin"].isnull() == profile["tmin_estimate"].notnull()).all()
    design = np.column_stack([data["elevation"] / 1000, data["lon"], data["lat"], np.ones(16)])
    slope = np.linalg.lstsq(design, profile["tmin"].fillna(profile["tmin_estimate"]).to_numpy())[0][0]
    assert profile["lapse_rate"].item() == pytest.approx(-slope, abs=0.1)
    assert profile["lapse_rate"].item() == pytest.approx(-8, abs=2)
    assert profile["normal_lapse_rate"].item() == pytest.approx(6, abs=0.5)
    assert np.polyfit(data["elevation"] / 1000, profile["tmin_line"], 1)[0] == pytest.approx(
        -profile["lapse_rate"].item()
    )
    same_day = daily_summary(fitted, "tmin").sel(time=INVERTED)
    assert same_day["lapse_rate"].item() == pytest.approx(profile["lapse_rate"].item())


@pytest.mark.parametrize(
    ("kind", "date", "variable"), [("hottest", HOT, "tmax"), ("coldest", COLD, "tmin"), ("inverted", INVERTED, "tmin")]
)
def test_planted_days_head_their_lists(fitted, kind, date, variable):
    days = notable_days(fitted, kind, 5)
    assert (days.indexes["time"][0], days.attrs["variable"], days.sizes["time"]) == (pd.Timestamp(date), variable, 5)
    assert np.diff(np.sort(days["time"])).min() >= np.timedelta64(7, "D")


def test_a_day_is_not_hottest_because_only_the_lowest_station_reported(data):
    thin = data.copy(deep=True)
    thin["tmax"].loc[{"time": "2000-07-15"}] = np.where(data["elevation"] == data["elevation"].min(), 38.0, np.nan)
    assert thin["tmax"].mean("station").idxmax() == np.datetime64("2000-07-15")
    assert notable_days(DailyReconstructor().fit(thin), "hottest").indexes["time"][0] == pd.Timestamp(HOT)


def test_a_level_network_of_one_variable_has_a_coldest_day_and_no_lapse_rate(data):
    level = DailyReconstructor().fit(data[["tmax"]].assign_coords(elevation=data["elevation"] / 100))
    assert notable_days(level, "coldest").indexes["time"][0] == pd.Timestamp(COLD)
    assert notable_days(level, "inverted").sizes["time"] == 0
    assert elevation_profile(level, ORDINARY)["lapse_rate"].isnull()


def test_a_recovered_station_is_scored_on_reports_that_the_fit_never_saw(data, fitted):
    with pytest.raises(InputError, match="has seen station 0003"):
        recovered(fitted, data, "0003")
    without = DailyReconstructor().fit(data.drop_sel(station="0003"))
    result, truth = recovered(without, data, "0003"), data["tmax"].sel(station="0003").to_numpy()
    np.testing.assert_allclose(result["tmax_observed"], truth)
    np.testing.assert_array_equal(recovered(without, data + 5, "0003")["tmax"], result["tmax"])

    known, scores = np.isfinite(truth), recovery_scores(result)
    error = (result["tmax"].to_numpy() - truth)[known]
    inside = ((result["tmax_lower"] <= truth) & (truth <= result["tmax_upper"])).to_numpy()[known]
    expected = {
        "rmse": np.sqrt(np.mean(error**2)),
        "bias": error.mean(),
        "coverage": inside.mean(),
        "days": known.sum(),
    }
    assert {name: scores[name].item() for name in expected} == pytest.approx(expected)
    july = recovery_scores(result, by_month=True).sel(month=7)
    assert july["bias"].item() == pytest.approx(error[data["time.month"][known] == 7].mean())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fitted: reports(fitted, "1990-01-01"), "runs from 2000-01-01 to 2002-12-31"),
        (lambda fitted: reports(fitted, "yesterday"), "Expected a date"),
        (lambda fitted: day_variogram(fitted, ORDINARY, "prcp"), "has tmin"),
        (lambda fitted: notable_days(fitted, "wettest"), "one of hottest"),
    ],
)
def test_bad_arguments_are_named(fitted, call, message):
    with pytest.raises(InputError, match=message):
        call(fitted)
