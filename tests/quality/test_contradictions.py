import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, stats

from tests.networks import daily_network, hourly_network, monthly_network
from tests.quality.planting import NAMES, gross_errors, planted
from thermoscape.io import read
from thermoscape.quality import QualityReport
from thermoscape.quality.contradictions import contradicted, departures, runs
from thermoscape.runtime.errors import Cancelled
from thermoscape.spatial.weather import DailyRecord, WeatherModel

COLUMNS = ["station", "date", "variable", "value", "expected", "cause"]


@pytest.fixture
def sound():
    """Synthetic, with a change from day to day that all stations share, as fronts bring."""
    data = daily_network(stations=12, years=4, missing=0, daily_range=18)
    return (data + np.random.default_rng(0).normal(0, 4, data.sizes["time"])).round(1)


def listed(data):
    return QualityReport(data, checks=[]).contradicted


def rows_at(table, data, station, days):
    return table[(table["station"] == data["station"][station].item()) & table["date"].isin(data.indexes["time"][days])]


def test_a_sound_network_has_none(sound):
    table = listed(sound)
    assert table.empty
    assert list(table) == COLUMNS


def test_each_slip_is_named_and_removed_in_a_copy(sound):
    data = sound.copy(deep=True)
    tmin, tmax = (data[name].to_numpy() for name in NAMES)
    frost, chill, heat = np.nanargmin(tmin[0]), np.nanargmin(np.abs(tmax[1] - 4.5)), np.nanargmax(tmax[2])
    tmin[0, frost] *= -1
    tmax[1, chill] *= 10
    tmax[2, heat] /= 10
    tmin[3, 400], tmax[3, 400] = tmax[3, 400], tmin[3, 400]
    tmax[4, 560] += 15
    before, report = data.copy(deep=True), QualityReport(data)
    table = report.contradicted
    dates = data.indexes["time"]
    assert table[["station", "date", "variable", "cause"]].to_numpy().tolist() == [
        ["0000", dates[frost], "tmin", "lost sign"],
        ["0001", dates[chill], "tmax", "slipped decimal"],
        ["0002", dates[heat], "tmax", "slipped decimal"],
        ["0003", dates[400], "tmin", "swapped Tmin and Tmax"],
        ["0003", dates[400], "tmax", "swapped Tmin and Tmax"],
        ["0004", dates[560], "tmax", "unexplained"],
    ]
    mended = report.apply(["contradicted"])
    for row in table.itertuples():
        place = {"station": row.station, "time": row.date}
        assert row.value == pytest.approx(data[row.variable].sel(place).item(), abs=0.01)
        assert row.expected == pytest.approx(sound[row.variable].sel(place).item(), abs=6)
        assert mended[row.variable].sel(place).isnull()
    assert (data.count() - mended.count()).to_array().sum() == len(table)
    assert "Neighbours contradict 6 reports" in str(report)
    assert "Done: remove those reports" in mended.attrs["notes"]
    assert data.identical(before)


def test_a_sign_lost_in_fahrenheit_is_named(sound):
    fahrenheit = ((sound - 10) * 1.8 + 32).round()
    day = fahrenheit["tmin"][0].argmin("time").item()
    fahrenheit["tmin"][0, day] *= -1
    assert listed(((fahrenheit - 32) / 1.8).round(1))["cause"].tolist() == ["lost sign"]


def test_runs_are_judged_as_runs(sound):
    data, stuck, shifted = sound.copy(deep=True), np.arange(301, 309), np.arange(700, 730)
    data["tmax"][0, stuck] = sound["tmax"][0, 300].item()
    for name in NAMES:
        data[name][1, shifted] = sound[name][1, shifted + 1].to_numpy()
    table = listed(data)
    for station, days, cause in ((0, stuck, "stuck sensor"), (1, shifted, "shifted date")):
        rows = rows_at(table, data, station, days)
        assert set(rows["cause"]) == {cause}
        errors = abs(data - sound).isel(station=station).to_dataframe()[NAMES].stack()
        assert set(errors[errors > 9].index) <= set(zip(rows["date"], rows["variable"], strict=True))
    assert set(table["station"]) == {"0000", "0001"}


@pytest.mark.parametrize("days", [slice(None), slice(500, 1100)])
def test_a_morning_observer_is_not_in_error(sound, days):
    sound["tmax"][:3, days] = sound["tmax"].shift(time=1)[:3, days]
    assert len(listed(sound.where(sound["tmin"] < sound["tmax"]))) <= 3


