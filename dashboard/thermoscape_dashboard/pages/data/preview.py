"""What the Data page shows of the data as it stands: where to go next, plots, flaws, notes and the validation."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import panel as pn
import xarray as xr

from thermoscape.io import to_csv
from thermoscape.stations import is_synthetic
from thermoscape.stations.kinds import synthetic_mark
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.downloads import Download, as_netcdf
from thermoscape_dashboard.frame.host import Host, PageSpec
from thermoscape_dashboard.frame.text import WARNING, callout, html_pane
from thermoscape_dashboard.pages import METHOD_PAGES
from thermoscape_dashboard.pages.data.diagnostics import contradictions, quality_report
from thermoscape_dashboard.pages.data.forms import in_page_terms
from thermoscape_dashboard.pages.data.model import SLOW_CHECK, Choices, Preview
from thermoscape_dashboard.pages.data.validation import ValidationSection
from thermoscape_dashboard.pages.data.views import Views


class PreviewSection:
    """Its methods that show something must be called from an update of the channel."""

    def __init__(self, host: Host, toggle_fix: Callable[[str], None]) -> None:
        self._host = host
        self._fill = host.channel.fill
        self._toggle_fix = toggle_fix
        self.views: Views | None = None
        self.validation = ValidationSection(host)
        self._result: xr.Dataset | None = None
        self._contradicted: pd.DataFrame | None = None
        self._links = pn.FlexBox(margin=(0, 6))
        self._plots = pn.Row(sizing_mode="stretch_width", styles={"height": "max(380px, 52vh)", "flex": "none"})
        self._flaws = pn.Column(sizing_mode="stretch_width")
        self._contradictions = pn.Column(sizing_mode="stretch_width")
        self._notes = html_pane(sizing_mode="stretch_width", margin=(2, 10))
        parts = [self._links, self._plots, self._flaws, self._contradictions, self._notes, self.validation.view]
        self.view = pn.Column(*parts, sizing_mode="stretch_width", visible=False)

    def clear(self) -> None:
        self._result = None
        self.view.visible = False
        self.validation.offer(None)

    def show_plots(self, views: Views) -> None:
        if views is not self.views:
            self._fill(self._plots, views.parts)
        self.views = views

    def show(self, preview: Preview, choices: Choices, label: str, suited: list[PageSpec]) -> None:
        """`label` is the data's name in the visitor's Data list, and `suited` are the pages that can show it."""
        self._result = preview.result
        self.validation.offer(preview.result, label)
        links = [
            controls.button(spec.title, partial(self._host.open, spec.key, data=label), margin=4) for spec in suited
        ]
        reasons = [_unmet_need(spec) for spec in METHOD_PAGES if spec not in suited]
        self._fill(self._links, links + reasons)
        self._fill(self._flaws, quality_report(preview, choices, self._toggle_fix))
        self._show_contradictions(preview, choices)
        notes = preview.result.attrs.get("notes", "").splitlines()
        self._notes.object = callout([in_page_terms(note) for note in notes], WARNING)
        self.view.visible = True

    def show_full_report(self, checked: Preview, choices: Choices) -> None:
        self._show_contradictions(checked, choices)
        if not checked.report.flaws:
            # Only now can the report say that no check found anything.
            self._fill(self._flaws, quality_report(checked, choices, self._toggle_fix))

    def is_synthetic(self) -> bool:
        return self._result is not None and is_synthetic(self._result)

    def downloads(self) -> list[Download]:
        result = self._result
        if result is None or self.views is None:
            return []
        rows = [Download("The data", {"nc": lambda _: as_netcdf(result)}, "stations")]
        if self._contradicted is not None:
            table = self._contradicted.assign(**synthetic_mark(result.attrs))
            rows.append(Download("Contradicted reports", {"csv": lambda _: to_csv(table.to_xarray()).encode()}))
        return [*rows, *self.views.downloads(), *self.validation.downloads()]

    def _show_contradictions(self, preview: Preview, choices: Choices) -> None:
        flaw = preview.report.flaws.get(SLOW_CHECK)
        self._contradicted = flaw.reports if flaw else None
        self._fill(self._contradictions, contradictions(preview, choices, self._toggle_fix))


def _unmet_need(spec: PageSpec) -> pn.pane.HTML:
    return html_pane(
        f"{spec.title} needs {spec.needs}", styles={"opacity": "0.7", "font-size": "12px"}, width=190, margin=4
    )
