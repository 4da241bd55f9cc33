import io
import re
import zlib
from dataclasses import replace
from itertools import combinations

import geoviews as gv
import holoviews as hv
import numpy as np
import pyproj
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image

from tests.plot.scenes import (
    PLACES,
    bump_at,
    centre_of,
    exported,
    field_over,
    near,
    on_sheet,
    one_station,
    projected,
    square_around,
    svg_texts,
)
from thermoscape.plot import Chart, Mark, Quantity, colours, draw, export, field_map, paper_names
from thermoscape.plot.fields import describe_map
from thermoscape.plot.paper_parts import layer
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Sites

COLORADO = PLACES["summit"][2]
AWKWARD = "<b>$a_1$</b> {x} &"


def slope(box):
    return field_over(box, lambda lon, lat: lat, cells=30)


def pixel_of(axes, figure, lon, lat):
    extent = figure.basemap.plane.extent
    share = (projected(figure.basemap.plane.crs, lon, lat) - extent.bounds[:2]) / (extent.width, extent.height)
    return axes.bbox.p0 + share * axes.bbox.size


def alone(axes, key):
    """The pixels of one layer, on black."""
    for artist in axes.get_children():
        artist.set_visible(artist.get_gid() == key)
    axes.figure.set_facecolor("black")
    axes.figure.canvas.draw()
    return np.asarray(axes.figure.canvas.buffer_rgba())[::-1]


def test_an_error_in_a_hook_is_noticed(no_swallowed_errors):
    on_sheet(hv.Curve([1, 2]).opts(hooks=[lambda plot, element: 1 / 0], backend=hv.renderer("matplotlib").backend))
    assert "could not be applied" in no_swallowed_errors.pop().getMessage()


@pytest.mark.parametrize("place", PLACES)
def test_field_outline_and_markers_fall_on_a_known_point(place):
    lon, lat, box = PLACES[place]
    figure = describe_map(bump_at(lon, lat, box), stations=one_station(lon, lat), limits=(0, 0.5), palette="amount")
    figure = replace(figure, outline=square_around(lon, lat, box))
    figure.basemap.over_sea = True
    users = gv.Points([(lon, lat)]).opts(
        hooks=[lambda plot, _: plot.handles["artist"].set_gid("user")], backend=hv.renderer("matplotlib").backend
    )
    axes, _ = on_sheet(draw(figure) * users)
    expected = pixel_of(axes, figure, lon, lat)
    assert centre_of(near(alone(axes, "field"), colours.PALETTES["amount"][-1], 10)) == pytest.approx(expected, abs=1.5)
    for key in ("outline", "stations", "user"):
        corners = np.argwhere(alone(axes, key)[..., :3].max(axis=-1) > 40)[:, ::-1]
        assert (corners.min(axis=0) + corners.max(axis=0) + 1) / 2 == pytest.approx(expected, abs=1.5), key


def test_a_field_stops_at_the_coast_but_keeps_an_island_station():
    box = Box(-82, 24, -64, 40)
    bermuda, inland, ocean = (-64.72, 32.33), (-80.2, 35.3), (-70, 33)
    stations = Sites([bermuda[0], -80, -78, -81], [bermuda[1], 36, 38, 33])
    figure = describe_map(slope(box), stations=stations, limits=(0, 1), palette="amount")
    figure.basemap.fade = False
    axes, _ = on_sheet(draw(figure), dpi=300)
    for key in ("stations", "names"):
        layer(axes, key).set_visible(False)
    layer(axes, "water").set_linewidth(0)
    axes.figure.canvas.draw()
    pixels = np.asarray(axes.figure.canvas.buffer_rgba())[::-1]

    def shows(colour, place):
        column, row = pixel_of(axes, figure, *place).astype(int)
        return near(pixels[row - 3 : row + 4, column - 3 : column + 4], colour, 50).any()

    painted = colours.PALETTES["amount"][-1]
    assert shows(painted, inland)
    assert shows(painted, bermuda)
    assert shows(colours.WATER, ocean)
    assert not shows(painted, ocean)


@pytest.mark.parametrize(
    ("box", "projection", "inches", "expected"),
    [
        (COLORADO, None, 3.5, {"Denver", "40°N", "104°W"}),
        (PLACES["coast"][2], None, 7.2, {"New York City", "74°W"}),
        (PLACES["beside 180"][2], None, 3.5, {"180°", "17°S"}),
        (Box(-180, -90, 180, 90), None, 7.2, {"60°N", "60°S", "0°"}),
        (Box(-180, -90, 180, -62), None, 3.5, {"70°S", "80°S"}),
        (Box(10, 76, 30, 81), None, 3.5, {"Longyearbyen", "20°E"}),
        (Box(6, 45.8, 10.5, 47.8), "EPSG:2056", 7.2, {"Bern", "47°N"}),
        (Box(-10, 36, 30, 60), "Orthographic", 3.5, {"London", "0°"}),
    ],
)
def test_labels_say_where_the_map_is_and_never_collide(box, projection, inches, expected, monkeypatch):
    axes, _ = on_sheet(field_map(slope(box), projection=projection), inches)
    drawn, draw_text = {}, Text.draw

    def record(text, renderer):
        if text.get_text() and text.get_visible():
            drawn[text] = text.get_window_extent(renderer)
        draw_text(text, renderer)

    monkeypatch.setattr(paper_names.Text, "draw", record)
    axes.figure.canvas.draw()
    assert expected <= {text.get_text() for text in drawn}
    assert [(a, b) for a, b in combinations(drawn, 2) if drawn[a].overlaps(drawn[b])] == []
    assert [text for text, area in drawn.items() if axes.figure.bbox.padded(1).count_contains(area.corners()) < 4] == []


