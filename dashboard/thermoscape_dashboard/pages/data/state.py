"""One visitor's Data page: their choices, and the way to the other pages."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import Any

import panel as pn
import param

from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.downloads import Downloads
from thermoscape_dashboard.frame.host import PageSpec, Request
from thermoscape_dashboard.frame.slots import Slot
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.text import ERROR, callout, html_pane
from thermoscape_dashboard.pages.data import forms, origins
from thermoscape_dashboard.pages.data.diagnostics import summary
from thermoscape_dashboard.pages.data.model import Bench, Choices, Origin, Preview
from thermoscape_dashboard.pages.data.preview import PreviewSection
from thermoscape_dashboard.pages.data.terrain import TerrainForm
from thermoscape_dashboard.pages.data.views import Views

_FILL_SECONDS = 1.0
"""How long the page is held back for its preview."""


@dataclass(frozen=True)
class _Prepared:
    """What the background has made of a visitor's choices."""

    bench: Bench
    choices: Choices
    preview: Preview
    views: Views
    updates: list[Update]
    """They put the figures on the views' plots."""
    suited: list[PageSpec]


class DataScreen:
    """It is both the page, with `warm_up` and `open`, and a visitor's `Screen`."""

    @staticmethod
    def warm_up(source: Source, pause: Callable[[], None]) -> None:
        """The page loads its own data, so that it can ask about what it cannot read."""

    @classmethod
    def open(cls, request: Request, progress: Progress) -> "DataScreen":
        return cls(request)

    def __init__(self, request: Request) -> None:
        self._host = host = request.host
        self._channel = host.channel
        self.state = param.Parameterized()
        """Empty: a visitor's own data cannot be put in a link."""
        self._bench = _opening_bench(request)
        self._worker = Worker(host.channel, self._show_progress, self._finish)
        self._computed = threading.Event()

        self._origins = origins.OriginForm(host.catalogue.served, self.begin, self._complain, host.show_progress)
        self._terrain = TerrainForm(host)
        self._preview = PreviewSection(host, self._toggle_fix)
        self._downloads = Downloads(host.channel, self._preview.downloads, self._preview.is_synthetic)
        self._heading = html_pane(sizing_mode="stretch_width", margin=(2, 10))
        self._problem = html_pane(sizing_mode="stretch_width", margin=(2, 10))
        self._stop = controls.button("Stop", self._halt, visible=False, margin=(4, 10))

        # Places for the forms that depend on the data.
        self._reading = pn.Column(sizing_mode="stretch_width")
        self._part = pn.Column(sizing_mode="stretch_width")
        self._columns = pn.Column(sizing_mode="stretch_width")
        self._headings: Mapping[str, str | None] = {}
        """Those for which `_columns` has a list."""

    def start(self, task: Task) -> None:
        self.begin_with(self._bench)
        self._computed.wait(_FILL_SECONDS)

    def mount(self) -> tuple[list[Any], pn.Column]:
        parts = [self._heading, self._problem, self._stop, self._preview.view, self._columns]
        sidebar = [self._downloads.view, self._origins.view, self._reading, self._part, self._terrain.view]
        return sidebar, pn.Column(*parts, sizing_mode="stretch_width", margin=(4, 8))

    def convert(self) -> None:
        self._preview.validation.convert()

    def set_aside(self) -> bool:
        """It opens afresh, on what the catalogue's bench holds."""
        return False

    def close(self) -> None:
        self._worker.close()
        self._downloads.close()
        self._preview.validation.close()

    def begin(self, origin: Origin) -> None:
        self.begin_with(Bench(origin))

    def begin_with(self, bench: Bench) -> None:
        self._bench = self._host.catalogue.bench = bench
        self._preview.clear()
        self._show_heading(bench.origin.label, "Loading…")
        questions = forms.reading_form(bench.choices, self._reread) if bench.origin.is_upload else []
        self._channel.send(partial(self._channel.fill, self._reading, questions))
        self._channel.send(partial(self._channel.fill, self._part, []))
        self._change()

    def _reread(self, **answers: Any) -> None:
        """Other dates or stations may come of it, so the choices among them start afresh."""
        self._change(**answers, region=None, years=None, excluded=frozenset(), fixes=frozenset())

    def _name_column(self, heading: str, role: str | None) -> None:
        columns = dict(self._bench.choices.columns) | {heading: role}
        self._reread(columns=tuple((key, value) for key, value in columns.items() if value))

    def _toggle_station(self, station: str | None) -> None:
        if station:
            self._change(excluded=self._bench.choices.excluded ^ {station})

    def _toggle_fix(self, check: str) -> None:
        self._change(fixes=self._bench.choices.fixes ^ {check})

    def _use_box(self, box: Box) -> None:
        self._origins.suggest_box(box)
        self._part_form.use_box(box)

    def _halt(self) -> None:
        say_so = partial(self._complain, "Stopped. Files that were downloaded are kept.")
        self._worker.submit(lambda task: iter([say_so]))  # New work stops the old.
        self._host.catalogue.bench = None

    def _change(self, **changes: Any) -> None:
        bench = self._bench
        bench.choices = replace(bench.choices, **changes)
        self._problem.object = ""
        self._stop.visible = not self._preview.view.visible
        self._worker.submit(partial(self._prepare, bench, bench.choices))

    def _prepare(self, bench: Bench, choices: Choices, task: Task) -> Iterator[Update]:
        """Runs in the background."""
        try:
            preview = bench.preview(choices, task.progress)
            views = self._preview.views
            if views is None or views.loaded is not preview.loaded:
                views = Views(self._channel, preview.loaded, self._toggle_station, self._use_box)
            updates = views.prepare(preview, choices)
            suited = self._host.catalogue.pages_for(preview.result)
            yield partial(self._show, _Prepared(bench, choices, preview, views, updates, suited))
            if not (preview.is_fully_checked or preview.is_too_large_to_check):
                task.when_idle(partial(self._check_fully, bench, preview, choices))
        finally:
            self._computed.set()

    def _check_fully(self, bench: Bench, preview: Preview, choices: Choices, progress: Progress) -> None:
        """Runs in the background, once the rest of the page is on show."""
        checked = replace(preview, report=bench.full_report(preview.report, choices, progress), is_fully_checked=True)

        def show() -> None:
            if bench is self._bench and choices is bench.choices:
                self._preview.show_full_report(checked, choices)

        self._channel.send(show)

    def _show(self, prepared: _Prepared) -> None:
        if prepared.bench is not self._bench:
            return
        origin = prepared.bench.origin
        preview = prepared.preview
        is_untouched = origin.is_on_offer and prepared.choices == Choices()
        label = origin.label if is_untouched else self._host.catalogue.adopt(origin.label, preview.result)
        for update in prepared.updates:
            update()
        is_newly_read = prepared.views is not self._preview.views
        self._preview.show_plots(prepared.views)
        if is_newly_read or not self._part.objects:
            self._part_form = forms.PartForm(preview.loaded, prepared.choices, self._change)
            self._channel.fill(self._part, self._part_form.widgets)
        self._show_heading(label, summary(preview.result))
        self._preview.show(preview, prepared.choices, label, prepared.suited)

    def _show_heading(self, label: str, markup: str = "") -> None:
        self._heading.object = f"<h3 style='margin:6px 0'>{escape(label)}</h3>{markup}"

    def _complain(self, message: str) -> None:
        self._host.clear_progress()
        self._problem.object = callout([forms.in_page_terms(message)], ERROR)

    @property
    def _slots(self) -> list[Slot]:
        return list(self._preview.views.slots.values()) if self._preview.views else []

    def _show_progress(self, fraction: float, step: str) -> None:
        self._host.show_progress(fraction, step)
        for slot in self._slots:
            slot.wait(fraction, step)

    def _finish(self, message: str | None) -> None:
        self._host.clear_progress()
        self._stop.visible = False
        if not self._preview.view.visible:
            self._show_heading(self._bench.origin.label)
        for slot in self._slots:
            if message:
                slot.fail("See the message above.")
            else:
                slot.uncover()
        if message:
            self._complain(message)
        # The columns can be named even if the reading failed: that may be what mends it.
        if self._bench.headings != self._headings:
            self._headings = self._bench.headings
            self._channel.fill(self._columns, forms.columns_form(self._headings, self._name_column))


def _opening_bench(request: Request) -> Bench:
    catalogue = request.host.catalogue
    if "noaa" in request.query:
        return Bench(origins.from_noaa())
    # Without a terrain, so that the heights that it fills in do not become part of the data.
    first = next(iter(catalogue.served), replace(request.source, terrain=None))
    return catalogue.bench or Bench(origins.on_offer(first))
