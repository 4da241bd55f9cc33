from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tests.networks import daily_network, hourly_network
from thermoscape.imputation import daily_extremes
from thermoscape.io import read, write


def test_options_report_and_remedies(run):
    rows = "".join(
        f"{station};0{day}/02/2001;{50 + day};{70 if day == 3 else 32}\n"
        for station in ("01", "02")
        for day in range(1, 6)
    )
    Path("mine.csv").write_text("Ort;Wann;Hoch;Tief\n" + rows)
    line = "convert mine.csv -o out.nc --column Ort=station --column Hoch=tmax --column Tief=tmin --units F"
    assert "--day-first or --month-first" in run(line, fails=True)
    printed = run(f"{line} --day-first --report --fix inverted --exclude 02")
    assert "Tmin is above Tmax: 1 in all, at 01 (1). [inverted: blank those readings]" in printed
    assert "Kept without a position" in printed
    result = xr.load_dataset("out.nc")
    np.testing.assert_array_equal(result["tmin"].round(6), [[0, 0, np.nan, 0, 0]])
    assert (result["station"].attrs["cf_role"], result["tmin"].attrs["units"]) == ("timeseries_id", "degC")
    assert "not a time zone" in run(f"{line} --time-zone Mars/Olympus", fails=True)
    assert "names no units" in run(f"{line} --units furlongs", fails=True)


def test_a_recorded_observation_hour_reaches_the_imputation(run):
    network = hourly_network(days=30)
    daily = daily_extremes(network.isel(station=[0]), 7, -7)
    write(network.isel(station=[1, 2, 3]), "hourly.nc")
    write(daily.assign(observation_hour=xr.full_like(daily["tmax"], 7).drop_attrs(deep=False)), "daily.csv")
    line = "impute --hourly hourly.nc --daily daily.csv --utc-offset -7 --start 2015-01-10 --end 2015-01-12"
    assert "--hour recorded would use: 0000 (7)" in run(f"{line} --hour 7 -o given.nc")
    run(f"{line} --hour recorded -o recorded.nc")
    np.testing.assert_array_equal(read("recorded.nc")["temperature"], read("given.nc")["temperature"])


def test_contradicted_reports_are_listed_and_removed_only_if_asked(run):
    data, place = daily_network(years=4, missing=0), {"station": "0003", "time": "2001-04-10"}
    write(data, "sound.nc")
    assert "Listed 0 contradicted reports" in run("convert sound.nc --contradicted none.csv -o out.nc")
    data["tmax"].loc[place] += 25
    write(data.assign_attrs(synthetic="true"), "data.nc")
    for remedy in ("", "--fix contradicted"):
        assert "Listed 1 contradicted report in" in run(f"convert data.nc --contradicted list.csv {remedy} -o out.nc")
        assert read("out.nc")["tmax"].sel(place).isnull() == bool(remedy)
    listed = pd.read_csv("list.csv", dtype=str)
    assert listed[["station", "date", "variable", "synthetic"]].to_numpy().tolist() == [
        [*place.values(), "tmax", "true"]
    ]
    assert [*pd.read_csv("none.csv"), "synthetic"] == list(listed)
    assert "different names" in run("convert data.nc --contradicted out.csv -o out.csv", fails=True)
    assert "is also an input" in run("convert list.csv --contradicted list.csv -o out.nc", fails=True)
