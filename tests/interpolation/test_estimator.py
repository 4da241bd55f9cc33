import numpy as np
import pytest

from thermoscape import Cancelled, InputError
from thermoscape.interpolation import MinuteInterpolator, front_sentences, inverse_distance, score
from thermoscape.io import read
from thermoscape.spatial import Box, Grid, Sites
from tools import synthetic_minute as truth
from tools.synthetic_minute import TrueFront, synthetic_minute

POINT = Sites(-97.2, 36.5)


@pytest.fixture(scope="module")
def week():
    return synthetic_minute(10, 7, (TrueFront(1.3, 40, 270, 5), TrueFront(4.75)))


@pytest.fixture(scope="module")
def calm():
    return synthetic_minute(6, 3, ())


def test_the_search_recovers_the_synthetic_truth():
    data = synthetic_minute(8, 6, ())
    model = MinuteInterpolator(paper=True, search=True).fit(data)
    np.testing.assert_allclose(model.offsets_, truth.OFFSETS, atol=12)
    assert model.alpha_ == pytest.approx(truth.ALPHA, abs=0.0025)
    weights, spectra = model.block_weights(), model.spectra().sel(frequency=slice(60, None))
    assert weights.attrs["a1_over_a0"] == pytest.approx(truth.A1_OVER_A0, rel=0.2)
    assert (weights["weight"].argmax("regime") == ~weights["is_day"]).all()
    day, night = truth.transfer(spectra["frequency"].to_numpy())
    shapes = np.sqrt(spectra["fitted"].to_numpy()) / [0.9 * day + 0.1 * night, 0.1 * day + 0.9 * night]
    np.testing.assert_allclose(shapes / shapes.mean(axis=1, keepdims=True), 1, atol=0.06)
    assert (np.diff(model.compare_models()) > 100).all()


@pytest.mark.parametrize("paper", [False, True])
def test_two_fronts_are_found_and_hidden_stations_are_covered(week, paper):
    hidden = week.sel(station=["A", "D"])
    model = MinuteInterpolator(paper=paper).fit(
        week.assign(temperature=week["temperature"].where(~week["station"].isin(["A", "D"])))
    )
    np.testing.assert_allclose(model.fronts_["speed"], [40, 28], rtol=0.2)
    np.testing.assert_allclose(model.fronts_["direction"], [270, 320], atol=12)
    # The same seed without fronts gives the same weather, so the difference is the fronts themselves.
    cooling = (synthetic_minute(10, 7, ()) - week)["temperature"].sel(station=model.stations_.ids).to_numpy()
    true_drops = [cooling[:, :5000].max(axis=1), cooling[:, 5000:].max(axis=1) - cooling[:, 6000]]
    np.testing.assert_allclose(model.fronts_["drop"].median("station"), np.median(true_drops, axis=1), rtol=0.2)
    first = week["time"].to_numpy()[(cooling > 0.05).argmax(axis=1)]
    assert np.median(np.abs(model.fronts_["arrival"][0].to_numpy() - first)) <= np.timedelta64(2, "m")
    assert abs(model.arrival(2, Sites.of(hidden))[0] - np.datetime64("2020-10-05T18:00")) < np.timedelta64(50, "m")
    result = model.predict(Sites.of(hidden), members=8)
    scores = score(result, hidden)
    # A site's level is one draw, so two sites say little of coverage: every pair is hidden in turn.
    coverage = [scores["coverage"].sel(period="all").mean()]
    for pair in week["station"].drop_sel(station=["A", "D"]).to_numpy().reshape(-1, 2):
        own, rest = week.sel(station=pair), MinuteInterpolator(paper=paper).fit(week.drop_sel(station=pair))
        coverage.append(score(rest.predict(Sites.of(own)), own)["coverage"].sel(period="all").mean())
    assert 0.82 < np.mean(coverage) < 0.97
    np.testing.assert_allclose(scores["variability"], 1, atol=0.15)
    assert (scores["width"].sel(period="day") > scores["width"].sel(period="night")).all()
    field = model.field(Sites.of(hidden))
    for time in ("2020-10-02T07:13", "2020-10-05T18:02"):
        np.testing.assert_allclose(field.at(time), result["temperature"].sel(time=time), atol=0.05)


