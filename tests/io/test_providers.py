import gzip
import shutil

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.samples import dly, station_line
from thermoscape import InputError
from thermoscape.io import Ambiguous, read, read_sites
from thermoscape.io.options import Options
from thermoscape.io.reading import read_uploads

NAN = np.nan
# The file; a station; and values worked out by hand from its raw fields.
SAMPLES = {
    "ghcnd-dly/USC00050848.dly": (
        "USC00050848",
        {"prcp 2013-09-12": 230.6, "prcp 2013-09-08": 0, "tmin 2013-02-01": -6.1, "tmax 2008-03-30": NAN},
    ),
    "ghcnd-csv/USC00218951.csv.gz": (
        "USC00218951",
        {"tmax 1939-07-01": 32.2, "prcp 1939-07-02": 10.2, "tmax 1939-07-21": NAN},
    ),
    "ncei-daily-summaries/USW00023174.csv": (
        "USW00023174",
        {"tavg 1944-01-01": 15, "tmax 1944-01-01": NAN, "tmax 2026-09-12": 27.8},
    ),
    "cdo-csv/3161094.csv": ("USW00003017", {"tmin 2020-02-04": -20.56, "prcp 2020-01-27": 3.30, "prcp 2020-01-09": 0}),
    "cdo-csv/mesa2880172.csv": (
        "USC00025467",
        {"tmax 1896-03-01": 24.9, "prcp 1896-03-01": 11.7, "tmax 1919-01-01": NAN},
    ),
    "isd-lite/725300-2016.gz": ("725300", {"temperature 2016-01-01T00:00": -4.4}),
    "isd-global-hourly/07156099999.csv": (
        "07156099999",
        {"temperature 2003-01-01T01:00": 5.6, "temperature 2003-01-04T13:00": -0.8},
    ),
    "ghcnh-psv/ghcnh_jfk_2025_sample.psv": ("USW00094789", {"temperature 2025-01-01T00:51": 10}),
    "lcd/3876540.csv": ("72219013874", {"temperature 2020-01-01T05:52": 4.44}),
    "iem-asos/iem_jfk_metar_sample.csv": ("JFK", {"temperature 2025-01-01T00:51": 10}),
    "ecad": ("2", {"tmax 1961-01-01": 1, "tmin 1966-12-31": -6.1, "lat": 60.6167, "elevation": 160}),
    "ghcn-monthly/Texas.dat": (
        "41476243000",
        {"tavg 1951-01-01": 11.64, "tavg 1953-08-01": 30.92, "tavg 1953-04-01": NAN, "lon": -100.52},
    ),
    "arm-met/sgpmetE13.b1.20190101.000000.cdf": (
        "sgpE13",
        {"temperature 2019-01-01T00:00": 1.577, "temperature 2019-01-01T12:00": -5.522, "lat": 36.605},
    ),
    "dwd": ("420", {"tmax 1993-05-01": 26, "tmin 1993-05-01": 10.4, "prcp 1993-06-12": 31.6, "lon": 13.5598}),
    "rclimdex": (
        "sydney_observatory_hill_1936-2015",
        {"prcp 1936-01-01": 0.3, "tmax 1936-01-13": NAN, "tmax 1971-09-13": 17.9},
    ),
}


def check(data, expected):
    for key, value in expected.items():
        name, _, time = key.partition(" ")
        np.testing.assert_allclose(data[name].sel(time=time) if time else data[name], value, atol=0.006, err_msg=key)


def uploaded(options=None, **files):
    contents = {
        name.replace("__", "."): text.encode() if isinstance(text, str) else text for name, text in files.items()
    }
    return read_uploads(contents, options or Options())


@pytest.fixture
def formats(real_data):
    return real_data / "formats"


@pytest.mark.parametrize("sample", SAMPLES)
def test_each_sample_reads_by_itself_and_from_a_zip(formats, sample, tmp_path):
    station, expected = SAMPLES[sample]
    check(read(formats / sample).sel(station=station), expected)
    packed = (
        shutil.make_archive(tmp_path / "all", "zip", formats, sample.split("/")[0]) if "cdo" not in sample else None
    )
    content = (
        {"all.zip": (tmp_path / "all.zip").read_bytes()}
        if packed
        else {"x": gzip.compress((formats / sample).read_bytes())}
    )
    check(read_uploads(content, Options()).sel(station=station), expected)


def test_station_lists(formats):
    boulder = read(formats / "ghcnd-dly", stations=formats / "ghcnd-stations/ghcnd-stations.txt")
    assert [boulder[name].item() for name in ("name", "lat", "lon", "elevation")] == [
        "BOULDER",
        39.9928,
        -105.2669,
        1673,
    ]
    assert "2 values of tmax failed the provider's quality check" in boulder.attrs["notes"]
    assert read(formats / "ghcnd-dly", formats / "ghcnd-inventory")["lat"].item() == 39.9928
    assert read_sites(formats / "ecad/stations.txt").named("34").lon == pytest.approx(-0.6914, abs=1e-4)
    assert read(formats / "ghcn-monthly")["name"][0] == "PIEDRAS NEGRA"
    assert read(formats / "dwd")["name"].item() == "Berlin-Marzahn"


