"""What the window does for every page: switching, telling when all is drawn, and downloads."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import ON_SHOW, serving
from tests.dashboard.test_terrain import plateau
from tests.networks import monthly_network
from thermoscape.infill import MonthlyInfiller
from thermoscape.io import write
from thermoscape_dashboard.pages import PAGES

DATA = monthly_network(10, 12)[1]
_NAMES = f"{ON_SHOW}.map((model) => model.name)"


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory, cache_folder):
    folder = tmp_path_factory.mktemp("window")
    write(DATA, folder / "mine.nc")
    with serving(folder / "mine.nc", cache=cache_folder, log=folder / "log") as url:
        yield url
    assert "Traceback" not in (folder / "log").read_text()
    assert "already known" not in (folder / "log").read_text()


def state(visitor):
    return visitor.page.evaluate("document.body.dataset.state")


def test_ready_means_drawn_for_the_current_settings(visit, url):
    anomaly, visitor = MonthlyInfiller("prcp").fit(DATA).predict()["anomaly"], visit(url + "?page=infill&year=1953")
    assert state(visitor) == "busy"
    for year in (1953, 1954, 1955):
        shown = visitor.ready().model("map:stations", "Array.from(model.data.value)")
        np.testing.assert_allclose(shown, anomaly.sel(time=f"{year}-04-01"), atol=1e-4)
        visitor.slider("Year").press("ArrowRight")
    visitor.click("Who reported when", "tab")
    assert visitor.ready().model("reports-1:count", "model.get_length()") > 0


def test_hasty_switches_end_on_the_last_page_and_show_nothing_of_the_others(visit, url):
    visitor = visit(url + "?page=infill")
    for pause_ms in (0, 150, 600):
        for title in ("Areal mean", "Data", "Daily reconstruction", "Homogenisation", "Gap infilling", "Areal mean"):
            visitor.go_to(title).page.wait_for_timeout(pause_ms)
        names = visitor.ready().page.evaluate(_NAMES)
        assert (names.count("map"), names.count("variogram"), names.count("correlogram")) == (1, 1, 0)
        assert visitor.model("series:band", "model.get_length()") > 0
        assert visitor.query()["page"] == "areal"
        visitor.page.get_by_role("link", name="Infilling").press("Enter")
        assert "correlogram" in visitor.ready().page.evaluate(_NAMES)


def test_a_page_comes_back_as_it_was_left_in_the_units_and_size_of_now(visit, url):
    frame = "Bokeh.index.find_one(model).frame.bbox.width"
    visitor = visit(url + "?page=infill&year=1953").ready()
    plot, width, metric = visitor.model("series", "model.id"), visitor.model("series", frame), visitor.query()
    visitor.go_to("Areal mean").ready()
    expect(visitor.page.get_by_role("tab", name="Who reported when")).to_have_count(0)
    visitor.click("°F")
    visitor.page.set_viewport_size({"width": 1700, "height": 900})
    visitor.ready().go_to("Gap infilling").ready()
    assert visitor.model("series", "model.id") == plot
    assert visitor.query() == metric | {"units": "F"}
    assert visitor.model("series", frame) > width + 50
    fresh = visit(visitor.page.url, size=(1700, 900)).ready()
    np.testing.assert_array_equal(visitor.column("series:band"), fresh.column("series:band"))
    assert visitor.model("series", frame) == fresh.model("series", frame)
    visitor.slider("Year").press("ArrowRight")
    assert visitor.ready().query()["year"] == "1954"


def test_the_header_holds_every_page_in_a_small_window(visit, url):
    visitor = visit(url + "?page=infill", size=(1280, 720)).ready()
    links = visitor.page.get_by_role("navigation", name="Pages").get_by_role("link")
    expect(links).to_have_count(len(PAGES))
    for control in [*links.all(), visitor.page.get_by_role("button", name="°F")]:
        expect(control).to_be_in_viewport(ratio=1)


def test_a_slow_widget_cannot_undo_a_newer_value_from_the_server(visit, url):
    visitor = visit(url + "?page=infill&year=1953").ready()
    visitor.tap("series", 1956)
    late_echo = """() => {
        const slider = [...Bokeh.documents[0].all_models].find((model) => model.data?.label == "Year").data
        slider.setv({value: 1953})
    }"""
    visitor.ready().page.evaluate(late_echo)
    assert visitor.ready().query()["year"] == "1956"
    for _ in range(3):
        visitor.slider("Year").press("ArrowLeft")
    assert visitor.ready().query()["year"] == "1953"


def test_an_error_is_a_final_state_and_marks_the_plot_that_it_leaves_out(visit, url):
    visitor = visit(url + "?page=areal&region=box").ready()
    expect(visitor.page.get_by_text("Draw a box: choose")).to_be_visible()
    expect(visitor.page.get_by_text("Not drawn")).to_have_count(1)
    visitor.choose("Region", "Colorado")
    assert visitor.ready().page.get_by_text("Not drawn").count() == 0


def test_one_visitors_theme_is_not_anothers(visit, url):
    background = "getComputedStyle(document.body).backgroundColor"
    dark = visit(url + "?page=data&theme=dark")
    light = visit(url + "?page=data")
    for title in ("Gap infilling", "Data"):
        for visitor in (dark, light):
            visitor.ready().go_to(title)
    for visitor in (light, visit(url + "?page=data")):
        assert visitor.ready().page.evaluate(background) == "rgb(255, 255, 255)"
        assert "theme" not in visitor.query()
    assert dark.ready().page.evaluate(background) == "rgb(18, 18, 18)"


def test_an_uploaded_terrain_reaches_the_pages_even_those_seen_before(visit, url, tmp_path):
    visitor = visit(url + "?page=areal").ready().go_to("Data").ready()
    visitor.page.locator("input[type=file]").nth(1).set_input_files(plateau(tmp_path / "plateau.nc", 2345))
    expect(visitor.page.get_by_text("Terrain: plateau.nc")).to_be_visible()
    visitor.go_to("Areal mean").ready().click("Show the Python", "tab")
    expect(visitor.page.get_by_text("terrain = Terrain('plateau.nc')")).to_be_visible()
