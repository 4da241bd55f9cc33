"""Figures as HoloViews and GeoViews objects, with their options for Bokeh and for Matplotlib.

The figure's own options stand on its first element, and its finishing touches on its last. An overlay takes them from
there, so they survive ``*`` and can be overruled with ``.opts``.
"""

import sys
import threading
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import geoviews as gv
import holoviews as hv
import numpy as np
import shapely
from bokeh.document import Document

from thermoscape.plot import colours, on_screen
from thermoscape.plot.basemap import NOTEBOOK, Medium, Scenery
from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.maps import Map

BACKENDS = ("bokeh", "matplotlib")
POINTS_PER_PIXEL = 0.65
"""Marks on paper, where the text is smaller too."""
holoviews_lock = threading.RLock()
"""HoloViews keeps options in one store for the whole process, and Matplotlib its settings."""

_LINE_STYLES = {
    "rivers": (colours.RIVER, 1.0, 0.9),
    "graticule": (colours.INK, 0.6, 0.25),
    "provinces": (colours.INK, 0.9, 0.5),
    "borders": (colours.INK, 1.4, 0.7),
    "contours": (colours.INK, 0.7, 0.6),
    "outline": (colours.REGION, 2.2, 1.0),
}
"""Colour, width in pixels, and opacity."""
_CHART_PIXELS, _MAP_PIXELS = (720, 340), 620


@dataclass
class _Layer:
    key: str
    element: Any
    bokeh: dict[str, Any] = field(default_factory=dict)
    matplotlib: dict[str, Any] = field(default_factory=dict)
    hovered: Columns = field(default_factory=dict)
    """Columns that only a tooltip shows."""

    def update(self, **both: Any) -> None:
        self.bokeh |= both
        self.matplotlib |= both


def draw(figure: Figure, *, medium: Medium = NOTEBOOK, backends: Collection[str] = BACKENDS) -> hv.Overlay:
    """A `Map` or a `Chart` as a HoloViews overlay that is finished for each of `backends`."""
    if isinstance(figure, Map):
        scenery = figure.basemap.scenery(medium)
        layers = _map_layers(figure, scenery)
    else:
        assert isinstance(figure, Chart)
        scenery, layers = None, _chart_layers(figure)
    # HoloViews treats a title as a format string.
    title = figure.heading.replace("{", "{{").replace("}", "}}")
    layers[0].bokeh |= {"title": on_screen.plain(title), "fontsize": {"title": "14px"}}
    layers[0].matplotlib |= {"title": title, "fig_size": 170}
    for layer in layers:
        layer.bokeh["default_tools"] = []
        if hasattr(layer.element, "crs"):
            layer.bokeh["show_bounds"] = False
    with holoviews_lock:
        for backend in backends:
            finishing = _load(backend)
            for layer in layers:
                hooks = [partial(finishing.touch_up, layer.key, layer.hovered)]
                if layer is layers[-1]:
                    hooks.append(partial(finishing.finish, figure, scenery))
                layer.element.opts(backend=backend, hooks=hooks, **getattr(layer, backend))
        overlay = hv.Overlay([layer.element for layer in layers])
        return (
            overlay.opts(backend="bokeh", legend_position="top_left", show_bounds=False)
            if "bokeh" in backends
            else overlay
        )


def bokeh_canvas(overlay: Any) -> Any:
    """Outside its server mode, HoloViews ignores `doc` and alters whichever visitor's document is current."""
    return hv.renderer("bokeh").instance(mode="server").get_plot(overlay, doc=Document()).state