def test_lcd_in_its_other_forms(formats):
    check(read(formats / "lcd", step="daily"), {"tmax 2020-01-01": 13.89})
    header = "STATION,DATE,LATITUDE,LONGITUDE,REPORT_TYPE,HourlyDryBulbTemperature\n"
    second = (
        header
        + "USW00013874,2020-07-01T00:52:00,33.6,-84.4,FM-15,24.4\n"
        + "USW00013874,2020-07-01T01:52:00,33.6,-84.4,FM-15,30s\n"
    )
    check(
        uploaded(Options(time_zone="America/New_York"), a=second),
        {"temperature 2020-07-01T05:52": 24.4, "temperature 2020-07-01T06:52": NAN},
    )
    assert "from the longitude as UTC-6" in uploaded(a=second).attrs["notes"]
    with pytest.raises(Ambiguous, match="--time-zone"):
        uploaded(a="STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature\n72219013874,2020-01-01T00:52:00,FM-15,40\n")


def test_arm_quality_bits(formats, tmp_path):
    path = shutil.copyfile(next((formats / "arm-met").iterdir()), tmp_path / "a.cdf")
    with netCDF4.Dataset(path, "a") as file:
        file["qc_temp_mean"][:3] = 4
    assert read(path)["temperature"].count() == 1437


CDO = (
    '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES","TMAX","TMAX_ATTRIBUTES"\n'
    + '"USC00050848","B, CO US","2001-01-0{}","{}",",,7,0700","{}",",{},7,1700"\n' * 2
)
MADE = {
    "metric export": (
        CDO.format(2, "2.5", "10.0", "", 3, "0.0", "44.0", "X"),
        {"tmax 2001-01-02": 10, "prcp 2001-01-02": 2.5, "tmax 2001-01-03": NAN, "observation_hour 2001-01-02": 17},
    ),
    "standard export": (
        CDO.format(2, "0.10", "50", "", 3, "0.00", "41", ""),
        {"tmax 2001-01-02": 10, "prcp 2001-01-02": 2.54},
    ),
    "export in lower case": (
        CDO.format(2, "0.10", "50", "", 3, "0.00", "41", "").replace("STATION", "station").replace("TMAX", "tmax"),
        {"tmax 2001-01-02": 10},
    ),
    "old export": (
        "STATION,STATION_NAME,DATE,TMAX,Measurement Flag,Quality Flag,Source Flag,Time of Observation,TMIN\n"
        "GHCND:USC00050848,B,20010102,50, , ,0,0800,-99\nGHCND:USC00050848,B,20010103,60, ,I,0,0800,-9999\n",
        {
            "tmax 2001-01-02": 5,
            "tmin 2001-01-02": -9.9,
            "tmax 2001-01-03": NAN,
            "tmin 2001-01-03": NAN,
            "observation_hour 2001-01-02": 8,
        },
    ),
    "rows with a header": (
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\nUSC00050848,20010102,SNOW,99,,,7,\nUSC00050848,20010102,TMIN,-99,,,7,2400\n",
        {"tmin 2001-01-02": -9.9, "observation_hour 2001-01-02": 24},
    ),
    "old hourly": (
        "Station_ID|Station_name|Year|Month|Day|Hour|Minute|temperature|temperature_Quality_Code|temperature_Source_Code\n"
        + "".join(
            f"USW00094789|J|2001|01|02|0{hour}|51|3.5|{code}\n"
            for hour, code in enumerate(["5|343", "5|220", "s|343", "2|343"])
        ),
        {"temperature 2001-01-02T00:51": 3.5} | {f"temperature 2001-01-02T0{hour}:51": NAN for hour in (1, 2, 3)},
    ),
    "suspect ISD": (
        'STATION,DATE,REPORT_TYPE,TMP\n1,2001-01-02T01:00:00,FM-12,"-0099,1"\n1,2001-01-02T02:00:00,FM-12,"+0056,6"\n1,2001-01-02T03:00:00,FM-12,"+9999,9"\n',
        {
            "temperature 2001-01-02T01:00": -9.9,
            "temperature 2001-01-02T02:00": NAN,
            "temperature 2001-01-02T03:00": NAN,
        },
    ),
    "IEM as clocks go back": (
        "#DEBUG: Time Zone     -> America/Denver\nstation\tvalid\ttmpf\n"
        + "".join(f"DEN\t2020-11-01 0{hour}:53\t{32 + 9 * k}\n" for k, hour in enumerate([0, 1, 1, 2])),
        {f"temperature 2020-11-01T0{6 + k}:53": 5 * k for k in range(4)},
    ),
    "suspect ECA&D rain": (
        "Prose\n\nSTAID, SOUID,    DATE,   RR, Q_RR\n     2,     5,20010102,   25,    0\n     2,     5,20010103,  "
        "999,    1\n",
        {"prcp 2001-01-02": 2.5, "prcp 2001-01-03": NAN},
    ),
    "hourly DWD": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n  420;2001010203;3;  -1.5;eor\n  420;2001010204;3;-999;eor\n",
        {"temperature 2001-01-02T03:00": -1.5, "temperature 2001-01-02T04:00": NAN},
    ),
    "RClimDex with a filler day": (
        "2001 2 28 1.5 9 -2\n2001 2 30 -99.9 -99.9 -99.9\n2001 3 1 0 8 -99.9\n",
        {"prcp 2001-02-28": 1.5, "tmax 2001-03-01": 8, "tmin 2001-03-01": NAN},
    ),
}


