"""The areal mean's state and controls."""

import calendar
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel_material_ui as pmui
import param

from thermoscape.areal import Prior
from thermoscape.plot import Units
from thermoscape.spatial import Box
from thermoscape.stations.model import wrap_longitude
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES, quantity_of, region_label
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.pages.areal.model import Network
from thermoscape_dashboard.pages.areal.surfaces import HAND_SET
from thermoscape_dashboard.pages.areal.views import Views

_SEASONS = {name: name for name in ("MAM", "JJA", "SON", "DJF")} | {"Year": "annual"}
_SEASONS |= {name: name for name in ("Apr-Sep", "Oct-Mar", *calendar.month_name[1:])}
_LAYERS = {"Posterior mean": "mean", "Posterior SD": "sd", "Anomaly": "anomaly", "Chance of exceeding": "exceedance"}
_OWN_REGIONS = {"Land in the stations' box": "network", "A box that I draw": "box"}
_SMOOTHNESSES = [0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 50]


class State(param.Parameterized):
    preset = param.Selector(objects=controls.PRESETS)
    variable = param.Selector(objects=[None], check_on_set=True)
    season = param.Selector(objects=_SEASONS)
    homogenise = param.Selector(objects=[None, "on"])
    year = param.Integer()
    first_year = param.Integer()
    last_year = param.Integer()
    station = param.Selector(objects=[None], check_on_set=True)
    lon = param.Number(None, bounds=(-180, 180))
    lat = param.Number(None, bounds=(-90, 90))
    region = param.Selector(objects=[None], check_on_set=True)
    box = param.String(None, regex=r"^-?[\d.]+(,-?[\d.]+){3}$")
    layer = param.Selector(objects=_LAYERS, label="Map layer")
    threshold = param.Number(None)
    range_km = param.Number(None, bounds=(1e-3, 1e5))
    smoothness = param.Number(None, bounds=(0.1, 50))
    nugget_share = param.Number(None, bounds=(0, 0.99))


class Controls(PageControls):
    def __init__(self, prepared: Network, views: Views) -> None:
        self._network = prepared
        self._views = views
        self._units = Units()
        first, last = prepared.span
        state = State()
        self.state = state
        state.param.variable.objects = {VARIABLE_NAMES[name]: name for name in prepared.variables}
        state.param.station.objects = [None, *prepared.stations.ids.tolist()]
        state.param.region.objects = _OWN_REGIONS | {region_label(name): name for name in prepared.regions}
        for name in ("year", "first_year", "last_year"):
            state.param[name].bounds = (first, max(last, first + 1))
        lon, lat = prepared.basemap.box.centre
        prefers_tmax = "tmax" in prepared.variables and "tavg" not in prepared.dataset
        state.param.update(
            variable="tmax" if prefers_tmax else prepared.variables[0],
            region="network",
            year=prepared.opening_year,
            first_year=first,
            last_year=last,
            lon=round(float(wrap_longitude(lon)), 4),
            lat=round(lat, 4),
        )
        views.map.on_tap(lambda station, lon, lat: state.param.update(station=station, lon=lon, lat=lat))
        views.map.on_box(self._use_box)
        views.series.on_tap(lambda year: setattr(state, "year", int(np.clip(round(year), first, last))))

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        prior = Prior.of(self._network.stations)
        start, end = state.param.year.bounds
        span = pmui.IntRangeSlider(
            label="Years of the series", start=start, end=end, value=(start, end), format="0", **controls.SLIDER
        )
        threshold = pmui.FloatInput(
            label="Threshold", size="small", visible=state.layer == "exceedance", **controls.WIDE
        )
        state.param.watch(lambda event: threshold.param.update(visible=event.new == "exceedance"), "layer")
        state.param.watch(lambda _: state.param.update(threshold=None), ["variable", "season"])
        ranges = sorted({float(f"{km:.2g}") for km in np.geomspace(prior.shortest_km, prior.longest_km, 31)})
        steps = {
            "range_km": ("Range (km)", ranges),
            "smoothness": ("Smoothness", _SMOOTHNESSES),
            "nugget_share": ("Nugget's share", [0, 0.01, 0.02, *np.arange(5, 100, 5) / 100]),
        }
        self._followers = {
            name: controls.StepSlider(state, name, label, options, partial(self._most_likely, name))
            for name, (label, options) in steps.items()
        }
        self._threshold = controls.link(threshold, state, ["threshold"], self._shown_threshold, self._set_threshold)
        self._follow_estimates()
        self._views.variogram.on_show = self._follow_estimates
        return [
            controls.toggle_group(state.param.preset),
            controls.select(state.param.variable),
            controls.select(state.param.season),
            controls.select(state.param.region),
            controls.switch(state, "homogenise", "Homogenise first"),
            controls.station_search(state, self._network.stations, "Point"),
            controls.select(state.param.layer),
            threshold,
            controls.whole_slider(state, "year", "Year", format="0"),
            controls.link(
                span,
                state,
                ["first_year", "last_year"],
                lambda: tuple(sorted((state.first_year, state.last_year))),
                lambda new: state.param.update(first_year=int(new[0]), last_year=int(new[1])),
            ),
            *(slider.view for slider in self._followers.values()),
            controls.button(
                "Back to the posterior", lambda: state.param.update(dict.fromkeys(HAND_SET)), margin=(0, 10)
            ),
        ]

    def settled(self, units: Units) -> None:
        self._units = units
        self._follow_estimates()

    def _follow_estimates(self) -> None:
        """The three sliders appear once there are estimates for them to show."""
        self._threshold.label = self._units.label(quantity_of(self.state.variable).named("Threshold"))
        self._threshold.value = self._shown_threshold()
        for slider in self._followers.values():
            slider.follow()
            slider.view.visible = self._views.best is not None

    def _most_likely(self, name: str) -> float:
        return getattr(self._views.best, name, 0.5)

    def _shown_threshold(self) -> float:
        metric = self._views.threshold if self.state.threshold is None else self.state.threshold
        return round(float(self._units.convert(metric, quantity_of(self.state.variable))), 2)

    def _set_threshold(self, shown: float | None) -> None:
        if shown is None:
            self.state.threshold = None
        else:
            metric, _ = self._units.metric((shown, shown), quantity_of(self.state.variable))
            self.state.threshold = round(metric, 4)

    def _use_box(self, box: Box) -> None:
        self.state.param.update(region="box", box=f"{box.west:.3f},{box.south:.3f},{box.east:.3f},{box.north:.3f}")
