"""The Data page's questions: how the files are to be read, and what part of the data is wanted."""

import re
import zoneinfo
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from thermoscape.io.options import STEPS
from thermoscape.io.tables.names import ROLES
from thermoscape.plot.labels import shorten
from thermoscape.spatial import Box
from thermoscape.stations.units import VARIABLES
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.naming import region_label
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.data.model import Choices, Loaded

_AUTOMATIC = "Automatic"
_EVERYWHERE = "Everywhere"
_DRAWN = "The drawn box"
_MOST_COLUMNS = 40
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
    "Chinese": "gb18030",
    "Japanese": "cp932",
    "Korean": "cp949",
}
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


def select(
    label: str, options: Mapping[str, Any], value: Any, chosen: Callable[[Any], None], **layout: Any
) -> pmui.Select:
    shown = next((text for text, option in options.items() if option == value), next(iter(options)))
    widget = pmui.Select(label=label, options=list(options), value=shown, size="small", **(layout or controls.WIDE))
    widget.param.watch(lambda event: chosen(options[event.new]), "value")
    return widget


def reading_form(choices: Choices, change: Callable[..., None]) -> list[pn.viewable.Viewable]:
    """`change` gets each answer as a keyword, named as in `Choices`."""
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
        select(label, {_AUTOMATIC: None, **options}, getattr(choices, name), partial(answer, name))
        for name, (label, options) in questions.items()
    ]
    return [html_pane("Reading the files", margin=(8, 10, 0, 10)), *selects, zone, crs]


def columns_form(
    headings: Mapping[str, str | None], chosen: Callable[[str, str | None], None]
) -> list[pn.viewable.Viewable]:
    roles = {_AUTOMATIC: None} | {role: role for role in ("ignore", *ROLES)}
    cells = [
        select(shorten(heading, 20), roles, role, partial(chosen, heading), width=160, margin=6)
        for heading, role in list(headings.items())[:_MOST_COLUMNS]
    ]
    return [html_pane("<b>Columns</b>"), pn.FlexBox(*cells, margin=(0, 4))] if cells else []


class PartForm:
    """A region and years. `change` gets each answer as a keyword, named as in `Choices`."""

    def __init__(self, loaded: Loaded, choices: Choices, change: Callable[..., None]) -> None:
        self._change = change
        first, last = map(int, loaded.dataset.indexes["time"].year[[0, -1]])
        years = pmui.IntRangeSlider(
            label="Years",
            start=first,
            end=max(last, first + 1),
            value=choices.years or (first, last),
            format="0",
            visible=last > first,
            **controls.SLIDER,
        )
        years.param.watch(lambda event: change(years=tuple(map(int, event.new))), "value_throttled")
        regions = {_EVERYWHERE: _EVERYWHERE, _DRAWN: _DRAWN} | {region_label(name): name for name in loaded.regions}
        shown = _DRAWN if isinstance(choices.region, Box) else choices.region or _EVERYWHERE
        self._region = pmui.Select(label="Region", options=regions, value=shown, size="small", **controls.WIDE)
        self._region.param.watch(lambda event: self._choose_region(event.new), "value")
        restore = controls.button("Bring back excluded stations", lambda: change(excluded=frozenset()), margin=(4, 10))
        self.widgets = [html_pane("Use a part", margin=(8, 10, 0, 10)), self._region, years, restore]

    def use_box(self, box: Box) -> None:
        self._region.value = _DRAWN
        self._change(region=box)

    def _choose_region(self, name: str) -> None:
        if name != _DRAWN:
            self._change(region=None if name == _EVERYWHERE else name)
