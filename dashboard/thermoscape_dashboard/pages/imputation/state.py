"""The imputation page's state and controls."""

import datetime as dt
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import param

from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.frame.picking import nearest_id
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.imputation.model import Case
from thermoscape_dashboard.pages.imputation.views import Views

_HINT = "Tap the map for another target, or the series to centre it on a day."
_KERNELS = {
    "Three scales and a daily cycle": "sumprod",
    "One scale and a daily cycle": "diurnal",
    "One scale": "product",
}
_OFFSETS: dict[str, object] = {"From the position": "auto"} | {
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


class Controls(PageControls):
    def __init__(self, prepared: Case, views: Views) -> None:
        self._case = prepared
        self._targets = prepared.stations[np.isin(prepared.stations.ids, prepared.targets)]
        self.state = State()
        self.state.param.station.objects = prepared.targets
        self.state.param.date.bounds = (prepared.first, prepared.last)
        self.state.param.update(station=prepared.targets[0], date=prepared.opening_date(self.state.days))
        views.map.on_tap(self._pick)
        views.series.on_date_tap(lambda date: self._go_to(date - dt.timedelta(days=self.state.days // 2)))

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        case = self._case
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
            html_pane(_HINT, sizing_mode="stretch_width", styles={"font-size": "13px"}),
        ]

    def restore(self, query: Mapping[str, str]) -> list[str]:
        rejected = super().restore(query)
        if "hour" not in query:
            self._offer_hour()
        self.state.param.watch(lambda _: self._offer_hour(), "station")
        return rejected

    def _offer_hour(self) -> None:
        self.state.hour = self._case.recorded_hour(self.state.station) or self.state.hour

    def _pick(self, station: str | None, lon: float, lat: float) -> None:
        self.state.station = nearest_id(self._targets, lon, lat)

    def _step(self, sign: int) -> None:
        self._go_to(self.state.date + sign * dt.timedelta(days=self.state.days))

    def _go_to(self, date: dt.date) -> None:
        self.state.date = min(max(date, self._case.first), self._case.last)
