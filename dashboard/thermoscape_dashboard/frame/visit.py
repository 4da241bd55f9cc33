"""One visitor's copy of a method's page: controls, linked plots, tabs, a lesson, and downloads."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import panel as pn
import param

from thermoscape.plot import Units
from thermoscape.runtime.progress import Progress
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
_REPORTED_ATTRIBUTES = ("title", "source", "license", "downloaded")


@dataclass(frozen=True, kw_only=True)
class Content:
    """What a `Page` has made for one visitor, and the frame is built around."""

    views: PageViews
    controls: PageControls
    diagnostics: Mapping[str, Diagnostic]
    lesson: Lesson | None
    """Only the page's example has one."""
    explanation: str
    citation: str


class Visit:
    """One visitor's copy of a page. It is made in the background, where the plots also get their first figures."""

    def __init__(self, content: Content, request: Request) -> None:
        self.content = content
        self._request = request
        self.host = request.host
        self.spec = request.spec
        self.source = request.source
        self.views = content.views
        self.controls = content.controls
        self.state = self.controls.state
        self.plots = self.views.plots
        self.synthetic = is_synthetic(self.source.load()) or self.views.synthetic

        channel = self.host.channel
        self.slots = {name: Slot(channel, plot) for name, plot in self.plots.items()}
        self.worker = Worker(channel, self._show_progress, self._finish)
        self.downloads = Downloads(channel, self._offer_downloads, lambda: self.synthetic)
        self.handover = Handover(self.host, self.spec, self.views, self.settings) if self.views.product_name else None
        self.problem = html_pane(sizing_mode="stretch_width", margin=(0, 10, 4, 10))
        self._notes = html_pane(sizing_mode="stretch_width", margin=(0, 10, 4, 10))
        self._headline = html_pane(
            sizing_mode="stretch_width", min_height=_HEADLINE_PX, margin=(0, 10), styles={"font-size": "15px"}
        )
        self._notices = [_SYNTHETIC] if self.synthetic else []
        """The frame's own notes, which stand before the page's and are never folded."""
        self._outdated: set[str] = set()
        """The plots that do not show the current settings yet."""
        self._computed = threading.Event()
        """Set once every plot has a first figure."""
        self._code = ""

        # These three add their own settings to the state: contours, tab and lesson.
        if self.views.has_field:
            self.state.param.add_parameter("contours", param.Selector(objects=[None, "on"], check_on_set=True))
        self.tabs = Tabs(channel, self.state, self._all_tabs(), self._display)
        self.guide = Guide(channel, self.state, content.lesson, self._units) if content.lesson else None

    def start(self, task: Task) -> None:
        self._follow_link(self._request.query)
        self._show_text()
        self._sidebar = self._build_sidebar()
        self._main = self._build_main()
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
        described = {key.capitalize(): str(attrs[key]) for key in _REPORTED_ATTRIBUTES if key in attrs}
        finding = self._units.say(self.views.finding())
        report = publishing.Report(
            title=f"{self.spec.title}: {self.source.label}",
            lead=f"{_SYNTHETIC} {finding}" if self.synthetic else finding,
            figures=[plot.figure for plot in self.plots.values() if plot.figure],
            data={"Name": self.source.label} | described,
            notes=[*self.views.notes, *self.views.asides],
            settings={key: value for key, value in encode(self.state).items() if key not in _NOT_PLOTTED},
            method=self.content.explanation,
            code=self._code,
            citation=self.content.citation,
        )
        return report.as_html()

    @property
    def _units(self) -> Units:
        return Units(self.host.fahrenheit)

    @property
    def _display(self) -> Display:
        return Display(self._units, self.synthetic, contours=bool(getattr(self.state, "contours", None)))

    def _all_tabs(self) -> dict[str, Diagnostic]:
        about = Finding(f'<div style="max-width:900px;font-size:15px">{self.content.explanation}</div>', [], None)
        return {
            "about": Diagnostic("What am I seeing?", lambda *_: about, ()),
            **self.content.diagnostics,
            "python": Diagnostic("Show the Python", self._show_python, tuple(setting_names(self.state))),
        }

    def _follow_link(self, query: Mapping[str, str]) -> None:
        """A lesson's step comes first, so that the link's other settings apply on top of it."""
        if self.guide and query.get("lesson", "").isdecimal():
            self.guide.go(int(query["lesson"]))
        self._notices += self._request.notices
        rejected = self.controls.restore(query)
        if rejected:
            self._notices.append(f"The link's {', '.join(rejected)} could not be used.")

    def _build_sidebar(self) -> list[Any]:
        widgets = self.controls.widgets(lambda: self.worker.busy and bool(self._outdated))
        if self.views.has_field:
            widgets.append(controls.switch(self.state, "contours", "Contours"))
        if self.handover:
            widgets.append(self.handover.view)
        lesson = self.guide.opener if self.guide else controls.link_button("Lesson, on the example", self._open_lesson)
        actions = pn.Row(self.downloads.view, lesson, sizing_mode="stretch_width", margin=(0, 0, 4, 0))
        return [actions, self.problem, self._notes, *self._offer_of_real_data(), *widgets]

    def _build_main(self) -> pn.Column:
        above = [self.guide.view] if self.guide else []
        if self.views.has_headline:
            above.append(self._headline)
        plots = arrange(self.slots, self.views.layout, reserved_px=_HEADLINE_PX if self.views.has_headline else 0)
        return pn.Column(*above, plots, *self.tabs.views, sizing_mode="stretch_width", margin=(4, 8))

    def _open_lesson(self) -> None:
        self.host.open(self.spec.key, data=self.spec.example_location, lesson="1")

    def _offer_of_real_data(self) -> list[Any]:
        """The daily example is synthetic, and stands for stations that NOAA has."""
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
        report = Download("Report", {"html": lambda _: self.report().encode()}, title)
        return [whole, *rows, *tables, *files, report]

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
        settings = self.settings()
        display = self._display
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
        open_characters = sum(map(len, self._notices)) + _OPEN_NOTES_CHARACTERS
        self._notes.object = callout(notes, WARNING, open_characters, self.views.asides)

    def _finish(self, message: str | None) -> None:
        self.problem.object = callout([message] if message else [], ERROR)
        if message:
            for name in self._outdated:
                self.slots[name].fail("See the message in the sidebar.")
        self.host.clear_progress()
        self.controls.settled(self._units)
        self._show_text()
        self.host.publish()
