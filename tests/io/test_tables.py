"""Wide tables, workbooks, archives, and what a table leaves open."""

import datetime as dt
import gzip
import io
import tarfile
import zipfile

import h5py
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.io.test_providers import check, uploaded
from thermoscape import InputError
from thermoscape.io import Ambiguous, files, read, write
from thermoscape.io.options import Options

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
WIDE = {
    "stations across": "Daily Tmax (°C)\n\ndate,007,Bern\n2001-02-01,1.5,3\n2001-02-02,,4\n",
    "unnamed index": "Maximum temperature\n,007,Bern\n2001-02-01,1.5,3\n2001-02-02,,4\n",
    "one remark throughout": "Tmax\ndate,007,Bern,Remarks\n2001-02-01,1.5,3,checked\n2001-02-02,,4,checked\n",
    "dashes beneath": "Tmax\ndate,007,Bern\n,-,-\n2001-02-01,1.5,3\n2001-02-02,,4\n",
    "positions beneath": "Tmax\ndate;007;Bern\nlat;47,2;46,9\nlon;8,5;7,4\n01.02.2001;1,5;3\n02.02.2001;-9999;4\n",
    "variables in headings": "date,007_tmax,007_tmin,Tmax Bern\n2001-02-01,1.5,0,3\n2001-02-02,,0,4\n",
    "dates across": "station,element,2001-02-01,2001-02-02\n007,TMAX,1.5,\n007,SNOW,9,9\nBern,TMAX,3,4\n",
    "days across": f"station,year,month,element,{','.join(f'd{day}' for day in range(1, 32))}\n"
    f"007,2001,2,tmax,1.5{',' * 30}\nBern,2001,2,tmax,3,4{',-99.9' * 29}\n",
    "months across": f"Monthly tmax\nstation,year,{MONTHS},Annual\n"
    f"007,2001,0,1.5{',0' * 11}\nBern,2001,0,3{',0' * 11}\n",
    "one column of values": "station,date,variable,value\n"
    "007,2001-02-01,tmax,1.5\nBern,2001-02-01,tmax,3\nBern,2001-02-01,wind,calm\n",
}


@pytest.mark.parametrize("layout", WIDE)
def test_wide_layouts(layout):
    data = uploaded(a=WIDE[layout])
    assert data["station"].to_numpy().tolist() == ["007", "Bern"]
    check(data, {"tmax 2001-02-01": [1.5, 3]} | ({"lat": [47.2, 46.9]} if "positions" in layout else {}))


def test_what_is_ambiguous_names_its_option_and_then_reads():
    hot = "station,date,tmax\n" + "".join(f"A,2001-01-{day:02},{250 + day}\n" for day in range(1, 20))
    cases = [
        ("date,A,B\n2001-02-01,1,2\n", "--variable", Options(variable="tmin"), {"tmin 2001-02-01": [1, 2]}),
        ("date,tmax\n01/02/2001,1\n03/02/2001,2\n", "--day-first", Options(day_first=True), {"tmax 2001-02-03": 2}),
        (hot, "--units", Options(units="tenths"), {"tmax 2001-01-01": 25.1}),
        (
            "Ort,Wann,Hoch\nA,2001-02-01,50\n",
            "--column",
            Options("F", columns={"ort": "station", "Hoch": "tmax"}),
            {"tmax 2001-02-01": 10},
        ),
    ]
    for text, flag, options, expected in cases:
        with pytest.raises(Ambiguous, match=flag):
            uploaded(a=text)
        check(uploaded(options, a=text), expected)


@pytest.mark.parametrize(
    ("units", "scale", "offset", "places"),
    [("degC", 1, 0, 1), ("degF", 1.8, 32, 0), ("K", 1, 273.15, 2), ("0.1 degC", 10, 0, 0)],
)
def test_unstated_units_are_inferred_and_said(units, scale, offset, places):
    celsius = 15 - 16 * np.cos(np.arange(365) / 58)
    table = pd.DataFrame(
        {"date": pd.date_range("2001-01-01", periods=365), "tmax": (celsius * scale + offset).round(places)}
    )
    data = uploaded(a=table.to_csv(index=False))
    np.testing.assert_allclose(data["tmax"][0], celsius, atol=0.3)
    assert f"tmax in {units}." in data.attrs["notes"]


