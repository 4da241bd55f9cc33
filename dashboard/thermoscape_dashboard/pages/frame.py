"""The frame that every page shares: controls, linked plots, downloads, and diagnostics in tabs."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.io import to_csv
from thermoscape.progress import Progress
from thermoscape.stations import is_synthetic
from thermoscape_dashboard import address
from thermoscape_dashboard.background import Task, Update, Worker
from thermoscape_dashboard.plots.base import Picture, Plot
from thermoscape_dashboard.plots.chart import ChartPicture, drawn
from thermoscape_dashboard.sources import Source
from thermoscape_dashboard.text import ERROR, WARNING, callout, html_pane

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

Settings = SimpleNamespace
"""A copy of a page's state at one moment, which a thread can read while the visitor moves on."""

_SCREEN = {"min-height": "530px", "max-height": "62vw", "flex": "none"}


@dataclass(frozen=True)
class Finding:
    """The content of a diagnostic tab."""

    explanation: str
    """HTML, in which users' text has been escaped."""
    charts: list[ChartPicture]
    numbers: xr.Dataset


@dataclass(frozen=True)
class Diagnostic:
    title: str
    compute: Callable[[Settings, Progress], Finding]
    depends_on: tuple[str, ...]


@dataclass(frozen=True)
class Split:
    """Plots, by name, side by side or one above another, each with its share of the space."""

    across: bool
    parts: tuple[tuple[int, "Split | str"], ...]

    @classmethod
    def row(cls, *parts: tuple[int, "Split | str"]) -> "Split":
        return cls(True, parts)

    @classmethod
    def column(cls, *parts: tuple[int, "Split | str"]) -> "Split":
        return cls(False, parts)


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


