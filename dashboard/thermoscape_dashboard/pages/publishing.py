"""Taking a view away: its numbers, its Python, its picture, and a report."""

import datetime as dt
import io
import json
from collections.abc import Callable, Iterable, Mapping
from html import escape
from pathlib import Path
from string import Template
from textwrap import dedent
from typing import Any

import panel_material_ui as pmui
import xarray as xr
from bokeh.embed import components
from bokeh.resources import Resources

from thermoscape import __version__
from thermoscape.io import to_csv
from thermoscape.spatial import Sites
from thermoscape_dashboard.plots.base import Plot
from thermoscape_dashboard.sources import Source
from thermoscape_dashboard.text import html_table

_PLAIN: dict[str, Any] = {"variant": "text", "size": "small", "margin": 0, "sx": {"textTransform": "none"}}
# Each plot is copied to where it stands on the screen.
_SAVE_FIGURE = Template("""
const views = $ids.map((id) => Bokeh.index.find_one_by_id(id))
const boxes = views.map((view) => view.el.getBoundingClientRect())
const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])))
const [right, bottom] = ["right", "bottom"].map((side) => Math.max(...boxes.map((box) => box[side])))
const scale = window.devicePixelRatio
const size = {width: (right - left) * scale, height: (bottom - top) * scale}
const canvas = Object.assign(document.createElement("canvas"), size)
const pen = canvas.getContext("2d")
pen.fillStyle = new URLSearchParams(location.search).get("theme") == "dark" ? "#121212" : "#fff"
pen.fillRect(0, 0, canvas.width, canvas.height)
pen.scale(scale, scale)
boxes.forEach((box, k) => {
    pen.drawImage(views[k].export("png").canvas, box.left - left, box.top - top, box.width, box.height)
})
Object.assign(document.createElement("a"), {download: $name, href: canvas.toDataURL("image/png")}).click()
""")
_REPORT = Template("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>$title</title>$bokeh
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 920px; margin: 2em auto; padding: 0 1em; color: #111 }
figure { margin: 1em 0 } td { overflow-wrap: anywhere; text-align: left !important } th { text-align: left !important }
</style></head><body>
<h1>$title</h1><p>$lead</p>$figures
<h2>Data</h2>$data<ul>$notes</ul>
<h2>Settings</h2>$settings
<h2>Method</h2>$method
<h2>Python</h2>$code
<h2>Cite</h2><p>$citation</p><p>Made with Thermoscape $version on $today.</p>
$script</body></html>
""")


def download_button(label: str, filename: str, content: Callable[[], str]) -> pmui.FileDownload:
    return pmui.FileDownload(callback=lambda: io.BytesIO(content().encode()), label=label, filename=filename, **_PLAIN)


def file_name(name: str, suffix: str, synthetic: bool) -> str:
    return f"{'synthetic-' * synthetic}{name.lower().replace(' ', '-').replace('_', '-')}.{suffix}"


def numbers_button(
    label: str, numbers: Callable[[], xr.Dataset | None], synthetic: bool, name: str = ""
) -> pmui.FileDownload:
    def content() -> str:
        table = numbers()
        return "" if table is None else to_csv(table.assign_attrs(synthetic="true") if synthetic else table)

    return download_button(label, file_name(name or label, "csv", synthetic), content)


def figure_button(plots: Iterable[Plot], filename: str) -> pmui.Button:
    code = _SAVE_FIGURE.substitute(ids=json.dumps([plot.figure.id for plot in plots]), name=json.dumps(filename))
    return pmui.Button(label="Figure (PNG)", icon="image", js_on_click=code, **_PLAIN)


def reading_line(source: Source, name: str = "data") -> str:
    """A served file is named without its folder, which is the server's business."""
    if source.dataset is not None:
        return f'{name} = read("{name}.nc")  # what "Save as NetCDF" on the Data page gives'
    stations = f", stations={Path(source.stations).name!r}" if source.stations else ""
    location = source.location if source.location.startswith("example:") else Path(source.location).resolve().name
    return f"{name} = read({location!r}{stations})"


def site_code(site: Sites, stations: str) -> str:
    """Python for one site; `stations` is that for the network."""
    return f"{stations}.named({str(site.ids[0])!r})" if site.ids[0] else f'Sites({site.lon[0]}, {site.lat[0]}, ids="")'


def snippet(*parts: str) -> str:
    """Indented blocks of code, joined."""
    return "\n".join(dedent(part).removeprefix("\n").rstrip(" ").removesuffix("\n") for part in parts) + "\n"


def code_block(code: str) -> str:
    # Written as an entity, the degree sign escapes the switch to °F.
    shown = escape(code).replace("°", "&deg;")
    return f'<pre style="padding:12px;background:#8882;overflow-x:auto;user-select:all;font-size:13px">{shown}</pre>'


def report(
    *,
    title: str,
    lead: str,
    plots: Iterable[Plot],
    data: Mapping[str, str],
    notes: list[str],
    settings: Mapping[str, str],
    method: str,
    code: str,
    citation: str,
) -> str:
    """One HTML file that needs no network. `method` and `citation` are HTML; the rest is plain text."""
    figures = [plot.standalone() for plot in plots if plot.picture]
    script, places = components(figures, theme="light_minimal")
    return _REPORT.substitute(
        title=escape(title),
        bokeh="".join(f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw),
        lead=escape(lead),
        figures="".join(f"<figure>{place}</figure>" for place in places),
        data=html_table(["", ""], [list(row) for row in data.items()]),
        notes="".join(f"<li>{escape(note)}</li>" for note in notes),
        settings=html_table(["Setting", "Value"], [list(row) for row in settings.items()]),
        method=method,
        code=code_block(code),
        citation=citation,
        version=__version__,
        today=dt.date.today(),
        script=script,
    )
