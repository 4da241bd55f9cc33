"""A view as Python, and as a report."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template
from textwrap import dedent

from thermoscape import __version__
from thermoscape.plot.figure import Figure
from thermoscape.plot.files import embedded
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import html_table

_REPORT = Template("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>$title</title>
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


def reading_line(source: Source, name: str = "data") -> str:
    """A served file is named without its folder, which is the server's business."""
    if source.dataset is None:
        stations = f", stations={Path(source.stations).name!r}" if source.stations else ""
        location = source.location if source.location.startswith("example:") else Path(source.location).resolve().name
        reading = f"read({location!r}{stations})"
        remark = ""
    else:
        reading = f'read("{name}.nc")'
        remark = f"  # from the Download menu of the {source.made_on} page"
    if source.terrain:
        reading = f"with_elevations({reading}, terrain)"
    return f"{name} = {reading}{remark}"


def terrain_argument(source: Source) -> str:
    return ", terrain=terrain" if source.terrain else ""


def site_code(site: Sites, stations: str, source: Source) -> str:
    """Python for one site; `stations` is that for the network."""
    if site.ids[0]:
        return f"{stations}.named({str(site.ids[0])!r})"
    return f'Sites({site.lon[0]}, {site.lat[0]}, ids=""{terrain_argument(source)})'


def snippet(source: Source, *parts: str) -> str:
    """Indented blocks of code, joined. The first blank line ends the imports; a user's `terrain` is opened there."""
    code = "\n".join(dedent(part).removeprefix("\n").rstrip(" ").removesuffix("\n") for part in parts) + "\n"
    if source.terrain is None:
        return code
    imports, rest = code.split("\n\n", 1)
    imports += "\nfrom thermoscape.spatial import Terrain, with_elevations"
    return f"{imports}\n\nterrain = Terrain({source.terrain.name!r})\n{rest}"


def drawing_lines(*calls: str) -> str:
    """The end of a snippet: calls of `thermoscape.plot`, as the panels of one figure."""
    panels = "\n    + ".join(f"plot.{call}" for call in calls)
    shown = "figure.cols(1)" if len(calls) > 1 else "figure"
    showing = f'{shown}  # in a notebook; for a file, plot.export(figure, "figure.pdf")'
    return f"\n\nfigure = (\n    {panels}\n)\n{showing}\n"


def map_options(settings: Settings, source: Source) -> str:
    """Further arguments of `field_map` that follow from the page's settings."""
    contours = ", contours=True" if getattr(settings, "contours", None) else ""
    return contours + terrain_argument(source)


def code_block(code: str) -> str:
    style = "padding:12px;background:#8882;overflow-x:auto;user-select:all;font-size:13px"
    return f'<pre tabindex="0" role="region" aria-label="Python code" style="{style}">{escape(code)}</pre>'


@dataclass(frozen=True, kw_only=True)
class Report:
    """`method` and `citation` are HTML; the rest is plain text."""

    title: str
    lead: str
    figures: Sequence[Figure]
    data: Mapping[str, str]
    notes: list[str]
    settings: Mapping[str, str]
    method: str
    code: str
    citation: str

    def as_html(self) -> str:
        """One file that needs no network."""
        script, places = embedded(self.figures)
        return _REPORT.substitute(
            title=escape(self.title),
            lead=escape(self.lead),
            figures="".join(f"<figure>{place}</figure>" for place in places),
            data=html_table(["", ""], [list(row) for row in self.data.items()]),
            notes="".join(f"<li>{escape(note)}</li>" for note in self.notes),
            settings=html_table(["Setting", "Value"], [list(row) for row in self.settings.items()]),
            method=self.method,
            code=code_block(self.code),
            citation=self.citation,
            version=__version__,
            today=dt.date.today(),
            script=script,
        )
