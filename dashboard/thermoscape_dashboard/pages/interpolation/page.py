"""The interpolation's state and controls."""

from collections.abc import Iterator, Mapping
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from thermoscape.interpolation import front_sentences
from thermoscape.progress import Progress
from thermoscape.stations.model import station_labels
from thermoscape_dashboard.background import Task
from thermoscape_dashboard.pages import controls
from thermoscape_dashboard.pages.frame import Page
from thermoscape_dashboard.pages.interpolation.diagnostics import diagnostics
from thermoscape_dashboard.pages.interpolation.fits import MEMBERS, NOBODY, Choice, Network, rejected_fronts
from thermoscape_dashboard.pages.interpolation.lesson import lesson
from thermoscape_dashboard.pages.interpolation.scene import Scene, shows_arrival
from thermoscape_dashboard.pages.interpolation.snippet import python
from thermoscape_dashboard.pages.layout import Split
from thermoscape_dashboard.pages.lessons import Lesson
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.plots.base import Picture
from thermoscape_dashboard.plots.chart import BLUE, GREEN, GREY, ORANGE, Chart, Mark
from thermoscape_dashboard.plots.map import Map
from thermoscape_dashboard.sources import Source
from thermoscape_dashboard.text import html_pane

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

_LAYERS = {"Temperature": "temperature", "Less the map's mean": "departure", "Front's arrival": "arrival"}
_VIEWS = {"6 h": 360, "2 days": 2880, "Week": 10_080, "All": 10**9}


class State(param.Parameterized):
    preset = param.Selector(objects=controls.PRESETS)
    hidden = param.Selector(objects=[NOBODY], check_on_set=True, label="Hidden station")
    lon = param.Number(None, bounds=(-180, 180))
    lat = param.Number(None, bounds=(-90, 90))
    layer = param.Selector(objects=_LAYERS, label="Map layer")
    minute = param.Integer()
    view_start = param.Integer()
    view_minutes = param.Integer(2880, bounds=(10, 10**8))
    front = param.Integer(1, bounds=(1, 999))
    rejected = param.String(None, regex=r"^\d{1,3}(,\d{1,3})*$")


