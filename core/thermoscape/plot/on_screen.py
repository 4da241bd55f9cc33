"""What HoloViews has no option for, in Bokeh: subtitles, hover, and a map's degrees, scale bar and place names.

`touch_up` and `finish` are HoloViews hooks. Whatever follows the view runs in the browser, so it works in a notebook
and in a saved file as it does on a server.
"""

from typing import Any

from bokeh import models

from thermoscape.plot.charts import Chart
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.maps import Map
from thermoscape.plot.scenery import Scenery
from thermoscape.plot.screen_charts import finish_chart
from thermoscape.plot.screen_maps import finish_map
from thermoscape.plot.screen_parts import plain


def touch_up(key: str, hovered: Columns, plot: Any, element: Any) -> None:
    """Name a layer's renderer, and give it the columns that only hover needs."""
    renderer = plot.handles["glyph_renderer"]
    renderer.name = key
    renderer.data_source.data.update(hovered)


def finish(figure: Figure, scenery: Scenery | None, plot: Any, element: Any) -> None:
    canvas = plot.state
    is_finished = any(part.name == "subtitle" for part in canvas.above)
    if is_finished:
        return
    canvas.toolbar.logo = None
    canvas.axis.axis_label_text_font_style = "normal"
    if isinstance(figure, Map):
        assert scenery
        finish_map(figure, scenery, canvas)
    else:
        assert isinstance(figure, Chart)
        finish_chart(figure, canvas)
    style = {"text_alpha": 0.75, "text_font_size": "12px", "text_font_style": "normal", "standoff": 4}
    canvas.add_layout(models.Title(text=plain(figure.subheading), name="subtitle", **style), "above")
    canvas.title.standoff = 2
