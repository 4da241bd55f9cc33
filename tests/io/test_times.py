"""Dates, zones, bounds, calendars and multi-day totals, on synthetic files."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.samples import dly
from tests.io.test_providers import check, uploaded
from thermoscape import InputError
from thermoscape.infill import MonthlyInfiller
from thermoscape.io import Ambiguous, read, write
from thermoscape.io.options import Options
from thermoscape.io.tables.long import read_long_table
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes
from thermoscape.stations import seasonal_means, to_monthly

MONTHS = pd.date_range("2003-01-01", periods=24, freq="MS")


def times_of(data):
    return data.indexes["time"].strftime("%Y-%m-%d %H:%M").tolist()


def table_of(stamps, heading="time", variable="temperature (C)"):
    return f'"{heading}",{variable}\n' + "".join(f'"{stamp}",{k % 7}\n' for k, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    "text",
    [
        "3 de marzo de 2001",
        "sábado, 3 de março de 2001",
        "3 mars 2001",
        "sam. 3 mars 2001",
        "3. März 2001",
        "3 marzo 2001",
        "3 maart 2001",
        "den 3 mars 2001",
        "March 3rd, 2001",
        "Sat, 03 Mar 2001",
        "03-Mar-01",
        "03MAR2001",
        "2001-Mar-03",
        "2001年3月3日",
        "２００１年０３月０３日",
        "平成13年3月3日",
        "2001年3月3日(土)",
        "Sa, 03.03.2001",
    ],
)
def test_dates_in_words(text):
    assert times_of(uploaded(a=table_of([text], variable="tmax"))) == ["2001-03-03 00:00"]


@pytest.mark.parametrize(
    "text",
    [
        "2013年10月20日14時30分",
        "2013年10月20日 下午2:30",
        "2013年10月20日 14时30分",
        "20 octobre 2013 à 14h30",
        "20.10.2013 14.30 Uhr",
        "20/10/2013 2:30 p. m.",
        "20 okt 2013 kl. 14.30",
        "Oct 20, 2013 2:30 PM",
        "2013-10-20 09:30 EST",
        "2013-10-20 16:30 UTC+2",
        "20 de octubre de 2013 a las 14:30",
        "20OCT2013:14:30:00",
    ],
)
def test_times_in_words(text):
    assert times_of(uploaded(a=table_of([text]))) == ["2013-10-20 14:30"]


@pytest.mark.parametrize("variable", ["tmax", "prcp"])
@pytest.mark.parametrize("clock", [" 24:00", "T24:00:00+10:00", "T07:00+10:00", " 09:00"])
def test_a_daily_row_keeps_the_date_that_it_is_written_with(variable, clock):
    data = uploaded(a=table_of([f"2001-01-{day}{clock}" for day in (29, 30, 31)], variable=variable))
    assert times_of(data) == [f"2001-01-{day} 00:00" for day in (29, 30, 31)]


def test_hour_24_of_an_hourly_record_is_the_next_midnight_and_is_not_added_twice():
    text = "date,hour,temperature\n2001-01-01,23,1\n2001-01-01,24,2\n"
    assert times_of(uploaded(a=text)) == ["2001-01-01 23:00", "2001-01-02 00:00"]
    text = "datetime,time,temperature\n2001-01-01 05:00,05:00,1\n2001-01-01 06:00,06:00,2\n"
    assert times_of(uploaded(a=text)) == ["2001-01-01 05:00", "2001-01-01 06:00"]


def test_showers_on_separate_days_keep_their_times():
    stamps = ["2001-01-01 03:10", "2001-01-04 17:45", "2001-01-09 11:20"]
    assert times_of(uploaded(a=table_of(stamps, variable="prcp"))) == stamps


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("on_old_date", [True, False])
def test_midnight_is_placed_by_the_order_of_the_rows(order, on_old_date):
    true = pd.date_range("2021-06-01 01:00", periods=72, freq="h")
    written = true.where((true.hour > 0) | (not on_old_date), true - pd.Timedelta(days=1))
    rows = pd.DataFrame({"station": ["A", "B"] * 72, "time": written.repeat(2), "temperature": np.arange(144) / 10})
    data = uploaded(a=rows[::order].to_csv(index=False)).sel(station="A")
    assert data.indexes["time"].equals(true)
    np.testing.assert_allclose(data["temperature"], np.arange(72) / 5)


@pytest.mark.parametrize("day", [14, "end"])
def test_monthly_rain_is_dated_the_first(day):
    dates = MONTHS + (pd.offsets.MonthEnd() if day == "end" else pd.Timedelta(days=day))
    assert uploaded(a=table_of(dates.date, variable="prcp")).indexes["time"].equals(MONTHS)


def test_a_tables_rate_becomes_a_total():
    data = uploaded(a=table_of(MONTHS.date, variable="prcp (mm/day)"))
    np.testing.assert_allclose(data["prcp"][0], np.arange(24) % 7 * MONTHS.days_in_month)
    data = uploaded(a=table_of(pd.date_range("2001-01-01", periods=7, freq="10min"), variable="prcp (mm/h)"))
    np.testing.assert_allclose(data["prcp"][0], np.arange(7) / 6)


def declared(text, options=None, **facts):
    time, value = Sheet.headless(text.encode(), ["time", "prcp"]).columns()
    table = Table({"time": time, "prcp": value.measured_in("mm")}, "a", provider=True, **facts)
    return read_long_table(table, options or Options(), Notes(quiet=True))


def test_what_a_format_declares():
    text = "2001-02-01 1\n2001-02-02 77\n2001-02-03 6\n"
    data = declared(text, stamped_at_end=True, missing_codes=(77,), days_of_rain=np.array([1, np.nan, 2]))
    assert times_of(data)[0] == "2001-01-31 00:00"
    np.testing.assert_array_equal(data["prcp"], [[1, np.nan, np.nan]])
    check(data, {"multiday_prcp 2001-02-02": 6, "multiday_days 2001-02-02": 2})


@pytest.mark.parametrize(
    ("heading", "hour"),
    [("Date Time, GMT-04:00", 16), ("Zeit (MEZ)", 11), ("time (EST)", 17), ("time (UTC+5)", 7), ("time_utc", 12)],
)
def test_a_zone_in_the_heading(heading, hour):
    data = uploaded(a=table_of(["2020-07-01 12:00"], heading))
    assert times_of(data) == [f"2020-07-01 {hour:02}:00"]
    assert "taken as UTC" not in data.attrs.get("notes", "")


def test_the_time_zone_option_is_obeyed_or_refused():
    denver, noon = Options(time_zone="America/Denver"), ["2020-07-01 12:00"]
    with pytest.raises(Ambiguous, match="several zones"):
        uploaded(a=table_of(noon, "time (CST)"))
    for heading in ("time", "time (CST)", "time (UTC)"):
        assert times_of(uploaded(denver, a=table_of(noon, heading))) == ["2020-07-01 18:00"]
    assert times_of(uploaded(denver, a=table_of(["2020-07-01 12:00-06:00"]))) == ["2020-07-01 18:00"]
    with pytest.raises(InputError, match="contradicts"):
        uploaded(denver, a=table_of(["2020-07-01 12:00Z"]))
    for zone in (dt.UTC, np.array([3600], "timedelta64[s]")):
        with pytest.raises(InputError, match="contradicts"):
            declared("2020-07-01T12:00 1\n", denver, zone=zone)
    assert "does not apply" in uploaded(denver, a=table_of(["2020-07-01"], variable="tmax")).attrs["notes"]


def netcdf(path, values, times, time_units, units="mm", bounds=None, calendar="standard", name="pr"):
    values = np.atleast_2d(values)
    attrs = {"units": time_units, "calendar": calendar} | ({} if bounds is None else {"bounds": "time_bnds"})
    place = ("station", np.arange(len(values)) / 7)
    data = xr.Dataset(
        {name: (("station", "time"), values, {"units": units})},
        {"time": ("time", times, attrs), "lon": place, "lat": place},
    )
    (data if bounds is None else data.assign(time_bnds=(("time", "nv"), bounds))).to_netcdf(path / "in.nc")
    return path / "in.nc"


def test_the_time_zone_option_with_netcdf(tmp_path):
    path = netcdf(tmp_path, [1, 2], [12, 13], "hours since 2020-07-01")
    assert times_of(read(path, time_zone="UTC-6"))[0] == "2020-07-01 18:00"
    path = netcdf(tmp_path, [1, 2], [12, 13], "hours since 2020-07-01 00:00 +10:00")
    assert times_of(read(path))[0] == "2020-07-01 02:00"
    with pytest.raises(InputError, match="contradicts"):
        read(path, time_zone="UTC-6")
    assert (
        times_of(read(netcdf(tmp_path, [1, 2], [0, 1], "days since 2020-07-01 00:00 +10:00")))[0] == "2020-07-01 00:00"
    )


@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize(("units", "per_day"), [("mm/day", 1), ("kg m-2 s-1", 86400)])
def test_monthly_rates_by_their_bounds_and_calendar(tmp_path, share, calendar, units, per_day):
    days = MONTHS.days_in_month.to_numpy()
    days = {"standard": days, "noleap": np.tile(days[:12], 2), "360_day": np.full(24, 30)}[calendar]
    bounds = np.column_stack([days.cumsum() - days, days.cumsum()])
    stamps = bounds[:, 0] + share * days
    data = read(netcdf(tmp_path, np.full(24, 2 / per_day), stamps, "days since 2003-01-01", units, bounds, calendar))
    assert data.indexes["time"].equals(MONTHS)
    np.testing.assert_allclose(data["prcp"][0], 2 * days)


def test_days_stamped_at_their_end_and_cells_that_are_too_long(tmp_path):
    bounds = np.array([[0, 1], [1, 2]])
    assert (
        times_of(read(netcdf(tmp_path, [1, 2], [1, 2], "days since 2001-01-01", bounds=bounds)))[0]
        == "2001-01-01 00:00"
    )
    with pytest.raises(InputError, match="covers 365 days"):
        read(netcdf(tmp_path, [1, 2], [0, 365], "days since 2001-01-01", bounds=365 * bounds))


@pytest.mark.parametrize(("origin", "first", "calendar"), [("2003-01-01", 0, "standard"), ("1960-01-01", 516.5, "360")])
def test_months_since(tmp_path, origin, first, calendar):
    path = netcdf(tmp_path, np.ones(24), first + np.arange(24), f"months since {origin}", "mm/month", calendar=calendar)
    data = read(path)
    assert data.indexes["time"].equals(MONTHS)
    assert (data["prcp"] == 1).all()


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap"])
@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_models_months_are_complete_and_total_rightly(tmp_path, calendar, suffix):
    dates = xr.date_range("2001-01-01", "2005-01-01", calendar=calendar, inclusive="left")
    rain = np.random.default_rng(0).exponential(2, (4, len(dates)))
    truth = xr.DataArray(rain, {"time": dates}, ("station", "time")).resample(time="MS").sum().to_numpy()
    stamps = np.arange(len(dates)) + 0.5
    path = netcdf(tmp_path, rain / 86400, stamps, "days since 2001-01-01", "kg m-2 s-1", calendar=calendar)
    write(read(path), tmp_path / f"converted{suffix}")
    data = read(tmp_path / f"converted{suffix}")
    np.testing.assert_allclose(to_monthly(data)["prcp"], truth, rtol=1e-6)
    np.testing.assert_allclose(seasonal_means(data, "prcp", "annual"), truth.reshape(4, 4, 12).sum(axis=2), rtol=1e-6)
    if suffix == ".nc":
        np.testing.assert_allclose(MonthlyInfiller("prcp").fit(data).predict()["prcp"], truth, rtol=1e-5)


def test_a_missing_30_february_leaves_its_month_incomplete(tmp_path):
    rain = np.where(np.arange(90) == 59, np.nan, 1)
    data = read(netcdf(tmp_path, rain, np.arange(90), "days since 2001-01-01", calendar="360_day"))
    np.testing.assert_array_equal(to_monthly(data)["prcp"], [[30, np.nan, 30]])


def gauge(layout, last, days):
    """1 mm on each day of 2001, but for `days` days that end on the day `last`, which are one total."""
    dates = pd.date_range("2001-01-01", "2001-12-31")
    record = pd.DataFrame({"PRCP": 10.0, "MDPR": np.nan, "DAPR": np.nan}, dates)
    record.iloc[last + 1 - days : last + 1] = np.nan
    record.iloc[last, 1:] = 10 * days, days
    if layout == "dly":
        slots = {element: np.full((1, 12, 31), -9999) for element in record}
        for element, own in slots.items():
            own[0, dates.month - 1, dates.day - 1] = record[element].fillna(-9999)
        return dly("USC00140001", 2001, slots)
    if layout == "rows":
        readings = record.stack().dropna().items()
        return "".join(f"USC00140001,{day:%Y%m%d},{element},{value:.0f},,,7,\n" for (day, element), value in readings)
    export = record.assign(PRCP=record["PRCP"] / 10, MDPR=record["MDPR"] / 10, STATION="USC00140001")
    return export.assign(PRCP=export["PRCP"].map("{:.1f}".format, "ignore")).to_csv(index_label="DATE")


@pytest.mark.parametrize("layout", ["dly", "rows", "export"])
@settings(max_examples=12)
@given(st.integers(20, 364), st.integers(2, 20))
def test_a_multiday_total_counts_if_it_lies_in_one_month(layout, last, days):
    data = uploaded(a=gauge(layout, last, days))
    assert data["prcp"].count() == 365 - days
    assert "multi-day totals" in data.attrs["notes"]
    expected = MONTHS.days_in_month[:12].to_numpy(dtype=float)
    touched = np.unique(data["time"].dt.month[last + 1 - days : last + 1]) - 1
    expected[touched] = np.nan if len(touched) > 1 else expected[touched]
    monthly = to_monthly(data[["prcp"]])
    np.testing.assert_allclose(monthly["prcp"][0], expected)
    assert ("span two months" in monthly.attrs["notes"]) == (len(touched) > 1)


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_multiday_totals_survive_joining_and_conversion(tmp_path, suffix):
    other = dly("USC00140002", 2001, {"PRCP": np.zeros((1, 12, 31), int)})
    write(uploaded(a=other, b=gauge("dly", 192, 3)), tmp_path / f"out{suffix}")
    np.testing.assert_allclose(to_monthly(read(tmp_path / f"out{suffix}"))["prcp"][:, 6], [0, 31])


def test_a_station_file_of_the_first_release_opens_whole():
    """The fixture is synthetic, and holds values that would be questioned in another's file."""
    path = Path(__file__).with_name("stations-release-1.nc")
    stored, data = xr.load_dataset(path), read(path)
    assert set(data.variables) == set(stored.variables)
    for name in stored.variables:
        np.testing.assert_array_equal(data[name], stored[name])
    assert data.attrs["notes"] == stored.attrs["notes"]
    assert data.attrs["synthetic"] == "true"
