"""The tabs beneath the plots, each computed when it is opened."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.progress import Progress
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.downloads import Download, figure_makers, table_makers
from thermoscape_dashboard.frame.plots.base import Display
from thermoscape_dashboard.frame.plots.chart import Chart, ChartPicture
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import ERROR, callout, html_pane, progress_text

_SETTLE_SECONDS = 0.2
"""Lets a moving slider come to rest, and the plots above come first."""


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

    def __init__(
        self, channel: Channel, state: param.Parameterized, tabs: Mapping[str, Diagnostic], display: Display
    ) -> None:
        self._channel, self._state, self._tabs, self._display = channel, state, tabs, display
        self._worker = Worker(channel, self._show_progress, self._finish)
        self._wanted: tuple | None = None
        self.finding: Finding | None = None
        self._charts: list[Chart] = []
        self._text = html_pane(sizing_mode="stretch_width", styles={"font-size": "14px"})
        self._body = pn.Column(self._text, sizing_mode="stretch_width", min_height=440, margin=0)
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

    def refresh(self, settings: Settings) -> None:
        tab = self._tabs[settings.tab]
        wanted = (settings.tab, *(getattr(settings, name) for name in tab.depends_on))
        if wanted == self._wanted:
            return
        self._wanted, self.finding = wanted, None

        def work(task: Task) -> Iterator[Update]:
            task.pause(_SETTLE_SECONDS if tab.depends_on else 0)
            finding = tab.compute(settings, task.progress)
            charts = []
            for number, picture in enumerate(finding.charts):
                charts.append(Chart(f"{settings.tab}-{number}", tab.title, picture.marks, **picture.axes))
                charts[-1].show(picture, self._display)
            yield partial(self._place, wanted, finding, charts)

        self._channel.send(self._clear)
        self._worker.submit(work)

    def downloads(self) -> list[Download]:
        if self.finding is None:
            return []
        key, display = self._state.tab, self._display
        makers = figure_makers(self.finding.charts, display) | table_makers(self.finding.numbers, display.synthetic)
        return [Download(self._tabs[key].title, makers, key)]

    def use(self, display: Display) -> None:
        self._display = display
        if self.finding:
            self._show(self.finding)

    def close(self) -> None:
        self._worker.close()

    def _clear(self) -> None:
        self._text.object = "Computing…"
        self._channel.fill(self._body, [self._text])

    def _place(self, wanted: tuple, finding: Finding, charts: list[Chart]) -> None:
        if wanted != self._wanted:
            return
        self.finding, self._charts = finding, charts
        self._show(finding)
        if charts:
            row = pn.Row(*(chart.pane for chart in charts), sizing_mode="stretch_width", height=350)
            self._channel.fill(self._body, [self._text, row])

    def _show(self, finding: Finding) -> None:
        self._text.object = self._display.degrees.text(finding.explanation)
        for chart, picture in zip(self._charts, finding.charts, strict=True):
            chart.show(picture, self._display)

    def _show_progress(self, fraction: float, step: str) -> None:
        if self.finding is None:
            self._text.object = progress_text(fraction, step)

    def _finish(self, message: str | None) -> None:
        if message:
            self._text.object = callout([message], ERROR)
