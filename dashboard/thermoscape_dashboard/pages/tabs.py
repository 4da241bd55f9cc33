"""The tabs beneath the plots, each computed when it is opened."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import SimpleNamespace

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.progress import Progress
from thermoscape_dashboard.background import Task, Update, Worker
from thermoscape_dashboard.pages.publishing import numbers_button
from thermoscape_dashboard.plots.base import Display
from thermoscape_dashboard.plots.chart import ChartPicture, drawn
from thermoscape_dashboard.text import ERROR, callout, html_pane

Settings = SimpleNamespace
"""A copy of a page's state at one moment, which a thread can read while the visitor moves on."""


@dataclass(frozen=True)
class Finding:
    """The content of a tab."""

    explanation: str
    """HTML, in which users' text has been escaped."""
    charts: list[ChartPicture]
    numbers: xr.Dataset | None


@dataclass(frozen=True)
class Diagnostic:
    title: str
    compute: Callable[[Settings, Progress], Finding]
    depends_on: tuple[str, ...]


class Tabs:
    """Follows ``state.tab``, which this adds to the state."""

    def __init__(self, state: param.Parameterized, tabs: Mapping[str, Diagnostic], display: Display) -> None:
        self._state, self._tabs, self._display = state, tabs, display
        self._worker = Worker(self._show_progress, self._finish)
        self._wanted: tuple | None = None
        self.finding: Finding | None = None
        self._status = html_pane(sizing_mode="stretch_width")
        self._body = pn.Column(self._status, sizing_mode="stretch_width", min_height=440, margin=0)
        state.param.add_parameter("tab", param.Selector(objects=list(tabs)))
        menu = pmui.TabMenu(
            items=[tab.title for tab in tabs.values()],
            active=0,
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=0,
            sx={"& .MuiTab-root": {"textTransform": "none", "fontSize": 14, "padding": "12px 8px", "minWidth": 0}},
        )
        menu.param.watch(lambda event: state.param.update(tab=list(tabs)[event.new]), "active")
        state.param.watch(lambda event: menu.param.update(active=list(tabs).index(event.new)), "tab")
        self.views = [menu, self._body]

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def refresh(self, settings: Settings) -> None:
        tab = self._tabs[settings.tab]
        wanted = (settings.tab, *(getattr(settings, name) for name in tab.depends_on))
        if wanted == self._wanted:
            return
        self._wanted, self.finding = wanted, None

        def work(task: Task) -> Iterator[Update]:
            task.pause(0.2 if tab.depends_on else 0)
            finding = tab.compute(settings, task.progress)
            yield lambda: self._show(finding) if self._wanted == wanted else None

        self._status.object = "Computing…"
        if self._body.objects != [self._status]:
            self._body[:] = [self._status]
        self._worker.submit(work)

    def use(self, display: Display) -> None:
        self._display = display
        if self.finding:
            self._show(self.finding)

    def close(self) -> None:
        self._worker.close()

    def _show(self, finding: Finding) -> None:
        self.finding, key, display = finding, self._state.tab, self._display
        self._status.object = f'<div style="font-size:14px">{display.degrees.text(finding.explanation)}</div>'
        parts = [self._status]
        if finding.charts:
            charts = (drawn(f"{key}-{number}", picture, display) for number, picture in enumerate(finding.charts))
            parts.append(pn.Row(*charts, sizing_mode="stretch_width", height=350))
        if finding.numbers is not None:
            parts.append(numbers_button("These numbers", lambda: finding.numbers, display.synthetic, f"{key}-numbers"))
        if self._body.objects != parts:
            self._body[:] = parts

    def _show_progress(self, fraction: float, step: str) -> None:
        if self.finding is None:
            self._status.object = f'<progress value="{fraction:.2f}"></progress> Computing…'

    def _finish(self, message: str | None) -> None:
        if message:
            self._status.object = callout([message], ERROR)
