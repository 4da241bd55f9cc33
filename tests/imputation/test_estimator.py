import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.networks import hourly_network
from thermoscape import Cancelled, InputError
from thermoscape.imputation import (
    HourlyImputer,
    corrected_record,
    daily_extremes,
    hour_table,
    score,
    statistics_by_hour,
)
from thermoscape.imputation.readings import rounding_of

WEEK = {"utc_offset": -7, "start": "2015-02-01", "end": "2015-02-07"}


def by_reading_day(series, hour, offset):
    return series.groupby((series.index + pd.Timedelta(hours=offset - hour)).ceil("D"))


@pytest.mark.parametrize(("hour", "offset"), [(17, -7), (24, -7), (7, 5.5), (0, 12)])
def test_a_day_runs_from_just_after_one_reading_to_the_next(truth, imputer, hour, offset):
    daily = daily_extremes(truth, hour, offset)
    expected = by_reading_day(truth["temperature"][0].to_pandas(), hour, offset).agg(["min", "max", "mean"])[1:-1]
    np.testing.assert_allclose(daily.sel(time=expected.index).to_dataarray()[:, 0].T, expected)
    result = imputer.impute(daily, hour, **WEEK | {"utc_offset": offset}, members=5)
    assert list(result.indexes["time"]) == list(pd.date_range("2015-02-01", periods=168, freq="h"))
    for member in result["temperature_members"][:, 0]:
        reached = by_reading_day(member.to_pandas(), hour, offset).agg(["min", "max"])[1:-1]
        np.testing.assert_allclose(reached, expected.loc[reached.index, ["min", "max"]], atol=1e-4)


def test_the_default_learns_the_site_and_is_not_overconfident(imputer, daily, truth):
    result = imputer.impute(daily, 17, utc_offset=-7, level=0.8, members=100)
    scored = score(result, truth)
    assert (
        scored["mse"]
        < 0.5 * score(imputer.predict(imputer.stations_[0]).assign_coords(station=["0000"]), truth)["error_variance"]
    )
    # These sites have none of the timing errors that the band allows for. Its width is tested on real ones.
    assert scored["coverage"] > 0.8
    assert result["ess"].median() > 250
    assert result["rhat"].quantile(0.99) < 1.1
    assert not result["at_odds"].any()
    # Members jump no more where two windows meet than elsewhere.
    jumps = (result["temperature_members"] - result["temperature"]).diff("time").std("member")
    assert jumps.max() < 2 * jumps.median()
    record, actual = corrected_record(result, 24), daily_extremes(truth, 24, -7)
    for name in ("tmin", "tmax", "tavg"):
        assert abs((record[name] - actual[name]).mean()) < 0.1
        inside = (record[f"{name}_lower"] - 1e-3 <= actual[name]) & (actual[name] <= record[f"{name}_upper"] + 1e-3)
        assert inside.mean() > 0.8
    ours, observed = statistics_by_hour(result), statistics_by_hour(truth, -7)
    assert abs(ours - observed).to_dataarray().max() < 0.2


def test_the_paper_preset_imputes_with_smooth_hmc(others, daily, truth):
    result = (
        HourlyImputer(paper=True, kernel="diurnal")
        .fit(others.sel(time=slice("2015-01-20", "2015-02-20")))
        .impute(daily, 17, **WEEK, members=20)
    )
    assert '"sampler": "smooth"' in result.attrs["settings"]
    assert score(result, truth)["mse"] < 1.5
    reached = corrected_record(result, 17)
    assert 0 < (daily["tmax"] - reached["tmax"]).mean() < 0.2


def test_a_seed_fixes_the_result_and_steps_agree(imputer, daily):
    first = imputer.impute(daily, 17, **WEEK, seed=3)
    xr.testing.assert_identical(first, imputer.impute(daily, 17, **WEEK, seed=3))
    assert not first["temperature"].equals(imputer.impute(daily, 17, **WEEK, seed=4)["temperature"])
    xr.testing.assert_allclose(
        imputer.impute(daily, 17, **WEEK, seed=3, step="3h")["temperature"], first["temperature"][:, ::3]
    )
    finer = imputer.impute(daily, 17, **WEEK, step="30min")["temperature"]
    assert finer.sizes["time"] == 336
    assert abs(finer - first["temperature"]).mean() < 0.3


def test_whole_fahrenheit_is_detected_and_allowed_for(imputer, daily):
    rounded = (((daily * 1.8 + 32).round() - 32) / 1.8).round(1)
    assert [rounding_of(data["tmax"].to_numpy()) for data in (daily, rounded, daily.round(), daily.round(1))] == [
        0,
        5 / 9,
        1,
        0.1,
    ]
    reached = corrected_record(imputer.impute(rounded, 17, **WEEK, members=200), 17, level=0.999)
    assert 0.2 < (reached["tmax_upper"] - rounded["tmax"]).max() <= 5 / 18 + 1e-4


