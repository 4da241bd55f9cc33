"""The interpolation's state and controls."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from thermoscape.plot import Units
from thermoscape.stations.model import station_labels
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.frame.text import html_pane
from thermoscape_dashboard.pages.interpolation.model import NOBODY, Network, rejected_fronts
from thermoscape_dashboard.pages.interpolation.views import Views

_LAYERS = {"Temperature": "temperature", "Less the map's mean": "departure", "Front's arrival": "arrival"}
_HINT = "Tap a point or a station on the map. Drag or scroll the series, and tap it for the map's time."
_VIEWS = {"6 h": 360, "2 days": 2880, "Week": 10_080, "All": 10**9}
"""Minutes."""
_OPENING_VIEW_MINUTES = _VIEWS["2 days"]
_SHORTEST_VIEW_MINUTES = 10
_FRAMES_ACROSS_VIEW = 200
"""In playing."""


class State(param.Parameterized):
    preset = param.Selector(objects=controls.PRESETS)
    hidden = param.Selector(objects=[NOBODY], check_on_set=True, label="Hidden station")
    lon = param.Number(None, bounds=(-180, 180))
    lat = param.Number(None, bounds=(-90, 90))
    layer = param.Selector(objects=_LAYERS, label="Map layer")
    minute = param.Integer()
    view_start = param.Integer()
    view_minutes = param.Integer(_OPENING_VIEW_MINUTES, bounds=(_SHORTEST_VIEW_MINUTES, 10**8))
    front = param.Integer(1, bounds=(1, 999))
    rejected = param.String(None, regex=r"^\d{1,3}(,\d{1,3})*$")


class Controls(PageControls):
    def __init__(self, prepared: Network, views: Views) -> None:
        self._network = prepared
        self._views = views
        self._seen_view = (-1, -1)
        state = State()
        self.state = state
        length = prepared.length
        labels = dict(zip(station_labels(prepared.observed), prepared.stations.ids.tolist(), strict=True))
        state.param.hidden.objects = {"None": NOBODY} | labels
        state.param.minute.bounds = (0, length)
        state.param.view_start.bounds = (0, length)
        minute = self._opening_minute()
        state.param.update(
            hidden=prepared.central_station(),
            minute=minute,
            view_minutes=min(_OPENING_VIEW_MINUTES, length),
            view_start=max(min(minute - _OPENING_VIEW_MINUTES // 2, length - _OPENING_VIEW_MINUTES), 0),
        )
        views.map.on_tap(self._pick)
        self._views.series.on_tap(lambda ms: setattr(state, "minute", self._minute_of(ms)))
        self._views.series.on_view(self._see_view)
        self._front_text = html_pane(sizing_mode="stretch_width", margin=(2, 10), styles={"font-size": "14px"})

    def restore(self, query: Mapping[str, str]) -> list[str]:
        unusable = super().restore(query)
        state = self.state
        centres_on_minute = "minute" in query and "view_start" not in query
        self._look(state.view_minutes, None if centres_on_minute else state.view_start)
        state.param.watch(self._follow_view, ["view_start", "view_minutes"])
        state.param.watch(self._keep_minute_in_view, "minute")
        # Another station's absence may change which fronts are found, and so their numbers.
        state.param.watch(lambda _: state.param.update(lon=None, lat=None, rejected=None, front=1), "hidden")
        return unusable

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        self._play = controls.PlayButton(self._advance, is_busy)
        self._play.view.param.watch(lambda event: self._set_playing(event.new == "Pause"), "label")
        self._fronts = pmui.Select(
            label="Front", options=[state.front], value=state.front, size="small", visible=False, **controls.WIDE
        )
        self._reject = pmui.Checkbox(label="Reject this front", size="small", visible=False, margin=(0, 10))
        views = [
            controls.button(label, partial(self._look, minutes), margin=2, width=62)
            for label, minutes in _VIEWS.items()
        ]
        time = controls.whole_slider(state, "minute", "Time", show_value=False, step=10)
        return [
            controls.toggle_group(state.param.preset),
            controls.select(state.param.hidden),
            controls.select(state.param.layer),
            pn.Row(time, self._play.view, sizing_mode="stretch_width"),
            pn.Row(*views, margin=(2, 8)),
            html_pane(_HINT, sizing_mode="stretch_width", styles={"font-size": "13px"}),
            controls.link(
                self._fronts, state, ["front"], lambda: state.front, lambda new: setattr(state, "front", new or 1)
            ),
            self._front_text,
            controls.link(
                self._reject,
                state,
                ["front", "rejected"],
                lambda: state.front in rejected_fronts(state.rejected),
                self._toggle_front,
            ),
            controls.button("Go to the front", self._go_to_front, margin=(2, 10)),
        ]

    def settled(self, units: Units) -> None:
        state = self.state
        if self._views.model:
            sentences = self._views.front_sentences(units)
            self._fronts.param.update(
                options=list(range(1, max(len(sentences), state.front) + 1)), visible=len(sentences) > 1
            )
            self._reject.visible = bool(sentences)
            self._front_text.object = escape("".join(sentences[state.front - 1 : state.front]) or "No front was found.")

    def close(self) -> None:
        self._play.stop()

    def _pick(self, station: str | None, lon: float, lat: float) -> None:
        if station:
            self.state.param.update(hidden=station, lon=None, lat=None)
        else:
            self.state.param.update(lon=lon, lat=lat)

    def _look(self, minutes: int, start: int | None = None) -> None:
        """Show so many minutes, by default around the map's time."""
        network = self._network
        minutes = min(minutes, network.length)
        if start is None:
            start = self.state.minute - minutes // 2
        start = int(np.clip(start, 0, network.length - minutes))
        self._views.series.look(network.time(start), network.time(start + minutes))
        self.state.param.update(view_start=start, view_minutes=minutes)

    def _keep_minute_in_view(self, *_: object) -> None:
        state = self.state
        if not state.view_start <= state.minute <= state.view_start + state.view_minutes:
            self._look(state.view_minutes)

    def _set_playing(self, is_playing: bool) -> None:
        self._views.is_playing = is_playing
        if not is_playing:
            self.state.param.trigger("minute")  # The map on show is still the coarse one.

    def _follow_view(self, *_: object) -> None:
        """For a view that a lesson sets. One that came from the browser is there already."""
        start = self.state.view_start
        minutes = self.state.view_minutes
        if (start, minutes) != self._seen_view:
            self._views.series.look(self._network.time(start), self._network.time(start + minutes))
        self._seen_view = (start, minutes)

    def _see_view(self, start: float, end: float) -> None:
        first = self._minute_of(start)
        minutes = max(self._minute_of(end) - first, _SHORTEST_VIEW_MINUTES)
        self._seen_view = (first, minutes)
        self.state.param.update(view_start=first, view_minutes=minutes)

    def _advance(self) -> None:
        step = max(self.state.view_minutes // _FRAMES_ACROSS_VIEW, 1)
        self.state.minute = (self.state.minute + step) % self._network.length

    def _minute_of(self, ms: float) -> int:
        """From milliseconds since 1970, as a browser counts."""
        return int(np.clip(round(ms / 60_000) - self._network.start.astype(int), 0, self._network.length))

    def _toggle_front(self, reject: bool) -> None:
        numbers = set(rejected_fronts(self.state.rejected)) ^ {self.state.front}
        self.state.rejected = ",".join(map(str, sorted(numbers))) or None

    def _go_to_front(self) -> None:
        if self._views.model and self.state.front in self._views.model.fronts_["front"]:
            arrivals = self._views.model.fronts_["arrival"].sel(front=self.state.front).to_numpy()
            self.state.minute = self._minute_of(float(np.median(_milliseconds(arrivals))))

    def _opening_minute(self) -> int:
        """When the stations differ most."""
        temperature = self._network.observed["temperature"]
        from_own_mean = (temperature - temperature.mean("time")).to_numpy()
        departures = from_own_mean - temperature.mean("station").to_numpy() + temperature.mean().item()
        most_varied = np.argmax(np.nan_to_num(departures).var(axis=0))
        return self._minute_of(_milliseconds(temperature["time"].to_numpy())[most_varied])


def _milliseconds(times: np.ndarray) -> np.ndarray:
    return times.astype("datetime64[ms]").astype(float)
