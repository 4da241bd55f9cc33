"""The tabs beneath the plots, each computed when it is opened."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.plot import Chart
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.downloads import Download, figure_makers, table_makers
from thermoscape_dashboard.frame.plots import ChartPlot, Display
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.text import ERROR, callout, html_pane, progress_text

_SETTLE_SECONDS = 0.2
"""Lets a moving slider come to rest, and the plots above come first."""
_TAB_STYLE = {"textTransform": "none", "fontSize": "clamp(12px, 1vw, 14px)", "padding": "12px 0.45vw", "minWidth": 0}
"""Nine tabs fit a window of 1280 pixels."""


@dataclass(frozen=True)
class Finding:
    """The content of a tab."""

    explanation: Wording
    """HTML, in which users' text has been escaped."""
    charts: list[Chart]
    numbers: xr.Dataset | None
    row_lengths: tuple[int, ...] = ()
    """How many charts stand in each row, if not all in one."""


@dataclass(frozen=True)
class Diagnostic:
    """A tab."""

    title: str
    compute: Callable[[Settings, Progress], Finding]
    depends_on: tuple[str, ...]
    """The settings whose change makes it be computed again."""


class Tabs:
    """Follows ``state.tab``, which this adds to the state."""

    def __init__(
        self, channel: Channel, state: param.Parameterized, tabs: Mapping[str, Diagnostic], display: Display
    ) -> None:
        self._channel = channel
        self._state = state
        self._tabs = tabs
        self._display = display
        self._worker = Worker(channel, self._show_progress, self._finish)
        self._wanted: tuple | None = None
        """The open tab's key, and the values of the settings that it depends on."""
        self.finding: Finding | None = None
        self._plots: list[ChartPlot] = []
        self._text = html_pane(sizing_mode="stretch_width", styles={"font-size": "14px"})
        self._body = pn.Column(self._text, sizing_mode="stretch_width", min_height=440, margin=0)
        state.param.add_parameter("tab", param.Selector(objects=list(tabs)))
        menu = pmui.TabMenu(
            items=[tab.title for tab in tabs.values()],
            active=0,
            variant="scrollable",
            sizing_mode="stretch_width",
            margin=0,
            sx={"& .MuiTab-root": _TAB_STYLE},
        )
        menu.param.watch(lambda event: state.param.update(tab=list(tabs)[event.new]), "active")
        state.param.watch(lambda event: menu.param.update(active=list(tabs).index(event.new)), "tab")
        self.views = [menu, self._body]

    def refresh(self, settings: Settings) -> None:
        tab = self._tabs[settings.tab]
        wanted = (settings.tab, *(getattr(settings, name) for name in tab.depends_on))
        if wanted == self._wanted:
            return
        self._wanted = wanted
        self.finding = None

        def work(task: Task) -> Iterator[Update]:
            task.pause(_SETTLE_SECONDS if tab.depends_on else 0)
            finding = tab.compute(settings, task.progress)
            plots = [ChartPlot(f"{settings.tab}-{number}", tab.title) for number in range(len(finding.charts))]
            for plot, chart in zip(plots, finding.charts, strict=True):
                plot.prepare(chart, self._display)()
            yield partial(self._place, wanted, finding, plots)

        self._channel.send(self._clear)
        self._worker.submit(work)

    def downloads(self) -> list[Download]:
        if self.finding is None:
            return []
        key = self._state.tab
        display = self._display
        charts = [display.of(chart) for chart in self.finding.charts]
        makers = figure_makers(charts) | table_makers(self.finding.numbers, display.synthetic)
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

    def _place(self, wanted: tuple, finding: Finding, plots: list[ChartPlot]) -> None:
        if wanted != self._wanted:
            return
        self.finding = finding
        self._plots = plots
        self._show(finding)
        if plots:
            panes = (plot.pane for plot in plots)
            lengths = finding.row_lengths or [len(plots)]
            rows = [pn.Row(*islice(panes, length), sizing_mode="stretch_width", height=350) for length in lengths]
            self._channel.fill(self._body, [self._text, *rows])

    def _show(self, finding: Finding) -> None:
        self._text.object = self._display.units.say(finding.explanation)
        for plot, chart in zip(self._plots, finding.charts, strict=True):
            plot.prepare(chart, self._display)()

    def _show_progress(self, fraction: float, step: str) -> None:
        if self.finding is None:
            self._text.object = progress_text(fraction, step)

    def _finish(self, message: str | None) -> None:
        if message:
            self._text.object = callout([message], ERROR)
