from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cf import cf_findings
from thermoscape.generator import INDICES
from thermoscape.io import read, read_sites
from thermoscape.plot import describe_result
from thermoscape.stations.kinds import INDEX_KINDS

TABLE = "month,tmin,tmax\n" + "".join(f"{month},1,{month / 4}\n" for month in range(1, 13))


def test_the_command_gives_the_librarys_values(run, default):
    default.save("model.nc")
    Path("sites.csv").write_text("station,lon,lat,elevation\nfarm,-105,39,1500\nsummit,-105.2,39.3,5000\n")
    options = "--threshold 20 --warming -1.5 --years 2002:2005 --members 8 --length 12 --level 0.8 --seed 4"
    printed = run(f"indices model.nc -o hot.nc --at sites.csv --index hot_days --index longest_hot_spell {options}")
    assert "climate of 2002–2005 at 2 points" in printed
    assert "scenario" in printed
    assert "above the highest station" in printed
    expected = default.index(
        ["hot_days", "longest_hot_spell"],
        read_sites("sites.csv"),
        threshold=20,
        warming=-1.5,
        period=(2002, 2005),
        members=8,
        years=12,
        level=0.8,
        seed=4,
    )
    xr.testing.assert_allclose(xr.load_dataset("hot.nc").drop_vars("crs"), expected, atol=0.2)


def test_every_index_is_written_by_default(run, outputs):
    names = [f"{name}{ending}" for name in INDICES for ending in ("", "_sd", "_lower", "_upper")]
    assert list(xr.load_dataset(outputs / "indices_grid.nc").data_vars) == names
    assert set(names) < set(pd.read_csv(outputs / "indices.csv"))
    assert all(name in run("indices --help") for name in INDICES)


@pytest.mark.parametrize("file", ["indices.nc", "indices_grid.nc"])
def test_the_result_is_drawn_as_a_map(run, outputs, file):
    assert "Tmin below 0 °C" in run(f"plot {outputs / file} -o map.png --dpi 50")
    assert describe_result(outputs / file, "growing_degree_days").scale.quantity.kind == "difference"


def test_a_table_of_warming_is_applied_and_recorded(run, default):
    default.save("model.nc")
    Path("warming.csv").write_text(TABLE)
    line = "simulate model.nc --grid 90 --start 2030-08-01 --end 2030-08-09"
    run(f"{line} -o plain.nc")
    assert "what-if scenario" in run(f"{line} -o warmer.nc --warming warming.csv")
    plain, warmer = xr.load_dataset("plain.nc"), xr.load_dataset("warmer.nc")
    np.testing.assert_allclose(warmer["tmax"] - plain["tmax"], 2, atol=1e-4)
    assert warmer.attrs["scenario"] == "+0.25 to +3 °C by month and variable"
    assert cf_findings("warmer.nc") == []


def test_a_csv_names_its_scenario_and_is_still_read_and_drawn(run, default):
    default.save("model.nc")
    run("simulate model.nc --start 2030-08-01 --end 2030-08-09 --warming 2 -o days.csv")
    assert set(pd.read_csv("days.csv")["scenario"]) == {"what-if +2 °C"}
    assert read("days.csv")["tmax"].count() == 14 * 9
    assert describe_result("days.csv").heading


def test_a_table_of_an_index_is_drawn_in_its_units(run, default):
    default.save("model.nc")
    run("indices model.nc --index hot_days --warming 2 -o hot.csv")
    run("plot hot.csv -o hot.svg")
    assert "Hot days" in Path("hot.svg").read_text()
    assert {name: index.kind for name, index in INDICES.items()} == INDEX_KINDS


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("indices model.nc -o out.nc --index snow", "frost_days"),
        ("indices model.nc -o out.nc --threshold 30", "which index"),
        ("indices model.nc -o out.nc --years 1950:1960", "within the record's years"),
        ("indices model.nc -o out.tif", "Give --grid"),
        ("simulate model.nc -o out.nc --warming absent.csv", "nor a file"),
        ("simulate model.nc -o out.nc --warming model.nc", "model.nc: "),
        ("simulate model.nc -o warming.csv --warming warming.csv", "also an input"),
    ],
)
def test_bad_input_gets_a_message_and_writes_nothing(run, default, line, message):
    default.save("model.nc")
    Path("warming.csv").write_text(TABLE)
    assert message in run(line, fails=True)
    assert sorted(path.name for path in Path().iterdir()) == ["model.nc", "warming.csv"]