@pytest.mark.parametrize("box", [COLORADO, PLACES["beside 180"][2], Box(10, 76, 30, 81)])
def test_the_scale_bar_is_as_long_as_it_says(box):
    figure = describe_map(slope(box))
    axes, _ = on_sheet(draw(figure))
    bar, extent = layer(axes, "scale bar"), figure.basemap.plane.extent
    length = bar.size_bar.get_children()[0].get_window_extent().width / axes.bbox.width * extent.width
    x, y = extent.centre
    lon, lat = pyproj.Proj(figure.basemap.plane.crs.to_wkt())([x, x + length], [y, y], inverse=True)
    km = pyproj.Geod(ellps="WGS84").line_length(lon, lat) / 1000
    assert float(bar.txt_label.get_text().removesuffix(" km")) == pytest.approx(km, rel=0.01)


@pytest.mark.parametrize(("box", "projection"), [(Box(-180, -90, 180, 90), None), (Box(0, 40, 40, 70), "PlateCarree")])
def test_a_map_with_no_one_scale_has_no_scale_bar(box, projection):
    assert not describe_map(slope(box), projection=projection).basemap.plane.has_one_scale


def test_a_small_map_keys_its_stations_but_does_not_drown_in_their_names():
    lon, lat = (part.ravel() for part in np.meshgrid(np.linspace(-108, -103, 4), np.linspace(37, 41, 4)))
    names = [f"Long station name {letter}" for letter in "ABCDEFGHIJKLMNOP"]
    figure = describe_map(slope(COLORADO), stations=Sites(lon, lat, names=names))
    small, large = (set(svg_texts(exported(figure, "svg", width=width, dpi=60))) for width in ("single", "double"))
    assert len(large & set(names)) >= 12
    assert not small & set(names)
    assert "Denver" in small
    assert any(text.startswith("○ Station") for text in small)


def test_marks_keep_their_colours_and_dashes():
    marks = {
        "band": Mark.band([0, 1], [0, 0], [1, 1], colour=colours.YELLOW),
        "dashed": Mark.dashed([0, 1], [0, 1], colour=colours.PINK),
    }
    axes, _ = on_sheet(draw(Chart(title="A", x=Quantity("x"), y=Quantity("y"), marks=marks)))
    assert to_hex(layer(axes, "band").get_facecolor()[0]) == colours.YELLOW
    assert to_hex(layer(axes, "dashed").get_color()) == colours.PINK
    assert layer(axes, "dashed").is_dashed()


def test_markup_stays_text():
    stations = Sites([-108, -103], [37, 41], names=[AWKWARD, "B"])
    figure = field_map(slope(COLORADO).assign_attrs(long_name=f"t {AWKWARD}"), stations=stations, title=f"1 {AWKWARD}")
    quantity = Quantity(f"y {AWKWARD}")
    marks = {"a": Mark.line([0, 1], [0, 1], f"_ {AWKWARD}")}
    chart = Chart(title=f"2 {AWKWARD}", subtitle=f"3 {AWKWARD}", x=Quantity("x"), y=quantity, marks=marks)
    texts = svg_texts(exported([figure, chart], "svg"))
    assert {AWKWARD, f"T {AWKWARD} (°C)", *(f"{start} {AWKWARD}" for start in "123y_")} <= set(texts)


@pytest.mark.parametrize(("width", "mm"), [("single", 89), ("double", 183), (120.5, 120.5)])
def test_widths_are_exact(width, mm):
    chart = Chart(title="A", x=Quantity("x"), y=Quantity("y"), marks={"a": Mark.line([0, 1], [0, 1])})
    points = 72 * mm / 25.4
    assert float(re.search(rb'width="([\d.]+)pt"', exported(chart, "svg", width=width))[1]) == pytest.approx(points)
    assert float(re.search(rb"MediaBox \[ 0 0 (\S+)", exported(chart, "pdf", width=width))[1]) == pytest.approx(points)
    image = Image.open(io.BytesIO(exported(chart, "png", width=width, dpi=200)))
    assert image.width == pytest.approx(200 * mm / 25.4, abs=1)
    assert image.info["dpi"][0] == pytest.approx(200, abs=0.1)


def test_vector_files_name_denver_in_real_text_and_rasterise_the_field():
    noise = np.random.default_rng(0).normal(size=(170, 170))
    figure = describe_map(field_over(COLORADO, lambda lon, lat: 5 * lat + noise, cells=170))
    svg = exported(figure, "svg")
    assert "Denver" in svg_texts(svg)
    assert any("OpenStreetMap" in text for text in svg_texts(svg))
    assert b"<image" in svg
    assert len(svg) < 4e6
    streams = re.findall(rb"stream\n(x.*?)\nendstream", exported(figure, "pdf"), re.DOTALL)
    shown = re.findall(rb"\[\s(.*?)\s\]\sTJ", b"".join(map(zlib.decompress, streams)), re.DOTALL)
    assert b"Denver" in [b"".join(re.findall(rb"\((.*?)\)", words)).replace(b"\0", b"") for words in shown]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.jpg", {}, "pdf, svg"),
        ("a.png", {"width": "wide"}, "width must be"),
        ("a.png", {"width": 5}, "width must be"),
        ("a.png", {"dpi": 100_000}, "dpi must be"),
        ("nowhere/a.png", {}, "does not exist"),
    ],
)
def test_a_bad_export_says_why_and_leaves_nothing(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        export(Chart(title="A", x=Quantity("x"), y=Quantity("y")), tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []
