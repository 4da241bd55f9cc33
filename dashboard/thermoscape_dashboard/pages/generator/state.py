"""The generator page's state and controls."""

import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

from thermoscape.generator import INDICES
from thermoscape.plot import Quantity, Units
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.frame.picking import PlaceState
from thermoscape_dashboard.pages.generator.indices import Question
from thermoscape_dashboard.pages.generator.lesson import at_the_mountain_front
from thermoscape_dashboard.pages.generator.model import COEFFICIENT_LAYERS, Network
from thermoscape_dashboard.pages.generator.scenario import WARMING, WARMING_STEP, WARMINGS
from thermoscape_dashboard.pages.generator.views import Views

_THRESHOLD = Quantity.temperature("Threshold")
_GOOD_YEAR_SHARE = 0.95
"""A good year has this share of the reports of the station's fullest."""
_INDEX_LAYERS = {index.label: name for name, index in INDICES.items()}
_MODEL_LAYERS = {
    "Correlation": "correlation",
    "Cross-correlation": "cross",
    "Local SD": "sd",
    "Nugget": "nugget",
    "Kriged coefficient": "coefficient",
    "SD of the coefficient": "coefficient_sd",
    "Simulated temperature": "simulated",
    "Terrain": "terrain",
}


class State(PlaceState):
    preset = param.Selector(objects=controls.PRESETS)
    variable = param.Selector(default="tmax", objects={"Tmin": "tmin", "Tmax": "tmax"})
    date = param.CalendarDate()
    layer = param.Selector(objects=_MODEL_LAYERS | _INDEX_LAYERS)
    threshold = param.Number(None, bounds=(-90, 60))
    warming = param.Number(None, bounds=(-10, 10))
    coefficient = param.Selector(objects=["intercept"])
    bandwidth = param.Number(None, bounds=(0.01, 20_000))
    time_bandwidth = param.Number(None, bounds=(0.1, 365))


