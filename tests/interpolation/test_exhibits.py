"""The tables behind the paper's figures 2 to 5 and 10."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from thermoscape import InputError
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.spatial import Sites
from tools.synthetic_minute import TrueFront, synthetic_minute

FROM_THE_WEST = TrueFront(1.3, speed=40, direction=270)


@pytest.fixture(scope="module")
def stormy():
    return synthetic_minute(9, 3, (FROM_THE_WEST,)).isel(time=slice(None, None, 2))


@pytest.fixture(scope="module", params=[False, True], ids=["default", "paper"])
def without_a(request, stormy):
    """A stands at the centre."""
    return MinuteInterpolator(paper=request.param).fit(stormy.drop_sel(station="A"))


def test_the_records_are_the_readings_from_north_to_south_with_their_gaps(stormy):
    broken = stormy.copy(deep=True)
    broken["temperature"][2, 100:300] = np.nan
    table = MinuteInterpolator().fit(broken).records()
    expected = broken["temperature"].sortby("lat", ascending=False)
    np.testing.assert_array_equal(table["station"], expected["station"])
    np.testing.assert_array_equal(table["temperature"], expected)
    raised_by = (table["stacked"] - table["temperature"]).mean("time")
    np.testing.assert_allclose(np.diff(raised_by), -table["stacked"].attrs["spacing"])
    assert not (table["stacked"].diff("station") > 0).any()


def test_the_changes_grow_with_the_sunshine_as_they_were_made_to():
    data = synthetic_minute(5, 6, ())
    smoothed = data["radiation"][0].to_series()
    for _ in range(3):
        smoothed = smoothed.rolling(10, min_periods=1).mean()
    minutes_ahead = np.round(4 * (data["lon"] - data["lon"][0]).to_numpy()).astype(int)
    radiation = np.array([np.roll(smoothed, -minutes) for minutes in minutes_ahead])
    steps = np.random.default_rng(0).normal(0, 0.02, data["temperature"].shape) * (1 + 0.004 * radiation)
    data["temperature"][:] = 15 + steps.cumsum(axis=1)
    data["temperature"][1, 500:600] = np.nan
    table = MinuteInterpolator(fronts=False).fit(data).sunshine_and_changes()
    assert (np.diff(table["distance"]) > 0).all()
    np.testing.assert_allclose(table["change"].sel(station="A")[1:], steps[0, 1:], atol=1e-5)
    assert table["change"].sel(station="B")[500:601].isnull().all()
    sd = table["change_sd"].dropna("sunshine")
    assert sd.sizes["sunshine"] >= 6
    made = pd.Series(steps.ravel() ** 2).groupby(np.round(radiation.ravel() / 100))
    np.testing.assert_allclose(np.sqrt((sd**2).mean("station")), np.sqrt(made.mean()), rtol=0.02)
    np.testing.assert_allclose(sd["sunshine"], pd.Series(radiation.ravel()).groupby(made.ngroup()).mean(), atol=1)


def test_a_fronts_records_are_in_its_order(stormy, without_a):
    table = without_a.front_records(1)
    assert table["arrival"].to_index().is_monotonic_increasing
    assert np.corrcoef(table["lon"], np.arange(table.sizes["station"]))[0, 1] > 0.9
    own = {"station": table["station"].to_numpy(), "time": table["time"].to_numpy()}
    np.testing.assert_array_equal(table["temperature"], stormy["temperature"].sel(own))
    steepest = table["fitted"].diff("time").idxmin("time")
    assert (abs(steepest - table["temperature"].diff("time").idxmin("time")) <= np.timedelta64(4, "m")).all()


def test_the_defaults_fitted_jumps_are_the_true_ones(stormy):
    table = MinuteInterpolator().fit(stormy.drop_sel(station="A")).front_records(1)
    own = {"station": table["station"].to_numpy(), "time": table["time"].to_numpy()}

    def fall(series):
        """Over the half hour around each station's arrival."""
        before, after = (table["arrival"] + np.timedelta64(minutes, "m") for minutes in (-5, 25))
        return series.sel(time=before, method="nearest") - series.sel(time=after, method="nearest")

    # The same seed without the front gives the same weather, so the difference is the front itself.
    true_jump = (stormy - synthetic_minute(9, 3, ()))["temperature"].sel(own)
    np.testing.assert_allclose(fall(table["fitted"]), fall(true_jump), atol=1.5)
    assert fall(true_jump).min() > 3


def test_a_fronts_members_are_those_predicted_and_surround_the_true_arrival(stormy, without_a):
    hidden = stormy.sel(station=["A"])
    drawn = without_a.front_members(1, Sites.of(hidden), members=39, seed=4)
    predicted = without_a.predict(Sites.of(hidden), members=39, seed=4).sel(time=drawn["time"])
    np.testing.assert_array_equal(drawn["temperature_members"], predicted["temperature_members"][:, 0])

    cooling = (synthetic_minute(9, 3, ()) - hidden)["temperature"][0]
    assert drawn["arrival"].min() < cooling["time"][(cooling > 0.05).argmax("time")] < drawn["arrival"].max()
    steepest = drawn["jump_members"].diff("time").idxmin("time")
    assert (abs(steepest - drawn["arrival"]) <= np.timedelta64(8, "m")).all()


def test_what_cannot_be_shown_says_why(stormy):
    model = MinuteInterpolator().fit(stormy)
    rejecting = MinuteInterpolator(reject=[1]).fit(stormy)
    point = Sites(-97.2, 36.5)
    for call, words in (
        (lambda: model.front_records(2), "no front 2: 1 were found"),
        (lambda: model.front_records(0), "no front 0"),
        (lambda: rejecting.front_members(1, point), "Front 1 is not in use"),
        (lambda: model.front_members(1, model.stations_[1]), "at station B"),
        (lambda: model.front_members(1, model.stations_), "at one site; got 9"),
        (lambda: model.front_members(1, point, members=0), "number of members"),
    ):
        with pytest.raises(InputError, match=words):
            call()
    xr.testing.assert_identical(rejecting.front_records(1)["temperature"], model.front_records(1)["temperature"])
