"""A visitor with no mouse. Only keys are pressed here, and every control is reached by Tab."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.networks import monthly_network
from thermoscape.io import write

_IN_FOCUS = """(() => {
    let element = document.activeElement
    while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
    return element
})()"""
_NAME = f"""() => {{
    const element = {_IN_FOCUS}
    if (element === document.body) return null
    const label = element.labels?.[0] ?? element.ariaLabelledByElements?.[0] ?? element
    return element.ariaLabel || label.textContent || element.title
}}"""
_MOST_STOPS = 60


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory, cache_folder):
    folder = tmp_path_factory.mktemp("keyboard")
    write(monthly_network(10, 12)[1], folder / "mine.nc")
    with serving(folder / "mine.nc", cache=cache_folder, log=folder / "log") as url:
        yield url
    assert "Traceback" not in (folder / "log").read_text()


def in_focus(visitor):
    """The name of the control, or None once the focus has left the page."""
    return visitor.page.evaluate(_NAME)


def press(visitor, *keys):
    for key in keys:
        visitor.page.keyboard.press(key)
    return visitor


def tab_to(visitor, name, key="Tab"):
    """Returns the names of the stops on the way."""
    passed = []
    while in_focus(press(visitor, key)) != name:
        passed.append(in_focus(visitor))
        assert len(passed) < _MOST_STOPS, passed
    return passed


def expect_focus(visitor, name):
    visitor.page.wait_for_function(f"(name) => ({_NAME})() === name", arg=name)


def test_lists_menus_and_the_lesson(visit, url):
    visitor = visit(url + "?page=infill").ready()
    assert tab_to(visitor, "Skip to the controls") == []
    assert in_focus(press(visitor, "Enter")) == "Data"

    tab_to(visitor, "Download")
    press(visitor, "Enter").ready()
    assert in_focus(press(visitor, "Tab")) == "All plots as PDF"
    assert in_focus(press(visitor, "Escape")) == "Download"
    press(visitor, "Enter").ready()
    tab_to(visitor, "Map as CSV")
    with visitor.page.expect_download():
        press(visitor, "Enter")
    assert in_focus(visitor.ready()) == "Download"

    tab_to(visitor, "Map layer")
    for opening_key, closing_key, layer in (("Space", "Escape", "anomaly"), ("Enter", "Enter", "error")):
        expect_focus(press(visitor, opening_key), "Completed values")
        press(visitor, "ArrowDown", "ArrowDown", closing_key)
        expect(visitor.page.locator("[role=menuitem]")).to_have_count(0)
        assert (in_focus(visitor), visitor.ready().query()["layer"]) == ("Map layer", layer)

    tab_to(visitor, "Lesson, on the example", "Shift+Tab")
    assert visitor.page.evaluate(f"getComputedStyle({_IN_FOCUS}).outlineStyle") == "solid"
    press(visitor, "Enter").ready()
    tab_to(visitor, "Leave")
    expect_focus(press(visitor, "Enter"), "Take the lesson")
    expect_focus(press(visitor.ready(), "Enter"), "Next")


def test_the_pointer_taps_and_drags_and_a_page_out_of_sight_takes_no_focus(visit, url):
    visitor = visit(url + "?page=infill").ready()
    tab_to(visitor, "Areal mean")
    press(visitor, "Enter").ready()
    stops = tab_to(visitor, None)
    assert all(stops)
    assert ("Season" in stops, "Month" in stops, stops.count("Map layer")) == (True, False, 1)

    tab_to(visitor, "Skip to the plots")
    first = press(visitor, "Enter", "ArrowLeft", "Enter").ready().query()
    second = press(visitor, *5 * ["ArrowRight", "ArrowUp"], "Enter").ready().query()
    assert float(second["lon"]) > float(first["lon"])
    assert float(second["lat"]) > float(first["lat"])

    the_map = in_focus(visitor)
    tab_to(visitor, "Draw a region")
    tab_to(press(visitor, "Enter"), the_map, "Shift+Tab")
    box = press(visitor, "Space", *5 * ["ArrowLeft", "ArrowDown"], "Space").ready().query()["box"]
    corners = [float(view[axis]) for view in (first, second) for axis in ("lon", "lat")]
    assert [float(edge) for edge in box.split(",")] == pytest.approx(corners, abs=1e-3)
