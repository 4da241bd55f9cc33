import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import daily_network, monthly_network
from thermoscape import InputError
from thermoscape.infill import FLAGS, MonthlyInfiller, compare_methods
from thermoscape.stations import load_example, to_monthly

presets = pytest.mark.parametrize("paper", [False, True], ids=["default", "paper"])


def filled(data, variable, paper=False, **options):
    return MonthlyInfiller(variable, paper=paper).fit(data).predict(**options)


@presets
@pytest.mark.parametrize("variable", ["prcp", "tmax"])
def test_intervals_and_members_agree_with_the_truth_and_each_other(variable, paper):
    truth, data = monthly_network(missing=0.3)
    result, gaps = filled(data, variable, paper, members=30), data[variable].isnull()
    members, lower, upper = (result[f"{variable}_{name}"] for name in ("members", "lower", "upper"))
    # The paper takes its means and SDs as known, so only the default's intervals are held to their level.
    assert paper or 0.88 < ((lower <= truth[variable]) & (truth[variable] <= upper)).where(gaps).mean() < 0.93
    assert ((lower <= members) & (members <= upper)).where(gaps).mean() == pytest.approx(0.9, abs=0.01)
    assert (members.std("member", ddof=1) / result[f"{variable}_sd"]).where(gaps).mean() == pytest.approx(1, abs=0.03)
    xr.testing.assert_allclose(members[:2], filled(data, variable, paper, members=2)[f"{variable}_members"], atol=1e-3)


@presets
def test_members_are_coherent_in_space(paper):
    truth, data = monthly_network()
    near = np.argsort(np.hypot(truth["lon"] - truth["lon"][0], truth["lat"] - truth["lat"][0]).to_numpy())
    data["tmax"][near[:12], 240:] = np.nan
    result = filled(data, "tmax", paper, members=10).isel(station=near[:2], time=slice(240, None))
    real, drawn = (
        (values - result["tmax"]).transpose("station", ...).to_numpy().reshape(2, -1)
        for values in (truth["tmax"], result["tmax_members"])
    )
    assert np.corrcoef(real)[0, 1] > 0.3
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(np.corrcoef(real)[0, 1], abs=0.15)


@settings(max_examples=10)
@given(seed=st.integers(0, 99), missing=st.floats(0.1, 0.85), years=st.integers(2, 6), paper=st.booleans())
def test_what_always_holds(seed, missing, years, paper):
    data = monthly_network(stations=6, years=years, missing=missing, seed=seed)[1].isel(time=slice(3, -2))
    data["tmin"] = (data["tmax"] - 0.3).where(np.random.default_rng(seed).random(data["tmax"].shape) < 0.8)
    results = {name: filled(data, name, paper, members=3) for name in data}
    for name, result in results.items():
        xr.testing.assert_equal(result[name].where(data[name].notnull()), data[name])
        assert ((result[f"{name}_flag"] == FLAGS["observed"]) == data[name].notnull()).all()
        assert (result[name].isnull() == (result[f"{name}_flag"] == FLAGS["not_filled"])).all()
        assert not (result[f"{name}_lower"] > result[f"{name}_upper"]).any()
    assert results["prcp"][["prcp", "prcp_lower", "prcp_members"]].to_dataarray().min() >= 0
    for suffix in ("", "_members"):
        assert not (results["tmin"][f"tmin{suffix}"] >= results["tmax"][f"tmax{suffix}"]).any()


def test_a_station_that_ran_only_in_warm_decades():
    truth, data = monthly_network(warming=4.0)
    data["tmax"][0, :360] = np.nan
    errors = [(filled(data, "tmax", paper)["tmax"] - truth["tmax"])[0, :360].mean().item() for paper in (False, True)]
    assert abs(errors[0]) < 0.25
    assert errors[1] > 1
    assert filled(data, "tmax")["normal"][0].mean() == pytest.approx(truth["tmax"][0].mean().item(), abs=0.25)


def test_years_with_no_report_anywhere_get_the_whole_spread():
    truth, data = monthly_network()
    drifting = truth["tmax"] + np.random.default_rng(0).normal(0, 0.1, truth["tmax"].shape).cumsum(axis=1)
    data["tmax"] = drifting.where(data["tmax"].notnull() & (data["time"].dt.year % 4 > 0))
    result = filled(data, "tmax")
    inside = (result["tmax_lower"] <= drifting) & (drifting <= result["tmax_upper"])
    assert 0.86 < inside.where(result["tmax_flag"] == FLAGS["climatology"]).mean() < 0.94