@pytest.mark.parametrize("order", [1, -1])
def test_local_times_are_noticed_and_converted_through_both_changes_of_the_clock(order):
    utc = pd.date_range("2020-03-01", "2020-11-10", freq="30min", tz="UTC")
    values = (10 + 8 * np.cos((utc.hour + utc.minute / 60 - 22) * np.pi / 12)).round(2)
    table = pd.DataFrame(
        {"lon": -105, "lat": 40, "time": utc.tz_convert("America/Denver").tz_localize(None), "temperature": values}
    )[::order]
    with pytest.raises(Ambiguous, match=r"they look local.*--time-zone"):
        uploaded(a=table.to_csv(index=False))
    data = uploaded(Options(time_zone="America/Denver"), a=table.to_csv(index=False))
    assert data.indexes["time"].equals(utc.tz_localize(None))
    np.testing.assert_array_equal(data["temperature"][0], values)
    assert (
        "taken as UTC"
        in uploaded(a=table.assign(time=utc.tz_localize(None)[::order]).to_csv(index=False)).attrs["notes"]
    )


def test_times_that_the_clocks_skipped_or_showed_twice_are_not_guessed():
    text = "date,hour,temperature\n2020-03-08,2,1\n2020-11-01,1,2\n2020-11-01,5,3\n"
    data = uploaded(Options(time_zone="America/Denver"), a=text)
    assert list(data.indexes["time"]) == [pd.Timestamp("2020-11-01 12:00")]
    assert "2 rows were dropped" in data.attrs["notes"]


@pytest.mark.parametrize(
    ("name", "encoding", "told"),
    [("Нижний Новгород", "cp1251", False), ("Besançon à Noël", "cp1252", False), ("Łódź", "cp1250", True)],
)
def test_code_pages(name, encoding, told):
    data = uploaded(
        Options(encoding=encoding if told else None),
        a=f"station,name,date,tmax\n1,{name},2001-02-01,1\n".encode(encoding),
    )
    assert data["name"].item() == name


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_with_a_sheet_for_each_station():
    def record(value):
        return [
            ["Monthly return"],
            [],
            ["Date", "Tmax (°F)"],
            [dt.datetime(2001, 2, 1), value],
            [dt.date(2001, 2, 2), None],
        ]

    data = uploaded(
        a=workbook(
            **{"007": record(50), "Bern": record(41.0)},
            where=[["id", "lon", "lat"], ["007", 8.5, 47]],
            notes=[["Prose"]],
        )
    )
    check(data, {"tmax 2001-02-01": [10, 5], "lon": [8.5, np.nan]})
    with pytest.raises(InputError, match=r"^a \(Bern\): line 4.*'warm'"):
        uploaded(a=workbook(Bern=record("warm")))
    with pytest.raises(InputError, match="the limit is 30,000,000 cells"):
        uploaded(a=workbook(one=[{"ZZ": 1}] + [[]] * 50_000 + [[1]]))