@cache
def _load(backend: str) -> Any:
    """The module that finishes figures for a back end. Matplotlib is imported only for those who use it."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel") and not hv.extension._loaded:
        hv.extension("bokeh", logo=False)
    if backend == "bokeh":
        import geoviews.plotting.bokeh

        return on_screen
    if not hv.Store.loaded_backends():
        # Or a first export would leave Matplotlib as the back end that a later `.opts` reaches.
        _load("bokeh")
        hv.Store.set_current_backend("bokeh")
    chosen = hv.Store.current_backend
    import geoviews.plotting.mpl  # noqa: F401

    from thermoscape.plot import on_paper

    hv.Store.set_current_backend(chosen)
    return on_paper


def _chart_layers(chart: Chart) -> list[_Layer]:
    marks = chart.marks or {"nothing": Mark.line([], [])}
    layers = [_mark_layer(chart, key, mark) for key, mark in marks.items()]
    first, labels = layers[0], {"xlabel": chart.units.label(chart.x), "ylabel": chart.units.label(chart.y)}
    first.update(logx=chart.log_x, logy=chart.log_y, padding=(0.02, 0.05))
    if chart.x_limits:
        first.update(xlim=tuple(chart.across(chart.x_limits)))
    if chart.x_ticks:
        first.matplotlib["xticks"] = [(tick, f"{tick:g}") for tick in chart.x_ticks]
    if chart.y_limits:
        first.update(ylim=tuple(chart.up(chart.y_limits)))
    elif chart.from_zero:
        first.update(ylim=(0, None))
    first.bokeh |= {name: on_screen.plain(text) for name, text in labels.items()}
    first.bokeh |= {"width": _CHART_PIXELS[0], "height": _CHART_PIXELS[1]}
    first.bokeh |= {"show_grid": True, "toolbar": "right"}
    first.matplotlib |= labels | {"aspect": 2}
    return layers


def _mark_layer(chart: Chart, key: str, mark: Mark) -> _Layer:
    kind, colour, size, alpha = mark.style.kind, mark.style.colour, mark.style.size, mark.style.alpha
    columns = chart.columns(mark)
    # A layout ties together the axes whose dimensions have the same label.
    x = hv.Dimension("x", label=chart.units.label(chart.x) or "Time")
    y = hv.Dimension("y", label=chart.units.label(chart.y) or "Value")
    if x.label == y.label:
        y = y.clone(label=f"{y.label} ")
    if kind in ("band", "bars"):
        if kind == "band":
            element = hv.Area(
                (chart.across(mark.x), chart.up(mark.y), chart.up(mark.upper)), x, [y, "upper"], label=mark.label
            )
        else:
            element = hv.Rectangles([*zip(*columns.values(), strict=True)], [x, y, "right", "top"], label=mark.label)
        bokeh = {"fill_color": colour, "fill_alpha": alpha, "line_color": None}
        matplotlib = {"facecolor": colour, "alpha": alpha, "linewidth": 0}
        if kind == "band":
            matplotlib["color"] = colour  # Or HoloViews' own cycle of colours wins.
    elif kind == "dots":
        element = hv.Scatter(columns, x, y, label=mark.label)
        bokeh = {"fill_color": colour, "fill_alpha": alpha, "line_color": None, "size": size}
        matplotlib = {"color": colour, "alpha": alpha, "linewidth": 0, "s": (POINTS_PER_PIXEL * size) ** 2}
    else:
        layer = _line_layer(key, hv.Curve(columns, x, y, label=mark.label), colour, size, alpha, kind == "dashed")
        element, bokeh, matplotlib = layer.element, layer.bokeh, layer.matplotlib
    hovered = {"names": columns["names"]} if kind == "dots" else {}
    return _Layer(key, element, bokeh | {"show_legend": True}, matplotlib | {"show_legend": False}, hovered)


def _line_layer(key: str, curve: Any, colour: str, width: float, alpha: float, dashed: bool = False) -> _Layer:
    layer = _Layer(key, curve, {"line_width": width}, {"linewidth": POINTS_PER_PIXEL * width})
    layer.update(color=colour, alpha=alpha)
    if dashed:
        layer.bokeh["line_dash"] = "dashed"
        layer.matplotlib["linestyle"] = "dashed"
    return layer


def _map_layers(figure: Map, scenery: Scenery) -> list[_Layer]:
    changing, box = figure.layers(scenery), figure.basemap.box
    ground = [_field_layer(figure, scenery, changing["field"])] if "field" in changing else []
    if ground and scenery.medium.fills_window and not scenery.over_sea and box.east - box.west < 359:
        # A window's field has few pixels, and a line in the colour of the land hides their steps along its edge.
        edge = figure.basemap.line(shapely.get_coordinates(shapely.box(box.west, box.south, box.east, box.north)))
        ground.append(_line_layer("edge", hv.Curve(edge, "x", "y"), colours.LAND, 3.5, 1))
    ground.append(_relief_layer(scenery))
    if not scenery.water.is_empty:
        ground.insert(0 if scenery.over_sea else len(ground), _water_layer(scenery.water))
    lines = {name: columns for name, columns in scenery.lines.items() if len(columns["x"])}
    if figure.contours and "contours" in changing:
        lines["contours"] = changing["contours"]
    if "outline" in changing:
        lines["outline"] = changing["outline"]
    above = [_line_layer(name, hv.Curve(lines[name], "x", "y"), *_LINE_STYLES[name]) for name in lines]
    if "links" in changing:
        above.append(_links_layer(changing["links"]))
    if "stations" in changing:
        above.append(_stations_layer(figure, changing["stations"]))
    above.append(_picked_layer(changing["picked"]))
    for layer in ground + above:
        layer.update(apply_ranges=False, show_legend=False)
    return [_frame_layer(figure), *ground, *above]


def _frame_layer(figure: Map) -> _Layer:
    """Unseen. It sets the view."""
    plane = figure.basemap.plane
    extent = plane.extent
    layer = _Layer("frame", hv.Rectangles([extent.bounds], ["x", "y", "x1", "y1"]))
    layer.update(alpha=0, padding=0, xlabel="", ylabel="", bgcolor=colours.LAND, projection=plane.crs)
    layer.update(xlim=(extent.left, extent.right), ylim=(extent.bottom, extent.top), show_legend=False)
    width = round(_MAP_PIXELS * min(extent.width / extent.height, 1))
    layer.bokeh |= {"data_aspect": 1, "frame_width": width, "toolbar": "right"}
    layer.matplotlib |= {"aspect": "equal"}
    return layer


def _colouring(figure: Map) -> dict[str, Any]:
    return {"cmap": colours.PALETTES[figure.scale.palette], "clim": figure.limits}


def _colour_bar(figure: Map) -> dict[str, Any]:
    return {"colorbar": True, "clabel": on_screen.plain(figure.units.label(figure.scale.quantity))}


def _field_layer(figure: Map, scenery: Scenery, columns: Columns) -> _Layer:
    raster, (image,) = scenery.raster, columns["image"]
    element = gv.Image(
        (raster.x, raster.y, image), ["x", "y"], "value", crs=figure.basemap.plane.crs, datatype=["grid"]
    )
    layer = _Layer(
        "field", element, _colour_bar(figure), hovered={name: columns[name] for name in columns if name != "image"}
    )
    layer.update(**_colouring(figure), projection=figure.basemap.plane.crs)
    return layer


def _relief_layer(scenery: Scenery) -> _Layer:
    element = hv.RGB(scenery.relief[::-1], ["x", "y"], list("RGBA"), bounds=scenery.reach.bounds, datatype=["image"])
    return _Layer("relief", element, {}, {"interpolation": "bilinear"})


def _water_layer(water: shapely.MultiPolygon) -> _Layer:
    shores = [np.vstack([part.exterior.coords, [np.nan, np.nan]]) for part in water.geoms]
    x, y = np.vstack(shores)[:-1].T
    islands = [[np.array(ring.coords) for ring in part.interiors] for part in water.geoms]
    element = hv.Polygons([{"x": x, "y": y, "holes": islands}], ["x", "y"], datatype=["multitabular"])
    bokeh = {"fill_color": colours.WATER, "line_color": colours.COAST, "line_width": 0.8}
    return _Layer("water", element, bokeh, {"edgecolor": colours.COAST, "linewidth": 0.4})


def _links_layer(columns: Columns) -> _Layer:
    layer = _Layer("links", hv.Segments(columns, ["x0", "y0", "x1", "y1"], "width"))
    layer.update(color=colours.PICKED, alpha=0.85)
    layer.bokeh["line_width"] = "width"
    layer.matplotlib["linewidth"] = hv.dim("width") * POINTS_PER_PIXEL if len(columns["width"]) else 1
    return layer


def _stations_layer(figure: Map, columns: Columns) -> _Layer:
    crs, size = figure.basemap.plane.crs, figure.marker_size
    element = gv.Points(columns, ["x", "y"], [name for name in columns if name not in ("x", "y")], crs=crs)
    bokeh = {"marker": "marker", "size": size, "line_color": colours.INK, "line_width": 0.7}
    matplotlib = {"s": (POINTS_PER_PIXEL * size) ** 2, "edgecolors": colours.INK, "linewidth": 0.4}
    layer = _Layer("stations", element, bokeh, matplotlib, {extra.name: columns[extra.name] for extra in element.vdims})
    layer.update(color="white", projection=crs)
    if figure.values is not None:
        layer.update(color="value", clipping_colors={"NaN": "white"}, **_colouring(figure))
        layer.bokeh |= _colour_bar(figure) if figure.field is None else {}
    return layer


def _picked_layer(columns: Columns) -> _Layer:
    bokeh = {"marker": "star", "size": 19, "fill_color": colours.PICKED, "line_color": "white", "line_width": 1.2}
    matplotlib = {"marker": "*", "s": 150, "color": colours.PICKED, "edgecolors": "white", "linewidth": 0.7}
    return _Layer("picked", hv.Points(columns, ["x", "y"]), bokeh, matplotlib)