def test_a_departure_that_neighbours_share_is_weather(sound):
    west = sound["lon"].to_numpy() < np.median(sound["lon"])
    for name in NAMES:
        sound[name][west, 600] -= 10
    assert listed(sound).empty


def test_one_variable_with_missing_dates_and_an_unplaced_station(sound):
    data = sound[["tmax"]].drop_isel(time=range(100, 200))
    data = data.assign_coords(lon=data["lon"].where(data["station"] != "0000"))
    data["tmax"][5, 500] -= 18
    report = QualityReport(data)
    assert report.contradicted[["station", "date"]].to_numpy().tolist() == [["0005", data.indexes["time"][500]]]
    assert report.apply(["contradicted"])["tmax"][5, 500].isnull()


def test_a_model_alone_gives_the_same_list(sound):
    sound["tmax"][4, 560] += 18
    table = contradicted(WeatherModel.fit(DailyRecord.of(sound)))
    assert len(table) == 1
    pd.testing.assert_frame_equal(table, listed(sound))


def test_what_cannot_be_judged_is_passed_over_in_silence(sound, caplog):
    sound["tmax"][0, 10] += 25
    nowhere = sound.assign_coords(lon=sound["lon"] * np.nan)
    rain = abs(sound[["tmax"]]).rename(tmax="prcp")
    few, brief = sound.isel(station=[0, 1, 2]), sound.isel(time=slice(9, 12))
    for data in (hourly_network(), monthly_network()[1], few, brief, nowhere, rain):
        assert QualityReport(data, checks=["contradicted"]).flaws == {}
    assert caplog.records == []


def test_a_model_that_fails_is_told_of_and_a_stop_is_obeyed(sound, monkeypatch):
    def stop(fraction, step):
        if step != "Checking quality":
            raise Cancelled

    def fail(*arguments, **options):
        raise np.linalg.LinAlgError

    with pytest.raises(Cancelled):
        QualityReport(sound, progress=stop)
    monkeypatch.setattr(WeatherModel, "fit", fail)
    assert "could not be modelled" in str(QualityReport(sound))


def test_the_witnesses_weights_are_recovered():
    rng, weights = np.random.default_rng(0), np.array([1.0, 0.0, 0.3])
    witnesses = rng.exponential(2, (40_000, 3)) + np.array([0.5, 0, 0])
    residuals = stats.t.rvs(departures.DEGREES_OF_FREEDOM, scale=np.sqrt(witnesses @ weights), random_state=rng)
    np.testing.assert_allclose(departures._likeliest_weights(witnesses, residuals), weights, atol=0.05)


def test_a_departures_density_sums_to_one():
    lopsided = departures.Departures(np.array(1.0), np.array(3.0))
    halves = [
        integrate.quad(lambda x: np.exp(lopsided.log_density(x)), *ends)[0] for ends in ((-np.inf, 0), (0, np.inf))
    ]
    assert halves == pytest.approx([0.5, 0.5])


@given(arrays(float, st.integers(1, 40), elements=st.integers(-20, 20)))
def test_strong_runs_hold_the_strongest_stretch_and_no_weak_one(evidence):
    found = [evidence[run].sum() for run in runs._strong_runs(evidence)]
    best = max(evidence[start:stop].sum() for stop in range(len(evidence) + 1) for start in range(stop + 1))
    assert all(total > runs._SHIFT_EVIDENCE for total in found)
    assert max(found, default=0) == (best if best > runs._SHIFT_EVIDENCE else 0)


def test_planted_errors_are_found_in_colorado(real_data):
    data = read(real_data / "daily/colorado_combined.nc")[NAMES].sel(time=slice("2000", "2011"))
    assert len(listed(data)) < 0.001 * data.count().to_array().sum()
    faulty, truth = planted(data, 60)
    assert gross_errors(truth, listed(faulty))["found"].mean() > 0.9


def test_planted_errors_other_than_shifts_are_found_in_the_rockies(real_data):
    """Shifted dates miss both aims in these years, when many observers changed their hour: see docs/formats.md."""
    data = read(real_data / "daily/rockies_ushcn.nc")[NAMES].sel(time=slice("2000", "2011"))
    assert (listed(data)["cause"] != "shifted date").sum() < 0.001 * data.count().to_array().sum()
    faulty, truth = planted(data, 60)
    errors = gross_errors(truth, listed(faulty))
    assert errors.loc[~errors["kind"].str.startswith("shifted"), "found"].mean() > 0.9
