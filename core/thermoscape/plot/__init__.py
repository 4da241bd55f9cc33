"""Figures of the library's results, as HoloViews and GeoViews objects and as files.

A figure is described once, drawn by HoloViews, and finished for Bokeh or Matplotlib. In the order that data flows:

- ``results`` chooses the figure for a file (``opening``, ``conventions``, ``reading_hours``).
- ``fields``, ``timelines``, ``variograms`` and ``extremes`` read a result's attributes (``selection``, ``quantities``,
  ``days``), and describe a `Map` (``maps``) or a `Chart` (``charts``).
- A map lies on a ``basemap``: its ``projection``, ``raster``, ``relief``, ``graticule`` and ``labels``.
- ``elements`` makes HoloViews objects of a description; ``on_screen`` and ``on_paper`` finish them,
  the latter with ``paper_maps``, ``lettering`` and ``sheet``.
- ``files`` writes files, and ``live`` keeps a Bokeh plot up to date.
"""

from thermoscape.plot.basemap import Basemap
from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.colours import Scale
from thermoscape.plot.elements import draw
from thermoscape.plot.extremes import return_levels
from thermoscape.plot.fields import field_map
from thermoscape.plot.files import export
from thermoscape.plot.maps import Map
from thermoscape.plot.quantities import Quantity, Units
from thermoscape.plot.results import describe_result
from thermoscape.plot.timelines import series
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
