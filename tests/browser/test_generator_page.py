"""Each control must change the plotted numbers to the library's."""

import re
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.networks import daily_network
from thermoscape import generator as library
from thermoscape.generator import DailyGenerator, known_truth
from thermoscape.io import read, write
from thermoscape.plot import Basemap
from thermoscape.plot.days import day_label
from thermoscape.spatial import Box, Grid, Sites
from thermoscape.stations import load_example
from thermoscape_dashboard.pages.generator.indices import SHARP
from thermoscape_dashboard.pages.generator.model import CELLS, SEED, TAIL

BOULDER, DATE = "050848", "2010-06-01"
START = f"?station={BOULDER}&date={DATE}"
YEAR = {"start": "2010-01-01", "end": "2010-12-31"}


@pytest.fixture(scope="module")
def data():
    return load_example("colorado-daily")


@pytest.fixture(scope="module")
def model(data):
    return DailyGenerator().fit(data)


class Ground:
    """What a network's maps are computed and drawn on."""

    def __init__(self, model):
        self.grid = Grid.with_cells(Box.around(model.stations_), CELLS, at_least=True)
        self.basemap = Basemap(model.stations_)


@pytest.fixture(scope="module")
def ground(model):
    return Ground(model)


def shows_all(visitor, model, ground, site, date, variable="tmax"):
    visitor.shows_field("map", ground.basemap, model.correlation(site, ground.grid, date, variable, tail=TAIL), 2e-4)
    visitor.shows("variogram:model", model.variogram(site, date, variable, tail=TAIL)["model"], tolerance=1e-3)
    members = model.simulate(site, **YEAR, members=40)[variable]
    visitor.shows_band("series:band", *members.quantile([0.05, 0.95], "member"), 5e-3)
    visitor.shows("sd:total", model.sd_through_year(site, variable)["total"], tolerance=1e-3)


def test_picking_places_and_dates_and_the_diagnostics(visit, examples_url, model, ground, data):
    visitor, stations = visit(examples_url + START).ready(), model.stations_
    shows_all(visitor, model, ground, stations.named(BOULDER), DATE)
    truth = known_truth(data).correlation(stations.named(BOULDER), ground.grid, DATE)
    visitor.shows_field("truth", ground.basemap, truth)
    expect(visitor.page.get_by_text("Synthetic data")).to_be_visible()

    visitor.tap_place("map", ground.basemap, stations.lon[0], stations.lat[0])
    shows_all(visitor, model, ground, stations[0], DATE)
    visitor.shows("series:observed", data["tmax"].sel(station=stations.ids[0], time="2010"))

    visitor.tap_place("map", ground.basemap, -103.1, 37.55)
    visitor.page.wait_for_url("**lon=**")
    point = Sites(float(visitor.query()["lon"]), float(visitor.query()["lat"]))
    visitor.shows("map:picked", ground.basemap.plane.project(point.lon, point.lat)[1], tolerance=1)
    np.testing.assert_allclose([point.lon[0], point.lat[0]], [-103.1, 37.55], atol=0.04)
    shows_all(visitor, model, ground, point, DATE)

    visitor.page.get_by_role("combobox", name="Station").fill("bould")
    visitor.click(f"BOULDER ({BOULDER})", "option")
    visitor.slider("Day of year").press("ArrowRight")
    shows_all(visitor, model, ground, stations.named(BOULDER), "2010-06-02")

    visitor.tap("series", pd.Timestamp("2010-11-15").timestamp() * 1000)
    visitor.page.wait_for_url("**date=2010-11-1**")
    tapped = pd.Timestamp(visitor.model("series:cursor", "model.location"), unit="ms")
    shows_all(visitor, model, ground, stations.named(BOULDER), tapped)

    visitor.page.get_by_role("spinbutton", name="Month").click()
    visitor.page.keyboard.type("03")
    visitor.page.keyboard.press("Tab")
    shows_all(visitor, model, ground, stations.named(BOULDER), tapped.replace(month=3))
    check_diagnostics(visitor, model, data)


def test_model_controls_and_the_url_leave_another_visitor_alone(visit, examples_url, model, ground, data):
    visitor = visit(examples_url + START).ready()
    boulder = model.stations_.named(BOULDER)
    visitor.click("Tmin")
    shows_all(visitor, model, ground, boulder, DATE, "tmin")
    visitor.slider("Space bandwidth").press("Home")
    visitor.slider("Time bandwidth").press("Home")
    shows_all(visitor, model.with_bandwidths(4, 1), ground, boulder, DATE, "tmin")
    visitor.click("Cross-validate space")
    km = round(model.cross_validated_bandwidth(), 1)
    shows_all(visitor, model.with_bandwidths(km, 1), ground, boulder, DATE, "tmin")
    visitor.click("Paper's model")
    paper = DailyGenerator(paper=True).fit(data)
    shows_all(visitor, paper.with_bandwidths(km, 1), ground, boulder, DATE, "tmin")
    visitor.page.wait_for_url("**preset=paper**")
    link = visitor.query() | {"lat": "nan", "layer": "<b>", "data": "/some/file.nc", "theme": "dark"}
    other = visit(f"{examples_url}?{urlencode(link)}", size=(1280, 720)).ready()
    shows_all(other, paper.with_bandwidths(km, 1), ground, boulder, DATE, "tmin")
    check_a_spoilt_link_on_a_dark_projector(other)
    visitor.click("Automatic")
    shows_all(visitor, paper, ground, boulder, DATE, "tmin")
    shows_all(other, paper.with_bandwidths(km, 1), ground, boulder, DATE, "tmin")


