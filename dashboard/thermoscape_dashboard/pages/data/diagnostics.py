"""What the Data page says of the data: a summary, and the quality report."""

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui
import xarray as xr

from thermoscape.quality import Flaw
from thermoscape.stations import is_synthetic, resolution
from thermoscape.stations.units import VARIABLES
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.data.model import Choices, Preview


def summary(dataset: xr.Dataset) -> str:
    first, last = dataset["time"].to_numpy()[[0, -1]].astype("datetime64[D]")
    held = ", ".join(name for name in VARIABLES if name in dataset)
    synthetic = "<b>Synthetic</b>, generated and not observed. " * is_synthetic(dataset)
    return f"{synthetic}{dataset.sizes['station']:,} stations, {first} to {last}: {resolution(dataset)} {held}."


def quality_report(preview: Preview, choices: Choices, toggle: Callable[[str], None]) -> list[Any]:
    """`toggle` gets the name of a check whose remedy is ticked or unticked."""
    rows = [_flaw_row(flaw, choices, toggle) for flaw in preview.report.flaws.values()]
    heading = html_pane("<b>Quality report</b>. Your files are never changed.")
    return [heading, *(rows or [html_pane("No check found anything.")])]


def _flaw_row(flaw: Flaw, choices: Choices, toggle: Callable[[str], None]) -> pn.Row:
    remedy = pmui.Checkbox(
        label=flaw.remedy.capitalize(),
        value=flaw.check in choices.fixes,
        size="small",
        width=290,
        margin=(0, 10),
        visible=bool(flaw.remedy),
    )
    remedy.param.watch(lambda _: toggle(flaw.check), "value")
    text = html_pane(escape(flaw.sentence), sizing_mode="stretch_width", styles={"font-size": "14px"})
    return pn.Row(text, remedy, sizing_mode="stretch_width", styles={"border-top": "1px solid #8884"})