def test_a_front_can_be_rejected(week):
    kept, rejected = (MinuteInterpolator(reject=numbers).fit(week) for numbers in ((), (2,)))
    assert rejected.fronts_["used"].to_numpy().tolist() == [True, False]
    assert "Front 2 (rejected)" in front_sentences(rejected.fronts_)[1]
    # By the Bayesian information criterion, for three parameters at each of ten stations.
    assert rejected.log_likelihood_ < kept.log_likelihood_ - 15 * np.log(week["temperature"].size)
    with pytest.raises(InputError, match="no front 3 to reject: 2 were found"):
        MinuteInterpolator(reject=[3]).fit(week)


@pytest.mark.parametrize(("days", "seed"), [(1, 1), (1, 2), (2, 3), (8, 4)])
def test_no_front_is_found_where_there_is_none(days, seed):
    assert MinuteInterpolator().fit(synthetic_minute(5, days, (), seed=seed)).fronts_.sizes["front"] == 0


@pytest.mark.parametrize(("first", "last"), [("04", "06"), ("05", "06"), ("03", "06")])
def test_the_daily_cycle_hides_no_front_in_a_short_record(first, last):
    days = read("example:plains-minute").sel(time=slice(f"2020-10-{first}", f"2020-10-{last}"))
    np.testing.assert_allclose(MinuteInterpolator().fit(days).fronts_["speed"], [28], rtol=0.2)


def test_a_spell_of_steady_cooling_is_no_front():
    fronts = MinuteInterpolator().fit(read("example:plains-minute").drop_sel(station="A")).fronts_
    assert fronts["arrival"].dt.day.max("station").to_numpy().tolist() == [5]


def test_the_drop_in_alabama_is_found(real_data):
    fronts = MinuteInterpolator().fit(read(real_data / "minute/arm_bnf_2025_06_19.nc")).fronts_
    assert fronts.sizes["front"] == 1
    assert fronts["arrival"].sortby(fronts["arrival"][0])["station"][[0, -1]].to_numpy().tolist() == ["S20", "S40"]
    assert set(fronts["arrival"].dt.hour.to_numpy().ravel()) <= {9, 10, 11, 12}
    assert 2.5 < fronts["drop"].median() < 4.5


@pytest.mark.parametrize("paper", [False, True])
def test_gentle_and_patchy_fronts_make_no_drop_that_no_station_saw(real_data, paper):
    data = read(real_data / "minute/singapore_2017_03.nc").sel(time=slice("2017-03-21", None))
    model = MinuteInterpolator(paper=paper).fit(data)
    assert (model.fronts_["steepness"] < 0.15).any()
    assert not model.fronts_["seen"].all()
    between = model.predict(Sites([103.75, 103.83, 103.92], [1.35, 1.33, 1.36]))["temperature"]
    assert (data["temperature"].min("station") - between).max() < 1


def test_singapore_stations_left_out_in_turn(real_data):
    data, scores, baseline = read(real_data / "minute/singapore_2017_03.nc").isel(time=slice(3 * 1440)), [], []
    for station in data["station"].to_numpy():
        others, own = data.drop_sel(station=station), data.sel(station=[station])
        scores.append(
            score(MinuteInterpolator().fit(others).predict(Sites.of(own), members=2), own).to_dataarray().squeeze()
        )
        baseline.append(((inverse_distance(others, Sites.of(own)) - own["temperature"]) ** 2).mean())
    rmse, coverage, _, variability = np.swapaxes(scores, 0, 1)
    assert 0.87 <= coverage[:, 0].mean() <= 0.94
    assert np.mean(rmse[:, 0] ** 2) <= np.mean(baseline)
    np.testing.assert_allclose(np.median(variability, axis=0), 1, atol=0.2)


def test_members_are_joint_and_seeded_and_a_band_is_its_sites_own(calm):
    model, sites = MinuteInterpolator().fit(calm), Sites([-97.2, -97.21, -98.6], [36.5, 36.5, 37.6])
    result = model.predict(sites, members=30, seed=3)
    errors = np.corrcoef(
        (result["temperature_members"] - result["temperature"]).transpose("station", ...).to_numpy().reshape(3, -1)
    )
    assert errors[0, 1] > 0.4 > abs(errors[0, 2]) + 0.2
    assert result.equals(model.predict(sites, members=30, seed=3))
    np.testing.assert_allclose(
        model.predict(sites[2], seed=3)["temperature_upper"][0], result["temperature_upper"][2], atol=1e-4
    )
    assert model.predict(Grid.with_cells(Box.around(sites), 4))["temperature"].dims == ("lat", "lon", "time")


