"""The infilling page's state and controls."""

import calendar
from collections.abc import Callable
from typing import Any

import numpy as np
import panel_material_ui as pmui
import param

from thermoscape.infill.settings import DEFAULT_NEIGHBOURS, DEFAULT_NU, PAPER_NEIGHBOURS
from thermoscape.plot import Units
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.frame.picking import nearest_id
from thermoscape_dashboard.pages.infill.model import MEMBERS, Records
from thermoscape_dashboard.pages.infill.views import Views

_LAYERS = {
    "Completed values": "value",
    "Anomaly": "anomaly",
    "Standard error": "error",
    "Prior weight ν": "nu",
    "Skill": "skill",
}
_LAYERS |= {f"Member {number}": f"member{number}" for number in range(1, MEMBERS + 1)}
_NU_STEPS = [0.5, 1, 2, 4, 6, 10, 20, 50, 100, 200, 400, 1000, 5000]


class State(param.Parameterized):
    preset = param.Selector(objects=controls.PRESETS)
    variable = param.Selector(objects=[None], check_on_set=True)
    station = param.Selector(objects=[None], check_on_set=True)
    year = param.Integer()
    month = param.Selector(default=4, objects={calendar.month_name[number]: number for number in range(1, 13)})
    layer = param.Selector(default="anomaly", objects=_LAYERS, label="Map layer")
    nu = param.Number(None, bounds=(0.01, 1e9))
    neighbours = param.Integer(None, bounds=(1, 40))


class Controls(PageControls):
    def __init__(self, prepared: Records, views: Views) -> None:
        self._records = prepared
        self._views = views
        years = prepared.monthly.indexes["time"].year
        self.state = State()
        self.state.param.variable.objects = {VARIABLE_NAMES[name]: name for name in prepared.variables}
        self.state.param.station.objects = prepared.stations.ids.tolist()
        self.state.param.year.bounds = (int(years[0]), int(years[-1]))
        self.state.param.update(
            variable=prepared.variables[0], station=self._opening_station(), year=int(np.median(years))
        )
        views.map.on_tap(
            lambda station, lon, lat: setattr(self.state, "station", station or nearest_id(prepared.stations, lon, lat))
        )
        views.series.on_tap(lambda year: setattr(self.state, "year", int(np.clip(round(year), years[0], years[-1]))))

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        self._nu = controls.StepSlider(state, "nu", "Prior weight ν", _NU_STEPS, self._fitted_nu)
        count = pmui.IntSlider(
            label="Neighbours", start=1, end=state.param.neighbours.bounds[1], value=1, **controls.SLIDER
        )
        return [
            controls.toggle_group(state.param.preset),
            controls.select(state.param.variable),
            controls.station_search(state, self._records.stations),
            controls.select(state.param.layer),
            controls.select(state.param.month),
            controls.whole_slider(state, "year", "Year", format="0"),
            self._nu.view,
            controls.link(
                count, state, ["neighbours", "preset"], self._shown_count, lambda new: setattr(state, "neighbours", new)
            ),
            controls.button("Automatic", lambda: state.param.update(nu=None, neighbours=None), margin=(0, 10)),
        ]

    def settled(self, units: Units) -> None:
        self._nu.follow()

    def _fitted_nu(self) -> float:
        fit = self._views.fit
        nu = fit.result["nu"].sel(station=self.state.station, month=self.state.month) if fit else np.nan
        return float(np.nan_to_num(nu, nan=DEFAULT_NU))

    def _shown_count(self) -> int:
        return self.state.neighbours or (PAPER_NEIGHBOURS if self.state.preset == "paper" else DEFAULT_NEIGHBOURS)

    def _opening_station(self) -> str:
        """Near the middle, with a fair record and some gaps."""
        records = self._records
        counts = records.monthly[records.variables[0]].sel(station=records.stations.ids).count("time").to_numpy()
        low, high = np.quantile(counts[counts > 0], [0.5, 0.8], method="nearest")
        return nearest_id(records.stations[(counts >= low) & (counts <= high)], *records.basemap.box.centre)
