from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tests.networks import monthly_network
from thermoscape.infill import MonthlyInfiller
from thermoscape.io import read, write


def test_infill(run):
    data = monthly_network(stations=8, years=12)[1]
    write(data, "data.csv")
    assert f"Filled {data['prcp'].isnull().sum().item()} of" in run(
        "infill data.csv --variable prcp --members 2 --level 0.8 --seed 4 -o out.nc"
    )
    written, expected = (
        xr.load_dataset("out.nc"),
        MonthlyInfiller("prcp").fit(data).predict(members=2, level=0.8, seed=4),
    )
    xr.testing.assert_allclose(written.drop_vars(["time_bnds", "crs"]), expected)
    np.testing.assert_array_equal(read("out.nc")["prcp"], expected["prcp"])
    Path("normals.csv").write_text("station,month,tmax (F)\n0001,1,150\n")
    assert "1 normals failed" in run("infill data.csv --variable TMAX --paper --normals normals.csv -o out.csv")
    table = pd.read_csv("out.csv")
    assert len(table) == 8 * 144
    assert {"tmax", "tmax_sd", "tmax_lower", "tmax_upper", "tmax_flag"} <= set(table)
    Path("normals.csv").write_text("station,month,tmax\n0001,13,1\n")
    assert "line 2" in run("infill data.csv --variable tmax --normals normals.csv -o bad.nc", fails=True)
    assert "no tavg" in run("infill data.csv --variable tavg -o bad.nc", fails=True)