class InterpolationPage(Page):
    layout = Split.row(
        (42, Split.column((66, "map"), (34, "variogram"))),
        (58, Split.column((48, "series"), (18, "radiation"), (34, "coherence"))),
    )
    citation = (
        "Guinness, J. and Stein, M. L. (2013). Interpolation of nonstationary high frequency spatial–temporal "
        "temperature data. <i>Annals of Applied Statistics</i> 7(3), 1684–1708."
    )
    explanation = """
    <p>Neighbouring stations share their <b>slow</b> changes, but nothing that passes in under half an hour. So the
    slow part is kriged, one frequency at a time, and the fast part is drawn afresh. The mean is the best guess and is
    too smooth; each <b>member</b> is a record that could have happened.</p>
    <p style="text-align:center;font-size:17px">X(t, u) = m(t) + s(u) + J(t, u) + Y(t, u)</p>
    <p>m is the network's mean, s the site's, and J a <b>cold front</b>, whose arrival, size and steepness are kriged.
    The weather Y grows with <b>sunshine</b> and has one spectrum by day and another by night. Tap a station to hide it:
    the model is fitted again without it, and scored against it.</p>
    <p>The <b>default model</b> widens its band whenever the stations predict each other badly, as in showers. The
    <b>paper's model</b> is that of Guinness and Stein (2013), “Interpolation of nonstationary high frequency
    spatial–temporal temperature data”.</p>
    """

    @classmethod
    def prepare(cls, source: Source, query: Mapping[str, str], progress: Progress) -> Network:
        return Network.of(source, progress)

    def __init__(self, shell: "Shell", source: Source, prepared: Network) -> None:
        super().__init__(shell, source, prepared)
        self._network, self._scene = prepared, Scene(prepared)
        self.notes, self.diagnostics = [], diagnostics(prepared)
        self.state = state = State()
        length, self._settled_minute, self._seen_view = prepared.length, -1, (-1, -1)
        labels = dict(zip(station_labels(prepared.observed), prepared.stations.ids.tolist(), strict=True))
        state.param.hidden.objects = {"None": NOBODY} | labels
        state.param.minute.bounds, state.param.view_start.bounds = (0, length), (0, length)
        minute = self._opening_minute()
        state.param.update(
            hidden=prepared.central_station(),
            minute=minute,
            view_minutes=min(2880, length),
            view_start=max(min(minute - 1440, length - 2880), 0),
        )
        members = {f"member{number}": Mark("line", GREEN, 1, 0.55) for number in range(MEMBERS)}
        marks = {
            "band": Mark("band", BLUE, alpha=0.25),
            **members,
            "truth": Mark("line", ORANGE, 1.3),
            "mean": Mark("line", BLUE, 1.5),
        }
        self._series = Chart(
            "series", "Series", marks, dates=True, zoom=True, x_range=(prepared.time(0), prepared.time(length))
        )
        radiation = Chart(
            "radiation",
            "Radiation",
            {"radiation": Mark("band", "#e6b400", alpha=0.8)},
            dates=True,
            beneath=self._series,
        )
        field = Map("map", "Map", prepared.basemap)
        self.plots = {
            "map": field,
            "series": self._series,
            "radiation": radiation,
            "variogram": Chart(
                "variogram",
                "Variogram",
                {"whole": Mark("dots", GREY, 4, 0.7), "day": Mark("dots", BLUE, 4)},
                from_zero=True,
            ),
            "coherence": Chart(
                "coherence",
                "Coherence",
                {"near": Mark("line", BLUE), "far": Mark("line", ORANGE)},
                from_zero=True,
                log_x=True,
            ),
        }
        field.on_tap(
            lambda station, lon, lat: state.param.update(
                {"hidden": station, "lon": None, "lat": None} if station else {"lon": lon, "lat": lat}
            )
        )
        self._series.on_tap(lambda ms: setattr(state, "minute", self._minute_of(ms)))
        self._series.on_view(self._see_view)
        self._play = controls.PlayButton(self._advance, lambda: self.worker.busy)
        self._front_text = html_pane(sizing_mode="stretch_width", margin=(2, 10), styles={"font-size": "14px"})

    def restore(self, query: Mapping[str, str]) -> list[str]:
        rejected, state = super().restore(query), self.state
        self._look(state.view_minutes, None if "minute" in query and "view_start" not in query else state.view_start)
        state.param.watch(self._follow_view, ["view_start", "view_minutes"])
        # Another station's absence may change which fronts are found, and so their numbers.
        state.param.watch(lambda _: state.param.update(lon=None, lat=None, rejected=None, front=1), "hidden")
        return rejected

    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        return self._scene.pictures(settings, task)

    def python(self, settings: Settings, progress: Progress) -> str:
        fronts = self._network.fit(Choice.of(settings), progress).fronts_
        return python(self._network, settings, shows_arrival(fronts, settings))

    def lesson(self) -> Lesson:
        return lesson(self._network)

    def finding(self) -> str:
        return " ".join(self._front_sentences())

    def _front_sentences(self) -> list[str]:
        return (
            [one.replace("°C", "Δ°C") for one in front_sentences(self._scene.model.fronts_)]
            if self._scene.model
            else []
        )

    def controls(self) -> list[pn.viewable.Viewable]:
        state = self.state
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

    def settled(self) -> None:
        model, state = self._scene.model, self.state
        if (
            not state.view_start <= state.minute <= state.view_start + state.view_minutes
            and state.minute != self._settled_minute
        ):
            self._look(state.view_minutes)
        self._settled_minute = state.minute
        if model:
            sentences = [self.degrees.text(one) for one in self._front_sentences()]
            self._fronts.param.update(
                options=list(range(1, max(len(sentences), state.front) + 1)), visible=len(sentences) > 1
            )
            self._reject.visible = bool(sentences)
            self._front_text.object = escape("".join(sentences[state.front - 1 : state.front]) or "No front was found.")
            self.notes = list(model.notes_)

    def close(self) -> None:
        super().close()
        self._play.stop()

    def _look(self, minutes: int, start: int | None = None) -> None:
        """Show so many minutes, by default around the map's time."""
        network, minutes = self._network, min(minutes, self._network.length)
        start = int(np.clip(self.state.minute - minutes // 2 if start is None else start, 0, network.length - minutes))
        self._series.look(network.time(start), network.time(start + minutes))
        self.state.param.update(view_start=start, view_minutes=minutes)

    def _follow_view(self, *_: object) -> None:
        """For a view that a lesson sets. One that came from the browser is there already."""
        if (view := (self.state.view_start, self.state.view_minutes)) != self._seen_view:
            self._series.look(self._network.time(view[0]), self._network.time(sum(view)))
        self._seen_view = view

    def _see_view(self, start: float, end: float) -> None:
        first = self._minute_of(start)
        self._seen_view = first, max(self._minute_of(end) - first, 10)
        self.state.param.update(view_start=first, view_minutes=self._seen_view[1])

    def _advance(self) -> None:
        self.state.minute = (self.state.minute + max(self.state.view_minutes // 200, 1)) % self._network.length

    def _minute_of(self, ms: float) -> int:
        return int(np.clip(round(ms / 60_000) - self._network.start.astype(int), 0, self._network.length))

    def _toggle_front(self, reject: bool) -> None:
        numbers = set(rejected_fronts(self.state.rejected)) ^ {self.state.front}
        self.state.rejected = ",".join(map(str, sorted(numbers))) or None

    def _go_to_front(self) -> None:
        if self._scene.model and self.state.front in self._scene.model.fronts_["front"]:
            arrivals = self._scene.model.fronts_["arrival"].sel(front=self.state.front).to_numpy()
            self.state.minute = self._minute_of(float(np.median(arrivals.astype("datetime64[ms]").astype(float))))

    def _opening_minute(self) -> int:
        """When the stations differ most."""
        temperature = self._network.observed["temperature"]
        departures = np.nan_to_num(
            (temperature - temperature.mean("time")).to_numpy()
            - temperature.mean("station").to_numpy()
            + temperature.mean().item()
        )
        return self._minute_of(
            temperature["time"].to_numpy()[np.argmax(departures.var(axis=0))].astype("datetime64[ms]").astype(float)
        )
