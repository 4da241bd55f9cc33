"""A `Map` as HoloViews and GeoViews elements, from the ground up."""

from typing import Any

import geoviews as gv
import holoviews as hv
import numpy as np
import shapely

from thermoscape.plot import colours
from thermoscape.plot.figure import Columns
from thermoscape.plot.layers import POINTS_PER_PIXEL, Layer, Stroke, line_layer, marker_area
from thermoscape.plot.maps import Map
from thermoscape.plot.projection import WHOLE_CIRCLE, Extent
from thermoscape.plot.scenery import Scenery
from thermoscape.plot.screen_parts import plain

_STROKES = {
    "edge": Stroke(colours.LAND, width_px=3.5, alpha=1),
    "rivers": Stroke(colours.RIVER, width_px=1.0, alpha=0.9),
    "graticule": Stroke(colours.INK, width_px=0.6, alpha=0.25),
    "provinces": Stroke(colours.INK, width_px=0.9, alpha=0.5),
    "borders": Stroke(colours.INK, width_px=1.4, alpha=0.7),
    "contours": Stroke(colours.INK, width_px=0.7, alpha=0.6),
    "outline": Stroke(colours.REGION, width_px=2.2, alpha=1.0),
}
_WIDEST_FRAME_PX = 620


def map_layers(figure: Map, scenery: Scenery) -> list[Layer]:
    own = figure.layers(scenery)
    layers = [*_surfaces(figure, scenery, own), *_lines(figure, scenery, own)]
    if "links" in own:
        layers.append(_links_layer(own["links"]))
    if "stations" in own:
        layers.append(_stations_layer(figure, own["stations"]))
    layers.append(_picked_layer(own["picked"]))
    for layer in layers:
        layer.update(apply_ranges=False, show_legend=False)
    return [_frame_layer(figure), *layers]


def _surfaces(figure: Map, scenery: Scenery, own: dict[str, Columns]) -> list[Layer]:
    """The field and the relief, with the water beneath them or above."""
    painted = []
    if "field" in own:
        painted.append(_field_layer(figure, scenery, own["field"]))
        box = figure.basemap.box
        has_edge = not scenery.over_sea and box.east - box.west < WHOLE_CIRCLE
        if has_edge and scenery.medium.fills_window:
            # A window's field has few pixels, and a line in the colour of the land hides their steps along its edge.
            corners = shapely.get_coordinates(shapely.box(*Extent.of(box).bounds))
            painted.append(_line("edge", figure.basemap.line(corners)))
    painted.append(_relief_layer(scenery))
    if scenery.water.is_empty:
        return painted
    water = _water_layer(scenery.water)
    return [water, *painted] if scenery.over_sea else [*painted, water]


def _lines(figure: Map, scenery: Scenery, own: dict[str, Columns]) -> list[Layer]:
    lines = {name: columns for name, columns in scenery.lines.items() if len(columns["x"])}
    if figure.contours and "contours" in own:
        lines["contours"] = own["contours"]
    if "outline" in own:
        lines["outline"] = own["outline"]
    return [_line(name, columns) for name, columns in lines.items()]


def _line(name: str, columns: Columns) -> Layer:
    return line_layer(name, hv.Curve(columns, "x", "y"), _STROKES[name])


def _frame_layer(figure: Map) -> Layer:
    """Unseen. It sets the view."""
    plane = figure.basemap.plane
    extent = plane.extent
    layer = Layer("frame", hv.Rectangles([extent.bounds], ["x", "y", "x1", "y1"]))
    layer.update(alpha=0, padding=0, xlabel="", ylabel="", bgcolor=colours.LAND, projection=plane.crs)
    layer.update(xlim=(extent.left, extent.right), ylim=(extent.bottom, extent.top), show_legend=False)
    width = round(_WIDEST_FRAME_PX * min(extent.width / extent.height, 1))
    layer.bokeh |= {"data_aspect": 1, "frame_width": width, "toolbar": "right"}
    layer.matplotlib |= {"aspect": "equal"}
    return layer


def _colouring(figure: Map) -> dict[str, Any]:
    return {"cmap": colours.PALETTES[figure.scale.palette], "clim": figure.limits}


def _colour_bar(figure: Map) -> dict[str, Any]:
    return {"colorbar": True, "clabel": plain(figure.units.label(figure.scale.quantity))}


def _field_layer(figure: Map, scenery: Scenery, columns: Columns) -> Layer:
    raster = scenery.raster
    (image,) = columns["image"]
    element = gv.Image(
        (raster.x, raster.y, image), ["x", "y"], "value", crs=figure.basemap.plane.crs, datatype=["grid"]
    )
    hovered = {name: column for name, column in columns.items() if name != "image"}
    layer = Layer("field", element, _colour_bar(figure), hovered=hovered)
    layer.update(**_colouring(figure), projection=figure.basemap.plane.crs)
    return layer


def _relief_layer(scenery: Scenery) -> Layer:
    element = hv.RGB(scenery.relief[::-1], ["x", "y"], list("RGBA"), bounds=scenery.reach.bounds, datatype=["image"])
    return Layer("relief", element, {}, {"interpolation": "bilinear"})


def _water_layer(water: shapely.MultiPolygon) -> Layer:
    shores = [np.vstack([part.exterior.coords, [np.nan, np.nan]]) for part in water.geoms]
    x, y = np.vstack(shores)[:-1].T
    islands = [[np.array(ring.coords) for ring in part.interiors] for part in water.geoms]
    element = hv.Polygons([{"x": x, "y": y, "holes": islands}], ["x", "y"], datatype=["multitabular"])
    bokeh = {"fill_color": colours.WATER, "line_color": colours.COAST, "line_width": 0.8}
    return Layer("water", element, bokeh, {"edgecolor": colours.COAST, "linewidth": 0.4})


def _links_layer(columns: Columns) -> Layer:
    layer = Layer("links", hv.Segments(columns, ["x0", "y0", "x1", "y1"], "width"))
    layer.update(color=colours.PICKED, alpha=0.85)
    layer.bokeh["line_width"] = "width"
    layer.matplotlib["linewidth"] = hv.dim("width") * POINTS_PER_PIXEL if len(columns["width"]) else 1
    return layer


def _stations_layer(figure: Map, columns: Columns) -> Layer:
    crs = figure.basemap.plane.crs
    size = figure.marker_size
    element = gv.Points(columns, ["x", "y"], [name for name in columns if name not in ("x", "y")], crs=crs)
    bokeh = {"marker": "marker", "size": size, "line_color": colours.INK, "line_width": 0.7}
    matplotlib = {"s": marker_area(size), "edgecolors": colours.INK, "linewidth": 0.4}
    hovered = {extra.name: columns[extra.name] for extra in element.vdims}
    layer = Layer("stations", element, bokeh, matplotlib, hovered)
    layer.update(color="white", projection=crs)
    if figure.values is not None:
        layer.update(color="value", clipping_colors={"NaN": "white"}, **_colouring(figure))
        if figure.field is None:
            layer.bokeh |= _colour_bar(figure)
    return layer


def _picked_layer(columns: Columns) -> Layer:
    bokeh = {"marker": "star", "size": 19, "fill_color": colours.PICKED, "line_color": "white", "line_width": 1.2}
    matplotlib = {"marker": "*", "s": 150, "color": colours.PICKED, "edgecolors": "white", "linewidth": 0.7}
    return Layer("picked", hv.Points(columns, ["x", "y"]), bokeh, matplotlib)
