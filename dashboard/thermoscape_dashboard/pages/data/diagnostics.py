"""What the Data page says of the data: a summary, and the quality report."""

from collections.abc import Callable
from html import escape
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import xarray as xr

from thermoscape.quality import Flaw
from thermoscape.stations import is_synthetic, resolution
from thermoscape.stations.units import VARIABLES
from thermoscape_dashboard.frame.text import html_pane, html_table
from thermoscape_dashboard.pages.data.model import SLOW_CHECK, Choices, Preview

_MOST_ROWS = 100


def summary(dataset: xr.Dataset) -> str:
    first, last = dataset["time"].to_numpy()[[0, -1]].astype("datetime64[D]")
    held = ", ".join(name for name in VARIABLES if name in dataset)
    synthetic = "<b>Synthetic</b>, generated and not observed. " if is_synthetic(dataset) else ""
    return f"{synthetic}{dataset.sizes['station']:,} stations, {first} to {last}: {resolution(dataset)} {held}."


def quality_report(preview: Preview, choices: Choices, toggle: Callable[[str], None]) -> list[Any]:
    """`toggle` gets the name of a check whose remedy is ticked or unticked."""
    rows = [_flaw_row(flaw, choices, toggle) for flaw in preview.report.flaws.values() if flaw.check != SLOW_CHECK]
    heading = html_pane("<b>Quality report</b>. Your files are never changed.")
    if preview.is_fully_checked and not preview.report.flaws:
        return [heading, html_pane("No check found anything.")]
    return [heading, *rows]


def contradictions(preview: Preview, choices: Choices, toggle: Callable[[str], None]) -> list[Any]:
    """The end of the report, which comes later than the rest."""
    if not preview.is_fully_checked and preview.is_too_large_to_check:
        return [_remark("Reports were not compared with their neighbours: for that, choose fewer stations or years.")]
    if not preview.is_fully_checked:
        return [_remark("Comparing each daily report with its neighbours…")]
    if flaw := preview.report.flaws.get(SLOW_CHECK):
        row = _flaw_row(flaw, choices, toggle)
        return [row] if flaw.reports is None else [row, _largest(flaw.reports)]
    return []


def _remark(sentence: str) -> pn.pane.HTML:
    return html_pane(sentence, styles={"font-size": "14px", "opacity": "0.7"})


def _largest(reports: pd.DataFrame) -> pn.pane.HTML:
    departures = (reports["value"] - reports["expected"]).abs()
    shown = reports.loc[departures.nlargest(_MOST_ROWS).index]
    rows = [
        [row.station, f"{row.date:%Y-%m-%d}", row.variable, f"{row.value:.1f}", f"{row.expected:.1f}", row.cause]
        for row in shown.itertuples()
    ]
    table = html_table(["Station", "Date", "Variable", "Value (°C)", "Expected (°C)", "Likely cause"], rows)
    which = "them" if len(shown) == len(reports) else f"the {len(shown)} furthest out"
    return html_pane(
        f'<details><summary style="cursor:pointer">List {which}. The Download menu saves them all.</summary>'
        f'<div style="max-height:320px;width:fit-content;max-width:100%;overflow:auto">{table}</div></details>',
        sizing_mode="stretch_width",
        styles={"font-size": "13px"},
    )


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
