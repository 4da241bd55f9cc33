"""Figures as HoloViews and GeoViews objects, with their options for Bokeh and for Matplotlib.

The figure's own options stand on its first element, and its finishing touches on its last. An overlay takes them from
there, so they survive ``*`` and can be overruled with ``.opts``.
"""

import sys
import threading
from collections.abc import Collection
from functools import cache, partial
from typing import Any

import holoviews as hv
from bokeh.document import Document

from thermoscape.plot import on_screen
from thermoscape.plot.chart_layers import chart_layers
from thermoscape.plot.charts import Chart
from thermoscape.plot.figure import Figure
from thermoscape.plot.layers import Layer
from thermoscape.plot.map_layers import map_layers
from thermoscape.plot.maps import Map
from thermoscape.plot.medium import NOTEBOOK, Medium
from thermoscape.plot.screen_parts import plain

BACKENDS = ("bokeh", "matplotlib")
holoviews_lock = threading.RLock()
"""HoloViews keeps options in one store for the whole process, and Matplotlib its settings."""


def draw(figure: Figure, *, medium: Medium = NOTEBOOK, backends: Collection[str] = BACKENDS) -> hv.Overlay:
    """Make a HoloViews object of a figure's description.

    Parameters
    ----------
    figure
        A `Map` or a `Chart`.
    medium
        How finely a map is drawn: ``NOTEBOOK``, ``PAPER`` or ``WINDOW`` of ``thermoscape.plot.medium``.
    backends
        Those for which to finish it, of "bokeh" and "matplotlib". Leaving one out spares its import.

    Returns
    -------
    holoviews.Overlay
        It shows in a notebook, composes with ``+`` and ``*``, takes ``.opts``, and can be passed to `export`.

    Examples
    --------
    >>> from thermoscape.plot import Chart, Mark, Quantity, draw
    >>> years, means = [2001, 2002, 2003], [9.1, 9.8, 9.4]
    >>> marks = {"line": Mark.line(years, means), "dots": Mark.dots(years, means)}
    >>> overlay = draw(Chart(title="Annual means", x=Quantity("Year"), y=Quantity.temperature(), marks=marks))
    >>> [type(element).__name__ for element in overlay]
    ['Curve', 'Scatter']
    """
    if isinstance(figure, Map):
        scenery = figure.basemap.scenery(medium)
        layers = map_layers(figure, scenery)
    else:
        assert isinstance(figure, Chart)
        scenery = None
        layers = chart_layers(figure)
    _add_common_options(figure, layers)
    with holoviews_lock:
        for backend in backends:
            finishing = _load(backend)
            for layer in layers:
                hooks = [partial(finishing.touch_up, layer.key, layer.hovered)]
                if layer is layers[-1]:
                    hooks.append(partial(finishing.finish, figure, scenery))
                layer.element.opts(backend=backend, hooks=hooks, **getattr(layer, backend))
        overlay = hv.Overlay([layer.element for layer in layers])
        if "bokeh" in backends:
            overlay.opts(backend="bokeh", legend_position="top_left", show_bounds=False)
        return overlay


def _add_common_options(figure: Figure, layers: list[Layer]) -> None:
    # HoloViews treats a title as a format string.
    title = figure.heading.replace("{", "{{").replace("}", "}}")
    layers[0].bokeh |= {"title": plain(title), "fontsize": {"title": "14px"}}
    layers[0].matplotlib |= {"title": title, "fig_size": 170}
    for layer in layers:
        layer.bokeh["default_tools"] = []
        is_geographic = hasattr(layer.element, "crs")
        if is_geographic:
            layer.bokeh["show_bounds"] = False


def bokeh_canvas(overlay: Any) -> Any:
    """Outside its server mode, HoloViews ignores `doc` and alters whichever visitor's document is current."""
    return hv.renderer("bokeh").instance(mode="server").get_plot(overlay, doc=Document()).state


@cache
def _load(backend: str) -> Any:
    """The module that finishes figures for a back end. Matplotlib is imported only for those who use it."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    is_in_notebook = hasattr(shell, "kernel")
    if is_in_notebook and not hv.extension._loaded:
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
