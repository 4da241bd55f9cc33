"""Exported HTML, in Chromium."""

import io
import re
from dataclasses import replace
from itertools import combinations

import geoviews as gv
import numpy as np
import pyproj
import pytest
from PIL import Image

from tests.plot.scenes import PLACES, bump_at, centre_of, field_over, near, one_station, projected, square_around
from thermoscape.plot import Chart, Mark, Quantity, colours, draw, export
from thermoscape.plot.fields import describe_map
from thermoscape.plot.labels import RULES
from thermoscape.spatial import Sites

COLORADO = PLACES["summit"][2]
SETUP = """() => {
    window.plot = Bokeh.documents[0].roots()[0]
    window.view = Bokeh.index.find_one(plot)
    window.layer = (name) => plot.renderers.find((renderer) => renderer.name == name)
}"""
FRAME = """() => {
    const [canvas, frame] = [view.canvas_view.el.getBoundingClientRect(), view.frame.bbox]
    const ranges = [plot.x_range.start, plot.y_range.end, plot.x_range.end, plot.y_range.start]
    return [[canvas.x + frame.left, canvas.y + frame.top, frame.width, frame.height], ranges]
}"""
NAMES = """(size) => {
    const data = layer("names").data_source.data, pen = document.createElement("canvas").getContext("2d")
    return data.text.map((text, k) => {
        pen.font = `${data.font_style[k]} ${size}px helvetica`
        const x = view.frame.x_scale.compute(data.x[k]) + data.x_offset[k]
        return [text, x, view.frame.y_scale.compute(data.y[k]) + data.y_offset[k], pen.measureText(text).width]
    })
}"""


