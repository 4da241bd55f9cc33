"""The Data page's questions: where the data comes from, and how its files are to be read."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from thermoscape import InputError
from thermoscape.io import download
from thermoscape.io.options import STEPS
from thermoscape.io.reading import read_uploads
from thermoscape.io.tables.names import ROLES
from thermoscape.plot.labels import shorten
from thermoscape.runtime.notes import listing
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box
from thermoscape.stations import EXAMPLES
from thermoscape.stations.units import VARIABLES
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.data.model import Choices, Origin
from thermoscape_dashboard.pages.data.upload import MOST_BYTES, Upload

_AUTOMATIC, _MOST_COLUMNS = "Automatic", 40
_UNITS = {
    "°C and mm": "metric",
    "°F and inches": "standard",
    "°F and mm": "F,mm",
    "K and mm": "K,mm",
    "Tenths of °C and mm": "tenths",
}
_ENCODINGS = {
    "Western": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
}
_ENCODINGS |= {"Chinese": "gb18030", "Japanese": "cp932", "Korean": "cp949"}
_CONTROL_OF_FLAG = {
    r"--encoding": "“Encoding”",
    r"(?:convert )?--crs": "“Coordinate system”",
    r"--units(?: F, K or tenths)?": "“Units”",
    r"--time-zone": "“Time zone”",
    r"--day-first (?:and|or) --month-first": "“Date order”",
    r"--variable": "“The numbers are”",
    r"--column (?:'[^']*'|HEADING=tmax)": "“Columns”",
    r"--step(?: daily)?": "“Time step”",
    r"(?:as )?--stations": "an uploaded station list",
}


def in_page_terms(message: str) -> str:
    """The library's messages name the command's flags."""
    for flag, control in _CONTROL_OF_FLAG.items():
        message = re.sub(flag, control, message)
    return message


def on_offer(source: Source) -> Origin:
    return Origin(source.label, lambda _, progress: source.load(progress), is_on_offer=True)


def from_noaa(box: Box | None = None, hourly: bool = False, years: tuple[int, int] | None = None) -> Origin:
    """The visitor gives numbers only, so no address is theirs to choose."""
    label = f"NOAA {'hourly' if hourly else 'daily'}, {'a box' if box else 'Colorado'}"
    preset = None if box else "colorado"
    return Origin(
        label, lambda _, progress: download(box, preset=preset, hourly=hourly, years=years, progress=progress)
    )


def _select(
    label: str, options: Mapping[str, Any], value: Any, chosen: Callable[[Any], None], **layout: Any
) -> pmui.Select:
    shown = next((text for text, option in options.items() if option == value), next(iter(options)))
    widget = pmui.Select(label=label, options=list(options), value=shown, size="small", **(layout or controls.WIDE))
    widget.param.watch(lambda event: chosen(options[event.new]), "value")
    return widget


class OriginForm:
    def __init__(
        self, served: list[Source], chosen: Callable[[Origin], None], refused: Callable[[str], None], progress: Progress
    ) -> None:
        self._chosen, self._refused = chosen, refused
        self._upload = Upload(self._uploaded, refused, progress)
        sources = {f"example:{name}": Source(f"example:{name}", f"example:{name}") for name in EXAMPLES} | {
            one.label: one for one in served
        }
        origins = {"Choose…": None} | {label: on_offer(source) for label, source in sources.items()}
        self.box = pmui.TextInput(
            label="West, south, east, north", placeholder="Empty for Colorado", size="small", **controls.WIDE
        )
        self._years = pmui.TextInput(
            label="Years", placeholder=f"1991-{dt.date.today().year - 1}", size="small", **controls.WIDE
        )
        self._hourly = pmui.Checkbox(label="Hourly instead of daily", size="small", margin=(0, 10))
        hint = (
            "A weather service's or logger's files, NetCDF, CSV, Excel, Parquet or JSON; also zipped. "
            f"Add the station list. Up to {MOST_BYTES / 1e9:g} GB, seen only by you."
        )
        panels = {
            "Upload": [self._upload.view, html_pane(hint, styles={"font-size": "13px"}, **controls.WIDE)],
            "Example": [_select("Dataset", origins, None, lambda origin: chosen(origin) if origin else None)],
            "NOAA": [
                self.box,
                self._years,
                self._hourly,
                controls.button("Download from NOAA", self._download, margin=(4, 10)),
            ],
        }
        style = {"& button": {"textTransform": "none", "padding": "3px 8px"}}
        kind = pmui.RadioButtonGroup(
            options=list(panels), value="Upload", size="small", variant="outlined", sx=style, **controls.WIDE
        )
        shown = [
            pn.Column(*parts, visible=kind.rx() == name, sizing_mode="stretch_width") for name, parts in panels.items()
        ]
        self.view = pn.Column(kind, *shown, sizing_mode="stretch_width")

    def _uploaded(self, files: dict[str, bytes]) -> None:
        self._chosen(Origin(shorten(listing(files, 1), 60), partial(read_uploads, files), is_upload=True))

    def _download(self) -> None:
        corners, years = (
            re.findall(pattern, widget.value_input or widget.value)
            for pattern, widget in ((r"[^\s,;]+", self.box), (r"\d+", self._years))
        )
        try:
            box = Box(*map(float, corners)) if corners else None
        except (ValueError, TypeError) as error:
            self._refused(
                str(error)
                if isinstance(error, InputError)
                else "Give the box as four numbers, such as -109, 37, -102, 41."
            )
        else:
            self._chosen(from_noaa(box, self._hourly.value, (int(years[0]), int(years[-1])) if years else None))


def reading_form(choices: Choices, change: Callable[..., None]) -> list[pn.viewable.Viewable]:
    questions: dict[str, tuple[str, Mapping[str, Any]]] = {
        "units": ("Units", _UNITS),
        "day_first": ("Date order", {"Day first": True, "Month first": False}),
        "variable": ("The numbers are", {name: name for name in VARIABLES}),
        "step": ("Time step", {name: name for name in STEPS}),
        "encoding": ("Encoding", _ENCODINGS),
    }

    def answer(name: str, value: Any) -> None:
        change(**{name: value})

    zones = [
        _AUTOMATIC,
        "UTC",
        *(f"UTC{hours:+d}" for hours in range(-12, 15) if hours),
        *sorted(zoneinfo.available_timezones()),
    ]
    zone = pmui.AutocompleteInput(
        label="Time zone",
        options=zones,
        value=choices.time_zone or _AUTOMATIC,
        case_sensitive=False,
        search_strategy="includes",
        size="small",
        **controls.WIDE,
    )
    zone.param.watch(lambda event: change(time_zone=event.new if event.new in zones[1:] else None), "value")
    crs = pmui.TextInput(
        label="Coordinate system",
        placeholder="EPSG:32613",
        value=choices.crs or "",
        size="small",
        **controls.WIDE,
    )
    crs.param.watch(lambda event: change(crs=event.new.strip() or None), "value")
    selects = [
        _select(label, {_AUTOMATIC: None, **options}, getattr(choices, name), partial(answer, name))
        for name, (label, options) in questions.items()
    ]
    return [html_pane("Reading the files", margin=(8, 10, 0, 10)), *selects, zone, crs]


def columns_form(
    headings: Mapping[str, str | None], chosen: Callable[[str, str | None], None]
) -> list[pn.viewable.Viewable]:
    roles = {_AUTOMATIC: None} | {role: role for role in ("ignore", *ROLES)}
    cells = [
        _select(shorten(heading, 20), roles, role, partial(chosen, heading), width=160, margin=6)
        for heading, role in list(headings.items())[:_MOST_COLUMNS]
    ]
    return [html_pane("<b>Columns</b>"), pn.FlexBox(*cells, margin=(0, 4))] if cells else []
