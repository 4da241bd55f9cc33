from pathlib import Path

import pandas as pd
import xarray as xr

from thermoscape.io import write
from tools.synthetic_minute import TrueFront, synthetic_minute


def test_sites_and_grid(run):
    write(synthetic_minute(6, 3, (TrueFront(1.3),)), "data.nc")
    Path("sites.csv").write_text("station,lon,lat\n01,-97.2,36.5\n")
    assert "Front 1: 2020-10-02" in run("interpolate data.nc --at sites.csv --members 2 -o out.nc")
    result = xr.load_dataset("out.nc")
    assert result["temperature_members"].sizes == {"member": 2, "station": 1, "time": 4320}
    assert result["front_arrival"].sizes == {"front": 1, "observed_station": 6}
    assert result.attrs["synthetic"] == "true"
    line = "interpolate data.nc --grid 200 --paper --start 2020-10-02 --end 2020-10-02 -o out.csv"
    assert "(rejected)" in run(f"{line} --reject-front 1")
    assert pd.read_csv("out.csv")["time"].nunique() == 1440
    assert "--at or --grid" in run("interpolate data.nc -o out.nc", fails=True)
    assert "every 60 minutes" in run("interpolate example:new-york-hourly --grid 10 -o out.nc", fails=True)