def test_layers_playing_and_downloads(visit, examples_url, model, ground):
    visitor, grid, basemap = visit(examples_url + START).ready(), ground.grid, ground.basemap
    layers = {
        "Cross-correlation": model.correlation(BOULDER, grid, DATE, "tmax", "tmin", tail=TAIL),
        "Local SD": model.local_sd(grid, DATE, tail=TAIL),
        "Nugget": model.nugget(grid, DATE),
        "Terrain": grid.label(grid.elevation),
        "SD of the coefficient": model.coefficient("intercept", grid)["sd"],
        "Kriged coefficient": model.coefficient("intercept", grid)["estimate"],
    }
    for layer, expected in layers.items():
        visitor.choose("Map layer", layer)
        visitor.shows_field("map", basemap, expected, 1e-3)
    visitor.choose("Coefficient", "lag_own")
    visitor.shows_field("map", basemap, model.coefficient("lag_own", grid)["estimate"])
    visitor.shows("variogram:curve", model.coefficient_variogram("lag_own")["model"], tolerance=1e-7)

    visitor.choose("Map layer", "Simulated temperature")
    visitor.shows_field("map", basemap, model.day_field(grid, DATE, seed=SEED)["tmax"], 5e-3)
    limits = visitor.model("map:colours", "[model.low, model.high]")
    visitor.click("Play")
    visitor.wait_for("map:title", "!/ [12] June/.test(model.text)")
    visitor.click("Pause")
    expect(visitor.page.get_by_role("button", name="Play")).to_be_visible()
    field = model.day_field(grid, visitor.ready().query()["date"], seed=SEED)["tmax"]
    visitor.shows_field("map", basemap, field, 5e-3)
    assert visitor.model("map:colours", "[model.low, model.high]") == limits

    tables = {row: pd.read_csv(visitor.download(row, "CSV").path()) for row in ("Map", "Series", "SD", "Variogram")}
    np.testing.assert_allclose(tables["Map"]["tmax"], np.ravel(field), atol=5e-3)
    visitor.shows_band("series:band", tables["Series"]["lower"], tables["Series"]["upper"])
    visitor.shows("sd:total", tables["SD"]["total"])
    visitor.shows("variogram:model", tables["Variogram"]["model"])
    assert all(table["synthetic"].all() for table in tables.values())


def test_an_index_in_a_scenario_and_in_fahrenheit(visit, tmp_path, cache_folder):
    write(daily_network(6, 12, missing=0.01), path := tmp_path / "mine.nc")
    data = read(path)
    model = DailyGenerator().fit(data)
    basemap = Basemap(model.stations_)
    grid = Grid.with_cells(basemap.box, SHARP.cells)
    sample = model.index_sample(grid, years=SHARP.years, members=SHARP.members)
    with serving(path, cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url).ready()
        visitor.choose("Map layer", "Hot days")
        visitor.page.get_by_label("Threshold (°C)").click()
        visitor.page.keyboard.press("Control+a")
        visitor.page.keyboard.type("25")
        visitor.page.keyboard.press("Enter")
        visitor.shows_field("map", basemap, sample.index("hot_days", threshold=25)["hot_days"], 0.2)
        limits = visitor.model("map:colours", "[model.low, model.high]")

        visitor.slider("Warming scenario").press("End")
        warmed = sample.index("hot_days", threshold=25, warming=5)["hot_days"]
        visitor.shows_field("map", basemap, warmed, 0.2)
        visitor.shows("map:stations", library.observed_index(data, "hot_days", threshold=25), "value")
        assert visitor.model("map:colours", "[model.low, model.high]") == limits

        visitor.click("°F")
        expect(visitor.page.get_by_label("Threshold (°F)")).to_have_value(re.compile("^77"))
        expect(visitor.page.get_by_text(re.compile(r"above 77 °F: .* in a \+9 °F scenario"))).to_be_visible()
        assert visitor.ready().query().items() >= {"layer": "hot_days", "threshold": "25.0", "warming": "5.0"}.items()
        table = pd.read_csv(visitor.download("Map", "CSV").path())
        np.testing.assert_allclose(table["hot_days"], np.ravel(warmed), atol=0.2)
        assert (table["scenario_warming"] == 5).all()
        visitor.page.keyboard.press("Escape")

        visitor.tap("map", *(np.mean(visitor.column("map:stations", axis)) for axis in "xy"))
        expect(visitor.page.get_by_text(re.compile("°W, days a year"))).to_be_visible()
        visitor.ready().choose("Map layer", "Last spring frost")
        visitor.wait_for("map:title", "/Last spring frost/.test(model.text)")
        x, y = (visitor.ready().column("map:stations", axis)[1] for axis in "xy")
        visitor.page.mouse.move(*visitor.pixel("map", x, y), steps=5)
        last_frost = day_label(library.observed_index(data, "last_spring_frost")[1].item())
        expect(visitor.page.get_by_text(last_frost).first).to_be_visible(timeout=10_000)
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()