def test_a_gap_of_hours_follows_the_other_stations(calm):
    broken, gap = calm.copy(deep=True), slice(2200, 2900)
    broken["temperature"][1, gap] = np.nan
    result, real = MinuteInterpolator().fit(broken).predict().isel(station=1), calm["temperature"][1].to_numpy()
    line = np.linspace(real[2199], real[2900], 700)
    assert np.abs(result["temperature"][gap] - real[gap]).mean() < 0.3 * np.abs(line - real[gap]).mean()
    np.testing.assert_allclose(result["temperature"][:2200], real[:2200], atol=1e-5)
    assert (
        result["temperature_sd"][:2200].max()
        < 1e-5
        < result["temperature_sd"][2200]
        < 0.3 * result["temperature_sd"][2550]
    )


def test_a_stuck_sensor_a_burst_and_an_outage(calm):
    broken = calm.copy(deep=True)
    broken["temperature"][1, 800:1300] = 12.0
    broken["temperature"][2, 300:312] += 5
    broken["temperature"][:, 3000:3400] = np.nan
    result, clean = (MinuteInterpolator().fit(data).predict(POINT) for data in (broken, calm))
    for words in (
        "stuck sensor were treated as missing: 499 in all, at B",
        "short bursts were treated as missing",
        "No station reports from 2020-10-03T02:00",
    ):
        assert words in result.attrs["notes"]
    assert abs(result["temperature"] - clean["temperature"])[0, :2900].max() < 1
    assert result["temperature_sd"][0, 3200] > 1.5 * clean["temperature_sd"][0, 3200]


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: synthetic_minute(4, 1, ()), id="three sites, one day"),
        pytest.param(lambda: synthetic_minute(6, 3, (), (15, 79), "2020-12-20"), id="polar night"),
        pytest.param(
            lambda: synthetic_minute(6, 3, (), (179.9, -78), "2020-12-20").drop_vars("elevation"), id="polar day"
        ),
        pytest.param(lambda: synthetic_minute(6, 6, ()).isel(time=slice(3, None, 15)), id="15 minutes"),
        pytest.param(lambda: synthetic_minute(6, 4, ()).isel(time=slice(None, None, 7)), id="7 minutes"),
    ],
)
def test_awkward_records(make, paper):
    data = make().drop_vars("radiation")
    hidden = data.isel(station=[0])
    model = MinuteInterpolator(paper=paper).fit(data.isel(station=slice(1, None)))
    result = model.predict(Sites.of(hidden), members=4)
    scores = score(result, hidden).sel(period="all")
    assert np.isfinite(result["temperature_members"]).all()
    assert "sun's computed elevation" in result.attrs["notes"]
    assert scores["coverage"] > 0.6
    assert 0.7 < scores["variability"] < 1.4


def test_what_is_refused(calm):
    for data, message in (
        (read("example:new-york-hourly"), "at least every 15 minutes; this data has one every 60"),
        (calm.isel(station=[0, 1]), "3 or more stations; this data has 2"),
        (calm.isel(time=slice(300)), "12 hours or more"),
        (read("example:colorado-monthly"), "needs sub-daily temperature"),
    ):
        with pytest.raises(InputError, match=message):
            MinuteInterpolator().fit(data)

    def stop(fraction, step):
        if fraction > 0.05:
            raise Cancelled

    with pytest.raises(Cancelled):
        MinuteInterpolator().fit(calm, progress=stop)


@pytest.mark.parametrize("paper", [False, True])
def test_a_fine_field_is_the_predicted_mean_at_any_minute(week, paper):
    model = MinuteInterpolator(paper=paper).fit(week)
    grid, rows = Grid.with_cells(Box.around(model.stations_), 3000), [0, 1500, 2801]
    field, mean = model.field(grid), model.predict(grid[rows])["temperature"]
    times = week["time"].to_numpy()
    for time in (times[0], times[777], model.fronts_["arrival"].to_numpy()[0, 0], times[-1]):
        expected = mean.sel(time=time, method="nearest")
        np.testing.assert_allclose(field.at(time).to_numpy().ravel()[rows], expected, atol=1e-4)
