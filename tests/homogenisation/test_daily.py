import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import daily_network
from thermoscape.homogenisation import Homogeniser
from thermoscape.homogenisation.ordering import LEAST_RANGE, Extreme, extreme_bounds
from thermoscape.stations import to_monthly

DAY = np.datetime64("2007-06-20")


@pytest.fixture(scope="module")
def data():
    """The first station's range is small, and was wider before `DAY`, most of all in summer."""
    data = daily_network(stations=10, years=14, daily_range=5, missing=0.02).isel(time=slice(40, -50))
    before = data["time"] < DAY
    data["tmax"][0] += before * (3 - 1.5 * np.cos(2 * np.pi * (data["time"].dt.dayofyear - 15) / 365.25))
    data["tmin"][0] -= before * 2
    data["tmin"][0] = np.maximum(data["tmin"][0], data["tmax"][0].where(data["time"].dt.day == 3).fillna(-99) - 1)
    return data.assign(tavg=(data["tmin"] + data["tmax"]) / 2)


@pytest.fixture(scope="module")
def together(data):
    return Homogeniser(["tmax", "tmin"]).fit(data).predict(members=5)


def tmax_adjustment(data, **options):
    result = Homogeniser("tmax", **options).fit(data[["tmax"]]).predict()
    return result["tmax_adjustment"][0].to_series().interpolate()


def test_adjustments_are_smooth_and_follow_the_season(data):
    adjustment = tmax_adjustment(data)
    assert adjustment.diff().abs().max() < 0.2
    assert adjustment[:"2006"].diff().abs().max() < 0.04
    by_month = adjustment[:"2006"].groupby(lambda day: day.month).mean()
    assert by_month[[1, 7]].tolist() == pytest.approx([-1.5, -4.5], abs=0.5)
    monthly = Homogeniser("tmax").fit(to_monthly(data[["tmax"]])).monthly_adjustments()[0].to_series()
    np.testing.assert_allclose(adjustment["2001":"2005"].resample("MS").mean(), monthly["2001":"2005"], atol=0.03)


@pytest.mark.parametrize("day", [DAY, DAY - 10])
def test_a_documented_break_acts_on_its_own_day(data, day):
    history = pd.DataFrame({"station": data["station"][:1], "date": day, "probability": 1})
    complete = data.assign(tmax=data["tmax"].interpolate_na("time"))
    changes = tmax_adjustment(complete, history=history).diff().abs()
    assert changes.idxmax() == day
    assert changes.max() > 2 > 0.1 > changes.drop(day).max()


def test_extremes_adjusted_together_stay_in_order_and_tavg_follows(data, together):
    assert "held back" in together.attrs["notes"]
    assert together.attrs["homogenised"] == "tmax tmin tavg"
    for ending in ("", "_members"):
        assert (together[f"tmax{ending}"] - together[f"tmin{ending}"]).min() > 0
    np.testing.assert_allclose(together["tavg"], (together["tmin"] + together["tmax"]) / 2, atol=1e-5)


def test_separate_runs_stay_in_order_with_each_other_and_with_the_input(data):
    tmax, tmin = (Homogeniser(name, quick=True).fit(data).predict(members=5) for name in ("tmax", "tmin"))
    assert "tmin" not in tmax
    for high in (tmax["tmax"], tmax["tmax_lower"], tmax["tmax_members"], data["tmax"]):
        for low in (tmin["tmin"], tmin["tmin_upper"], tmin["tmin_members"], data["tmin"]):
            assert (high - low).min() > 0


def test_multiday_totals_are_scaled_and_dry_days_stay_dry():
    data, rng = daily_network(stations=8, years=14), np.random.default_rng(0)
    shape = data["tmax"].shape
    rain = rng.gamma(0.7, 8, shape[1]) * (rng.random(shape[1]) < 0.4) * rng.lognormal(0, 0.3, shape)
    rain[0, :2500] /= 2
    totals, days = np.full((2, *shape), np.nan)
    totals[0, 10], days[0, 10], rain[0, 8:11] = 12, 3, np.nan
    dims = ("station", "time")
    data = data.assign(prcp=(dims, rain)).assign_coords(multiday_prcp=(dims, totals), multiday_days=(dims, days))
    result = Homogeniser("prcp", quick=True).fit(data).predict()
    assert result["multiday_prcp"][0, 10] == pytest.approx(24, rel=0.15)
    assert totals[0, 10] == 12
    np.testing.assert_array_equal(result["prcp"] == 0, rain == 0)


@settings(derandomize=True, max_examples=200)
@given(st.floats(-1, 10), st.floats(-5, 5), st.floats(-5, 5), st.booleans())
def test_bounds_keep_the_range_and_never_move_what_needs_no_adjustment(spread, low_shift, high_shift, both):
    tmin = Extreme(np.zeros(1), np.array([low_shift]), both)
    tmax = Extreme(np.array([spread]), np.array([high_shift]), True)
    bounds = extreme_bounds(tmin, tmax)
    low, high = bounds["tmin"].hold(tmin.shift), bounds["tmax"].hold(spread + tmax.shift)
    assert high - (low if both else max(low, 0)) >= min(spread, LEAST_RANGE) - 1e-9
    assert high_shift != 0 or high == pytest.approx(spread, abs=1e-9)
