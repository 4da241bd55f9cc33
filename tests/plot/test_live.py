"""A live plot that has been changed must hold what a new one would."""

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

from tests.networks import daily_network
from thermoscape.plot import Basemap, Chart, Map, Mark, Quantity, Scale, Units
from thermoscape.plot.live import LiveFigure
from thermoscape.spatial import Grid, Sites

STATIONS = Sites.of(daily_network(5, 1))
BASEMAP = Basemap(STATIONS)


def a_map(cells, factor, **options):
    grid = Grid.with_cells(BASEMAP.box, cells)
    field = grid.label(factor * grid.elevation)
    scale = Scale.fitting(Quantity("Tmax", "°C", "temperature"), field)
    return Map(title=f"{cells} cells", basemap=BASEMAP, scale=scale, field=field, **options)


def a_chart(count, **options):
    x = np.arange(count)
    marks = {"band": Mark.band(x, x - 1, x + 1, f"Of {count}"), "dots": Mark.dots(x, x**2)}
    return Chart(title=f"{count} points", x=Quantity("x"), y=Quantity.difference("SD"), marks=marks, **options)


def contents(live):
    canvas = live.canvas
    data = {
        one.name: {key: np.asarray(column) for key, column in one.data_source.data.items()}
        for one in canvas.renderers
        if one.name not in (None, "water")
    }
    bars = [(bar.title, bar.color_mapper.low, bar.color_mapper.high) for bar in canvas.right]
    legend = [item.label.value for legend in canvas.legend for item in legend.items if item.visible]
    return {"data": data, "texts": [canvas.title.text, canvas.yaxis[0].axis_label, bars, legend]}


@pytest.mark.parametrize(
    "figures",
    [
        lambda: (a_map(100, 0.01, picked=STATIONS[0]), a_map(400, -0.02, picked=STATIONS[3], units=Units(True))),
        lambda: (a_chart(5), a_chart(9, units=Units(True))),
    ],
)
def test_a_changed_plot_equals_a_new_one_and_leaves_other_copies_alone(figures):
    first, second = figures()
    changed, other = LiveFigure("plot", first), LiveFigure("plot", first)
    before = contents(other)
    changed.change_to(second)()
    np.testing.assert_equal(contents(changed), contents(LiveFigure("plot", second)))
    np.testing.assert_equal(contents(other), before)
    assert contents(changed)["texts"] != before["texts"]


def test_the_markers_take_their_colours_from_the_newest_values():
    live = LiveFigure("plot", a_map(100, 0.01, values=np.arange(5.0)))
    live.change_to(a_map(100, 0.01, values=-np.arange(5.0)))()
    stations = next(one for one in live.canvas.renderers if one.name == "stations")
    np.testing.assert_array_equal(stations.data_source.data[stations.glyph.fill_color.field], -np.arange(5.0))


def test_drawing_leaves_the_current_document_alone():
    visitors = Document()
    theme = visitors.theme
    with patch_curdoc(visitors):
        LiveFigure("plot", Chart(title="", x=Quantity("x"), y=Quantity("y"), marks={"once": Mark.line([1], [1])}))
    assert visitors.theme is theme
    assert not visitors.session_destroyed_callbacks


@pytest.mark.parametrize("figure", [a_map(100, 1), a_chart(5)], ids=["map", "chart"])
def test_copies_share_no_model_and_each_reports_its_own_changes(figure):
    one, other = (LiveFigure("plot", figure).canvas for _ in range(2))
    assert not {model.id for model in one.references()} & {model.id for model in other.references()}
    before, changed = len(other.renderers), []
    for canvas in (one, other):
        document = Document()
        document.add_root(canvas)
        document.on_change(lambda event: changed.append(event.model))
    source = one.renderers[-1].data_source
    source.data.update({name: column[::-1] for name, column in source.data.items()})
    one.renderers.pop()
    one.tags.append("changed")
    assert changed == [source, one, one]
    assert (len(other.renderers), "changed" in other.tags) == (before, False)
