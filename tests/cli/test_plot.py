import shlex
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.plot.conftest import no_swallowed_errors  # noqa: F401
from tests.plot.scenes import svg_texts
from thermoscape.plot import Chart, Map, describe_result


def numbers(figure):
    """As shown."""
    if isinstance(figure, Chart):
        return figure.up(figure.marks["estimate"].y)
    values = figure.values if figure.field is None else figure.field.transpose("lat", "lon")
    return figure.units.convert(values, figure.scale.quantity)


@pytest.mark.parametrize(
    ("name", "kind", "title"),
    [
        ("converted", Chart, "emperature"),
        ("reconstructed", Chart, "Temperature"),
        ("reconstructed_grid", Map, "Minimum temperature"),
        ("simulated", Chart, "Temperature"),
        ("members", Chart, "Minimum temperature"),
        ("simulated_grid", Map, "Minimum temperature"),
        ("homogenised", Chart, "Maximum temperature"),
        ("infilled", Chart, "Maximum temperature"),
        ("areal", Chart, "Areal mean"),
        ("kriged_sites", Chart, "aximum temperature"),
        ("kriged_grid", Map, "aximum temperature"),
        ("imputed", Chart, "Air temperature"),
        ("corrected", Chart, "Temperature"),
        ("interpolated", Map, "Air temperature"),
    ],
)
def test_every_output_gets_the_figure_that_suits_it_in_either_format(run, outputs, name, kind, title):
    stored, table = (describe_result(outputs / f"{name}.{suffix}", fahrenheit=True) for suffix in ("nc", "csv"))
    for figure in (stored, table):
        assert isinstance(figure, kind)
        assert title in figure.heading
    np.testing.assert_allclose(numbers(table), numbers(stored), atol=1e-4)
    np.testing.assert_allclose(numbers(stored), 1.8 * numbers(describe_result(outputs / f"{name}.nc")) + 32, atol=1e-4)
    assert table.synthetic == stored.synthetic
    run(f"plot {outputs / name}.csv -o a.svg --dpi 60")
    texts = svg_texts(Path("a.svg").read_bytes())
    assert table.heading in texts
    assert name != "interpolated" or any(text.startswith("Synthetic ·") for text in texts)


@pytest.mark.parametrize(
    "file",
    [
        "members.parquet",
        "imputed.parquet",
        "areal.parquet",
        "kriged_grid.tif",
        "reconstructed_grid.tif",
        "simulated_grid.tif",
        "interpolated.tif",
    ],
)
def test_parquet_and_geotiff_give_the_netcdfs_figure(outputs, file):
    stored, other = describe_result((outputs / file).with_suffix(".nc")), describe_result(outputs / file)
    np.testing.assert_allclose(numbers(other), numbers(stored), atol=1e-4)
    assert other.synthetic == stored.synthetic
    assert file.endswith("parquet") or (other.heading, other.subheading) == (stored.heading, stored.subheading)


def test_hours_of_observation(run, outputs):
    posterior, table = (describe_result(outputs / f"hour.{suffix}") for suffix in ("nc", "csv"))
    bars = posterior.marks["period0"]
    assert table.marks["estimate"].y[0] == bars.x[np.argmax(bars.y.values)]
    for suffix in ("nc", "csv"):
        assert "Hour of observation" in run(f"plot {outputs}/hour.{suffix} -o a.png --dpi 60")


def test_a_range_of_hours_may_span_midnight(tmp_path):
    rows = "station,start,end,hour,probability,hour_lower,hour_upper\n007,2000-01-01,2001-01-01,24,0.5,22,2\n"
    (tmp_path / "a.csv").write_text(rows)
    marks = describe_result(tmp_path / "a.csv", station="007").marks
    assert [(marks[key].y[0], marks[key].upper[0]) for key in ("band", "after midnight")] == [(22, 24), (0, 2)]


def test_a_model_shows_its_spread(run, outputs):
    model = xr.load_dataset(outputs / "model.nc")
    spread, station = model["anomaly_sd"].sel(variable="tmin"), str(model["station"][2].item())
    on_a_day = describe_result(outputs / "model.nc", "tmin", time="2001-01-20", fahrenheit=True)
    np.testing.assert_allclose(numbers(on_a_day), 1.8 * spread.sel(day=20), rtol=1e-6)
    np.testing.assert_allclose(numbers(describe_result(outputs / "model.nc", "tmin", station=station)), spread[2])
    assert "Fitted SD of maximum temperature" in run(f"plot {outputs}/model.nc -o a.png --dpi 60")