class Page(Screen):
    """A subclass sets `state`, `plots`, `diagnostics` and `notes`, and computes pictures from settings."""

    plots: dict[str, Plot]
    diagnostics: Mapping[str, Diagnostic]
    notes: list[str]
    explanation: str
    layout: Split | None = None
    """Without one, the first plot is large and the rest stand beside it."""
    notes_height = 160
    headline: Any = None
    """A pane of fixed height above the plots."""

    def __init__(self, shell: "Shell", source: Source, prepared: Any) -> None:
        self.shell, self.source, self.dataset = shell, source, source.load()
        self.synthetic = is_synthetic(self.dataset)
        self.worker = Worker(shell.show_progress, self._finish)
        self._tab_worker = Worker(self._show_tab_progress, self._finish_tab)
        self._problem = html_pane(sizing_mode="stretch_width", margin=(0, 10))
        self._notes, self._notices = html_pane(sizing_mode="stretch_width", margin=(0, 10, 4, 10)), list[str]()
        self._tab_body = pn.Column(sizing_mode="stretch_width", min_height=440, margin=0)
        self._tab_status = html_pane(sizing_mode="stretch_width")
        self._tab_shown: tuple | None = None

    @abstractmethod
    def controls(self) -> list[pn.viewable.Viewable]: ...

    @abstractmethod
    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        """Pictures for some of the plots, in stages: the quick ones first. Runs in the background."""

    def restore(self, query: Mapping[str, str]) -> list[str]:
        return address.restore(self.state, query)

    def start(self, query: Mapping[str, str], notices: list[str]) -> tuple[list[pn.viewable.Viewable], pn.Column]:
        titles = {"about": "What am I seeing?"} | {key: one.title for key, one in self.diagnostics.items()}
        self.state.param.add_parameter("tab", param.Selector(objects=list(titles)))
        if rejected := self.restore(query):
            notices = [*notices, f"The link's {', '.join(rejected)} could not be used."]
        self._refresh()
        self._refresh_tab()
        self.state.param.watch(self._changed, [name for name in self.state.param if name != "name"])
        tabs = pmui.TabMenu(
            items=list(titles.values()),
            active=list(titles).index(self.state.tab),
            sizing_mode="stretch_width",
            margin=0,
            sx={
                "& .MuiTab-root": {
                    "textTransform": "none",
                    "fontSize": 14,
                    "padding": "12px 10px",
                    "minWidth": 0,
                }
            },
        )
        tabs.param.watch(lambda event: self.state.param.update(tab=list(titles)[event.new]), "active")
        self._notices = ["Synthetic data: generated, not observed."] * self.synthetic + notices
        self.show_notes(self.notes)
        downloads = [self.download_button(plot.label, partial(_numbers_of, plot)) for plot in self.plots.values()]
        offer = pmui.Button(
            label="Download the real stations from NOAA",
            on_click=lambda _: self.shell.download_colorado(),
            size="small",
            variant="text",
            sx={"textTransform": "none"},
            margin=(0, 10),
        )
        sidebar = [
            self._problem,
            self._notes,
            *[offer] * (self.source.location == "example:colorado-daily"),
            *self.controls(),
            html_pane("Download the numbers", margin=(10, 10, 0, 10)),
            pn.FlexBox(*downloads, margin=(0, 6)),
        ]
        return sidebar, pn.Column(
            *[self.headline] * (self.headline is not None),
            self._arrange(),
            tabs,
            self._tab_body,
            sizing_mode="stretch_width",
            margin=(4, 8),
        )

    def show_notes(self, notes: list[str]) -> None:
        self._notes.object = callout(self._notices + notes, WARNING, height=self.notes_height)

    def close(self) -> None:
        self.worker.close()
        self._tab_worker.close()

    def download_button(
        self, label: str, numbers: Callable[[], xr.Dataset | None], name: str = ""
    ) -> pmui.FileDownload:
        def content() -> io.BytesIO:
            table = numbers()
            text = "" if table is None else to_csv(table.assign_attrs(synthetic="true") if self.synthetic else table)
            return io.BytesIO(text.encode())

        filename = f"{'synthetic-' * self.synthetic}{(name or label).lower().replace(' ', '-').replace('_', '-')}.csv"
        return pmui.FileDownload(
            callback=content, label=label, filename=filename, variant="text", size="small", margin=0
        )

    def _arrange(self) -> pn.layout.Panel:
        def build(part: "Split | str", styles: dict[str, str]) -> Any:
            if isinstance(part, str):
                self.plots[part].pane.styles = styles
                return self.plots[part].pane
            inner = [
                build(one, {"flex": f"{share} 1 0", "min-width": "0", "min-height": "0"}) for share, one in part.parts
            ]
            return (pn.Row if part.across else pn.Column)(*inner, sizing_mode="stretch_both", margin=0, styles=styles)

        first, *rest = self.plots
        layout = self.layout or Split.row((60, first), (40, Split.column(*((1, name) for name in rest))))
        taken = 136 + (0 if self.headline is None else self.headline.height)
        screen = build(layout, _SCREEN | {"height": f"calc(100vh - {taken}px)"})
        screen.sizing_mode = "stretch_width"
        return screen

    def _settings(self) -> Settings:
        return Settings(**self.state.param.values())

    def _changed(self, *events: param.parameterized.Event) -> None:
        if any(event.name != "tab" for event in events):
            self._refresh()
        else:
            self.shell.publish()
        self._refresh_tab()

    def _refresh(self) -> None:
        settings = self._settings()
        self.worker.submit(lambda task: (partial(self._show, stage) for stage in self.pictures(settings, task)))

    def _show(self, pictures: Mapping[str, Picture]) -> None:
        for name, picture in pictures.items():
            self.plots[name].show(picture)

    def settled(self) -> None:
        """Called once all pictures are shown."""

    def _finish(self, message: str | None) -> None:
        self.settled()
        self.shell.clear_progress()
        self.shell.publish()
        self._problem.object = callout([message] if message else [], ERROR)

    def _refresh_tab(self) -> None:
        settings, diagnostic = self._settings(), self.diagnostics.get(self.state.tab)
        wanted = (
            settings.tab,
            *(getattr(settings, name) for name in (diagnostic.depends_on if diagnostic else ())),
        )
        if wanted == self._tab_shown:
            return
        self._tab_shown = wanted

        def work(task: Task) -> Iterator[Update]:
            if diagnostic:
                task.pause(0.2)
                finding = diagnostic.compute(settings, task.progress)
                yield lambda: self._show_finding(settings.tab, finding) if self._tab_shown == wanted else None

        self._tab_status.object = (
            "Computing…" if diagnostic else f'<div style="max-width:900px;font-size:15px">{self.explanation}</div>'
        )
        if self._tab_body.objects != [self._tab_status]:
            self._tab_body[:] = [self._tab_status]
        self._tab_worker.submit(work)

    def _show_finding(self, key: str, finding: Finding) -> None:
        charts = pn.Row(
            *(drawn(f"{key}-{number}", picture) for number, picture in enumerate(finding.charts)),
            sizing_mode="stretch_width",
            height=350,
        )
        text = html_pane(f'<div style="font-size:14px">{finding.explanation}</div>', sizing_mode="stretch_width")
        self._tab_body[:] = [
            text,
            *[charts] * bool(finding.charts),
            self.download_button("These numbers", lambda: finding.numbers, f"{key}-numbers"),
        ]

    def _show_tab_progress(self, fraction: float, step: str) -> None:
        if self.state.tab in self.diagnostics:
            self._tab_status.object = f'<progress value="{fraction:.2f}"></progress> Computing…'

    def _finish_tab(self, message: str | None) -> None:
        if message:
            self._tab_status.object = callout([message], ERROR)


def _numbers_of(plot: Plot) -> xr.Dataset | None:
    return plot.picture.numbers if plot.picture else None
