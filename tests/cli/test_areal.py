from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from pyogrio import raw

from tests.networks import monthly_network
from thermoscape.areal import ArealKriging
from thermoscape.io import write
from thermoscape.spatial import Region

DATA = monthly_network(stations=16, years=12)[0]


def test_grid_with_a_region(run):
    write(DATA, "data.nc")
    printed = run("krige data.nc --variable tmax --season DJF --grid 80 --region Colorado --level 0.8 -o out.nc")
    assert "Over Colorado, DJF maximum temperature changed by" in printed
    assert "Skipped for having under 7 stations with a complete season: 1950, 1962." in printed
    result = xr.load_dataset("out.nc")
    assert result["tmax_lower"].dims == ("year", "lat", "lon")
    expected = ArealKriging("tmax", "DJF").fit(DATA).areal_mean(Region.named("Colorado"), level=0.8)
    np.testing.assert_allclose(result["areal_mean_upper"], expected["areal_mean_upper"])
    assert {"trend", "difference_lower", "ml_smoothness"} <= set(result)


def test_sites_to_csv_and_bad_options(run):
    write(DATA, "data.nc")
    Path("sites.csv").write_text("station,lon,lat\n007,-105,39\n")
    line = "krige data.nc --variable prcp --season MAM --paper --at sites.csv -o out.csv"
    run(f"{line} --years 1951:1952 --members 2 --bbox -106 38 -104 40")
    table = pd.read_csv("out.csv", dtype={"station": str})
    assert table[["member", "station", "year"]].to_numpy().tolist() == [
        [m, "007", y] for m in (0, 1) for y in (1951, 1952)
    ]
    assert (table["areal_mean_sd"] < table["prcp_sd"]).all()
    assert "not a span of years" in run(f"{line} --years 1990:1950", fails=True)
    assert "not a season" in run(f"{line} --season XYZ", fails=True)
    assert "Cannot read gone.geojson" in run(f"{line} --region gone.geojson", fails=True)


def test_a_region_across_180_in_a_geopackage(run):
    write(monthly_network(stations=12, years=3, centre=(180, -27))[0], "data.nc")
    ring = shapely.Polygon([(178, -29), (-178, -29), (-178, -25), (178, -25)])
    raw.write("a.gpkg", shapely.to_wkb([ring]), [], [], layer="sea", crs="EPSG:4326", geometry_type="Polygon")
    line = "krige data.nc --variable tmax --season July"
    assert "Over sea in a.gpkg" in run(f"{line} --region a.gpkg --region-layer sea -o ring.nc")
    run(f"{line} --bbox 178 -29 -178 -25 -o box.nc")
    np.testing.assert_allclose(*(xr.load_dataset(name)["areal_mean"] for name in ("ring.nc", "box.nc")))
    assert "needs a file" in run(f"{line} --region Fiji --region-layer sea -o out.nc", fails=True)


def test_breaks_are_warned_of_and_then_adjusted(run):
    steps = (
        np.where(np.arange(DATA.sizes["time"]) < 30 + 10 * np.arange(16)[:, None], 4, 0) * (np.arange(16) < 9)[:, None]
    )
    write(DATA.assign(tmax=DATA["tmax"].copy(data=DATA["tmax"].to_numpy() + steps)), "data.nc")
    line = "krige data.nc --variable tmax"
    assert "could change this answer" in run(f"{line} -o raw.csv")
    Path("history.csv").write_text(f"station,date\n{DATA['station'][0].item()},1952-07-01\n")
    assert "after homogenising" in run(f"{line} --homogenise --history history.csv -o out.nc")
    before, result = pd.read_csv("raw.csv"), xr.load_dataset("out.nc")
    np.testing.assert_allclose(result["unadjusted_trend"], before["trend"][0], rtol=1e-3)
    clean = ArealKriging.series(ArealKriging("tmax", "annual").fit(DATA).areal_mean()).trend()["trend"]
    assert abs(result["trend"] - clean) < 0.2 * abs(result["unadjusted_trend"] - clean)
    assert "needs --homogenise" in run(f"{line} --history history.csv -o out.nc", fails=True)