def check_diagnostics(visitor, model, data):
    tabs = [
        (
            "Autocorrelation",
            "autocorrelation-1:bars",
            lambda: library.residual_autocorrelation(model, BOULDER)[1],
        ),
        (
            "Pairwise correlation",
            "pairs-0:kernel",
            lambda: library.pairwise_correlations(model)["kernel"][0, ::4],
        ),
        ("Extremes", "extremes-4:quantiles", lambda: library.domain_extremes(model, data)["simulated"][0]),
        ("Extremes", "extremes-0:simulated", lambda: library.return_levels(model, data, BOULDER)["simulated"][0]),
        (
            "Widespread events",
            "spells-0:observed",
            lambda: library.exceedance_counts(model)["observed"][1].where(lambda days: days > 0),
        ),
        ("Held-out SD", "held_out_sd-0:held_out", lambda: library.held_out_sd(model, BOULDER)["held_out"][0]),
    ]
    for title, source, expected in tabs:
        visitor.click(title, "tab")
        if source.endswith(":bars"):
            visitor.shows(source, np.maximum(expected(), 0), "top", 5e-3)
            visitor.shows(source, np.minimum(expected(), 0), "bottom", 5e-3)
        else:
            visitor.shows(source, expected(), tolerance=5e-3)
    visitor.click("Coefficients", "tab")
    local = model.coefficients_.sel(station=BOULDER, variable="tmax", coefficient="intercept")
    expect(visitor.page.get_by_role("row").filter(has_text="intercept")).to_contain_text(f"{local:.2f}")
    visitor.click("Covariates", "tab")
    expect(visitor.page.get_by_role("row").nth(1)).to_contain_text("own lag")


def check_a_spoilt_link_on_a_dark_projector(visitor):
    expect(visitor.page.get_by_text(re.compile("(layer, lat|lat, layer) could not be used"))).to_be_visible()
    expect(visitor.page.get_by_text("not on this server")).to_be_visible()
    assert visitor.page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(18, 18, 18)"
    for plot in ("map", "truth", "series", "sd", "variogram"):
        box = visitor.model(plot, "Bokeh.index.find_one_by_id(model.id).el.getBoundingClientRect().toJSON()")
        assert box["right"] <= 1280
        assert 200 < box["height"] < box["bottom"] <= 720


def test_panel_serve_on_a_users_files(visit, tmp_path, cache_folder):
    name = "<img src=x onerror=a()>$$"
    mine = daily_network(stations=3, years=2, centre=(180, -17)).assign_coords(name=("station", [name, "B", "C"]))
    write(mine, tmp_path / "mine.csv")
    write(mine.where(mine["time"].dt.month < 3), tmp_path / "winters.nc")
    app = Path(__file__).parents[2] / "dashboard/app.py"
    files = ["--args", tmp_path / "mine.csv", tmp_path / "winters.nc"]
    with serving(
        *files,
        command=["panel", "serve", str(app), "--address", "localhost"],
        cache=cache_folder,
        log=tmp_path / "log",
    ) as url:
        visitor, model = visit(url + "app?station=0001&date=2001-06-01").ready(), DailyGenerator().fit(mine)
        ground = Ground(model)
        visitor.tap_place("map", ground.basemap, mine["lon"][0].item(), mine["lat"][0].item())
        visitor.shows_field("map", ground.basemap, model.correlation("0000", ground.grid, DATE, tail=TAIL), 2e-4)
        expect(visitor.page.get_by_text(f"{name} (0000)")).to_be_visible()
        visitor.click("Coefficients", "tab")
        expect(visitor.page.get_by_text("table 1, for <img")).to_be_visible()
        visitor.choose("Data", "winters.nc")
        expect(visitor.page.get_by_text("only part of the year")).to_be_visible()
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_real_data(visit, real_data, tmp_path):
    path = real_data / "daily/colorado_combined.nc"
    with serving(path, cache=tmp_path / "cache", log=tmp_path / "log") as url:
        visitor = visit(f"{url}?date={DATE}").ready()
        model = DailyGenerator.load(next((tmp_path / "cache").glob("*.nc")))
        summit = model.stations_[int(model.stations_.elevation.argmax())]
        assert summit.elevation[0] == pytest.approx(3524, abs=1)
        ground = Ground(model)
        visitor.tap_place("map", ground.basemap, summit.lon[0], summit.lat[0])
        shows_all(visitor, model, ground, summit, DATE)
        expect(visitor.page.get_by_text("Synthetic data")).to_have_count(0)
        visitor.close()
