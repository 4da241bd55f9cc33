"""The imputation page's state and controls."""

import datetime as dt
import threading
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import panel as pn
import param

from thermoscape.imputation.exact import compile_sampler
from thermoscape.progress import Progress
from thermoscape_dashboard.background import Task
from thermoscape_dashboard.pages import controls
from thermoscape_dashboard.pages.frame import Page
from thermoscape_dashboard.pages.imputation.case import Case
from thermoscape_dashboard.pages.imputation.diagnostics import diagnostics
from thermoscape_dashboard.pages.imputation.lesson import lesson
from thermoscape_dashboard.pages.imputation.scene import Scene
from thermoscape_dashboard.pages.imputation.snippet import python
from thermoscape_dashboard.pages.layout import Split
from thermoscape_dashboard.pages.lessons import Lesson
from thermoscape_dashboard.pages.picking import nearest_id
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.plots.base import Picture
from thermoscape_dashboard.plots.chart import BLUE, GREEN, GREY, ORANGE, PINK, Chart, Mark
from thermoscape_dashboard.plots.map import Map
from thermoscape_dashboard.sources import Source

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

_KERNELS = {
    "Three scales and a daily cycle": "sumprod",
    "One scale and a daily cycle": "diurnal",
    "One scale": "product",
}
_OFFSETS: dict[str, object] = {"From the longitude": "auto"} | {
    f"UTC{hours:+g}": hours
    for hours in sorted([*range(-12, 15), -9.5, -3.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75])
}


class State(param.Parameterized):
    preset = param.Selector(objects=controls.PRESETS)
    station = param.Selector(objects=[None], check_on_set=True)
    date = param.CalendarDate()
    days = param.Integer(5, bounds=(2, 21))
    hour = param.Integer(17, bounds=(1, 24))
    kernel = param.Selector(objects=_KERNELS)
    utc_offset = param.Selector(objects=_OFFSETS, label="Standard time")
    to_hour = param.Integer(24, bounds=(1, 24))


class ImputationPage(Page):
    layout = Split.column((56, "series"), (44, Split.row((1, "map"), (1, "variogram"))))
    citation = (
        "Rischard, M., McKinnon, K. A. and Pillai, N. (2018). Bias correction in daily maximum and minimum "
        "temperature measurements through Gaussian process modeling."
    )
    explanation = """
    <p>Most stations report only a <b>minimum and maximum</b>, read once a day. The hour matters: read in the
    afternoon, one hot day sets two days' maxima. To undo that we need the temperatures in between.</p>
    <p>Hourly stations nearby tell the <b>shape</b> of each day, through a Gaussian process in space and time. Of
    all the curves that they allow, we draw those that touch each day's two readings and never cross them:</p>
    <p style="text-align:center;font-size:17px">P(T | neighbours, Tmin, Tmax) ∝ P(T | neighbours) ·
    1[min T = Tmin] · 1[max T = Tmax]</p>
    <p>An hourly station can play the daily one: its record is hidden from the fit, cut down to two numbers a day,
    and then drawn as the truth. The <b>default model</b> also learns how the site differs from its neighbours, and
    samples exactly. The <b>paper's model</b> is that of Rischard, McKinnon and Pillai (2018), “Bias correction in
    daily maximum and minimum temperature measurements through Gaussian process modeling”.</p>
    """

    @classmethod
    def prepare(cls, source: Source, query: Mapping[str, str], progress: Progress) -> Case:
        case = Case.of(source, progress)
        # The sampler's first use compiles or loads it, which can go on while the browser draws the page.
        threading.Thread(target=compile_sampler, daemon=True).start()
        return case

    def __init__(self, shell: "Shell", source: Source, prepared: Case) -> None:
        super().__init__(shell, source, prepared)
        self.synthetic |= prepared.synthetic
        self._case, self._scene = prepared, Scene(prepared)
        self._targets = prepared.stations[np.isin(prepared.stations.ids, prepared.targets)]
        self.notes, self.diagnostics = (
            self.dataset.attrs.get("notes", "").splitlines() + prepared.notes,
            diagnostics(prepared),
        )
        self._data_notes, self.state = self.notes, State()
        self.state.param.station.objects = prepared.targets
        self.state.param.date.bounds = (prepared.first, prepared.last)
        self.state.param.update(
            station=prepared.targets[0], date=prepared.first + 0.4 * (prepared.last - prepared.first)
        )
        series = {
            "band": Mark("band", BLUE, alpha=0.3),
            "draws": Mark("line", BLUE, 0.8, 0.6),
            "alone": Mark("dashed", GREY, 1.5),
            "mean": Mark("line", BLUE, 2.2),
            "extremes": Mark("line", PINK, 2.5),
            "truth": Mark("dots", ORANGE, 4),
        }
        variogram: dict[str, Mark] = {}
        for number, colour in enumerate((BLUE, ORANGE, GREEN, PINK)):
            variogram |= {f"model{number}": Mark("line", colour), f"empirical{number}": Mark("dots", colour, 3.5, 0.8)}
        network, chart = Map("map", "Stations", prepared.basemap), Chart("series", "Series", series, dates=True)
        self.plots = {
            "map": network,
            "series": chart,
            "variogram": Chart("variogram", "Variogram", variogram, from_zero=True),
        }
        network.on_tap(self._pick)
        chart.on_date_tap(lambda date: self._go_to(date - dt.timedelta(days=self.state.days // 2)))

    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        return self._scene.pictures(settings, task)

    def python(self, settings: Settings, progress: Progress) -> str:
        return python(self._case, settings)

    def lesson(self) -> Lesson:
        return lesson(self._case)

    def controls(self) -> list[pn.viewable.Viewable]:
        state, case = self.state, self._case
        steps = [
            controls.button(label, partial(self._step, sign), **controls.WIDE)
            for label, sign in (("Earlier", -1), ("Later", 1))
        ]
        return [
            controls.toggle_group(state.param.preset),
            controls.station_search(state, self._targets, "Target"),
            controls.date_picker(state, "From", case.first, case.last, self._go_to),
            pn.Row(*steps, sizing_mode="stretch_width", margin=0),
            controls.whole_slider(state, "days", "Days"),
            controls.whole_slider(state, "hour", "Reading hour"),
            controls.select(state.param.kernel),
            controls.select(state.param.utc_offset),
            controls.whole_slider(state, "to_hour", "Correct to hour", visible=state.param.tab.rx() == "corrected"),
        ]

    def restore(self, query: Mapping[str, str]) -> list[str]:
        rejected = super().restore(query)
        if "hour" not in query:
            self._offer_hour()
        self.state.param.watch(lambda _: self._offer_hour(), "station")
        return rejected

    def _offer_hour(self) -> None:
        self.state.hour = self._case.recorded_hour(self.state.station) or self.state.hour

    def settled(self) -> None:
        hour = self._case.recorded_hour(self.state.station)
        self.notes = [f"This station's file says that it was read at {hour}:00."] * bool(hour) + self._data_notes

    def _pick(self, station: str | None, lon: float, lat: float) -> None:
        self.state.station = nearest_id(self._targets, lon, lat)

    def _step(self, sign: int) -> None:
        self._go_to(self.state.date + sign * dt.timedelta(days=self.state.days))

    def _go_to(self, date: dt.date) -> None:
        self.state.date = min(max(date, self._case.first), self._case.last)
