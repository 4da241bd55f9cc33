"""The generator page's state and controls."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape_dashboard.background import Task
from thermoscape_dashboard.pages import controls
from thermoscape_dashboard.pages.frame import Page
from thermoscape_dashboard.pages.generator.diagnostics import diagnostics
from thermoscape_dashboard.pages.generator.lesson import lesson
from thermoscape_dashboard.pages.generator.network import Network
from thermoscape_dashboard.pages.generator.scene import COEFFICIENT_LAYERS, Scene
from thermoscape_dashboard.pages.generator.snippet import python
from thermoscape_dashboard.pages.layout import Split
from thermoscape_dashboard.pages.lessons import Lesson
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.plots.base import Picture
from thermoscape_dashboard.plots.chart import BLUE, GREEN, ORANGE, Chart, Mark
from thermoscape_dashboard.plots.map import Map
from thermoscape_dashboard.sources import Source

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

_LAYERS = {
    "Correlation": "correlation",
    "Cross-correlation": "cross",
    "Local SD": "sd",
    "Nugget": "nugget",
    "Kriged coefficient": "coefficient",
    "SD of the coefficient": "coefficient_sd",
    "Simulated temperature": "simulated",
    "Terrain": "terrain",
}


class State(param.Parameterized):
    preset = param.Selector(objects=controls.PRESETS)
    variable = param.Selector(default="tmax", objects={"Tmin": "tmin", "Tmax": "tmax"})
    lon = param.Number(None, bounds=(-180, 360))
    lat = param.Number(None, bounds=(-90, 90))
    station = param.Selector(objects=[None], check_on_set=True)
    date = param.CalendarDate()
    layer = param.Selector(objects=_LAYERS, label="Map layer")
    coefficient = param.Selector(objects=["intercept"])
    bandwidth = param.Number(None, bounds=(0.01, 20_000))
    time_bandwidth = param.Number(None, bounds=(0.1, 365))


class GeneratorPage(Page):
    citation = (
        "Kleiber, W., Katz, R. W. and Rajagopalan, B. (2013). Daily minimum and maximum temperature simulation over "
        "complex terrain. <i>Annals of Applied Statistics</i> 7(1)."
    )
    explanation = """
    <p>Each day's temperature is a <b>local climate</b> (the season, a slow drift, and what yesterday
    leaves behind) plus <b>weather</b> W, the part that is new today. The climate's coefficients are fitted at
    each station and kriged in between. The map shows how the weather at the star goes together with the
    weather everywhere else, on this day of the year.</p>
    <p style="text-align:center;font-size:17px">C(x, y, d) = Σ<sub>t</sub> w<sub>d</sub>(t) · a(x, t) · a(y, t),
    &emsp; a(x, t) = Σ<sub>k</sub> K(x, s<sub>k</sub>) W(s<sub>k</sub>, t) ⁄ Σ<sub>k</sub> K(x, s<sub>k</sub>)</p>
    <p>K = exp(−distance ⁄ space bandwidth) weights the stations s<sub>k</sub> that reported on day t, and w weights
    the days near d in the calendar. Nothing forces correlation to depend on distance alone, so it can stop at
    a mountain front. What a place shares with no neighbour is its <b>nugget</b>, which is why correlation is
    below 1 even beside the star. The map turns grey where no station is near.</p>
    <p>The <b>default model</b> adds a finer annual cycle, elevation, a seasonal nugget and yesterday's regional
    anomaly to the <b>paper's model</b>: Kleiber, Katz and Rajagopalan (2013), “Daily minimum and maximum
    temperature simulation over complex terrain”, <i>Annals of Applied Statistics</i> 7(1).</p>
    """

    @classmethod
    def prepare(cls, source: Source, query: Mapping[str, str], progress: Progress) -> Network:
        return Network.of(source, "paper" if query.get("preset") == "paper" else "default", progress)

    def __init__(self, shell: "Shell", source: Source, prepared: Network) -> None:
        super().__init__(shell, source, prepared)
        self._network, self._scene = prepared, Scene(source, prepared)
        self.notes, self.diagnostics = prepared.generator.notes_, diagnostics(source)
        first, last = (dt.date.fromisoformat(str(day)) for day in prepared.generator.period_)
        self._first, self._last = dt.date(first.year, 1, 1), dt.date(last.year, 12, 31)
        self.state = State()
        self.state.param.station.objects = [None, *prepared.stations.ids.tolist()]
        self.state.param.date.bounds = (self._first, self._last)
        self.state.param.coefficient.objects = prepared.generator.coefficients_["coefficient"].to_numpy().tolist()
        self.state.param.update(**self._opening_view())
        self.state.param.watch(self._forget_point, "station")
        maps = {"map": Map("map", "Map", prepared.basemap)}
        if prepared.truth:
            maps["truth"] = Map("truth", "Truth", prepared.basemap)
            self.layout = Split.column(
                (56, Split.row((1, "map"), (1, "truth"))), (44, Split.row((1, "series"), (1, "sd"), (1, "variogram")))
            )
        series = Chart(
            "series",
            "Series",
            {
                "band": Mark("band", BLUE, alpha=0.3),
                "median": Mark("line", BLUE, 1),
                "observed": Mark("dots", ORANGE, 3),
            },
            dates=True,
        )
        sd = Chart(
            "sd",
            "SD",
            {
                "empirical": Mark("dots", ORANGE, 3, 0.7),
                "total": Mark("line", BLUE, 2.5),
                "nugget": Mark("dashed", GREEN),
            },
            dates=True,
            from_zero=True,
        )
        variogram = Chart(
            "variogram",
            "Variogram",
            {
                "empirical": Mark("dots", ORANGE, 6, 0.8),
                "model": Mark("dots", BLUE, 5, 0.8),
                "curve": Mark("line", BLUE, 2.5),
            },
            from_zero=True,
        )
        self.plots = {**maps, "series": series, "sd": sd, "variogram": variogram}
        for plot in maps.values():
            plot.on_tap(self._pick)
        for chart in (series, sd):
            chart.on_date_tap(self._go_to)
        self._play = controls.PlayButton(self._next_day, lambda: self.worker.busy)

    def restore(self, query: Mapping[str, str]) -> list[str]:
        rejected = super().restore(query)
        if self.state.lon is not None and self.state.lat is not None:
            self.state.station = None
        elif self.state.station is None:
            self.state.station = self._opening_view()["station"]
        self._forget_point()
        return rejected

    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        return self._scene.pictures(settings, task)

    def python(self, settings: Settings, progress: Progress) -> str:
        return python(self.source, self._network, settings)

    def lesson(self) -> Lesson:
        return lesson(self._network)

    def controls(self) -> list[pn.viewable.Viewable]:
        state, fitted = self.state, self._network.generator
        coefficient = controls.select(
            state.param.coefficient, visible=state.param.layer.rx().rx.in_(COEFFICIENT_LAYERS)
        )
        day = pmui.IntSlider(label="Day of year", start=1, end=366, **controls.SLIDER)
        self._space = controls.slider(
            state,
            "bandwidth",
            lambda: fitted.bandwidth_,
            label="Space bandwidth (km)",
            start=max(round(fitted.bandwidth_ / 5), 1),
            end=max(round(fitted.bandwidth_ * 6), 10),
            step=1,
            format="0[.]0",
        )
        self._time = controls.slider(
            state,
            "time_bandwidth",
            lambda: self._scene.network.generator.time_bandwidth_,
            label="Time bandwidth (days)",
            start=1,
            end=45,
            step=0.5,
            format="0[.]0",
        )
        return [
            controls.toggle_group(state.param.preset),
            controls.toggle_group(state.param.variable),
            controls.station_search(state, self._network.stations),
            controls.select(state.param.layer),
            coefficient,
            pn.Row(
                controls.date_picker(state, "Date", self._first, self._last, self._go_to),
                self._play.view,
                sizing_mode="stretch_width",
                margin=0,
            ),
            controls.link(day, state, ["date"], lambda: state.date.timetuple().tm_yday, self._go_to_day),
            self._space,
            self._time,
            pn.Row(
                controls.button(
                    "Automatic",
                    lambda: state.param.update(bandwidth=None, time_bandwidth=None),
                    margin=(0, 4, 0, 10),
                ),
                controls.button("Cross-validate space", self._cross_validate, margin=0),
                margin=0,
            ),
        ]

    def settled(self) -> None:
        # The two presets cross-validate to different time bandwidths.
        self._time.value = self.state.time_bandwidth or self._scene.network.generator.time_bandwidth_

    def close(self) -> None:
        super().close()
        self._play.stop()

    def _opening_view(self) -> dict[str, object]:
        """A well-reported station near the middle, on 1 June of its last good year."""
        stations = self._network.stations
        reported = self.dataset["tmax"].sel(station=stations.ids).notnull()
        counts, middle = reported.sum("time").to_numpy(), Sites(*self._network.basemap.box.centre, 0)
        index = int(np.argmin(np.where(counts >= np.median(counts), middle.distances_to(stations)[0], np.inf)))
        years, days = np.unique(reported["time"].dt.year[reported[index].to_numpy()], return_counts=True)
        return {
            "station": str(stations.ids[index]),
            "date": dt.date(int(years[days >= 0.95 * days.max()][-1]), 6, 1),
        }

    def _pick(self, station: str | None, lon: float, lat: float) -> None:
        self.state.param.update(station=station, lon=None if station else lon, lat=None if station else lat)

    def _forget_point(self, *_: object) -> None:
        if self.state.station is not None:
            self.state.param.update(lon=None, lat=None)

    def _go_to(self, date: dt.date) -> None:
        self.state.date = min(max(date, self._first), self._last)

    def _go_to_day(self, day: int) -> None:
        year = self.state.date.year
        self.state.date = min(dt.date(year, 1, 1) + dt.timedelta(days=day - 1), dt.date(year, 12, 31))

    def _next_day(self) -> None:
        tomorrow = self.state.date + dt.timedelta(days=1)
        self.state.date = tomorrow.replace(year=self.state.date.year)

    def _cross_validate(self) -> None:
        km = round(self._scene.network.generator.cross_validated_bandwidth(), 1)
        self._space.param.update(start=min(self._space.start, km), end=max(self._space.end, km))
        self.state.bandwidth = km