@pytest.fixture
def show(browser, tmp_path):
    page, faults = browser.new_page(viewport={"width": 1000, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )

    def open_figure(figure):
        export(figure, tmp_path / "figure.html")
        page.goto((tmp_path / "figure.html").as_uri())
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        page.evaluate(SETUP)
        return page

    yield open_figure
    page.close()
    assert faults == []


def settle(page):
    page.evaluate(
        "async () => { await view.ready; for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
    )


def pixel_of(page, figure, lon, lat):
    frame, ranges = np.reshape(page.evaluate(FRAME), (2, 2, 2))
    share = (projected(figure.basemap.plane.crs, lon, lat) - ranges[0]) / (ranges[1] - ranges[0])
    return frame[0] + share * frame[1]


def alone(page, key):
    """The pixels of one layer within the frame, on black. The user's own is the last."""
    page.evaluate(
        """(key) => {
        const shown = layer(key) ?? plot.renderers.at(-1)
        for (const part of [...plot.renderers, ...plot.center]) part.visible = part == shown
        plot.setv({background_fill_color: "black", outline_line_alpha: 0})
        plot.toolbar.visible = false
    }""",
        key,
    )
    settle(page)
    left, top, width, height = np.array(page.evaluate(FRAME)[0], dtype=int)
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    within = np.zeros_like(pixels)
    window = np.s_[top + 3 : top + height - 3, left + 40 : left + width - 3]
    within[window] = pixels[window]
    return within


def tooltips_at(page, point):
    page.mouse.move(*point + 1)
    page.mouse.move(*point)
    page.locator(".bk-tooltip-content").first.wait_for()
    settle(page)
    return " ".join(" ".join(page.locator(".bk-tooltip-content").all_inner_texts()).split())


@pytest.mark.parametrize("place", PLACES)
def test_field_outline_and_markers_fall_on_a_known_point(show, place):
    lon, lat, box = PLACES[place]
    options = {"stations": one_station(lon, lat), "limits": (0, 0.5), "palette": "amount", "over_sea": True}
    figure = replace(describe_map(bump_at(lon, lat, box), **options), outline=square_around(lon, lat, box))
    page = show(draw(figure) * gv.Points([(lon, lat)]))
    peak = centre_of(near(alone(page, "field"), colours.PALETTES["amount"][-1], 10))
    assert peak == pytest.approx(pixel_of(page, figure, lon, lat), abs=1.5)
    for key in ("outline", "stations", "user"):
        corners = np.argwhere(alone(page, key).max(axis=-1) > 40)[:, ::-1]
        middle = (corners.min(axis=0) + corners.max(axis=0) + 1) / 2
        assert middle == pytest.approx(pixel_of(page, figure, lon, lat), abs=1.5), key


def test_names_never_collide_and_the_scale_bar_follows_the_zoom(show):
    figure = describe_map(field_over(COLORADO, lambda lon, lat: lat, cells=30))
    page, seen = show(figure), []
    extent, proj = figure.basemap.plane.extent, pyproj.Proj(figure.basemap.plane.crs.to_wkt())
    x, y = proj(-105, 39.7)
    for zoom in (1, 3, 9):
        across, up = extent.width / zoom / 2, extent.height / zoom / 2
        page.evaluate(
            "([a, b, c, d]) => { plot.x_range.setv({start: a, end: b}); plot.y_range.setv({start: c, end: d}) }",
            [x - across, x + across, y - up, y + up],
        )
        settle(page)
        names = page.evaluate(NAMES, RULES.font_size)
        for first, second in combinations(names, 2):
            is_beside = abs(first[1] - second[1]) > (first[3] + second[3]) / 2
            assert is_beside or abs(first[2] - second[2]) > RULES.font_size, (first, second)
        seen.append({name[0] for name in names})
        metres = pyproj.Geod(ellps="WGS84").line_length(*proj([x - across, x + across], [y, y], inverse=True))
        ruler = page.evaluate("plot.center.find((part) => part.type == 'ScaleBar').range.end")
        assert ruler == pytest.approx(metres, rel=0.01)
    assert all("Denver" in names and len(names) >= 5 for names in seen)
    assert seen[-1] - seen[0]


def test_hover_gives_value_sd_elevation_and_place(show):
    field = field_over(COLORADO, lambda lon, lat: lat - 30, cells=60)
    result = field.to_dataset().assign(t_sd=(0 * field + 2).assign_attrs(units="degC"))
    figure = describe_map(result, fahrenheit=True)
    page = show(figure)
    words = tooltips_at(page, pixel_of(page, figure, -104.9, 39.75))
    value, sd, elevation, lat, lon = (float(n.replace(",", "")) for n in re.findall(r"\d[\d,.]*\d", words)[:5])
    assert value == pytest.approx(9.75 * 1.8 + 32, abs=0.1)
    assert sd == 3.6
    assert elevation == pytest.approx(1620, abs=60)
    assert (lon, lat) == pytest.approx((104.9, 39.75), abs=0.03)
    assert "Denver" in words
    assert "°F" in words


def test_markup_stays_text(show):
    name = "</script><b>$$a$$ @x {y}"
    stations = Sites([-108, -103], [37, 41], names=[name, "B"])
    field = field_over(COLORADO, lambda lon, lat: lat, cells=30).assign_attrs(long_name="<i>t</i>")
    figure = describe_map(field, stations=stations, title=name)
    marks = {"a": Mark.line([0, 1], [0, 1], name)}
    page = show([figure, Chart(title=name, subtitle=name, x=Quantity(name), y=Quantity("y"), marks=marks)])
    words = tooltips_at(page, pixel_of(page, figure, -108, 37))
    assert name in words
    assert "<i>t</i>" in words
    assert page.locator("b, i").count() == 0
    assert name in [row[0] for row in page.evaluate(NAMES, RULES.font_size)]
    texts = page.evaluate(
        """() => [...Bokeh.documents[0].all_models]
        .map((model) => model.text ?? model.axis_label ?? model.label?.value)
        .filter((text) => typeof text == "string" && text.includes("script"))"""
    )
    assert [text.replace("\u2060", "") for text in texts] == [name] * 5
    assert not any("$$" in text for text in texts)
