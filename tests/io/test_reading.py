import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from thermoscape import InputError
from thermoscape.io import read, read_sites
from thermoscape.io.reading import read_normals

PLAIN = """station,name,lon,lat,elevation,date,tmin,tmax
007,Zürich,8.5,47.25,408,2001-01-02,-1.5,4
007,Zürich,8.5,47.25,408,2001-01-13,,6.5
NA,Bern,7.5,46.75,1540,2001-01-02,-3,2.5
"""


def saved(tmp_path, content, name="data.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def dates(first, second):
    return PLAIN.replace("2001-01-02", first).replace("2001-01-13", second)


SPELLINGS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "mark": PLAIN.encode("utf-8-sig"),
    "utf16": PLAIN.encode("utf-16"),
    "windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "thousands points": PLAIN.replace(",", ";").replace(".", ",").replace("1540", "1.540"),
    "thousands commas": PLAIN.replace("1540", '"1,540"'),
    "row of units": PLAIN.replace("tmax\n", "tmax\n,,degrees_east,degrees_north,m,UTC,degC,°C\n"),
    "row of dashes": PLAIN.replace("tmax\n", "tmax\n,,-,-,---,,-,-\n"),
    "decomposed accents": PLAIN.replace("ü", "u\u0308"),
    "tabs": PLAIN.replace(",", "\t"),
    "padded": PLAIN.replace(",", " , "),
    "title and empty rows": "Station export, 2001\n\n" + PLAIN.replace("\nNA", "\n\n,,,,,,,\nNA"),
    "headings": PLAIN.replace("station,", "Station ID,").replace("tmin", "TMIN (°C)").replace("lon,", "Longitude,"),
    "fahrenheit": PLAIN.replace("tmax", "tmax_f")
    .replace(",4\n", ",39.2\n")
    .replace("6.5\n", "43.7\n")
    .replace("2.5\n", "36.5\n"),
    "missing code": PLAIN.replace(",,", ",-9999,"),
    "day first": dates("02/01/2001", "13/01/2001"),
    "month first": dates("1/2/2001", "1/13/2001"),
    "compact": dates("20010102", "20010113"),
    "compact with decimals": dates("20010102.0", "20010113.0"),
    "worded": dates("2 Jan 2001", '"January 13, 2001"'),
    "reading hour": dates("2001-01-02 07:00", "2001-01-13 07:00"),
    "local midnight": dates("2001-01-02T00:00+01:00", "2001-01-13T00:00+01:00"),
    "date parts": dates("2001,1,2", "2001,1,13").replace("date", "year,month,day"),
    "two-digit years": dates("1/2/01", "1/13/01"),
    "serial days": dates("36893", "36904"),
    "day of year": dates("2001,2", "2001,13").replace("date", "year,doy"),
    "month names": dates("2001,Jan,2", "2001,January,13").replace("date", "Jahr,Monat,Tag"),
    "unknown date heading": PLAIN.replace("date", "when"),
    "total row": PLAIN + "Total,,,,,,-4.5,13\n",
    "tenths": PLAIN.replace("tmax", "tmax [0.1 °C]")
    .replace(",4\n", ",40\n")
    .replace("6.5\n", "65\n")
    .replace("2.5\n", "25\n"),
    "joined files": PLAIN + PLAIN,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, spelling):
    data = read(saved(tmp_path, SPELLINGS[spelling]))
    assert data["station"].to_numpy().tolist() == ["007", "NA"]
    assert data["name"].to_numpy().tolist() == ["Zürich", "Bern"]
    assert list(data.indexes["time"]) == list(pd.to_datetime(["2001-01-02", "2001-01-13"]))
    np.testing.assert_allclose(data["tmin"], [[-1.5, np.nan], [-3, np.nan]])
    np.testing.assert_allclose(data["tmax"], [[4, 6.5], [2.5, np.nan]])
    np.testing.assert_allclose([data["lon"], data["lat"], data["elevation"]], [[8.5, 7.5], [47.25, 46.75], [408, 1540]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (PLAIN.splitlines()[0], "no rows"),
        (b"\x00\x01\x02binary", "neither NetCDF nor"),
        (b"date,tmax\n2001-01-01,3\n2001-01-02,\x00\x00\n", "line 3 has a zero byte"),
        (b"\x89HDF\r\n\x1a\ncut short", "damaged"),
        (gzip.compress(PLAIN.encode())[:-12], "damaged"),
        (PLAIN.replace("6.5", "warm"), "line 3, column 'tmax': 'warm' is not a number"),
        (PLAIN.replace("01-13", "02-30"), "line 3.*'2001-02-30' is not a date"),
        (PLAIN.replace("Bern", "Bern, BE"), "line 4 has more fields"),
        (dates("01/02/2001", "03/02/2001"), "day or the month first"),
        (PLAIN.replace("tmin", "tx"), "both mean tmax"),
        (PLAIN.replace("tmin,tmax", "wind,snow"), "wind, snow"),
    ],
)
def test_bad_files_are_named_with_their_fault(tmp_path, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(saved(tmp_path, content))


def test_normals_may_end_in_a_total(tmp_path):
    rows = "".join(f"007,{month},{2 * month}\n" for month in range(1, 13))
    normals = read_normals(saved(tmp_path, f"station,month,tmax\n{rows}Total,78,156\n"), "tmax")
    assert normals.to_numpy().tolist() == [list(range(2, 26, 2))]


def test_conflicting_rows_are_dropped_and_reported(tmp_path):
    data = read(saved(tmp_path, PLAIN + "NA,Bern,7.5,46.75,1540,2001-01-02,-3,9\n"))
    assert np.isnan(data["tmax"][1, 0])
    assert data["tmin"][1, 0] == -3
    assert "disagree on tmax" in data.attrs["notes"]


def test_offsets_become_utc(tmp_path):
    data = read(saved(tmp_path, "station,time,temperature\nA,2001-01-01T05:30+05:30,1\nA,2001-01-01 01:15-02,2\n"))
    assert list(data.indexes["time"]) == list(pd.to_datetime(["2001-01-01 00:00", "2001-01-01 03:15"]))


def test_a_folder_is_joined_with_its_station_list(tmp_path):
    saved(tmp_path, "date,tmax\n2001-01-02,1\n", "A.csv")
    saved(tmp_path, "station,date,tmax\nB,2001-01-03,2\nA,2001-01-02,5\n", "more.csv")
    saved(tmp_path, "station,lon,lat\nA,1,2\n", "where.csv")
    saved(tmp_path, "Some prose.", "README.txt")
    data = read(tmp_path)
    np.testing.assert_array_equal(data["tmax"], [[1, np.nan], [np.nan, 2]])
    np.testing.assert_array_equal(data["lat"], [2, np.nan])
    assert "README.txt was skipped" in data.attrs["notes"]
    assert "Files disagree on tmax" in data.attrs["notes"]


def test_a_station_list_overrides_and_must_match(tmp_path):
    path = saved(tmp_path, PLAIN)
    np.testing.assert_array_equal(
        read(path, stations=saved(tmp_path, "station,lon,lat\nNA,1,2\n", "s.csv"))["lon"], [8.5, 1]
    )
    with pytest.raises(InputError, match="leading zeros"):
        read(path, stations=saved(tmp_path, "station,lon,lat\n7,1,2\n", "s.csv"))


def test_sites_take_missing_elevations_from_the_terrain(tmp_path):
    sites = read_sites(saved(tmp_path, "station,lon,lat,elevation\n01,-104.99,39.74,\n02,-105,40,2000\n"))
    assert sites.ids.tolist() == ["01", "02"]
    np.testing.assert_allclose(sites.elevation, [1609, 2000], atol=40)


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_netcdf_is_understood_by_its_cf_attributes(tmp_path, calendar):
    kelvin = {"standard_name": "air_temperature", "units": "K", "cell_methods": "time: maximum"}
    xr.Dataset(
        {
            "hot": (("t", "site"), [[273.15, 283.15], [274.15, np.nan]], kelvin),
            "code": ("site", np.array([b"01", b"02"]), {"cf_role": "timeseries_id"}),
            "x": ("site", [350.0, 10.0], {"standard_name": "longitude"}),
            "y": ("site", [1.0, 2.0], {"standard_name": "latitude"}),
        },
        {
            "t": (
                "t",
                [0.5, 1.5],
                {"units": "days since 2001-03-04", "calendar": calendar, "standard_name": "time"},
            )
        },
    ).to_netcdf(tmp_path / "cf.nc", format="NETCDF3_CLASSIC")
    data = read(tmp_path / "cf.nc")
    assert data["station"].to_numpy().tolist() == ["01", "02"]
    assert data.indexes["time"][0] == pd.Timestamp("2001-03-04")
    np.testing.assert_allclose(data["tmax"], [[0, 1], [10, np.nan]], atol=1e-9)
    np.testing.assert_allclose(data["lon"], [-10, 10])


def test_real_files(real_data):
    iowa = read(real_data / "hourly/iowa_isd_2015.csv.gz")
    assert iowa["temperature"].count() == 47_864
    assert iowa["lat"].sel(station="KALO") == 42.554
    for path in real_data.glob("[dm]*/*.nc"):
        original, ours = xr.load_dataset(path), read(path)
        for name in {"tmin", "prcp", "temperature"} & set(original):
            np.testing.assert_array_equal(ours[name], original[name])
