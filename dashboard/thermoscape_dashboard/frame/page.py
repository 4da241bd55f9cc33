"""A method's page, and what the frame makes of it: controls, linked plots, tabs, a lesson, and downloads."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any, Generic, TypeVar

import panel as pn
import param

from thermoscape.plot import Units
from thermoscape.plot.live import pattern_for
from thermoscape.runtime.progress import Progress, silent
from thermoscape.stations import is_synthetic
from thermoscape_dashboard.frame import controls, publishing
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.downloads import Download, Downloads, figure_makers, plot_download, table_makers
from thermoscape_dashboard.frame.handover import Handover
from thermoscape_dashboard.frame.host import Request
from thermoscape_dashboard.frame.layout import arrange
from thermoscape_dashboard.frame.lessons import Guide, Lesson
from thermoscape_dashboard.frame.parts import PageControls, PageViews
from thermoscape_dashboard.frame.plots import Display
from thermoscape_dashboard.frame.slots import Slot
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings, encode, setting_names
from thermoscape_dashboard.frame.tabs import Diagnostic, Finding, Tabs
from thermoscape_dashboard.frame.text import ERROR, WARNING, callout, html_pane

_SYNTHETIC = "Synthetic data: generated, not observed."
_HEADLINE_PX = 42
_OPEN_NOTES_CHARACTERS = 150
"""Notes beyond these are folded, so that the controls stay in view."""
_FILL_SECONDS = 1.0
"""How long the page is held back for its figures. Placing it whole is quicker than adding plots one by one."""
_NOT_PLOTTED = ("tab", "lesson")


Model = TypeVar("Model")


@dataclass(frozen=True, kw_only=True)
class Page(Generic[Model]):
    prepare: Callable[[Source, Mapping[str, str], Progress], Model]
    """``model.py``: what all visitors of a dataset share, and whatever slow work the opening view depends on."""
    views: Callable[[Model], PageViews]
    controls: Callable[[Model, Any], PageControls]
    """Given the model and the views."""
    diagnostics: Callable[[Model], Mapping[str, Diagnostic]]
    lesson: Callable[[Model], Lesson]
    """On the page's example."""
    explanation: str
    """HTML, as is the citation."""
    citation: str

    def warm_up(self, source: Source, pause: Callable[[], None]) -> None:
        """Do beforehand what the first visitor would wait for: the fit, and the drawing of the opening figures."""
        model = self.prepare(source, {}, silent)
        pause()
        views = self.views(model)
        settings = Settings(**self.controls(model, views).state.param.values())
        display = Display(Units(), is_synthetic(source.load()) or views.synthetic)
        for stage in views.figures(settings, Task(silent)):
            for figure in stage.values():
                pattern_for(display.of(figure))
                pause()

    def open(self, request: Request, progress: Progress) -> "Visit":
        return Visit(self, request, progress)


