import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from thermoscape import Cancelled, InputError
from thermoscape.generator import DailyGenerator
from thermoscape.io import read, to_csv, write
from thermoscape.runtime import cache
from thermoscape.spatial import Box, Grid
from thermoscape.stations import validate

labels = st.text("=+-@'\",;#aZ0é<> ", min_size=1, max_size=6).filter(lambda text: text == text.strip())


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".parquet"])
@given(
    ids=st.lists(labels, min_size=2, max_size=2, unique=True),
    values=st.lists(st.floats(-60, 50), min_size=4, max_size=4),
)
def test_what_we_write_we_read_back(tmp_path_factory, suffix, ids, values):
    coords = {
        "station": ids,
        "name": ("station", ids[::-1]),
        "lon": ("station", [1.1, 2.2]),
        "lat": ("station", [3.3, 4.4]),
    }
    data = validate(
        xr.Dataset(
            {"tmax": (("station", "time"), np.reshape(values, (2, 2)))},
            {**coords, "time": pd.date_range("1650-01-02", periods=2)},
        )
    )
    path = tmp_path_factory.mktemp("out") / f"data{suffix}"
    write(data, path)
    xr.testing.assert_equal(read(path), data)


def test_names_cannot_act_as_formulas():
    table = xr.Dataset({"tmax": ("station", [-1.5, 2.0])}, {"station": ["=1+1", "@x"]}, {"synthetic": "true"})
    assert to_csv(table) == "station,tmax,synthetic\n'=1+1,-1.5,true\n'@x,2.0,true\n"


@pytest.mark.parametrize("sites", [None, Grid(Box(-107, 37, -103, 41), 20)], ids=["stations", "grid"])
def test_a_streamed_file_equals_the_result_in_memory(default, tmp_path, sites):
    stream = default.stream(sites, start="2004-02-27", end="2004-03-02", members=2, seed=3)
    expected = stream.load()
    write(stream, tmp_path / "out.nc")
    write(expected, tmp_path / "whole.nc")
    streamed = xr.load_dataset(tmp_path / "out.nc")
    xr.testing.assert_identical(streamed, xr.load_dataset(tmp_path / "whole.nc"))
    xr.testing.assert_equal(streamed.drop_vars(["time_bnds", "crs"]), expected)
    write(stream, tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv", dtype={"station": str})
    assert len(table) == expected["tmax"].size
    write(stream, tmp_path / "out.parquet")
    typed = table.astype({"time": "datetime64[ms]"} | ({} if sites is None else {"name": str})).assign(synthetic="true")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), typed, check_dtype=False)
    row = table.iloc[-7]
    place = (
        {"station": row["station"]}
        if sites is None
        else {key: expected[key].sel({key: row[key]}, method="nearest") for key in ("lon", "lat")}
    )
    assert expected["tmax"].sel(member=row["member"], time=row["time"], **place) == pytest.approx(row["tmax"], abs=1e-5)


def test_a_cancelled_write_leaves_the_old_file(default, tmp_path):
    def stop(fraction, step):
        if fraction > 0:
            raise Cancelled

    (tmp_path / "out.nc").write_text("precious")
    with pytest.raises(Cancelled):
        write(default.stream(progress=stop), tmp_path / "out.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(("name", "message"), [("out.xlsx", "must end in"), ("nowhere/out.nc", "does not exist")])
def test_bad_targets(network, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write(network, tmp_path / name)


def test_the_cache_is_keyed_bounded_and_survives_damage(default, network, tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOSCAPE_CACHE", str(tmp_path))
    fits = []

    def get(data=network, **settings):
        return cache.cached(data, settings, lambda: fits.append(1) or default, DailyGenerator.load)

    assert get().bandwidth_ == get().bandwidth_ == default.bandwidth_
    assert len(fits) == 1
    (entry,) = tmp_path.iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 64] = b"x" * 64
    entry.write_bytes(content)
    get()
    get(network + 0.1)
    assert len(fits) == 3
    os.utime(entry, (0, 0))
    (tmp_path / "mine.nc").write_bytes(content)
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * len(content))
    get(paper=True)
    assert not entry.exists()
    assert len(list(tmp_path.iterdir())) == 3


def test_the_cache_is_keyed_on_the_code_of_the_methods(monkeypatch):
    before, read = cache._code_digest.__wrapped__(), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path.parent.name == "generator"))
    assert cache._code_digest.__wrapped__() != before
