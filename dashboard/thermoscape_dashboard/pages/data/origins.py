"""Where the Data page's data comes from: an upload, an example, a served file or NOAA."""

import datetime as dt
import re
from collections.abc import Callable
from functools import partial

import panel as pn
import panel_material_ui as pmui

from thermoscape import InputError
from thermoscape.io import download
from thermoscape.io.reading import read_uploads
from thermoscape.plot.labels import shorten
from thermoscape.runtime.notes import listing
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box
from thermoscape.stations import EXAMPLES
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.data.forms import select
from thermoscape_dashboard.pages.data.model import Origin
from thermoscape_dashboard.pages.data.upload import MOST_BYTES, Upload

_UPLOAD_HINT = (
    "A weather service's or logger's files, NetCDF, CSV, Excel, Parquet or JSON; also zipped. "
    f"Add the station list. Up to {MOST_BYTES / 1e9:g} GB, seen only by you."
)
_LONGEST_LABEL = 60


def on_offer(source: Source) -> Origin:
    return Origin(source.label, lambda _, progress: source.load(progress), is_on_offer=True)


def from_noaa(box: Box | None = None, hourly: bool = False, years: tuple[int, int] | None = None) -> Origin:
    """The visitor gives numbers only, so no address is theirs to choose."""
    label = f"NOAA {'hourly' if hourly else 'daily'}, {'a box' if box else 'Colorado'}"
    preset = None if box else "colorado"
    return Origin(
        label, lambda _, progress: download(box, preset=preset, hourly=hourly, years=years, progress=progress)
    )


class OriginForm:
    def __init__(
        self, served: list[Source], chosen: Callable[[Origin], None], refused: Callable[[str], None], progress: Progress
    ) -> None:
        self._chosen = chosen
        self._refused = refused
        self._upload = Upload(self._uploaded, refused, progress)
        self._box = pmui.TextInput(
            label="West, south, east, north", placeholder="Empty for Colorado", size="small", **controls.WIDE
        )
        self._years = pmui.TextInput(
            label="Years", placeholder=f"1991-{dt.date.today().year - 1}", size="small", **controls.WIDE
        )
        self._hourly = pmui.Checkbox(label="Hourly instead of daily", size="small", margin=(0, 10))
        fetch = controls.button("Download from NOAA", self._download, margin=(4, 10))
        panels = {
            "Upload": [self._upload.view, html_pane(_UPLOAD_HINT, styles={"font-size": "13px"}, **controls.WIDE)],
            "Example": [self._dataset_list(served)],
            "NOAA": [self._box, self._years, self._hourly, fetch],
        }
        kind = pmui.RadioButtonGroup(
            options=list(panels), value="Upload", size="small", variant="outlined", sx=controls.TOGGLES, **controls.WIDE
        )
        shown = [
            pn.Column(*parts, visible=kind.rx() == name, sizing_mode="stretch_width") for name, parts in panels.items()
        ]
        self.view = pn.Column(kind, *shown, sizing_mode="stretch_width")

    def suggest_box(self, box: Box) -> None:
        """For a download from NOAA."""
        self._box.value = f"{box.west:.2f}, {box.south:.2f}, {box.east:.2f}, {box.north:.2f}"

    def _dataset_list(self, served: list[Source]) -> pmui.Select:
        examples = [Source(f"example:{name}", f"example:{name}") for name in EXAMPLES]
        origins = {source.label: on_offer(source) for source in examples + served}

        def choose(origin: Origin | None) -> None:
            if origin:
                self._chosen(origin)

        return select("Dataset", {"Choose…": None} | origins, None, choose)

    def _uploaded(self, files: dict[str, bytes]) -> None:
        self._chosen(Origin(shorten(listing(files, 1), _LONGEST_LABEL), partial(read_uploads, files), is_upload=True))

    def _download(self) -> None:
        edges = re.findall(r"[^\s,;]+", _typed(self._box))
        years = re.findall(r"\d+", _typed(self._years))
        try:
            box = Box(*map(float, edges)) if edges else None
        except InputError as error:
            self._refused(str(error))
        except (ValueError, TypeError):
            self._refused("Give the box as four numbers, such as -109, 37, -102, 41.")
        else:
            self._chosen(from_noaa(box, self._hourly.value, (int(years[0]), int(years[-1])) if years else None))


def _typed(widget: pmui.TextInput) -> str:
    """Even if it has not been confirmed with Enter."""
    return widget.value_input or widget.value