class Visit:
    """One visitor's copy of a page. It is made in the background, where the plots also get their first figures."""

    def __init__(self, page: Page, request: Request, progress: Progress) -> None:
        self.page, self.host, self.spec, self.source = page, request.host, request.spec, request.source
        self._request, channel = request, request.host.channel
        model = page.prepare(self.source, request.query, progress)
        self.views = page.views(model)
        self.controls = page.controls(model, self.views)
        self.state, self.plots = self.controls.state, self.views.plots
        self.synthetic = is_synthetic(self.source.load()) or self.views.synthetic
        self.slots = {name: Slot(channel, plot) for name, plot in self.plots.items()}
        self.worker = Worker(channel, self._show_progress, self._finish)
        self.downloads = Downloads(channel, self._offer_downloads, lambda: self.synthetic)
        self.handover = Handover(self.host, self.spec, self.views, self.settings) if self.views.product_name else None
        self.problem = html_pane(sizing_mode="stretch_width", margin=(0, 10, 4, 10))
        self._notes = html_pane(sizing_mode="stretch_width", margin=(0, 10, 4, 10))
        self._headline = html_pane(
            sizing_mode="stretch_width", min_height=_HEADLINE_PX, margin=(0, 10), styles={"font-size": "15px"}
        )
        self._outdated: set[str] = set()
        self._computed = threading.Event()
        self._code = ""
        if self.views.has_field:
            self.state.param.add_parameter("contours", param.Selector(objects=[None, "on"], check_on_set=True))
        about = Finding(f'<div style="max-width:900px;font-size:15px">{page.explanation}</div>', [], None)
        tabs = {
            "about": Diagnostic("What am I seeing?", lambda *_: about, ()),
            **page.diagnostics(model),
            "python": Diagnostic("Show the Python", self._show_python, tuple(setting_names(self.state))),
        }
        self.tabs = Tabs(channel, self.state, tabs, self._display)
        is_example = self.source.location == self.spec.example_location
        self.guide = Guide(channel, self.state, page.lesson(model), self._units) if is_example else None

    def start(self, task: Task) -> None:
        query = self._request.query
        if self.guide and query.get("lesson", "").isdecimal():
            self.guide.go(int(query["lesson"]))
        self._notices = [_SYNTHETIC] * self.synthetic + self._request.notices
        if rejected := self.controls.restore(query):
            self._notices.append(f"The link's {', '.join(rejected)} could not be used.")
        self._show_text()
        widgets = self.controls.widgets(lambda: self.worker.busy and bool(self._outdated))
        if self.views.has_field:
            widgets.append(controls.switch(self.state, "contours", "Contours"))
        if self.handover:
            widgets.append(self.handover.view)
        lesson = self.guide.opener if self.guide else controls.link_button("Lesson, on the example", self._open_lesson)
        actions = pn.Row(self.downloads.view, lesson, sizing_mode="stretch_width", margin=(0, 0, 4, 0))
        self._sidebar = [actions, self.problem, self._notes, *self._offers(), *widgets]
        above = [self.guide.view] if self.guide else []
        headline = [self._headline] if self.views.has_headline else []
        plots = arrange(self.slots, self.views.layout, _HEADLINE_PX * len(headline))
        self._main = pn.Column(*above, *headline, plots, *self.tabs.views, sizing_mode="stretch_width", margin=(4, 8))
        self.state.param.watch(self._changed, setting_names(self.state))
        self._refresh()
        self.tabs.refresh(self.settings())
        self._computed.wait(_FILL_SECONDS)

    def mount(self) -> tuple[list[Any], pn.Column]:
        return self._sidebar, self._main

    def convert(self) -> None:
        self._refresh()
        self.tabs.use(self._display)
        if self.guide:
            self.guide.use(self._units)
        self.controls.settled(self._units)
        self._show_text()

    def set_aside(self) -> bool:
        self.controls.close()
        self.worker.drop_chores()
        return True

    def close(self) -> None:
        for part in (self.worker, self.tabs, self.guide, self.downloads, self.handover, self.controls):
            if part:
                part.close()

    def settings(self) -> Settings:
        return Settings(**self.state.param.values())

    def report(self) -> str:
        attrs = self.source.load().attrs
        described = {
            key.capitalize(): str(attrs[key]) for key in ("title", "source", "license", "downloaded") if key in attrs
        }
        return publishing.report(
            title=f"{self.spec.title}: {self.source.label}",
            lead=" ".join([*[_SYNTHETIC] * self.synthetic, self._units.say(self.views.finding())]),
            figures=[plot.figure for plot in self.plots.values() if plot.figure],
            data={"Name": self.source.label} | described,
            notes=[*self.views.notes, *self.views.asides],
            settings={key: value for key, value in encode(self.state).items() if key not in _NOT_PLOTTED},
            method=self.page.explanation,
            code=self._code,
            citation=self.page.citation,
        )

    @property
    def _units(self) -> Units:
        return Units(self.host.fahrenheit)

    @property
    def _display(self) -> Display:
        return Display(self._units, self.synthetic, contours=bool(getattr(self.state, "contours", None)))

    def _open_lesson(self) -> None:
        self.host.open(self.spec.key, data=self.spec.example_location, lesson="1")

    def _offers(self) -> list[Any]:
        if self.source.location != "example:colorado-daily":
            return []
        fetch = partial(self.host.open, "data", noaa="colorado")
        return [controls.link_button("Download the real stations from NOAA", fetch)]

    def _offer_downloads(self) -> list[Download]:
        """A plot that is out of date is left out, so that no file is of other settings than those on show."""
        title = self.spec.title
        current = [plot for name, plot in self.plots.items() if name not in self._outdated]
        figures = {plot.label: plot.figure for plot in current if plot.figure}
        rows = [plot_download(label, figure) for label, figure in figures.items()]
        rows += self.tabs.downloads()
        if len(figures) < len(self.plots):
            return rows
        whole = Download("All plots", figure_makers(list(figures.values())), title)
        tables = [Download(label, table_makers(table, self.synthetic)) for label, table in self.views.tables().items()]
        files = self.views.files(self.settings())
        return [whole, *rows, *tables, *files, Download("Report", {"html": lambda _: self.report().encode()}, title)]

    def _show_python(self, settings: Settings, progress: Progress) -> Finding:
        code = publishing.code_block(self.views.python(settings, progress))
        lead = "This gives the plots' numbers, in metric units, and draws them. A click, or Tab, selects it all."
        return Finding(lead + code, [], None)

    def _changed(self, *events: param.parameterized.Event) -> None:
        if any(event.name not in _NOT_PLOTTED for event in events):
            self._refresh()
        else:
            self.host.publish()
        self.tabs.refresh(self.settings())

    def _refresh(self) -> None:
        settings, display = self.settings(), self._display
        # Each run has a set of its own, so that a late figure of an earlier run does not count as up to date.
        outdated = self._outdated = set(self.slots)

        def work(task: Task) -> Iterator[Update]:
            unmade = set(self.slots)
            try:
                for stage in self.views.figures(settings, task):
                    changes = {name: self.slots[name].prepare(figure, display) for name, figure in stage.items()}
                    yield partial(self._show, changes, outdated)
                    unmade -= set(stage)
                    if not unmade:
                        self._computed.set()
            finally:
                self._computed.set()
            self._code = self.views.python(settings, task.progress)

        self.worker.submit(work)

    def _show(self, changes: Mapping[str, Update], outdated: set[str]) -> None:
        for name, change in changes.items():
            change()
            outdated.discard(name)

    def _show_progress(self, fraction: float, step: str) -> None:
        self.host.show_progress(fraction, step)
        self._show_text()
        for name in self._outdated:
            self.slots[name].wait(fraction, step)

    def _show_text(self) -> None:
        self._headline.object = escape(self._units.say(self.views.finding()))
        notes = [*self._notices, *self.views.notes]
        self._notes.object = callout(notes, WARNING, self._open_characters, self.views.asides)

    @property
    def _open_characters(self) -> int:
        return sum(map(len, self._notices)) + _OPEN_NOTES_CHARACTERS

    def _finish(self, message: str | None) -> None:
        self.problem.object = callout([message] if message else [], ERROR)
        for name in self._outdated if message else ():
            self.slots[name].fail("See the message in the sidebar.")
        self.host.clear_progress()
        self.controls.settled(self._units)
        self._show_text()
        self.host.publish()
