"""Tables from services that have no reader of their own. All text here is synthetic, in those services' layouts."""

import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.table_layouts import LAYOUTS
from tests.io.test_providers import check, uploaded
from thermoscape import InputError
from thermoscape.io import read
from thermoscape.io.options import Options

NAN = np.nan


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    text, expected, station = LAYOUTS[layout]
    data = uploaded(a=text)
    assert data["station"].to_numpy()[0] == station
    check(data, expected)
    assert ("tmax" in data) + ("temperature" in data) < 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date tmax tmin\n2001-02-01 10.5 1\n2001-02-02 3\n", "line 3 does not have the header's 3 fields"),
        ("date,tmax\n2001-02-01,1\n2001-02-02,3?\n", "line 3.*not a number"),
        ("date,Temp max,Tmax\n2001-02-01,1,2\n", "--column 'Tmax=tmax'"),
        ("date,tmax,rain\n,furlongs,mm\n2001-02-01,1,2\n", "furlongs"),
        ('[{"date": "2001-02-01", "tmax": 1}, {"da', "JSON.*cut short"),
        ("PAR1abcdefghijk", "Parquet"),
    ],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(InputError, match=message):
        uploaded(a=text)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gbk") for name in ("北京", "上海", "乌鲁木齐", "广州")),
        *((name, "cp932") for name in ("東京", "札幌", "つくば")),
        *(("서울", "cp949"), ("ОМСК", "cp1251"), ("Омск", "cp1251"), ("Conceição", "cp1252"), ("Αθήνα", "cp1253")),
    ],
)
def test_short_names_in_code_pages(name, encoding):
    assert uploaded(a=f"station,name,date,tmax\n1,{name},2001-02-01,1\n".encode(encoding))["name"].item() == name


@pytest.mark.parametrize(("step", "zone"), [("D", None), ("D", "Asia/Tokyo"), ("h", "UTC"), ("h", "Asia/Tokyo")])
def test_parquet(step, zone):
    times, saved = pd.date_range("2001-02-01", periods=3, freq=step, tz=zone), io.BytesIO()
    table = pd.DataFrame({"station": "007", "temperature": np.float32([0.1, NAN, 2])}, times)
    table.astype({"station": "category"}).to_parquet(saved)
    data = uploaded(a=saved.getvalue())
    expected = times.tz_localize(None) if step == "D" else times.tz_convert(None)
    assert data.indexes["time"].equals(expected)
    np.testing.assert_array_equal(data["temperature"].sel(station="007"), [0.1, NAN, 2])


SAMPLES = {
    "open-meteo/open-meteo-52.52N13.42E38m.csv": {"temperature 2025-12-17T01:00": 0.2, "lat": 52.52, "elevation": 38},
    "meteostat/20210721_hourly.json": {"temperature 2021-07-21T00:00": 23, "prcp 2021-07-21T00:00": NAN},
    "parquet/weather.parquet": {"temperature 2013-01-01T06:00": [3.9, 3.9, 4.4]},
    "snotel/CO_335_sample_raw.csv": {"tmax 2023-01-02": -2.78, "prcp 2023-01-01": 5.08},
    "ukmo/oxforddata.txt": {"tmax 1853-01-01": 8.4, "prcp 1996-01-01": 35.5, "tmax 2017-01-01": 7.3, "lon": -1.262},
    "meteoswiss/homog_mo_SMA.txt": {"tavg 1864-01-01": -6.6, "prcp 1864-02-01": 32.9, "lat": 47.3783, "lon": 8.565},
    "loggers/HOBO_RH_logger.csv": {"temperature 2016-06-21T16:50:13": 26.256, "temperature 2016-06-21T16:54:46": NAN},
    "loggers/Station_Daily.dat": {"tmax 2014-04-10": 17, "tmin 2014-04-11": 2.839},
}


@pytest.mark.parametrize("name", SAMPLES)
def test_real_samples(name, real_data):
    check(read(real_data / "formats" / name), SAMPLES[name])


def test_a_loggers_hourly_mean_is_the_temperature_and_keeps_its_stamp():
    data = uploaded(
        a='"TOA5","CR300","CR300","77"\n"TIMESTAMP","PTemp_C","AirTC_Avg","AirTC_Max"\n"TS","Deg C","Deg C","Deg C"\n'
        '"","Smp","Avg","Max"\n"2001-02-01 00:00:00",9,1.5,2\n"2001-02-01 01:00:00",9,"NAN",2\n'
    )
    assert (list(data), data["station"].item()) == (["temperature"], "CR300_77")
    check(data, {"temperature 2001-02-01T00:00": 1.5, "temperature 2001-02-01T01:00": NAN})


def test_a_running_total_is_not_rain():
    rain = np.resize([0, 0, 0, 0.2, 1.4, 0, 0, 0], 96)
    table = pd.DataFrame({"time": pd.date_range("2001-02-01", periods=96, freq="h"), "Temp": 1})
    np.testing.assert_array_equal(uploaded(a=table.assign(Rain=rain).to_csv(index=False))["prcp"][0], rain)
    summed = table.assign(Rain=rain.cumsum()).to_csv(index=False)
    assert "prcp" not in (data := uploaded(a=summed))
    assert "running total" in data.attrs["notes"]
    assert "prcp" in uploaded(Options(columns={"Rain": "prcp"}), a=summed)


@given(st.sampled_from(list(LAYOUTS)), st.floats(0, 1), st.integers(0, 40), st.text('\n\t ,;:"#(|1-', max_size=3))
def test_a_damaged_table_is_read_or_refused_but_never_a_crash(layout, place, length, inserted):
    text = LAYOUTS[layout][0]
    start = int(place * len(text))
    with suppress(InputError):
        assert uploaded(a=text[:start] + inserted + text[start + length :]).sizes["time"]


def test_hundreds_of_stations_across():
    values = np.random.default_rng(0).normal(10, 5, (3, 400)).round(1)
    table = pd.DataFrame(values, pd.date_range("2001-02-01", periods=3, name="date")).add_prefix("S")
    np.testing.assert_array_equal(uploaded(tmax=table.to_csv())["tmax"], values.T)


def test_a_small_number_in_a_sentence_about_gaps_is_no_missing_code():
    check(uploaded(a="Missing is blank and -1 is a trace\ndate,tmax\n2001-02-01,-1\n"), {"tmax 2001-02-01": -1})


def test_routine_notes_come_last():
    text = "Lat: 1.5 Lon: 2.5\ndate,tmax (C)\n2001-02-01,1\n2001-02-02,500\n"
    first, *_, last = uploaded(a=text).attrs["notes"].splitlines()
    assert "tmax" in first
    assert "above the table" in last
