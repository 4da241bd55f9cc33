"""Missing-value codes, unstated units and records, on synthetic weather whose true values are known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.test_providers import check, uploaded
from thermoscape.io import Ambiguous, read
from thermoscape.io.options import Options
from thermoscape.stations.units import Rate, conversion

# Latitude; mean, annual amplitude and day-to-day SD of the temperature; daily range; mean rain on a wet day.
CLIMATES = {
    "plains": (39, 12, 14, 4, 13, 7),
    "tropical": (1, 27, 1, 0.7, 7, 15),
    "monsoon": (25, 18, 5, 1.5, 7, 70),
    "desert": (29, 27, 12, 2, 16, 2),
    "southern desert": (-21, 28, -7, 2, 15, 8),
    "polar": (-78, -55, -17, 4, 9, 0.3),
    "siberian": (67, -14, 31, 4, 12, 2),
    "plateau": (-20, 5, -5, 2, 26, 3),
}


def weather(climate="plains", days=365, station="A", seed=0, start="2001-01-01"):
    lat, mean, amplitude, sd, spread, wet = CLIMATES[climate]
    rng, dates = np.random.default_rng(seed), pd.date_range(start, periods=days)
    noise = np.convolve(rng.normal(0, sd / 2, days + 3), np.ones(4), "valid")
    middle = mean - amplitude * np.cos(2 * np.pi * (dates.day_of_year - 15) / 365) + noise
    rain = rng.exponential(wet, days) * (rng.random(days) < 0.3)
    columns = {"tmin": middle - spread / 2, "tmax": middle + spread / 2, "prcp": rain}
    table = pd.DataFrame({"station": station, "lon": 10, "lat": lat, "date": dates} | columns)
    return table.round(dict.fromkeys(columns, 1))


def in_standard(table, places=1):
    heat = {name: (table[name] * 1.8 + 32).round(places) for name in ("tmin", "tmax")}
    return table.assign(**heat, prcp=(table["prcp"] / 25.4).round(2))


def in_tenths(table):
    return table.assign(**{name: (10 * table[name]).round().astype(int) for name in ("tmin", "tmax", "prcp")})


def loaded(table, **options):
    return uploaded(Options(**options), a=table.to_csv(index=False))


def assert_same(data, truth, names=("tmin", "tmax", "prcp")):
    for name in names:
        np.testing.assert_allclose(data[name].to_numpy().ravel(), truth[name], atol=0.3, err_msg=name)


@pytest.mark.parametrize("climate", CLIMATES)
def test_ordinary_metric_files_of_any_climate_and_season_are_read_as_they_are(climate):
    spans = [(730, "2001-01-01"), (31, "2001-01-01"), (90, "2001-12-01"), (31, "2001-07-01")]
    for seed, (days, start) in enumerate(spans):
        truth = weather(climate, days, seed=seed, start=start)
        for table in (truth, truth.drop(columns=["lon", "lat"]), truth.round({"tmin": 0, "tmax": 0})):
            data = loaded(table)
            assert_same(data, table)
            assert len(data.attrs["notes"].splitlines()) == 1


@pytest.mark.parametrize("climate", ["plains", "tropical", "desert", "siberian"])
@pytest.mark.parametrize("written", [in_standard, lambda table: in_standard(table, 0), in_tenths])
def test_a_year_in_other_units_is_recognised(climate, written):
    assert_same(loaded(written(weather(climate))), weather(climate))


@pytest.mark.parametrize("code", [99.99, 999, 999.9, 9999.9, 99999.99, -9, -9.9, -99, -99.9, -999.99, -9999999, 1e20])
@pytest.mark.parametrize("written", [lambda table: table, in_standard])
def test_runs_of_nines_are_missing_and_do_not_sway_the_units(code, written):
    truth = weather("tropical")
    table, coded = written(truth).copy(), np.arange(365) % 9 == 4
    table.loc[coded, ["tmin", "prcp"]] = code
    truth.loc[coded, ["tmin", "prcp"]] = np.nan
    data = loaded(table)
    assert_same(data, truth)
    assert "values of prcp are the code" in data.attrs["notes"]


def test_nines_that_fit_the_weather_are_kept():
    hot, cool, wet = in_standard(weather("desert")), weather(), weather("monsoon")
    hot.loc[(hot["tmax"] - 99.9).abs().idxmin(), "tmax"] = 99.9
    for value in (-9.9, 9.9):
        cool.loc[(cool["tmin"] - value).abs().idxmin(), "tmin"] = value
    cool.loc[[3, 40, 90], "prcp"] = 9.9
    wet.loc[[180, 200], "prcp"] = [99.9, 99]
    for table in (hot, cool, in_tenths(cool), wet, in_tenths(wet)):
        assert loaded(table).to_dataarray().notnull().all()


def test_a_hot_day_in_midwinter_is_a_code_though_summer_has_its_like():
    table = in_standard(weather("desert"))
    table.loc[[5, 20, 350], "tmax"] = 99.9
    assert np.flatnonzero(loaded(table)["tmax"].isnull()).tolist() == [5, 20, 350]


def test_a_single_downpour_of_nines_is_kept_and_pointed_out():
    table = weather("desert")
    table.loc[9, "prcp"] = 99.9
    data = loaded(table)
    assert data["prcp"].max() == 99.9
    assert "may be a code" in data.attrs["notes"]


@pytest.mark.parametrize("odd", [1, 4])
def test_stations_in_fahrenheit_convert_no_others(odd):
    truth = [weather(station=f"S{k}", seed=k) for k in range(5)]
    data = loaded(pd.concat([in_standard(one) if k < odd else one for k, one in enumerate(truth)]))
    assert_same(data, pd.concat(truth))
    assert ("but degF at S0)" if odd == 1 else "but degC at S4)") in data.attrs["notes"]


def test_a_cold_station_among_others_in_fahrenheit_is_in_fahrenheit():
    truth = [weather(station=f"S{k}", seed=k) for k in range(4)]
    truth[3][["tmin", "tmax"]] -= 27
    assert_same(loaded(in_standard(pd.concat(truth))), pd.concat(truth))


def test_a_faulty_sensor_is_no_change_of_units():
    table = pd.concat([weather(station=name) for name in "ABCD"], ignore_index=True)
    table.loc[100:119, "tmax"] = np.linspace(80, 120, 20).round(1)
    data = loaded(table)
    assert_same(data, table.assign(tmax=table["tmax"].where(table["tmax"] < 80)))


def test_a_station_that_belies_the_stated_units_is_left_out_whole():
    tables = [weather(station=f"S{k:02}", seed=k) for k in range(40)]
    data = loaded(pd.concat([in_standard(tables[0]), *tables[1:]]), units="metric")
    assert data["tmax"].count("time").to_numpy().tolist() == [0] + [365] * 39
    assert "left out at S00" in data.attrs["notes"]


def test_a_winter_month_in_fahrenheit_is_asked_about():
    truth = weather(days=31)
    truth["tmax"] = truth["tmax"].clip(upper=10)
    for table in (in_standard(truth), in_standard(truth).drop(columns=["lon", "lat"])):
        with pytest.raises(Ambiguous, match="--units"):
            loaded(table)
    assert_same(loaded(in_standard(truth), units="standard"), truth)


@pytest.mark.parametrize("start", ["2001-03-15", "2001-10-15"])
def test_a_cool_month_in_fahrenheit_at_one_station_is_never_taken_for_celsius(start):
    tables = [weather(days=31, station=f"S{k}", seed=k, start=start) for k in range(3)]
    tables[0][["tmin", "tmax"]] -= tables[0]["tmax"].max() - 13
    odd = in_standard(tables[0])
    with pytest.raises(Ambiguous, match="at S0"):
        loaded(pd.concat([odd, *tables[1:]]))


def noaa(table, prefix=""):
    table = table.drop(columns=["lon", "lat"]).assign(station=f"{prefix}USC00140001")
    return table.rename(columns=str.upper)


def test_noaas_unpadded_whole_numbers():
    january, year = weather(days=31), weather()
    assert_same(loaded(noaa(in_tenths(january)).drop(columns="PRCP")), january, ["tmin", "tmax"])
    for truth in (january, year):
        whole = in_standard(truth, 0).astype({"tmin": int, "tmax": int})
        assert_same(loaded(noaa(whole, "GHCND:").drop(columns="PRCP")), truth, ["tmin", "tmax"])
    with pytest.raises(Ambiguous, match="--units"):
        uploaded(a="STATION,DATE,TMAX,TMIN\nUSC00140001,2001-01-01,41,20\n")


def test_noaas_service_gives_tenths_and_flags():
    rows = [("PRCP", ",,7,0700", 121), ("SNOW", ",,7,", 5), ("TMAX", ",X,7,0700", 300), ("TMIN", ",,7,0700", -99)]
    text = "date,datatype,station,attributes,value\n" + "".join(
        f'2001-01-02T00:00:00,{element},GHCND:USC00140001,"{flags}",{value}\n' for element, flags, value in rows
    )
    data = uploaded(a=text).sel(station="USC00140001")
    check(data, {"prcp 2001-01-02": 12.1, "tmin 2001-01-02": -9.9, "tmax 2001-01-02": np.nan})


def test_the_text_export_with_and_without_its_rain(real_data):
    path = real_data / "formats/cdo-text/1091402.txt"
    data = read(path).sel(station="FIE00142080")
    check(data, {"tmax 1952-01-01": 3.89, "prcp 1952-01-01": 7.87, "prcp 1952-01-02": np.nan, "lat": 60.3269})
    start = path.read_text().index("PRCP")
    fewer = "\n".join(line[:start] + line[start + 18 :] for line in path.read_text().splitlines())
    np.testing.assert_array_equal(uploaded(a=fewer)["tmax"][0], data["tmax"])


def test_whole_rain_that_is_too_heavy_for_its_latitude_is_asked_about():
    with pytest.raises(Ambiguous, match="prcp=tenths"):
        loaded(in_tenths(weather()).drop(columns=["tmin", "tmax"]))


@pytest.mark.parametrize(
    ("heading", "times", "ordinary", "past"),
    [
        ("tmax (C)", "D", 54, 58),
        ("tmin (C)", "D", -88, -92),
        ("tavg (C)", "MS", 41, 48),
        ("prcp (mm)", "D", 1500, 2500),
        ("prcp (mm)", "MS", 5000, 9500),
        ("prcp (mm)", "h", 150, 600),
    ],
)
def test_values_past_the_worlds_records_for_their_time_step_are_remarked_on(heading, times, ordinary, past):
    table = pd.DataFrame({"time": pd.date_range("2001-01-01", periods=4, freq=times), heading: ordinary})
    assert "world's record" not in loaded(table).attrs.get("notes", "")
    table.loc[2, heading] = past
    assert loaded(table).attrs["notes"].count("world's record") == 1


@pytest.mark.parametrize(
    ("target", "scale", "spellings"),
    [
        (
            "degC",
            1,
            "℃|ºC|grados C|Grad Celsius|degrés C|graus Celsius|gradi centigradi|graden C|grader C|deg_C|摄氏度",
        ),
        ("degC", 0.1, "0.1 °C|0,1 ℃|1/10 °C|décimas de grado|Zehntel Grad C|tenths of degrees C"),
        ("mm", 1, "l/m2|L/m²|㎜|毫米|milímetros|kg m-2|kg m**-2|kg/m^2"),
        ("mm", 0.1, "0.1 mm|0.1mm|1/10 mm|dixièmes de mm"),
        ("mm", 0.254, "0.01 in|hundredths of an inch"),
        ("m", 1, "m s.n.m.|m ü. M.|m ö.h.|metros"),
    ],
)
def test_spellings_of_units(target, scale, spellings):
    for spelling in spellings.split("|"):
        assert conversion(spelling, target) == pytest.approx((scale, 0)), spelling


@pytest.mark.parametrize(
    ("seconds", "spellings"),
    [
        (1, "kg m-2 s-1|kg/m2/s|kg m**-2 s**-1|kg.m-2.s-1|kg/(m2 s)|mm/s|m s-1|kg m⁻² s⁻¹"),
        (3600, "mm/h|mm hr-1|in/hr"),
        (86400, "mm/day|mm d-1|mm day^-1|kg m-2 d-1|mm per day|mm/Tag|mm/día|mm/jour|mm/日|mm_per_day"),
        (None, "mm/month|mm month-1|mm/mes|mm/mois|inches per month"),
    ],
)
def test_spellings_of_rates(seconds, spellings):
    assert [Rate.of(spelling).seconds for spelling in spellings.split("|")] == [seconds] * len(spellings.split("|"))
    assert Rate.of("kg m-2") is None


def test_notes_on_codes_come_in_the_order_of_the_variables(tmp_path):
    """A set's order would change from run to run, and with it the file that one seed gives."""
    names = ["tmin", "tmax", "tavg", "prcp"]
    variables = {name: ("time", [1.0, -9999, 2], {"units": "mm" if name == "prcp" else "degC"}) for name in names}
    xr.Dataset(variables, {"time": pd.date_range("2001-02-01", periods=3)}).to_netcdf(tmp_path / "a.nc")
    notes = read(tmp_path / "a.nc").attrs["notes"].splitlines()
    assert [note.split()[3] for note in notes if "the code" in note] == names