def test_time_and_station_choose_the_slice(outputs):
    data = xr.load_dataset(outputs / "simulated.nc")["tmax"].isel(member=0)
    station = str(data["station"][3].item())
    snapshot = describe_result(outputs / "simulated.nc", "tmax", time="2030-06-03")
    np.testing.assert_array_equal(numbers(snapshot), data.sel(time="2030-06-03"))
    assert "3 June 2030" in snapshot.subheading
    np.testing.assert_array_equal(numbers(describe_result(outputs / "simulated.nc", "tmax", station=station)), data[3])
    grid = xr.load_dataset(outputs / "kriged_grid.nc")
    for place, lon, lat in [
        ("-105,39", -105, 39),
        (grid.network_names.split("\n")[0], grid.network_lon[0], grid.network_lat[0]),
    ]:
        expected = grid["tmax"].sel(lon=lon, lat=lat, method="nearest")
        np.testing.assert_allclose(numbers(describe_result(outputs / "kriged_grid.nc", station=place)), expected)
    for id_ in ("NA", "=007"):
        assert id_ in describe_result(outputs / "members.csv", station=id_).subheading
    one_year = describe_result("example:colorado-monthly", "tmax", station="BOULDER", time=1990)
    assert len(numbers(one_year)) == 12


def test_options_reach_the_map(run, outputs):
    options = "--fahrenheit --limits 50 86 --contours --palette amount --projection Mercator --width single --dpi 60"
    run(f"plot {outputs}/kriged_grid.nc -o a.svg {options} --title {shlex.quote('My $x$')}")
    texts = svg_texts(Path("a.svg").read_bytes())
    assert {"My $x$", "50", "85"} <= set(texts)
    assert "contours every 5 °F" in " ".join(texts)
    scale = describe_result(outputs / "kriged_grid.nc", limits=(50, 86), fahrenheit=True).scale
    assert (scale.low, scale.high) == pytest.approx((10, 30))
    assert "no effect: contours" in run(f"plot {outputs}/areal.nc -o a.html --contours")


@pytest.mark.parametrize(("variable", "offset"), [("tmax", 32), ("tmax_upper", 32), ("tmax_sd", 0), ("areal_mean", 32)])
def test_a_file_that_does_not_state_its_kinds_converts_rightly(outputs, tmp_path, variable, offset):
    older = xr.load_dataset(outputs / "kriged_grid.nc")
    for array in older.data_vars.values():
        array.attrs.pop("units_metadata", None)
    older.to_netcdf(tmp_path / "older.nc")
    expected = older[variable].isel(year=0) if "lat" in older[variable].dims else older[variable]
    figure = describe_result(tmp_path / "older.nc", variable, fahrenheit=True)
    np.testing.assert_allclose(numbers(figure), 1.8 * expected + offset, rtol=1e-6)


@pytest.mark.parametrize("lon", [np.arange(0, 360, 2.0), np.arange(230, 300, 0.5)])
def test_a_grid_from_elsewhere_is_read_only_where_it_is_drawn(run, lon):
    lat, times = np.arange(80, 10, -1.0), pd.date_range("2020-01-01", periods=600)
    values = 273.15 + np.arange(600)[:, None, None] / 100 + lat[:, None] / 10 + np.sin(np.radians(lon))
    coords = {"valid_time": times, "latitude": lat, "longitude": lon}
    xr.DataArray(values, coords, name="t2m", attrs={"units": "K", "long_name": "2 m temperature"}).to_netcdf("era.nc")
    assert "2 m temperature · 1 January 2020" in run("plot era.nc -o a.png --dpi 60")
    tracemalloc.start()
    figure = describe_result("era.nc", time="2020-04-10")
    chart = describe_result("era.nc", station="-90,40")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 5
    assert figure.field.sel(lon=-90, lat=40).item() == pytest.approx(4)
    assert numbers(chart)[100] == pytest.approx(4)
    assert figure.scale.quantity.unit == "°C"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.nc -o a.png", "missing.nc"),
        ("OUT/areal.nc -o a.jpg", "must end in .pdf"),
        ("OUT/areal.nc -o a.png --variable rain", "no variable 'rain'"),
        ("OUT/areal.nc -o a.png --time 1066", "which runs from"),
        ("OUT/simulated.nc -o a.png --time soon", "which runs from"),
        ("OUT/areal.nc -o a.png --station nobody", "No single station"),
        ("OUT/kriged_grid.nc -o a.png --station nobody", "Give a position"),
        ("OUT/kriged_grid.nc -o a.png --station 0,0", "outside"),
        ("OUT/areal.nc -o a.png --limits 3 1", "lower first"),
        ("OUT/areal.nc -o a.png --width wide", "width must be"),
        ("OUT/hour.csv -o a.png --time 2000", "no variable or time"),
        ("OUT/model.nc -o a.png --time soon", "not a date"),
        ("cut.nc -o a.png", "damaged or cut short"),
        ("bare.csv -o a.png", "no rows"),
    ],
)
def test_bad_input_is_explained(run, outputs, line, message):
    Path("cut.nc").write_bytes((outputs / "areal.nc").read_bytes()[:2000])
    Path("bare.csv").write_text("member,station,time,lon,lat,tmax\n")
    assert message in run(f"plot {line.replace('OUT', str(outputs))}", fails=True)
    assert not Path("a.png").exists()


def test_other_commands_import_nothing_that_draws(outputs, tmp_path):
    script = """
import sys
from thermoscape.cli import main
for line in (["--help"], ["plot", "--help"], ["fit", sys.argv[1], "-o", sys.argv[2]]):
    main(line, standalone_mode=False)
assert not {"holoviews", "geoviews", "cartopy", "matplotlib", "bokeh"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, outputs / "days.nc", tmp_path / "model.nc"], check=True)