def zipped(**members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def test_archives_within_archives_and_their_limits(monkeypatch):
    table, saved = b"date,tmax\n2001-02-01,1\n", io.BytesIO()
    with tarfile.open(fileobj=saved, mode="w:gz") as archive:
        entry, link = tarfile.TarInfo("folder/B.csv"), tarfile.TarInfo("C.csv")
        entry.size, link.type, link.linkname = len(table), tarfile.SYMTYPE, "B.csv"
        archive.addfile(entry, io.BytesIO(table))
        archive.addfile(link)
    packed = zipped(
        **{
            "../A.csv.gz": gzip.compress(table),
            "more.tgz": saved.getvalue(),
            "__MACOSX/._A.csv": b"\0",
            "logo.png": b"\x89PNG\0",
        }
    )
    assert uploaded(a=packed)["station"].to_numpy().tolist() == ["A", "B"]
    with pytest.raises(InputError, match="damaged or cut short"):
        uploaded(a=packed[:-30])
    monkeypatch.setattr(files, "MOST_UNPACKED_BYTES", 10_000)
    for bomb in (zipped(a=b"0" * 20_000), gzip.compress(b"0" * 20_000), zipped(a=gzip.compress(b"0" * 20_000))):
        with pytest.raises(InputError, match="unpacks to more than"):
            uploaded(a=bomb)


def test_a_mistyped_year_is_named_and_costs_no_memory():
    rows = "".join(f"USC00000001,{year}0102,TMAX,1,,,7,\n" for year in (2001, 2002, 2902))
    assert uploaded(a=rows).sizes["time"] == 367
    scattered = "".join(f"{k},{np.datetime64('1900-01-01') + k},1\n" for k in range(20_001))
    with pytest.raises(InputError, match="more than the 400,000,000 values"):
        uploaded(a="station,date,tmax\n" + scattered)
    data = uploaded(a="date,tmax\n2101-01-05,1\n" + "".join(f"2001-01-0{day},1\n" for day in range(1, 5)))
    assert "may be mistyped: 2101-01-05" in data.attrs["notes"]


@pytest.mark.parametrize("layout", ["contiguous", "indexed", "incomplete"])
def test_ragged_netcdf(layout, tmp_path):
    hours, kelvin = {"units": "hours since 2001-02-01"}, {"standard_name": "air_temperature", "units": "K"}
    stations = {
        "code": ("site", ["01", "02"], {"cf_role": "timeseries_id"}),
        "lon": ("site", [1.0, 2.0]),
        "lat": ("site", [3.0, 4.0]),
    }
    own = {
        "contiguous": {
            "n": ("site", [2, 1], {"sample_dimension": "obs"}),
            "time": ("obs", [1, 2, 2], hours),
            "t": ("obs", [274.15, 275.15, 276.15], kelvin),
        },
        "indexed": {
            "i": ("obs", [1, 0, 0], {"instance_dimension": "site"}),
            "time": ("obs", [2, 1, 2], hours),
            "t": ("obs", [276.15, 274.15, 275.15], kelvin),
        },
        "incomplete": {
            "time": (("site", "obs"), [[1, 2], [2, np.nan]], hours),
            "t": (("site", "obs"), [[274.15, 275.15], [276.15, np.nan]], kelvin),
        },
    }
    xr.Dataset(stations | own[layout]).to_netcdf(tmp_path / "a.nc")
    for data in (read(tmp_path / "a.nc"), uploaded(a=(tmp_path / "a.nc").read_bytes())):
        check(
            data.sel(station=["01", "02"]),
            {"temperature 2001-02-01T01:00": [1, np.nan], "temperature 2001-02-01T02:00": [2, 3], "lat": [3, 4]},
        )


def test_uploaded_netcdf_may_neither_reach_into_other_files_nor_declare_vast_arrays(tmp_path):
    (tmp_path / "ours").write_bytes(bytes(16))
    with h5py.File(tmp_path / "stored.nc", "w") as stored, h5py.File(tmp_path / "linked.nc", "w") as linked:
        stored.create_dataset("tmax", (4,), "f4", external=[(str(tmp_path / "ours"), 0, 16)])
        linked["tmax"] = h5py.ExternalLink(str(tmp_path / "stored.nc"), "tmax")
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as vast:
        vast.createDimension("time", 10**10)
        vast.createVariable("time", "f8", "time", chunksizes=[10])
    for name, message in (
        ("stored", "stored in another file"),
        ("linked", "is a link"),
        ("vast", "more than the 400,000,000 values"),
    ):
        with pytest.raises(InputError, match=message):
            uploaded(a=(tmp_path / f"{name}.nc").read_bytes())


@given(
    st.lists(
        st.text("0aZ é,;\"'=#-", min_size=1, max_size=5).map(str.strip).filter(bool),
        min_size=1,
        max_size=3,
        unique=True,
    ),
    st.integers(0, 999),
    st.sampled_from(["MS", "D", "37min"]),
    st.sampled_from([".csv", ".nc"]),
)
def test_what_is_written_reads_back_unchanged(tmp_path_factory, ids, seed, step, suffix):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("round") / f"out{suffix}"
    values = np.where(rng.random((len(ids), 4)) < 0.2, np.nan, rng.uniform(-40, 45, (len(ids), 4)))
    names = ["temperature"] if "min" in step else ["tmax", "observation_hour"]
    variables = {
        name: (("station", "time"), values if name != "observation_hour" else np.abs(values) % 23 + 0.5)
        for name in names
    }
    coords = {
        "station": ids,
        "time": pd.date_range("1899-12-01", periods=4, freq=step),
        "lon": ("station", rng.uniform(-180, 180, len(ids))),
        "lat": ("station", rng.uniform(-90, 90, len(ids))),
    }
    write(original := xr.Dataset(variables, coords), path)
    back = read(path)
    for name in original.variables:
        np.testing.assert_array_equal(back[name], original[name])