@presets
def test_awkward_records(paper):
    truth, data = monthly_network(stations=14)
    for name in ("lon", "lat", "elevation"):
        data[name].to_numpy()[[1, 3]] = data[name].to_numpy()[[0, 2]]
    data["prcp"][1], data["prcp"][3] = truth["prcp"][0], data["prcp"][2]
    data["prcp"][0, 240:] = data["prcp"][1, :240] = data["prcp"][4, 5:] = data["prcp"][5] = data["prcp"][:, 100] = (
        np.nan
    )
    data["prcp"][:, 6::12] *= 0
    result = filled(data, "prcp", paper, members=2)
    assert result["prcp"].drop_isel(station=5).notnull().all()
    assert (result["prcp_flag"][5] == FLAGS["not_filled"]).all()
    assert result["prcp"][:, 6::12].max() < 0.05
    assert (result["prcp_flag"][6:, 100] == FLAGS["climatology"]).all()
    assert result["prcp_sd"][6:, 100].mean() > 1.5 * result["prcp_sd"][6:, 4::12].where(lambda sd: sd > 0).mean()
    # The paper demands overlap, so only the default can use a station's successor at the same place.
    used = MonthlyInfiller("prcp", paper=paper).fit(data).explain("0000").isel(time=300)
    assert (used["neighbour"][int(used["weight"].argmax("rank"))] == "0001") != paper
    for cause in ("no prcp at all: Site 5", "under 3 years of record, so their climate is uncertain: 0004"):
        assert cause in result.attrs["notes"]


@presets
@pytest.mark.parametrize(
    "shape", [{"centre": (180, -20), "spread": 25}, {"stations": 2}], ids=["a continent across 180°", "two stations"]
)
def test_awkward_networks(shape, paper):
    truth, data = monthly_network(**shape)
    result, gaps = filled(data, "tmax", paper), data["tmax"].isnull()
    assert (result["tmax"] - truth["tmax"]).where(gaps).std() < 1.9
    assert ((result["tmax_lower"] <= truth["tmax"]) & (truth["tmax"] <= result["tmax_upper"])).where(gaps).mean() > 0.84


def test_the_completeness_rule():
    daily = daily_network(stations=2, years=1, missing=0).fillna(0)
    daily["prcp"] = xr.ones_like(daily["tmax"])
    for name in daily:
        daily[name][0, :5] = daily[name][1, :6] = np.nan
    monthly = to_monthly(daily)
    assert monthly.indexes["time"][1] == pd.Timestamp("2000-02-01")
    np.testing.assert_allclose(monthly["tmax"][:, 0], [daily["tmax"][0, 5:31].mean(), np.nan])
    np.testing.assert_array_equal(monthly["prcp"][0, :2], [np.nan, 29])
    assert "at most 5 days" in filled(daily, "tmax").attrs["notes"]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda data: MonthlyInfiller("tavg").fit(data), "no tavg.*it has prcp, tmin, tmax"),
        (lambda data: MonthlyInfiller("prcp").fit(data.isel(station=[0])), "two or more"),
        (lambda data: MonthlyInfiller("prcp").fit(load_example("new-york-hourly")), "sub-daily"),
        (lambda data: MonthlyInfiller("prcp", nu=0), "positive"),
        (lambda data: MonthlyInfiller("prcp").predict(), "not been fitted"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(monthly_network(stations=3, years=2)[1])


def test_boulder_has_its_real_rainfall():
    assert load_example("colorado-monthly")["prcp"].sel(station="050848").groupby(
        "time.month"
    ).mean().sum() == pytest.approx(496, rel=0.02)


@pytest.mark.parametrize("variable", ["prcp", "tmax"])
def test_the_default_is_best_on_hidden_colorado_years(variable):
    scores = compare_methods(
        load_example("colorado-monthly"), variable, methods=("default", "paper", "inverse distance")
    )
    assert scores["rmse"].idxmin() == "default"
    assert 0.88 <= scores["coverage"][0] <= 0.93
    assert abs(scores["bias"][0]) < (2 if variable == "prcp" else 0.05)


def test_every_rival_beats_climatology():
    scores = compare_methods(monthly_network(spread=1.0)[1], "tmax")
    assert (scores["rmse"] < 1.6).all()
    assert scores["rmse"].sel(estimator="windowed kriging") < scores["rmse"].sel(estimator="neighbour regression")
