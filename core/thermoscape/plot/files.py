"""Figures as files, with no browser: PDF, SVG and PNG through Matplotlib, and HTML through Bokeh."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import holoviews as hv
import numpy as np
from bokeh.embed import components
from bokeh.resources import Resources

from thermoscape._version import __version__
from thermoscape.io.writing import check_target, replacing
from thermoscape.plot.elements import bokeh_canvas, draw, holoviews_lock
from thermoscape.plot.figure import Figure
from thermoscape.plot.maps import Map
from thermoscape.plot.medium import NOTEBOOK, PAPER, Medium
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing

FORMATS = ("pdf", "svg", "png", "html")
WIDTHS_MM = {"single": 89.0, "double": 183.0, "full": 250.0}
"""A journal's column, two of them, and a slide or a landscape page."""

_MM_PER_INCH = 25.4
_NARROWEST_MM = 60
_WIDEST_MM = 1200
_LOWEST_DPI = 50
_MOST_PIXELS_ACROSS = 12_000
_SETTINGS = {
    # Text stays editable.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.usetex": False,
    # The sheet keeps its exact width, and the field and the relief stay two images.
    "savefig.bbox": None,
    "image.composite_image": False,
    # Hinted letters drift off their halo.
    "text.hinting": "no_hinting",
}
_SHARED_OPTIONS = ("title", "xlabel", "ylabel", "xlim", "ylim", "logx", "logy")
_CREDIT = f"Thermoscape {__version__}"


def export(
    figures: Any,
    target: str | os.PathLike[str] | IO[bytes],
    *,
    format: str | None = None,
    width: str | float = "double",
    dpi: int = 300,
) -> None:
    """Write one figure, or several as the panels of one.

    Parameters
    ----------
    figures
        What `field_map`, `series` or `variogram` gave, a layout of those made with ``+``, a `Map` or a `Chart`,
        or a list of any of these.
    target
        A path, or a file open for bytes.
    format
        "pdf", "svg", "png" or "html"; by default the path's suffix. Text and lines in PDF and SVG stay editable, and
        fields are rasterised. HTML can be zoomed and hovered, and needs no network.
    width
        In mm, or "single" (89), "double" (183) or "full" (250). The lettering is 7 to 9 points at any width.
    dpi
        Of a PNG, and of the fields within a PDF or SVG.

    Examples
    --------
    >>> from pathlib import Path
    >>> from thermoscape.plot import describe_result, export
    >>> export(describe_result("example:colorado-monthly", "tmax", station="BOULDER"), "boulder.svg", width="single")
    >>> "BOULDER" in Path("boulder.svg").read_text(encoding="utf-8")  # the text stays text
    True
    """
    suffix = Path(target).suffix.lower() if isinstance(target, str | os.PathLike) else ""
    format = (format or suffix.removeprefix(".")).lower()
    if format not in FORMATS:
        raise InputError(f"A figure can be written as {listing(FORMATS)}; got {format or 'no suffix'}.")
    inches = _inches(width, dpi)
    panels = _panels(figures)
    content = _page(panels).encode() if format == "html" else _printed(panels, format, inches, dpi)
    if isinstance(target, str | os.PathLike):
        with replacing(check_target(target, (suffix,))) as temporary:
            temporary.write_bytes(content)
    else:
        target.write(content)


def embedded(figures: Any) -> tuple[str, list[str]]:
    """For an HTML page that needs no network: scripts for the end of its body, and a ``div`` for each figure."""
    with holoviews_lock:
        overlays = [_drawn(panel, NOTEBOOK, "bokeh") for panel in _panels(figures)]
        canvases = [bokeh_canvas(overlay) for overlay in overlays]
    script, places = components(canvases, theme="light_minimal")
    library = "".join(f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw)
    return library + script, list(places)


def _panels(figures: Any) -> list[Any]:
    if isinstance(figures, hv.Layout | Sequence):
        panels = [panel for figure in figures for panel in _panels(figure)]
        if not panels:
            raise InputError("There is no figure to write.")
        return panels
    if not isinstance(figures, Figure | hv.core.Dimensioned):
        raise InputError(f"Expected a figure, such as `field_map` or `series` gives; got {type(figures).__name__}.")
    return [figures]


def _drawn(panel: Any, medium: Medium, backend: str) -> Any:
    """``.opts`` reaches only the back end in use, so a title set in a notebook would be lost on paper."""
    if isinstance(panel, Figure):
        return draw(panel, medium=medium, backends=[backend])
    if not {backend, hv.Store.current_backend} <= set(hv.Store.loaded_backends()):
        return panel
    given = hv.Store.lookup_options(hv.Store.current_backend, panel, "plot").kwargs
    own = hv.Store.lookup_options(backend, panel, "plot").kwargs
    carried = {name: given[name] for name in _SHARED_OPTIONS if name in given and name not in own}
    return panel.opts(backend=backend, clone=True, **carried) if carried else panel


def _inches(width: str | float, dpi: int) -> float:
    try:
        mm = WIDTHS_MM[width] if isinstance(width, str) and width in WIDTHS_MM else float(width)
    except ValueError:
        mm = np.nan
    if not _NARROWEST_MM <= mm <= _WIDEST_MM:
        raise InputError(f"The width must be {listing(WIDTHS_MM)}, or {_NARROWEST_MM} to {_WIDEST_MM} mm; got {width}.")
    inches = mm / _MM_PER_INCH
    highest_dpi = _MOST_PIXELS_ACROSS / inches
    if not _LOWEST_DPI <= dpi <= highest_dpi:
        raise InputError(f"At this width the dpi must be {_LOWEST_DPI} to {highest_dpi:.0f}; got {dpi}.")
    return inches


def _page(panels: list[Any]) -> str:
    scripts, places = embedded(panels)
    head = f'<meta charset="utf-8"><meta name="generator" content="{_CREDIT}"><title>Thermoscape figure</title>'
    body = f'<div style="display:flex;flex-wrap:wrap;gap:24px;margin:16px">{"".join(places)}</div>'
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>{body}{scripts}</body></html>\n'


def _printed(panels: list[Any], format: str, inches: float, dpi: int) -> bytes:
    import matplotlib

    from thermoscape.plot.sheet import lay_out

    for figure in panels:
        if isinstance(figure, Map):
            figure.basemap.scenery(PAPER)  # Slow, and needs no lock.
    content = io.BytesIO()
    with holoviews_lock, matplotlib.rc_context(_SETTINGS):
        sheet = lay_out([_drawn(panel, PAPER, "matplotlib") for panel in panels], inches)
        if format != "png":
            # Relief has fewer pixels of its own than it would be resampled to, and they compress badly.
            for relief in sheet.findobj(lambda artist: artist.get_gid() == "relief"):
                relief.set(interpolation="none", rasterized=False)
        metadata = {"Software" if format == "png" else "Creator": _CREDIT}
        sheet.savefig(content, format=format, dpi=dpi, facecolor="white", metadata=metadata)
    return content.getvalue()
