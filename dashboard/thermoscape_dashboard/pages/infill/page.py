"""The infilling page's state and controls."""

import calendar
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr

from thermoscape.infill.fitting import DEFAULT_NEIGHBOURS, DEFAULT_NU, PAPER_NEIGHBOURS
from thermoscape.progress import Progress
from thermoscape_dashboard.background import Task
from thermoscape_dashboard.pages import controls
from thermoscape_dashboard.pages.frame import Page
from thermoscape_dashboard.pages.infill.diagnostics import diagnostics
from thermoscape_dashboard.pages.infill.fits import MEMBERS, Records
from thermoscape_dashboard.pages.infill.lesson import lesson
from thermoscape_dashboard.pages.infill.scene import Scene
from thermoscape_dashboard.pages.infill.snippet import python
from thermoscape_dashboard.pages.lessons import Lesson
from thermoscape_dashboard.pages.picking import nearest_id
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.plots.base import Picture
from thermoscape_dashboard.plots.chart import BLUE, ORANGE, Chart, Mark
from thermoscape_dashboard.plots.map import Map
from thermoscape_dashboard.sources import Source
from thermoscape_dashboard.text import VARIABLE_NAMES

if TYPE_CHECKING:
    from thermoscape_dashboard.shell import Shell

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


class InfillPage(Page):
    citation = (
        "Johns, C. J., Nychka, D., Kittel, T. G. F. and Daly, C. (2003). Infilling sparse records of spatial fields."
    )
    explanation = """
    <p>Few stations report every month of a century. A missing month is filled from <b>neighbours that did
    report</b>: the lines on the map, thicker for more weight. Values are first turned into anomalies, in standard
    deviations from each station's own mean (for precipitation, of its square root).</p>
    <p style="text-align:center;font-size:17px">ẑ = (ν K<sub>01</sub> + S<sub>01</sub>) (ν K<sub>11</sub> +
    S<sub>11</sub>)<sup>−1</sup> z</p>
    <p>The weights blend two opinions. K is the <b>prior</b>, in which correlation falls smoothly with distance. S
    is what these very stations did in the years that they share. A large ν trusts the prior and gives kriging; a
    small one trusts the record and gives regression. The ν and neighbour sliders change the picked station.</p>
    <p>The <b>default model</b> pools all months, re-estimates the means from the completed record, and follows
    each station's slow drifts. The <b>paper's model</b> is that of Johns, Nychka, Kittel and Daly (2003),
    “Infilling sparse records of spatial fields”.</p>
    """

    @classmethod
    def prepare(cls, source: Source, query: Mapping[str, str], progress: Progress) -> Records:
        records = Records.of(source, progress)
        variable = query["variable"] if query.get("variable") in records.variables else records.variables[0]
        records.fit(variable, "paper" if query.get("preset") == "paper" else "default", progress)
        return records

    def __init__(self, shell: "Shell", source: Source, prepared: Records) -> None:
        super().__init__(shell, source, prepared)
        self._records, self._scene = prepared, Scene(prepared)
        self.notes, self.diagnostics = prepared.monthly.attrs.get("notes", "").splitlines(), diagnostics(prepared)
        years = prepared.monthly.indexes["time"].year
        self.state = State()
        self.state.param.variable.objects = {VARIABLE_NAMES[name]: name for name in prepared.variables}
        self.state.param.station.objects = prepared.stations.ids.tolist()
        self.state.param.year.bounds = (int(years[0]), int(years[-1]))
        self.state.param.update(
            variable=prepared.variables[0], station=self._opening_station(), year=int(np.median(years))
        )
        network = Map("map", "Map", prepared.basemap, coloured_stations=True)
        series = Chart(
            "series",
            "Series",
            {
                "band": Mark("band", BLUE, alpha=0.3),
                "filled": Mark("dots", BLUE, 5),
                "observed": Mark("dots", ORANGE, 5),
            },
        )
        correlogram = Chart(
            "correlogram",
            "Correlogram",
            {"empirical": Mark("dots", ORANGE, 4, 0.7), "prior": Mark("dots", BLUE, 3, 0.8)},
        )
        self.plots = {"map": network, "series": series, "correlogram": correlogram}
        network.on_tap(
            lambda station, lon, lat: setattr(self.state, "station", station or nearest_id(prepared.stations, lon, lat))
        )
        series.on_tap(lambda year: setattr(self.state, "year", int(np.clip(round(year), years[0], years[-1]))))

    def pictures(self, settings: Settings, task: Task) -> Iterator[Mapping[str, Picture]]:
        return self._scene.pictures(settings, task)

    def python(self, settings: Settings, progress: Progress) -> str:
        return python(self.source, settings)

    def lesson(self) -> Lesson:
        return lesson(self._records)

    def controls(self) -> list[pn.viewable.Viewable]:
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
            pn.Row(self.download_button("Completed record", self._completed), margin=(8, 6, 0, 6)),
        ]

    def settled(self) -> None:
        self._nu.follow()

    def _fitted_nu(self) -> float:
        fit = self._scene.fit
        nu = fit.result["nu"].sel(station=self.state.station, month=self.state.month) if fit else np.nan
        return float(np.nan_to_num(nu, nan=DEFAULT_NU))

    def _shown_count(self) -> int:
        return self.state.neighbours or (PAPER_NEIGHBOURS if self.state.preset == "paper" else DEFAULT_NEIGHBOURS)

    def _completed(self) -> xr.Dataset | None:
        fit = self._scene.fit
        return None if fit is None else fit.result.drop_dims("month").drop_vars(["anomaly", "cv_residual"])

    def _opening_station(self) -> str:
        """Near the middle, with a fair record and some gaps."""
        records = self._records
        counts = records.monthly[records.variables[0]].sel(station=records.stations.ids).count("time").to_numpy()
        low, high = np.quantile(counts[counts > 0], [0.5, 0.8], method="nearest")
        return nearest_id(records.stations[(counts >= low) & (counts <= high)], *records.basemap.centre)