class Controls(PageControls):
    def __init__(self, prepared: Network, views: Views) -> None:
        self._network = prepared
        self._views = views
        self._units = Units()
        first, last = (dt.date.fromisoformat(str(day)) for day in prepared.generator.period_)
        self._first = dt.date(first.year, 1, 1)
        self._last = dt.date(last.year, 12, 31)
        self.state = State()
        self.state.param.station.objects = [None, *prepared.stations.ids.tolist()]
        self.state.param.date.bounds = (self._first, self._last)
        self.state.param.coefficient.objects = prepared.generator.coefficients_["coefficient"].to_numpy().tolist()
        self.state.param.update(**self._opening_view())
        self._opening_station = self.state.station
        for plot in views.maps:
            plot.on_tap(self.state.pick)
        for chart in views.dated_charts:
            chart.on_date_tap(self._go_to)

    def restore(self, query: Mapping[str, str]) -> list[str]:
        rejected = super().restore(query)
        self.state.settle_place(self._opening_station)
        return rejected

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        fitted = self._network.generator
        self._play = controls.PlayButton(self._next_day, is_busy)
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
            lambda: self._views.network.generator.time_bandwidth_,
            label="Time bandwidth (days)",
            start=1,
            end=45,
            step=0.5,
            format="0[.]0",
        )
        groups = {"Indices": _INDEX_LAYERS, "The model": _MODEL_LAYERS}
        layer = pmui.Select(label="Map layer", groups=groups, value=state.layer, size="small", **controls.WIDE)
        self._threshold = pmui.FloatInput(size="small", step=1, **controls.WIDE)
        self._warming = pmui.FloatSlider(format="+0[.]0", **controls.SLIDER)
        self._follow_layer_and_units()
        state.param.watch(self._follow_layer_and_units, "layer")
        return [
            controls.toggle_group(state.param.preset),
            controls.toggle_group(state.param.variable),
            controls.station_search(state, self._network.stations),
            controls.link(layer, state, ["layer"], lambda: state.layer, self._choose_layer),
            coefficient,
            controls.link(self._threshold, state, ["threshold"], self._shown_threshold, self._set_threshold),
            controls.link(self._warming, state, ["warming"], self._shown_warming, self._set_warming),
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

    def settled(self, units: Units) -> None:
        if units != self._units:
            self._units = units
            self._follow_layer_and_units()
        # The two presets cross-validate to different time bandwidths.
        self._time.value = self.state.time_bandwidth or self._views.network.generator.time_bandwidth_

    def close(self) -> None:
        self._play.stop()

    def _opening_view(self) -> dict[str, object]:
        """A well-reported station near the middle, on 1 June of its last good year; or the example's story."""
        stations = self._network.stations
        if self._network.truth:
            return at_the_mountain_front(self._network)
        reported = self._network.dataset["tmax"].sel(station=stations.ids).notnull()
        counts = reported.sum("time").to_numpy()
        is_well_reported = counts >= np.median(counts)
        km_from_middle = Sites(*self._network.basemap.box.centre, 0).distances_to(stations)[0]
        index = int(np.argmin(np.where(is_well_reported, km_from_middle, np.inf)))
        years, days = np.unique(reported["time"].dt.year[reported[index].to_numpy()], return_counts=True)
        good_years = years[days >= _GOOD_YEAR_SHARE * days.max()]
        return {"station": str(stations.ids[index]), "date": dt.date(int(good_years[-1]), 6, 1)}

    def _choose_layer(self, layer: str) -> None:
        """An index starts with its usual threshold, and the charts turn to the variable that it counts."""
        counted = INDICES[layer].variable if layer in INDICES else None
        variable = counted if counted in self.state.param.variable.objects else self.state.variable
        self.state.param.update(layer=layer, threshold=None, variable=variable)

    def _follow_layer_and_units(self, *_: object) -> None:
        units = self._units
        threshold = self._shown_threshold()
        warming = self.state.warming or 0.0
        self._threshold.param.update(label=units.label(_THRESHOLD), value=threshold, visible=threshold is not None)
        metric = [min(WARMINGS[0], warming), max(WARMINGS[-1], warming), WARMING_STEP]
        start, end, step = units.convert(metric, WARMING).round(2).tolist()
        self._warming.param.update(
            label=units.label(WARMING), start=start, end=end, step=step, value=self._shown_warming()
        )

    def _shown_threshold(self) -> float | None:
        threshold = Question.of(self.state).threshold if self.state.layer in INDICES else None
        return None if threshold is None else round(float(self._units.convert(threshold, _THRESHOLD)), 2)

    def _set_threshold(self, shown: float | None) -> None:
        """An empty box brings back the usual threshold."""
        if shown is None:
            self.state.threshold = None
        else:
            metric, _ = self._units.metric((shown, shown), _THRESHOLD)
            self.state.threshold = round(float(np.clip(metric, *self.state.param.threshold.bounds)), 4)
        self._threshold.value = self._shown_threshold()

    def _shown_warming(self) -> float:
        return round(float(self._units.convert(self.state.warming or 0.0, WARMING)), 2)

    def _set_warming(self, shown: float) -> None:
        metric, _ = self._units.metric((shown, shown), WARMING)
        self.state.warming = round(float(np.clip(metric, *self.state.param.warming.bounds)), 2) or None

    def _go_to(self, date: dt.date) -> None:
        self.state.date = min(max(date, self._first), self._last)

    def _go_to_day(self, day: int) -> None:
        year = self.state.date.year
        self.state.date = min(dt.date(year, 1, 1) + dt.timedelta(days=day - 1), dt.date(year, 12, 31))

    def _next_day(self) -> None:
        tomorrow = self.state.date + dt.timedelta(days=1)
        self.state.date = tomorrow.replace(year=self.state.date.year)

    def _cross_validate(self) -> None:
        km = round(self._views.network.generator.cross_validated_bandwidth(), 1)
        self._space.param.update(start=min(self._space.start, km), end=max(self._space.end, km))
        self.state.bandwidth = km
