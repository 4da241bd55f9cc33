"""One visitor's Data page: their choices, and the way to the other pages."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.io import to_csv
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box
from thermoscape.stations import is_synthetic
from thermoscape.stations.kinds import synthetic_mark
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Update
from thermoscape_dashboard.frame.downloads import Download, Downloads, as_netcdf
from thermoscape_dashboard.frame.host import Request
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.text import ERROR, WARNING, callout, html_pane
from thermoscape_dashboard.pages import METHOD_PAGES
from thermoscape_dashboard.pages.data import forms
from thermoscape_dashboard.pages.data.diagnostics import contradictions, quality_report, summary
from thermoscape_dashboard.pages.data.model import SLOW_CHECK, Bench, Choices, Loaded, Origin, Preview
from thermoscape_dashboard.pages.data.terrain import TerrainForm
from thermoscape_dashboard.pages.data.validation import ValidationSection
from thermoscape_dashboard.pages.data.views import Views

_ALL, _DRAWN = "Everywhere", "The drawn box"
_FILL_SECONDS = 1.0
"""How long the page is held back for its preview."""


class DataScreen:
    """It is both the page, with `warm_up` and `open`, and a visitor's `Screen`."""

    @staticmethod
    def warm_up(source: Source, pause: Callable[[], None]) -> None:
        """The page loads its own data, so that it can ask about what it cannot read."""

    @classmethod
    def open(cls, request: Request, progress: Progress) -> "DataScreen":
        return cls(request)

    def __init__(self, request: Request) -> None:
        host = self._host = request.host
        self.state, catalogue = param.Parameterized(), host.catalogue
        self._channel, self._fill = host.channel, host.channel.fill
        # Without a terrain, so that the heights that it fills in do not become part of the data.
        first = next(iter(catalogue.served), replace(request.source, terrain=None))
        self._bench: Bench = catalogue.bench or Bench(forms.on_offer(first))
        if "noaa" in request.query:
            self._bench = Bench(forms.from_noaa())
        self._worker = Worker(host.channel, self._show_progress, self._finish)
        self._origins = forms.OriginForm(catalogue.served, self.begin, self._complain, host.show_progress)
        self._terrain = TerrainForm(host)
        self._validation = ValidationSection(host)
        self._downloads = Downloads(host.channel, self._offer_downloads, self._is_synthetic)
        self._views: Views | None = None
        self._result: xr.Dataset | None = None
        self._contradicted: pd.DataFrame | None = None
        self._computed = threading.Event()
        self._headings: Mapping[str, str | None] = {}
        self._heading, self._problem, self._notes = (
            html_pane(sizing_mode="stretch_width", margin=(2, 10)) for _ in range(3)
        )
        self._reading, self._part, self._columns, self._flaws, self._contradictions = (
            pn.Column(sizing_mode="stretch_width") for _ in range(5)
        )
        self._links = pn.FlexBox(margin=(0, 6))
        self._plots = pn.Row(sizing_mode="stretch_width", styles={"height": "max(380px, 52vh)", "flex": "none"})
        self._stop = controls.button("Stop", self._halt, visible=False, margin=(4, 10))
        self._preview = pn.Column(
            self._links,
            self._plots,
            self._flaws,
            self._contradictions,
            self._notes,
            self._validation.view,
            sizing_mode="stretch_width",
            visible=False,
        )

    def start(self, task: Task) -> None:
        self.begin_with(self._bench)
        self._computed.wait(_FILL_SECONDS)

    def mount(self) -> tuple[list[Any], pn.Column]:
        parts = [self._heading, self._problem, self._stop, self._preview, self._columns]
        sidebar = [self._downloads.view, self._origins.view, self._reading, self._part, self._terrain.view]
        return sidebar, pn.Column(*parts, sizing_mode="stretch_width", margin=(4, 8))

    def convert(self) -> None:
        self._validation.convert()

    def set_aside(self) -> bool:
        """It opens afresh, on what the catalogue's bench holds."""
        return False

    def close(self) -> None:
        self._worker.close()
        self._downloads.close()
        self._validation.close()

    def begin(self, origin: Origin) -> None:
        self.begin_with(Bench(origin))

    def begin_with(self, bench: Bench) -> None:
        self._bench = self._host.catalogue.bench = bench
        self._result, self._preview.visible = None, False
        self._validation.offer(None)
        self._show_heading(bench.origin.label, "Loading…")
        questions = forms.reading_form(bench.choices, self._reread) if bench.origin.is_upload else []
        self._channel.send(partial(self._fill, self._reading, questions))
        self._channel.send(partial(self._fill, self._part, []))
        self._change()

    def _reread(self, **answers: Any) -> None:
        """Other dates or stations may come of it, so the choices among them start afresh."""
        self._change(**answers, region=None, years=None, excluded=frozenset(), fixes=frozenset())

    def _change(self, **changes: Any) -> None:
        bench = self._bench
        choices = bench.choices = replace(bench.choices, **changes)
        self._problem.object, self._stop.visible = "", not self._preview.visible

        def work(task: Task) -> Iterator[Update]:
            try:
                preview, views = bench.preview(choices, task.progress), self._views
                if views is None or views.loaded is not preview.loaded:
                    views = Views(self._channel, preview.loaded, self._toggle_station, self._use_box)
                updates = views.prepare(preview, choices)
                suits = [spec.suits(preview.result) for spec in METHOD_PAGES]
                yield lambda: self._show(preview, choices, views, updates, suits) if bench is self._bench else None
                if not (preview.is_fully_checked or preview.is_too_large_to_check):
                    task.when_idle(partial(self._check_fully, bench, preview, choices))
            finally:
                self._computed.set()

        self._worker.submit(work)

    def _check_fully(self, bench: Bench, preview: Preview, choices: Choices, progress: Progress) -> None:
        """Runs in the background, once the rest of the page is on show."""
        checked = replace(preview, report=bench.full_report(preview.report, choices, progress), is_fully_checked=True)

        def show() -> None:
            if bench is self._bench and choices is bench.choices:
                self._show_contradictions(checked, choices)
                if not checked.report.flaws:
                    self._fill(self._flaws, quality_report(checked, choices, self._toggle_fix))

        self._channel.send(show)

    def _show_contradictions(self, preview: Preview, choices: Choices) -> None:
        flaw = preview.report.flaws.get(SLOW_CHECK)
        self._contradicted = flaw.reports if flaw else None
        self._fill(self._contradictions, contradictions(preview, choices, self._toggle_fix))

    def _halt(self) -> None:
        self._worker.submit(
            lambda task: iter([partial(self._complain, "Stopped. Files that were downloaded are kept.")])
        )
        self._host.catalogue.bench = None

    def _complain(self, message: str) -> None:
        self._host.clear_progress()
        self._problem.object = callout([forms.in_page_terms(message)], ERROR)

    def _show_heading(self, label: str, markup: str = "") -> None:
        self._heading.object = f"<h3 style='margin:6px 0'>{escape(label)}</h3>{markup}"

    def _show_progress(self, fraction: float, step: str) -> None:
        self._host.show_progress(fraction, step)
        for slot in self._views.slots.values() if self._views else ():
            slot.wait(fraction, step)

    def _finish(self, message: str | None) -> None:
        self._host.clear_progress()
        self._stop.visible = False
        if not self._preview.visible:
            self._show_heading(self._bench.origin.label)
        for slot in self._views.slots.values() if self._views else ():
            slot.fail("See the message above.") if message else slot.uncover()
        if message:
            self._complain(message)
        if self._bench.headings != self._headings:
            self._headings = self._bench.headings
            self._fill(self._columns, forms.columns_form(self._headings, self._name_column))

    def _name_column(self, heading: str, role: str | None) -> None:
        columns = dict(self._bench.choices.columns) | {heading: role}
        self._reread(columns=tuple((key, value) for key, value in columns.items() if value))

    def _show(self, preview: Preview, choices: Choices, views: Views, updates: list[Update], suits: list[bool]) -> None:
        origin, result = self._bench.origin, preview.result
        untouched = origin.is_on_offer and choices == Choices()
        label = origin.label if untouched else self._host.catalogue.adopt(origin.label, result)
        self._result = result
        self._validation.offer(result, label)
        for update in updates:
            update()
        if views is not self._views:
            self._fill(self._plots, views.parts)
        if views is not self._views or not self._part.objects:
            self._offer_parts(preview.loaded, choices)
        self._views = views
        self._show_heading(label, summary(result))
        links = [
            controls.button(spec.title, partial(self._host.open, spec.key, data=label), margin=4)
            if suited
            else html_pane(
                f"{spec.title} needs {spec.needs}", styles={"opacity": "0.7", "font-size": "12px"}, width=190, margin=4
            )
            for spec, suited in sorted(zip(METHOD_PAGES, suits, strict=True), key=lambda pair: not pair[1])
        ]
        self._fill(self._links, links)
        self._fill(self._flaws, quality_report(preview, choices, self._toggle_fix))
        self._show_contradictions(preview, choices)
        notes = [forms.in_page_terms(note) for note in result.attrs.get("notes", "").splitlines()]
        self._notes.object = callout(notes, WARNING)
        self._preview.visible = True

    def _toggle_station(self, station: str | None) -> None:
        if station:
            self._change(excluded=self._bench.choices.excluded ^ {station})

    def _toggle_fix(self, check: str) -> None:
        self._change(fixes=self._bench.choices.fixes ^ {check})

    def _is_synthetic(self) -> bool:
        return self._result is not None and is_synthetic(self._result)

    def _offer_downloads(self) -> list[Download]:
        result = self._result
        if result is None or self._views is None:
            return []
        rows = [Download("The data", {"nc": lambda _: as_netcdf(result)}, "stations")]
        if self._contradicted is not None:
            table = self._contradicted.assign(**synthetic_mark(result.attrs))
            rows.append(Download("Contradicted reports", {"csv": lambda _: to_csv(table.to_xarray()).encode()}))
        return [*rows, *self._views.downloads(), *self._validation.downloads()]

    def _offer_parts(self, loaded: Loaded, choices: Choices) -> None:
        first, last = map(int, loaded.dataset.indexes["time"].year[[0, -1]])
        years = pmui.IntRangeSlider(
            label="Years",
            start=first,
            end=max(last, first + 1),
            value=choices.years or (first, last),
            format="0",
            visible=last > first,
            **controls.SLIDER,
        )
        years.param.watch(lambda event: self._change(years=tuple(map(int, event.new))), "value_throttled")
        regions = {_ALL: _ALL, _DRAWN: _DRAWN} | {
            name.partition(":")[2] + " (country)" * (name == "country:Georgia"): name for name in loaded.regions
        }
        shown = _DRAWN if isinstance(choices.region, Box) else choices.region or _ALL
        self._region = pmui.Select(label="Region", options=regions, value=shown, size="small", **controls.WIDE)
        self._region.param.watch(
            lambda event: (
                None if event.new == _DRAWN else self._change(region=None if event.new == _ALL else event.new)
            ),
            "value",
        )
        restore = controls.button(
            "Bring back excluded stations", lambda: self._change(excluded=frozenset()), margin=(4, 10)
        )
        self._fill(self._part, [html_pane("Use a part", margin=(8, 10, 0, 10)), self._region, years, restore])

    def _use_box(self, box: Box) -> None:
        self._region.value, self._origins.box.value = (
            _DRAWN,
            f"{box.west:.2f}, {box.south:.2f}, {box.east:.2f}, {box.north:.2f}",
        )
        self._change(region=box)
