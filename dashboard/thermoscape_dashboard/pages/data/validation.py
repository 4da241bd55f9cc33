"""The Data page's validation: run on request in the background, and shown with a tab for each trial."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import panel as pn
import param
import xarray as xr

from thermoscape.plot import Chart, Units
from thermoscape.plot.units import Wording
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.downloads import Download
from thermoscape_dashboard.frame.host import Host
from thermoscape_dashboard.frame.plots import Display
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding, Tabs
from thermoscape_dashboard.frame.text import ERROR, callout, html_pane, progress_text

if TYPE_CHECKING:
    from thermoscape.validation import Validation

_INVITATION = (
    "<b>Validation</b>. How well does each method work on this network? Part of the data is hidden, estimated and "
    "scored. It takes a minute or two."
)
_CHARTS_IN_ROW = 2


class ValidationSection:
    """The methods are imported only when it runs, so that the page opens without them."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._worker = Worker(host.channel, self._show_progress, self._finish)
        self._dataset: xr.Dataset | None = None
        self._label = ""
        self._found: Validation | None = None
        self._tabs: Tabs | None = None
        self._request: object | None = None
        """Stands for the run whose result is awaited."""
        self._start = controls.button("Validate", self._run, margin=(4, 10))
        self._stop = controls.button("Stop validating", self._reset, margin=(4, 10), visible=False)
        self._text = html_pane(sizing_mode="stretch_width", styles={"font-size": "14px"})
        self._details = pn.Column(sizing_mode="stretch_width", margin=0)
        invitation = html_pane(_INVITATION, sizing_mode="stretch_width")
        self.view = pn.Column(
            invitation, self._start, self._stop, self._text, self._details, sizing_mode="stretch_width", margin=(10, 0)
        )

    def offer(self, dataset: xr.Dataset | None, label: str = "") -> None:
        """The data to validate. What was found for other data is no longer true, and goes."""
        if dataset is not self._dataset:
            self._dataset = dataset
            self._label = label
            self._reset()

    def convert(self) -> None:
        if self._found and self._tabs:
            from thermoscape.validation.page import overview

            self._text.object = overview(self._found, self._units)
            self._tabs.use(Display(self._units, self._found.synthetic))

    def downloads(self) -> list[Download]:
        found = self._found
        if found is None or self._tabs is None or not found.trials:
            return []
        from thermoscape.validation.page import report_page

        label = self._label
        units = self._units
        makers = {
            "html": lambda _: report_page(found, label, units).encode(),
            "csv": lambda _: found.scores().to_csv(index=False).encode(),
        }
        return [Download("Validation", makers), *self._tabs.downloads()]

    def close(self) -> None:
        self._worker.close()
        if self._tabs:
            self._tabs.close()

    @property
    def _units(self) -> Units:
        return Units(self._host.fahrenheit)

    def _run(self) -> None:
        dataset = self._dataset
        if dataset is None:
            return
        request = self._request = object()
        terrain = self._host.catalogue.terrain
        self._start.visible = False
        self._stop.visible = True
        self._show_progress(0, "Starting")

        def work(task: Task) -> Iterator[Update]:
            from thermoscape.spatial import with_elevations
            from thermoscape.validation import validate_methods

            found = validate_methods(with_elevations(dataset, terrain) if terrain else dataset, progress=task.progress)
            yield partial(self._show, request, found, _diagnostics(found))

        self._worker.submit(work)

    def _reset(self) -> None:
        if self._request:
            self._worker.submit(lambda task: iter(()))  # New work stops the old.
        if self._tabs:
            self._tabs.close()
            self._host.channel.send(partial(self._host.channel.fill, self._details, []))
        self._request = self._found = self._tabs = None
        self._text.object = ""
        self._start.visible = True
        self._stop.visible = False

    def _show(self, request: object, found: "Validation", diagnostics: dict[str, Diagnostic]) -> None:
        if request is not self._request:
            return
        self._request = None
        self._found = found
        # `Tabs` adds a parameter to the state's class, so each needs a class of its own.
        state = param.parameterized_class("ValidationState", {})()
        tabs = self._tabs = Tabs(self._host.channel, state, diagnostics, Display(self._units, found.synthetic))
        state.param.watch(lambda event: tabs.refresh(Settings(tab=event.new)), "tab")
        self.convert()
        self._host.channel.fill(self._details, tabs.views)
        tabs.refresh(Settings(tab=next(iter(diagnostics))))

    def _show_progress(self, fraction: float, step: str) -> None:
        if self._request:
            self._text.object = progress_text(fraction, step, "420px")

    def _finish(self, message: str | None) -> None:
        self._request = None
        self._start.visible = self._found is None
        self._stop.visible = False
        if message:
            self._text.object = callout([message], ERROR)


def _diagnostics(found: "Validation") -> dict[str, Diagnostic]:
    from thermoscape.validation.figures import charts
    from thermoscape.validation.page import findings

    def tab(title: str, explanation: Wording, figures: list[Chart]) -> Diagnostic:
        rows = (_CHARTS_IN_ROW,) * math.ceil(len(figures) / _CHARTS_IN_ROW)
        return Diagnostic(title, lambda settings, progress: Finding(explanation, figures, None, rows), ())

    return {
        f"validation-{one.plan.title.lower().replace(' ', '-')}": tab(
            one.plan.title, partial(findings, one), charts(one.scored)
        )
        for one in found.outcomes
    }