@pytest.mark.parametrize("case", MADE)
def test_other_layouts_of_the_same_formats(case):
    check(uploaded(a=MADE[case][0]), MADE[case][1])


def test_the_user_can_overrule_an_exports_guessed_units():
    text = MADE["standard export"][0]
    assert "look like °F and inches" in uploaded(a=text).attrs["notes"]
    check(uploaded(Options(units="tenths"), a=text), {"tmax 2001-01-02": 5})


def test_ushcn_takes_its_element_from_its_name():
    line = "USH00050848 2001" + "  1164a 3" + "  1200E  " + "  1300 X3" + " -9999   " * 9
    listed = station_line("USH00050848", -105.2, 39.9, 1671.5, "CO", "BOULDER")
    check(
        uploaded(u__raw__tmax=line, list=listed),
        {"tmax 2001-01-01": 11.64, "tmax 2001-02-01": NAN, "tmax 2001-03-01": NAN, "elevation": 1671.5},
    )
    check(uploaded(u__raw__prcp=line), {"prcp 2001-01-01": 116.4})
    with pytest.raises(Ambiguous, match="--variable"):
        uploaded(u=line)


def test_isd_history_places_isd_lite_files(tmp_path):
    (tmp_path / "725300-94846-2016").write_text(
        "2016 01 01 00   -44   -83 10256   260    67     4 -9999 -9999\n2016 01 01 01 -9999   -83 10256   260    67  "
        "   4 -9999 -9999\n"
    )
    (tmp_path / "isd-history.csv").write_text(
        '"USAF","WBAN","STATION NAME","ICAO","LAT","LON","ELEV(M)","END"\n'
        '"725300","94846","OHARE","KORD","+41.995","-087.934","+0201.8","20250827"\n'
        '"007018","99999","","","+00.000","+000.000","-0999.0","20130730"\n'
    )
    check(read(tmp_path / "725300-94846-2016").sel(station="725300-94846"), {"lon": -87.934, "elevation": 201.8})


@given(st.integers(0, 10**6), st.integers(1890, 2020), st.sampled_from(["\n", "\r\n"]))
def test_any_dly_reads_back(seed, year, ending):
    rng = np.random.default_rng(seed)
    tenths = {
        "TMIN": rng.integers(-600, 400, (1, 12, 31)),
        "SNOW": rng.integers(0, 999, (1, 12, 31)),
        "PRCP": rng.integers(0, 20_000, (1, 12, 31)),
    }
    month, day = rng.integers(12), rng.integers(28)
    data = uploaded(a=dly("US1co-00001", year, tenths, {("TMIN", 0, month, day)}).replace("\n", ending))
    months, days = data["time"].dt.month.to_numpy() - 1, data["time"].dt.day.to_numpy() - 1
    np.testing.assert_array_equal(data["prcp"][0], tenths["PRCP"][0, months, days] / 10)
    np.testing.assert_array_equal(
        data["tmin"][0], np.where((months == month) & (days == day), NAN, tenths["TMIN"][0, months, days] / 10)
    )


@pytest.mark.parametrize("case", [*MADE, "dly"])
@given(st.data())
def test_a_damaged_file_gives_data_or_a_clear_error(case, data):
    text = (
        MADE[case][0] if case in MADE else dly("USC00050848", 2001, {"TMAX": np.zeros((1, 12, 31), int)})[:540]
    ).encode()
    start = data.draw(st.integers(0, len(text)))
    damaged = (
        text[:start]
        + data.draw(st.sampled_from([b"", b",", b"\n", b'"', b"x", b"9", b"-", b" ", b"\xff"]))
        + text[start + data.draw(st.sampled_from([0, 1, 5, 999])) :]
    )
    try:
        outcome = uploaded(a=damaged).sizes["time"]
    except InputError as error:
        outcome = str(error).startswith(("a: ", "a holds"))
    assert outcome