def test_awkward_days(imputer, daily):
    normal = imputer.impute(daily, 17, **WEEK)
    daily["tmin"].loc[:, "2015-02-02"] = daily["tmax"].loc[:, "2015-02-02"] = np.nan
    daily["tmin"].loc[:, "2015-02-03"] = np.nan
    daily["tmin"].loc[:, "2015-02-04"] = daily["tmax"].loc[:, "2015-02-04"]
    daily["tmin"].loc[:, "2015-02-05"] = 40
    daily["tmax"].loc[:, "2015-02-07"] = 55
    result = imputer.impute(daily, 17, **WEEK)
    assert np.isfinite(result["temperature_sd"]).all()
    assert (
        result["temperature_sd"].sel(time="2015-02-02").mean() > normal["temperature_sd"].sel(time="2015-02-02").mean()
    )
    np.testing.assert_allclose(
        result["temperature"].sel(time="2015-02-04")[0, 1:], daily["tmax"].sel(time="2015-02-04").item(), atol=1e-4
    )
    assert result["date"][result["at_odds"][0]].dt.day.to_numpy().tolist() == [4, 7]
    assert "Tmin above Tmax" in result.attrs["notes"]
    assert "0000 on 2015-02-07" in result.attrs["notes"]


def test_only_maxima(imputer, daily, truth):
    result = imputer.impute(daily[["tmax"]], 17, **WEEK)
    assert "no tmin" in result.attrs["notes"]
    assert score(result, truth)["mse"] < 3


def test_the_band_widens_while_the_neighbours_are_absent(others, daily, truth):
    absent = (others["time"] > np.datetime64("2015-01-20")) & (others["time"] < np.datetime64("2015-02-20"))
    result = HourlyImputer().fit(others.where(~absent)).impute(daily, 17, utc_offset=-7)
    during, after = (result.sel(time=slice(f"2015-{month}-01", f"2015-{month}-10")) for month in ("02", "03"))
    assert during["temperature_sd"].mean() > 1.5 * after["temperature_sd"].mean()
    assert score(during, truth)["coverage"] > 0.8


def test_one_neighbour_with_reports_seconds_apart(others, daily, truth):
    one = others.isel(station=[0])
    repeated = xr.concat([one, one.assign_coords(time=one["time"] + np.timedelta64(5, "s"))], "time")
    result = HourlyImputer().fit(repeated).impute(daily, 17, start="2015-02-01", end="2015-02-20")
    assert score(result, truth)["mse"] < 1
    assert "one hourly station" in result.attrs["notes"]
    assert "UTC-7" in result.attrs["notes"]


def test_among_many_stations_the_nearest_are_used():
    many = hourly_network(stations=50, days=12)
    imputer = HourlyImputer(kernel="product").fit(many.drop_isel(station=0))
    used = imputer.impute(daily_extremes(many.isel(station=[0]), 7, -7), 7)["neighbours"].item().splitlines()
    nearest = np.argsort(
        np.hypot((many["lon"] - many["lon"][0]) * np.cos(np.radians(39)), many["lat"] - many["lat"][0]).to_numpy()
    )
    assert set(used) == set(many["station"].to_numpy()[nearest[1:5]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hour": 25}, "from 0 to 24"),
        ({"step": "7min"}, "dividing the day"),
        ({"step": "soon"}, "dividing the day"),
        ({"level": 90}, "between 0 and 1"),
        ({"start": "2020-01-01"}, "records cover 2015"),
        ({"utc_offset": 40}, "-12 to 14"),
    ],
)
def test_bad_settings(imputer, daily, change, message):
    with pytest.raises(InputError, match=message):
        imputer.impute(daily, **{"hour": 17} | change)


def test_records_that_do_not_fit_together(imputer, daily, others):
    with pytest.raises(InputError, match=r"do not overlap.*2017.*2015"):
        imputer.impute(daily.assign_coords(time=daily["time"] + np.timedelta64(800, "D")), 17)
    with pytest.raises(InputError, match="needs daily"):
        imputer.impute(others, 17)
    with pytest.raises(InputError, match="needs sub-daily"):
        HourlyImputer().fit(daily)


def test_imputing_can_be_cancelled(imputer, daily):
    def stop(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        imputer.impute(daily, 17, progress=stop)


def test_a_change_of_hour_is_found_and_used(imputer, truth):
    evening, morning = (daily_extremes(truth, hour, -7) for hour in (17, 7))
    assert hour_table(imputer.observation_hour(evening, utc_offset=-7))["hour"].tolist() == [17]
    changed = xr.concat(
        [evening.sel(time=slice(None, "2015-02-28")), morning.sel(time=slice("2015-03-01", None))], "time"
    )
    table = hour_table(imputer.observation_hour(changed, utc_offset=-7))
    assert table["hour"].tolist() == [17, 7]
    assert abs(table["start"][1] - pd.Timestamp("2015-03-01")) <= pd.Timedelta(days=2)
    automatic = imputer.impute(changed, "auto", utc_offset=-7)
    assert score(automatic, truth)["mse"] < 0.2 * score(imputer.impute(changed, 17, utc_offset=-7), truth)["mse"]


def test_hours_that_cannot_be_told_apart_share_their_probability():
    """With a daily cycle and almost no weather, no reading hour changes the extremes' values."""
    calm = hourly_network(days=40, weather=0.02)
    posterior = (
        HourlyImputer()
        .fit(calm.drop_isel(station=0))
        .observation_hour(daily_extremes(calm.isel(station=[0]), 22, -7), utc_offset=-7)
    )
    assert posterior.sizes["period"] == 1
    assert posterior["probability"].sum() == pytest.approx(1)
    assert posterior["probability"].max() < 0.5


def test_concordance_peaks_near_the_true_hour(imputer, daily):
    assert abs(imputer.concordance(daily, utc_offset=-7, start="2015-02-01", end="2015-02-18").idxmax("hour") - 17) <= 1
