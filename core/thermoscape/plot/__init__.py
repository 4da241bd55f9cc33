"""Figures of the library's results, as HoloViews and GeoViews objects and as files.

A figure is described once, drawn by HoloViews, and finished for Bokeh or Matplotlib. In the order that data flows:

- ``results`` chooses the figure for a file, which ``opening`` reads and ``conventions`` brings to the usual names.
- ``fields``, ``timelines``, ``variograms``, ``extremes`` and ``reading_hours`` narrow a result down (``selection``)
  and describe a ``figure``: a `Map` (``maps``) or a `Chart` (``charts``).
- ``quantities``, ``units``, ``days`` and ``colours`` say what its numbers are, and how they are shown.
- A map lies on a ``basemap``, which has a ``projection`` and, for each ``medium``, a ``scenery``: ``shapes``,
  ``raster``, ``relief``, ``graticule``, ``labels`` and ``credit``.
- ``elements`` makes a HoloViews object of the description's ``layers`` (``chart_layers``, ``map_layers``).
- ``on_screen`` finishes it for Bokeh (``screen_charts``, ``screen_maps``, ``screen_parts``), and ``on_paper`` for
  Matplotlib (``paper_charts``, ``paper_maps``, ``paper_names``, ``paper_parts``).
- ``files`` writes files, with the panels on a ``sheet``. ``live`` keeps a dashboard's plot up to date (``copying``,
  and ``detail`` for long series).
"""

from thermoscape.plot.basemap import Basemap
from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.colours import Scale
from thermoscape.plot.elements import draw
from thermoscape.plot.extremes import return_levels
from thermoscape.plot.fields import field_map
from thermoscape.plot.files import export
from thermoscape.plot.maps import Map
from thermoscape.plot.quantities import Quantity
from thermoscape.plot.results import describe_result
from thermoscape.plot.timelines import series
from thermoscape.plot.units import Units
from thermoscape.plot.variograms import variogram

__all__ = [
    "Basemap",
    "Chart",
    "Map",
    "Mark",
    "Quantity",
    "Scale",
    "Units",
    "describe_result",
    "draw",
    "export",
    "field_map",
    "return_levels",
    "series",
    "variogram",
]
