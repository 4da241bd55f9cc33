"""The reconstruction's state and controls."""

import datetime as dt
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.frame.picking import PlaceState
from thermoscape_dashboard.pages.reconstruction.model import MEMBERS, Network
from thermoscape_dashboard.pages.reconstruction.views import Views
from thermoscape_dashboard.pages.reconstruction.wording import NOTABLE_NAMES

_LAYERS = {"Best estimate": "value", "Anomaly": "anomaly", "SD": "sd"}
_LAYERS |= {f"Member {number}": f"member{number}" for number in range(1, MEMBERS + 1)}


class State(PlaceState):
    variable = param.Selector(objects=[None], check_on_set=True)
    date = param.CalendarDate()
    layer = param.Selector(objects=_LAYERS, label="Map layer")
    hide = param.Selector(objects=[None, "on"], check_on_set=True)


class Controls(PageControls):
    def __init__(self, prepared: Network, views: Views) -> None:
        self._network = prepared
        state = State()
        self.state = state
        state.param.variable.objects = {VARIABLE_NAMES[name]: name for name in prepared.reconstructor.variables_}
        state.param.station.objects = [None, *prepared.stations.ids.tolist()]
        state.param.date.bounds = (prepared.first, prepared.last)
        opening = prepared.notable_views("hottest")[0]
        self._opening_station = prepared.central_station(opening["date"], opening["variable"])
        state.param.update(opening, station=self._opening_station)
        views.map.on_tap(state.pick)
        views.series.on_date_tap(self._go_to)

    def restore(self, query: Mapping[str, str]) -> list[str]:
        rejected = super().restore(query)
        state = self.state
        state.settle_place(self._opening_station)
        if state.station is None:
            state.hide = None
        # Before the page redraws, so that picking another station does not start a fit without it.
        state.param.watch(lambda _: state.param.update(hide=None), "station")
        return rejected

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        network = self._network
        self._play = controls.PlayButton(self._next_day, is_busy)
        date = controls.date_picker(state, "Date", network.first, network.last, self._go_to)
        day = pmui.IntSlider(label="Day of year", start=1, end=366, **controls.SLIDER)
        hide = controls.switch(state, "hide", "Hide this station from the fit")
        hide.disabled = state.param.station.rx().rx.is_(None)
        jumps = [
            controls.button(label, partial(self._jump, kind), margin=2, disabled=not network.notable_views(kind))
            for kind, label in NOTABLE_NAMES.items()
        ]
        return [
            controls.toggle_group(state.param.variable),
            controls.select(state.param.layer),
            pn.Row(date, self._play.view, sizing_mode="stretch_width", margin=0),
            controls.link(day, state, ["date"], lambda: state.date.timetuple().tm_yday, self._go_to_day),
            pn.Row(*jumps, margin=(2, 8, 10, 8)),
            controls.station_search(state, network.stations),
            hide,
        ]

    def close(self) -> None:
        self._play.stop()

    def _go_to(self, date: dt.date) -> None:
        self.state.date = min(max(date, self._network.first), self._network.last)

    def _go_to_day(self, day: int) -> None:
        year = self.state.date.year
        self._go_to(min(dt.date(year, 1, 1) + dt.timedelta(days=day - 1), dt.date(year, 12, 31)))

    def _next_day(self) -> None:
        self.state.date = self._network.day_after(self.state.date)

    def _jump(self, kind: str) -> None:
        """To the most extreme day of this kind or, from one of them, to the next."""
        views = self._network.notable_views(kind)
        now = {"date": self.state.date, "variable": self.state.variable}
        rank = views.index(now) + 1 if now in views else 0
        self.state.param.update(views[rank % len(views)])
