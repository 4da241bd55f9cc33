"""One visitor's settings, and the controls that change them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import panel_material_ui as pmui
import param

from thermoscape.plot import Units
from thermoscape_dashboard.frame import controls
from thermoscape_dashboard.frame.naming import VARIABLE_NAMES
from thermoscape_dashboard.frame.parts import PageControls
from thermoscape_dashboard.frame.picking import nearest_id
from thermoscape_dashboard.pages.homogenisation.editor import Editor
from thermoscape_dashboard.pages.homogenisation.edits import Edit, edits_text
from thermoscape_dashboard.pages.homogenisation.model import Network
from thermoscape_dashboard.pages.homogenisation.views import Views

_LONG_RECORD_QUANTILE = 0.9
"""The page opens on a station from the longest tenth of the records."""


class State(param.Parameterized):
    variable = param.Selector(objects=[None], check_on_set=True)
    station = param.Selector(objects=[None], check_on_set=True)
    first_year = param.Integer(None)
    last_year = param.Integer(None)
    edits = param.String(None, allow_None=True)


class Controls(PageControls):
    def __init__(self, prepared: Network, views: Views) -> None:
        self._network = prepared
        self.state = State()
        years = prepared.monthly.indexes["time"].year
        self.state.param.variable.objects = {VARIABLE_NAMES[name]: name for name in prepared.variables}
        self.state.param.station.objects = prepared.stations.ids.tolist()
        self.state.param.first_year.bounds = self.state.param.last_year.bounds = (int(years[0]), int(years[-1]))
        self.state.param.update(variable=prepared.variables[0], station=self._opening_station())
        self.editor = Editor(self.state, views)
        for plot in views.maps:
            plot.on_tap(self._pick)

    def widgets(self, is_busy: Callable[[], bool]) -> list[Any]:
        state = self.state
        start, end = state.param.first_year.bounds
        span = pmui.IntRangeSlider(
            label="Years of the trends",
            start=start,
            end=max(end, start + 1),
            value=(start, end),
            format="0",
            visible=end > start,
            **controls.SLIDER,
        )
        return [
            controls.select(state.param.variable),
            controls.station_search(state, self._network.stations),
            controls.link(
                span,
                state,
                ["variable", "first_year", "last_year"],
                lambda: self._network.period(state.variable, state.first_year, state.last_year),
                lambda years: state.param.update(first_year=years[0], last_year=years[1]),
            ),
            *self.editor.widgets(),
        ]

    def restore(self, query: Mapping[str, str]) -> list[str]:
        """Of a link's edits, those that fit the data are kept."""
        rejected = super().restore({key: value for key, value in query.items() if key != "edits"})
        texts = query.get("edits", "").split(",")
        edits = {number: self._usable(text) for number, text in enumerate(texts, 1) if text}
        if edits:
            self.state.edits = edits_text([edit for edit in edits.values() if edit])
        return rejected + [f"edit {number}" for number, edit in edits.items() if edit is None]

    def settled(self, units: Units) -> None:
        self.editor.list_breaks(units)

    def _pick(self, station: str | None, lon: float, lat: float) -> None:
        self.state.station = station or nearest_id(self._network.stations, lon, lat)

    def _usable(self, text: str) -> Edit | None:
        network = self._network
        try:
            edit = Edit.parse(text)
        except ValueError:
            return None
        if edit.variable not in network.variables or edit.station not in network.stations.ids:
            return None
        record = network.record(edit.variable, edit.station)
        return edit if record and all(record[0] <= month <= record[1] for month in edit.months) else None

    def _opening_station(self) -> str:
        """Near the middle, with one of the longest records."""
        network = self._network
        counts = network.monthly[network.variables[0]].count("time").to_numpy()
        is_long = counts >= np.quantile(counts[counts > 0], _LONG_RECORD_QUANTILE, method="lower")
        return nearest_id(network.stations[is_long], *network.basemap.box.centre)
