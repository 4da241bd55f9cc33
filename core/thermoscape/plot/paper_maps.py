"""What a map needs in Matplotlib: degrees, a scale bar, a colour bar and place names."""

from typing import Any

import numpy as np
import shapely
from cartopy.mpl.gridliner import Gridliner
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from thermoscape.plot.credit import CREDIT
from thermoscape.plot.days import day_label, day_ticks
from thermoscape.plot.maps import Map
from thermoscape.plot.paper_names import Degrees, PlaceNames
from thermoscape.plot.paper_parts import (
    ABOVE_LAYERS,
    SMALL_POINTS,
    TEXT_POINTS,
    TICK_POINTS,
    frame_points,
    layer,
    lettering,
    wrapped,
)
from thermoscape.plot.projection import HAIR_DEGREES, WHOLE_CIRCLE, Plane
from thermoscape.plot.raster import cell_edges
from thermoscape.plot.scenery import Scenery

_CREDIT_POINTS = 5
_LARGE_MAP_POINTS = 400
"""The longer side of the map for which markers are sized."""
_LONGEST_SCALE_BAR = 0.22
"""Of the map's width."""
_COLOUR_BAR_WIDTH = 0.03
"""Of the map's height."""
_SHORTEST_LABEL_POINTS = 90
"""Beside a map that is lower, the colour bar's label overhangs rather than break into many lines."""
_POINTED_ENDS = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
"""By whether there are values below and above the colours' limits."""


def finish_map(figure: Map, scenery: Scenery, axes: Any) -> None:
    # GeoViews adds a graticule of Cartopy's for each element, unseen but slow.
    for artist in axes.get_children():
        if isinstance(artist, Gridliner):
            artist.remove()
    axes.set(xticks=[], yticks=[])
    degrees = Degrees(scenery)
    axes.add_artist(degrees).set(zorder=ABOVE_LAYERS, clip_on=False, gid="degrees")
    axes.add_artist(PlaceNames(scenery, degrees)).set(zorder=ABOVE_LAYERS, in_layout=False, gid="names")
    field = layer(axes, "field")
    stations = layer(axes, "stations")
    if stations:
        _shrink_markers(stations, len(scenery.ground.station_x), axes)
    _lighten_lines(scenery, axes)
    _add_footnote(axes, has_key=bool(stations) and figure.markers is None)
    if figure.field is not None:
        _trim_field(figure, scenery, field)
    if scenery.plane.has_one_scale:
        _add_scale_bar(axes, scenery.plane)
    if field:
        _add_colour_bar(figure, axes, field)
    elif stations and figure.values is not None:
        _add_colour_bar(figure, axes, stations)


def _shrink_markers(stations: Any, count: int, axes: Any) -> None:
    """They are sized for a large map, and on a small one would hide each other. So would the rims of very many."""
    shrinking = min(max(frame_points(axes)) / _LARGE_MAP_POINTS, 1)
    stations.set_sizes(stations.get_sizes() * shrinking**1.5)
    crowding = np.interp(count, [300, 1000], [1, 0.5])
    stations.set_linewidth(0.4 * crowding * shrinking**0.5)


def _lighten_lines(scenery: Scenery, axes: Any) -> None:
    """The more of the world is shown, the closer its borders and rivers lie."""
    km_across = scenery.plane.extent.width * scenery.plane.km_per_unit
    share = np.interp(km_across, [1500, 5000, 20_000], [1, 0.6, 0.3])
    for key in ("water", "rivers", "provinces", "borders"):
        if lines := layer(axes, key):
            lines.set_linewidth(share * np.max(lines.get_linewidth()))
    shores = layer(axes, "provinces") if scenery.over_sea else None
    if shores:
        shores.set(alpha=0.85, linewidth=0.35)


def _add_footnote(axes: Any, has_key: bool) -> None:
    """What the circles are, and the credit that the geography's licences ask for."""
    words = f"○ Station     {CREDIT}" if has_key else CREDIT
    placing = {"xy": (1, 0), "xycoords": "axes fraction", "xytext": (0, -15), "textcoords": "offset points"}
    axes.annotate(words, **placing, ha="right", va="top", color="#444", gid="credit", **lettering(_CREDIT_POINTS))


def _trim_field(figure: Map, scenery: Scenery, image: Any) -> None:
    """Its edges are curves, which its pixels would follow in steps."""
    assert figure.field is not None
    west, east = cell_edges(figure.field["lon"].to_numpy())
    south, north = cell_edges(figure.field["lat"].to_numpy())
    if east - west > WHOLE_CIRCLE:
        west = figure.basemap.box.west + HAIR_DEGREES
        east = figure.basemap.box.east - HAIR_DEGREES
    pixel = scenery.raster.x[1] - scenery.raster.x[0]
    inside = scenery.area(shapely.box(west, max(south, -90), east, min(north, 90))).buffer(-0.75 * pixel)
    if inside.geom_type == "Polygon" and not inside.is_empty:
        image.set_clip_path(Path(shapely.get_coordinates(inside.exterior)), image.axes.transData)
        image.set_clip_box(image.axes.bbox)


def _add_scale_bar(axes: Any, plane: Plane) -> None:
    longest = _LONGEST_SCALE_BAR * plane.extent.width * plane.km_per_unit
    decade = 10 ** np.floor(np.log10(longest))
    km = max(decade * factor for factor in (1, 2, 5) if decade * factor <= longest)
    look = {
        "pad": 0.3,
        "borderpad": 0.5,
        "sep": 2,
        "fontproperties": FontProperties(size=SMALL_POINTS),
        "label_top": True,
    }
    bar = AnchoredSizeBar(axes.transData, km / plane.km_per_unit, f"{km:,g} km", "lower left", **look)
    bar.patch.set(alpha=0.7, linewidth=0)
    axes.add_artist(bar).set(zorder=ABOVE_LAYERS, gid="scale bar")


def _add_colour_bar(figure: Map, axes: Any, coloured: Any) -> None:
    """Inside the map's own axes, so that it is as tall as the map at any size. A point shows values beyond it."""
    values = np.ma.masked_invalid(coloured.get_array()).compressed()
    low, high = coloured.get_clim()
    has_lower = bool((values < low).any())
    has_higher = bool((values > high).any())
    extent = figure.basemap.plane.extent
    share = _COLOUR_BAR_WIDTH * max(extent.height / extent.width, 0.8)
    strip = axes.inset_axes([1 + 0.7 * share, 0, share, 1])
    bar = axes.figure.colorbar(coloured, cax=strip, extend=_POINTED_ENDS[has_lower, has_higher], extendfrac=0.03)
    _, height = frame_points(axes)
    label = wrapped(figure.units.label(figure.scale.quantity), TEXT_POINTS, max(height, _SHORTEST_LABEL_POINTS))
    bar.set_label(label, **lettering(TEXT_POINTS))
    if figure.scale.quantity.kind == "day":
        ticks = day_ticks(low, high)
        bar.set_ticks(ticks, labels=[day_label(day) for day in ticks])
    bar.outline.set_linewidth(0.5)
    strip.yaxis.offsetText.set_fontsize(SMALL_POINTS)
    strip.tick_params(labelsize=SMALL_POINTS, width=0.5, length=TICK_POINTS)
