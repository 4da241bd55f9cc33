"""Time zones, whole-day slips, and maxima written against the day before."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import hourly_network
from thermoscape.imputation import HourlyImputer, daily_extremes, hour_table, score
from thermoscape.imputation.posterior import Posterior
from thermoscape.imputation.practices import PRACTICE_HOURS
from thermoscape.imputation.targets import zone_offsets
from thermoscape.io import read
from thermoscape.runtime.notes import Notes
from thermoscape.spatial import Sites

WEEK = {"start": "2015-02-01", "end": "2015-02-07", "draws": 64}


def max_day_before(daily):
    return daily.assign(tmax=daily["tmax"].shift(time=-1))


def offset_at(lon, lat, first="2020", last="2020", notes=None):
    notes = Notes() if notes is None else notes
    return zone_offsets(Sites([lon], [lat], [0]), np.datetime64(first), np.datetime64(last), notes)[0]


@pytest.mark.parametrize(
    ("lon", "lat", "hours"),
    [
        pytest.param(-179.6, -16.4, 12, id="Fiji"),
        pytest.param(-157.4, 1.9, 14, id="Kiritimati"),
        pytest.param(77.2, 28.6, 5.5, id="Delhi"),
        pytest.param(-3.7, 40.4, 1, id="Madrid"),
        pytest.param(-6.3, 53.3, 0, id="Dublin"),
        pytest.param(151.2, -33.9, 10, id="Sydney"),
        pytest.param(-9.9, 43.2, 1, id="off Galicia"),
        pytest.param(-150, -40, -10, id="high seas"),
    ],
)
def test_standard_time_is_that_of_the_zone(lon, lat, hours):
    assert offset_at(lon, lat) == hours


def test_a_zone_that_crossed_the_date_line_is_reported():
    notes = Notes()
    assert offset_at(-171.8, -13.8, "2005", "2013", notes) == -11
    assert "another standard time in 2012" in notes[-1]


def test_fiji_east_of_180(real_data):
    case = real_data / "cases/impute-east-of-180"
    result = HourlyImputer().fit(read(case / "fiji_h.csv.gz")).impute(read(case / "fiji_d.csv"), 24, end="2020-12-20")
    truth = pd.read_csv(case / "truth.csv", index_col=0, parse_dates=True)["temperature"]
    assert "UTC+12" in result.attrs["notes"]
    assert ((result["temperature"][0].to_pandas() - truth) ** 2).mean() < 1


def test_the_data_corrects_a_zone_on_the_wrong_side_of_the_date_line():
    network = hourly_network(days=60)
    network = network.assign_coords(lon=network["lon"] * 0.1 - 165, lat=network["lat"] * 0.1)
    truth = network.isel(station=[0])
    result = HourlyImputer().fit(network.drop_isel(station=0)).impute(daily_extremes(truth, 17, 12), 17, **WEEK)
    assert "so UTC+12 was used" in result.attrs["notes"]
    assert score(result, truth)["mse"] < 1


@pytest.mark.parametrize(("days", "word"), [(1, "before"), (-1, "after")])
@pytest.mark.parametrize("hour", [17, "auto"])
def test_dates_a_day_out_are_reported(imputer, daily, days, word, hour):
    result = imputer.impute(daily.shift(time=days), hour, utc_offset=-7, **WEEK)
    assert f"the day {word} far better" in result.attrs["notes"]


@pytest.mark.parametrize("hour", [7, 11, 17, 24])
def test_an_ordinary_record_is_left_alone(imputer, truth, hour):
    """With the usual number of draws: with few, a note rightly says that they have not converged."""
    week = {"start": WEEK["start"], "end": WEEK["end"]}
    assert not imputer.impute(daily_extremes(truth, hour, -7), hour, utc_offset=-7, **week).attrs.get("notes")


@pytest.mark.parametrize("hour", [8, "auto"])
def test_maxima_written_against_the_day_before_are_put_back(imputer, truth, hour):
    as_read = daily_extremes(truth, 8, -7)
    result = imputer.impute(max_day_before(as_read), hour, utc_offset=-7, **WEEK)
    assert "moved a day on" in result.attrs["notes"]
    assert score(result, truth)["mse"] < 1.2 * score(imputer.impute(as_read, 8, utc_offset=-7, **WEEK), truth)["mse"]


def test_the_start_of_the_habit_is_dated(imputer, truth):
    as_read = daily_extremes(truth, 8, -7)
    changed = as_read.where(as_read["time"] < np.datetime64("2015-03-01"), max_day_before(as_read))
    table = hour_table(imputer.observation_hour(changed, utc_offset=-7))
    assert table["max_day_before"].round().tolist() == [0, 1]
    assert abs(table["start"][1] - pd.Timestamp("2015-03-01")).days <= 2


@pytest.mark.parametrize(("recorded", "held"), [(17, 1), (7, 0)])
def test_the_hour_is_scored_against_the_recorded_one(imputer, daily, recorded, held):
    posterior = imputer.observation_hour(daily.assign(observation_hour=xr.full_like(daily["tmax"], recorded)))
    assert hour_table(posterior)[["hour", "recorded_hour"]].to_numpy().tolist() == [[17, recorded]]
    assert f"in {held} of 1 periods" in posterior.attrs["notes"]


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, len(PRACTICE_HOURS) - 1), st.integers(0, 40_000), st.floats(0, 20))
def test_probabilities_sum_to_one(best, days, misfit):
    posterior = Posterior.of(-1.0 * days * np.abs(np.arange(len(PRACTICE_HOURS)) - best), days, misfit)
    assert posterior.of_hours.sum() == pytest.approx(1)
    assert 0 <= posterior.of_max_day_before <= 1 + 1e-9


def test_colorado_volunteers_read_by_day_and_its_machines_at_midnight(real_data):
    daily = read(real_data / "daily/colorado_combined.nc").sel(time="2017")
    dillon, cheesman, steamboat, berthoud = "USC00052281", "USC00051528", "USC00057936", "335_CO_SNTL"
    imputer = HourlyImputer().fit(read(real_data / "hourly/colorado_asos_2017.csv.gz"))
    table = hour_table(imputer.observation_hour(daily.sel(station=[dillon, cheesman, steamboat, berthoud])))
    table = table.set_index("station")
    assert table["hour"][[dillon, cheesman, steamboat]].between(5, 9).all()
    assert table["hour"][berthoud] == 24
    assert table["probability"][berthoud] > 0.86
