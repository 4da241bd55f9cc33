"""The frame that every method's page shares: controls, linked plots, tabs, a lesson, and downloads."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.progress import Progress
from thermoscape.stations import is_synthetic
from thermoscape_dashboard import address
from thermoscape_dashboard.background import Task, Update, Worker
from thermoscape_dashboard.degrees import Degrees
from thermoscape_dashboard.pages import PageSpec, controls, publishing
from thermoscape_dashboard.pages.layout import Split, arrange
from thermoscape_dashboard.pages.lessons import Guide, Lesson
from thermoscape_dashboard.pages.tabs import Diagnostic, Finding, Settings, Tabs
from thermoscape_dashboard.plots.base import Display, Picture, Plot
from thermoscape_dashboard.sources import Source
from thermoscape_dashboard.text import ERROR, WARNING, callout, html_pane

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

_SYNTHETIC = "Synthetic data: generated, not observed."
_HEADLINE_PX = 42


class Screen(ABC):
    """What the shell asks of whatever it shows."""

    state: param.Parameterized
    """Mirrored in the URL."""

    @classmethod
    @abstractmethod
    def prepare(cls, source: Source, query: Mapping[str, str], progress: Progress) -> Any:
        """The slow work that must be done before the page can be built. Runs in the background."""

    @abstractmethod
    def __init__(self, shell: "Shell", source: Source, prepared: Any) -> None: ...

    @abstractmethod
    def start(self, query: Mapping[str, str], notices: list[str]) -> tuple[list[pn.viewable.Viewable], pn.Column]:
        """The sidebar's content and the main area's."""

    @abstractmethod
    def close(self) -> None: ...

    def use(self, degrees: Degrees) -> None:  # noqa: B027
        """Show temperatures in these."""


class Page(Screen):
    """A subclass sets `state`, `plots`, `diagnostics` and `notes`, and computes pictures from settings."""

    plots: dict[str, Plot]
    diagnostics: Mapping[str, Diagnostic]
    notes: list[str]
    explanation: str
    citation: str
    layout: Split | None = None
    has_headline = False
    """Whether `finding` stands above the plots."""

    def __init__(self, shell: "Shell", source: Source, prepared: Any) -> None:
        self.shell, self.source, self.dataset = shell, source, source.load()
        self.spec: PageSpec = shell.spec
        self.synthetic = is_synthetic(self.dataset)
        self.worker = Worker(shell.show_progress, self._finish)
        self.problem, self._notes = (html_pane(sizing_mode="stretch_width", margin=(0, 10, 4, 10)) for _ in range(2))
        self._headline = html_pane(
            sizing_mode="stretch_width", height=_HEADLINE_PX, margin=(0, 10), styles={"font-size": "15px"}
        )
        self.guide: Guide | None = None
        self._code = ""

    @abstractmethod
    def controls(self) -> list[pn.viewable.Viewable]: ...

    @abstractmethod
    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        """Pictures for some of the plots, in stages: the quick ones first. Runs in the background."""

    @abstractmethod
    def python(self, settings: Settings, progress: Progress) -> str:
        """Code that gives the plots' numbers, each in a variable ``NAME_numbers``."""

    @abstractmethod
    def lesson(self) -> Lesson:
        """On the page's example."""

    def finding(self) -> str:
        """A sentence on what the plots show."""
        return ""

    def settled(self) -> None:
        """Called once all pictures are shown. It may change `notes`."""

    def restore(self, query: Mapping[str, str]) -> list[str]:
        return address.restore(self.state, query)

    @property
    def degrees(self) -> Degrees:
        return self.shell.degrees

    def start(self, query: Mapping[str, str], notices: list[str]) -> tuple[list[pn.viewable.Viewable], pn.Column]:
        inputs = tuple(name for name in self.state.param if name != "name")
        about = Finding(f'<div style="max-width:900px;font-size:15px">{self.explanation}</div>', [], None)
        tabs = {"about": Diagnostic("What am I seeing?", lambda *_: about, ()), **self.diagnostics}
        self.tabs = Tabs(
            self.state, tabs | {"python": Diagnostic("Show the Python", self._show_python, inputs)}, self._display
        )
        if self.source.location == self.spec.example_location:
            self.guide = Guide(self.state, self.lesson(), self.degrees)
            if query.get("lesson", "").isdecimal():
                self.guide.go(int(query["lesson"]))
        if rejected := self.restore(query):
            notices = [*notices, f"The link's {', '.join(rejected)} could not be used."]
        self._notices = [_SYNTHETIC] * self.synthetic + notices
        self._show_text()
        sidebar = [self.problem, self._notes, *self._offers(), *self.controls(), *self._downloads()]
        self._refresh()
        self.tabs.refresh(self.settings())
        self.state.param.watch(self._changed, [name for name in self.state.param if name != "name"])
        above = [self.guide.view] if self.guide else []
        screen = arrange(self.plots, self.layout, _HEADLINE_PX * self.has_headline)
        parts = [*above, *[self._headline] * self.has_headline, screen, *self.tabs.views]
        return sidebar, pn.Column(*parts, sizing_mode="stretch_width", margin=(4, 8))

    def use(self, degrees: Degrees) -> None:
        self._show({name: plot.picture for name, plot in self.plots.items() if plot.picture})
        self.tabs.use(self._display)
        if self.guide:
            self.guide.use(degrees)
        self.settled()
        self._show_text()

    def close(self) -> None:
        self.worker.close()
        self.tabs.close()
        if self.guide:
            self.guide.close()

    def settings(self) -> Settings:
        return Settings(**self.state.param.values())

    def download_button(self, label: str, numbers: Callable[[], xr.Dataset | None]) -> pmui.FileDownload:
        return publishing.numbers_button(label, numbers, self.synthetic)

    def report(self) -> str:
        attrs = self.dataset.attrs
        described = {
            key.capitalize(): str(attrs[key]) for key in ("title", "source", "license", "downloaded") if key in attrs
        }
        settings = {key: value for key, value in address.encode(self.state).items() if key not in ("tab", "lesson")}
        return publishing.report(
            title=f"{self.spec.title}: {self.source.label}",
            lead=" ".join([*[_SYNTHETIC] * self.synthetic, self.degrees.text(self.finding())]),
            plots=self.plots.values(),
            data={"Name": self.source.label} | described,
            notes=self.notes,
            settings=settings,
            method=self.explanation,
            code=self._code,
            citation=self.citation,
        )

    @property
    def _display(self) -> Display:
        return Display(self.degrees, self.synthetic)

    def _offers(self) -> list[pn.viewable.Viewable]:
        def begin() -> None:
            self.guide.go(1) if self.guide else self.shell.open(self.spec.key, self.spec.example_location, lesson="1")

        offers = [controls.link_button("Take the lesson" if self.guide else "Take the lesson, on the example", begin)]
        if self.source.location == "example:colorado-daily":
            offers.insert(0, controls.link_button("Download the real stations from NOAA", self.shell.download_colorado))
        return offers

    def _downloads(self) -> list[pn.viewable.Viewable]:
        name = partial(publishing.file_name, self.spec.title, synthetic=self.synthetic)
        whole = [
            publishing.figure_button(self.plots.values(), name("png")),
            publishing.download_button("Report (HTML)", name("html"), self.report),
        ]
        numbers = [self.download_button(plot.label, partial(_numbers_of, plot)) for plot in self.plots.values()]
        heading = html_pane("Download (numbers are metric)", margin=(10, 10, 0, 10), styles={"font-size": "14px"})
        return [heading, pn.FlexBox(*whole, *numbers, margin=(0, 6))]

    def _show_python(self, settings: Settings, progress: Progress) -> Finding:
        return Finding(
            "This gives the plots' numbers, in metric units. A click selects it all."
            + publishing.code_block(self.python(settings, progress)),
            [],
            None,
        )

    def _changed(self, *events: param.parameterized.Event) -> None:
        if any(event.name not in ("tab", "lesson") for event in events):
            self._refresh()
        else:
            self.shell.publish()
        self.tabs.refresh(self.settings())

    def _refresh(self) -> None:
        settings = self.settings()

        def work(task: Task) -> Iterator[Update]:
            yield from (partial(self._show, stage) for stage in self.pictures(settings, task))
            self._code = self.python(settings, task.progress)

        self.worker.submit(work)

    def _show(self, pictures: Mapping[str, Picture]) -> None:
        for name, picture in pictures.items():
            self.plots[name].show(picture, self._display)

    def _show_text(self) -> None:
        self._headline.object = escape(self.degrees.text(self.finding()))
        self._notes.object = callout(self._notices + self.notes, WARNING, 96)

    def _finish(self, message: str | None) -> None:
        self.settled()
        self._show_text()
        self.shell.clear_progress()
        self.shell.publish()
        self.problem.object = callout([message] if message else [], ERROR)


def _numbers_of(plot: Plot) -> xr.Dataset | None:
    return plot.picture.numbers if plot.picture else None
