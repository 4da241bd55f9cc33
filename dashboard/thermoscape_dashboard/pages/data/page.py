"""The Data page: a preview of the visitor's data, its quality report, and the way to the other pages."""

import io
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.io import write
from thermoscape.io.writing import provenance
from thermoscape.progress import Progress
from thermoscape.quality import Flaw
from thermoscape.spatial import Box
from thermoscape.stations import is_synthetic, resolution
from thermoscape.stations.units import VARIABLES
from thermoscape_dashboard.background import Task, Update, Worker
from thermoscape_dashboard.pages import METHOD_PAGES, controls
from thermoscape_dashboard.pages.data import forms
from thermoscape_dashboard.pages.data.bench import Bench, Choices, Loaded, Origin, Preview
from thermoscape_dashboard.pages.frame import Screen
from thermoscape_dashboard.plots.base import Display
from thermoscape_dashboard.plots.chart import BLUE, Chart, Mark
from thermoscape_dashboard.plots.map import Map
from thermoscape_dashboard.sources import Source
from thermoscape_dashboard.text import ERROR, WARNING, callout, html_pane

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

_ALL, _DRAWN = "Everywhere", "The drawn box"


class DataPage(Screen):
    @classmethod
    def prepare(cls, source: Source, query: Mapping[str, str], progress: Progress) -> None:
        """The page loads its own data, so that it can ask about what it cannot read."""

    def __init__(self, shell: "Shell", source: Source, prepared: None) -> None:
        self._shell, self.state, catalogue = shell, param.Parameterized(), shell.catalogue
        self._bench: Bench = catalogue.bench or Bench(forms.on_offer(next(iter(catalogue.served), source)))
        self._worker = Worker(shell.show_progress, self._finish)
        self._origins = forms.OriginForm(catalogue.served, self.begin, self._complain, shell.show_progress)
        self._loaded: Loaded | None = None
        self._headings: Mapping[str, str | None] = {}
        self._map: Map | None = None
        self._chart = Chart("availability", "Availability", {"spans": Mark("line", BLUE, 1.2)}, dates=True)
        self._heading, self._problem, self._notes = (
            html_pane(sizing_mode="stretch_width", margin=(2, 10)) for _ in range(3)
        )
        self._reading, self._part, self._columns, self._flaws = (
            pn.Column(sizing_mode="stretch_width") for _ in range(4)
        )
        self._links, self._plots = pn.FlexBox(margin=(0, 6)), pn.Row(sizing_mode="stretch_width", height=380)
        self._stop = controls.button("Stop", self._halt, visible=False, margin=(4, 10))
        self._preview = pn.Column(
            self._links, self._plots, self._flaws, self._notes, sizing_mode="stretch_width", visible=False
        )

    def start(self, query: Mapping[str, str], notices: list[str]) -> tuple[list[pn.viewable.Viewable], pn.Column]:
        self._open_bench()
        main = pn.Column(
            self._heading,
            self._problem,
            self._stop,
            self._preview,
            self._columns,
            sizing_mode="stretch_width",
            margin=(4, 8),
        )
        return [self._origins.view, self._reading, self._part], main

    def close(self) -> None:
        self._worker.close()

    def begin(self, origin: Origin) -> None:
        self._bench = Bench(origin)
        self._open_bench()

    def _open_bench(self) -> None:
        bench = self._shell.catalogue.bench = self._bench
        self._preview.visible, self._part[:] = False, []
        self._reading[:] = forms.reading_form(bench.choices, self._reread) if bench.origin.is_upload else []
        self._heading.object = f"<h3 style='margin:6px 0'>{escape(bench.origin.label)}</h3>Loading…"
        self._change()

    def _reread(self, **answers: Any) -> None:
        """Other dates or stations may come of it, so the choices among them start afresh."""
        self._change(**answers, region=None, years=None, excluded=frozenset(), fixes=frozenset())

    def _change(self, **changes: Any) -> None:
        bench = self._bench
        choices = bench.choices = replace(bench.choices, **changes)
        self._problem.object, self._stop.visible = "", self._loaded is None or not self._preview.visible

        def work(task: Task) -> Iterator[Update]:
            preview = bench.preview(choices, task.progress)
            suits = [spec.suits(preview.result) for spec in METHOD_PAGES]
            yield lambda: self._show(preview, choices, suits) if bench is self._bench else None

        self._worker.submit(work)

    def _halt(self) -> None:
        self._worker.submit(
            lambda task: iter([partial(self._complain, "Stopped. Files that were downloaded are kept.")])
        )
        self._shell.catalogue.bench = None

    def _complain(self, message: str) -> None:
        self._shell.clear_progress()
        self._problem.object = callout([forms.in_page_terms(message)], ERROR)

    def _finish(self, message: str | None) -> None:
        self._shell.clear_progress()
        self._stop.visible = False
        if not self._preview.visible:
            self._heading.object = f"<h3 style='margin:6px 0'>{escape(self._bench.origin.label)}</h3>"
        if message:
            self._complain(message)
        if self._bench.headings != self._headings:
            self._headings = self._bench.headings
            self._columns[:] = forms.columns_form(self._headings, self._name_column)

    def _name_column(self, heading: str, role: str | None) -> None:
        columns = dict(self._bench.choices.columns) | {heading: role}
        self._reread(columns=tuple((key, value) for key, value in columns.items() if value))

    def _show(self, preview: Preview, choices: Choices, suits: list[bool]) -> None:
        origin, result = self._bench.origin, preview.result
        untouched = origin.is_on_offer and choices == Choices()
        label = origin.label if untouched else self._shell.catalogue.adopt(origin.label, result)
        if preview.loaded is not self._loaded:
            self._lay_out(preview.loaded, choices)
        self._heading.object = f"<h3 style='margin:6px 0'>{escape(label)}</h3>{_summary(result)}"
        self._links[:] = [
            controls.button(spec.title, partial(self._shell.open, spec.key, label), margin=4)
            if suited
            else html_pane(
                f"{spec.title} needs {spec.needs}", styles={"opacity": "0.7", "font-size": "12px"}, width=190, margin=4
            )
            for spec, suited in sorted(zip(METHOD_PAGES, suits, strict=True), key=lambda pair: not pair[1])
        ] + [
            pmui.FileDownload(
                callback=partial(_as_netcdf, result),
                label="Save as NetCDF",
                filename=f"{'synthetic-' * is_synthetic(result)}stations.nc",
                variant="text",
                size="small",
                margin=4,
            )
        ]
        display = Display(synthetic=is_synthetic(result))
        if self._map and preview.map:
            self._map.show(preview.map, display)
        self._chart.show(preview.availability, display)
        rows = [self._flaw_row(flaw, choices) for flaw in preview.report.flaws.values()] or [
            html_pane("No check found anything.")
        ]
        self._flaws[:] = [html_pane("<b>Quality report</b>. Your files are never changed."), *rows]
        self._notes.object = callout(
            [forms.in_page_terms(note) for note in result.attrs.get("notes", "").splitlines()], WARNING, 400
        )
        self._preview.visible = True

    def _lay_out(self, loaded: Loaded, choices: Choices) -> None:
        self._loaded = loaded
        self._map = Map("map", "Map", loaded.basemap, coloured_stations=True) if loaded.basemap else None
        if self._map:
            self._map.on_tap(
                lambda station, *_: self._change(excluded=self._bench.choices.excluded ^ {station}) if station else None
            )
            self._map.on_box(self._use_box)
        absent = html_pane(
            "No station has a position, so there is no map. Upload a station list together with the data.", width=300
        )
        self._plots[:] = [self._map.pane if self._map else absent, self._chart.pane]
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
        self._part[:] = [html_pane("Use a part", margin=(8, 10, 0, 10)), self._region, years, restore]

    def _use_box(self, box: Box) -> None:
        self._region.value, self._origins.box.value = (
            _DRAWN,
            f"{box.west:.2f}, {box.south:.2f}, {box.east:.2f}, {box.north:.2f}",
        )
        self._change(region=box)

    def _flaw_row(self, flaw: Flaw, choices: Choices) -> pn.Row:
        remedy = pmui.Checkbox(
            label=flaw.remedy.capitalize(),
            value=flaw.check in choices.fixes,
            size="small",
            width=290,
            margin=(0, 10),
            visible=bool(flaw.remedy),
        )
        remedy.param.watch(lambda _: self._change(fixes=self._bench.choices.fixes ^ {flaw.check}), "value")
        text = html_pane(escape(flaw.sentence), sizing_mode="stretch_width", styles={"font-size": "14px"})
        return pn.Row(text, remedy, sizing_mode="stretch_width", styles={"border-top": "1px solid #8884"})


def _summary(dataset: xr.Dataset) -> str:
    first, last = dataset["time"].to_numpy()[[0, -1]].astype("datetime64[D]")
    held = ", ".join(name for name in VARIABLES if name in dataset)
    synthetic = "<b>Synthetic</b>, generated and not observed. " * is_synthetic(dataset)
    return f"{synthetic}{dataset.sizes['station']:,} stations, {first} to {last}: {resolution(dataset)} {held}."


def _as_netcdf(dataset: xr.Dataset) -> io.BytesIO:
    with tempfile.TemporaryDirectory() as folder:
        write(dataset.assign_attrs(provenance("Station data", dataset.attrs, {})), path := Path(folder, "stations.nc"))
        return io.BytesIO(path.read_bytes())
