"""What all visitors of one dataset share: its map and grids, its fit, and a fit for each hidden station."""

import datetime as dt
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import xarray as xr

from thermoscape.plot import Basemap
from thermoscape.reconstruction import NOTABLE_KINDS, DailyReconstructor, notable_days, recovered, reports
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial import Grid
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.picking import nearest_id
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings

CELLS = 40_000
"""Of the map."""
QUICK_CELLS = 2400
"""Of its draft, which is shown until a fit has prepared the finer grid."""
MEMBERS = 3
SEED = 0

_KEPT_FIELDS = 16
"""The most recent days' maps, so that going back to one is at once."""

_networks = Shared(3)
_hidden_fits = Shared(3)


@dataclass(frozen=True, eq=False)
class Fit:
    reconstructor: DailyReconstructor
    recovery: xr.Dataset | None = None
    """Of the station that this fit has not seen."""
    sharp_layers: set[tuple[str, int | None]] = field(default_factory=set)
    """The variables and members that have been mapped on the fine grid, where any other day of them is quick."""
    _fields: Recent[Hashable, xr.Dataset] = field(default_factory=lambda: Recent(_KEPT_FIELDS))

    def day_field(self, grid: Grid, date: dt.date, variable: str, member: int | None) -> xr.Dataset:
        compute = partial(self.reconstructor.day_field, grid, date, variable, member=member, seed=SEED)
        return self._fields.get((grid, date, variable, member), compute)


class Network:
    def __init__(self, source: Source, progress: Progress) -> None:
        self.source = source
        self.dataset = source.load(progress)
        self.reconstructor = DailyReconstructor().fit(self.dataset, cache=True, progress=progress)
        self.whole = Fit(self.reconstructor)
        self.stations = self.reconstructor.stations_
        self.first, self.last = (dt.date.fromisoformat(str(day)) for day in self.reconstructor.period_)
        self.notable = {kind: notable_days(self.reconstructor, kind) for kind in NOTABLE_KINDS}
        self.basemap = Basemap(self.stations, terrain=source.terrain)
        self.grid = Grid.with_cells(self.basemap.box, CELLS, terrain=source.terrain, at_least=True)
        self.quick_grid = Grid.with_cells(self.basemap.box, QUICK_CELLS, terrain=source.terrain)
        self.notes = [*self.reconstructor.notes_, *self.grid.terrain_notes]

    def fit(self, settings: Settings, progress: Progress) -> Fit:
        station = hidden_station(settings)
        return self.without(station, progress) if station else self.whole

    def without(self, station: str, progress: Progress) -> Fit:
        def compute(report: Progress) -> Fit:
            others = self.dataset.drop_sel(station=station)
            reconstructor = DailyReconstructor().fit(others, progress=portion(report, 0, 0.8))
            return Fit(reconstructor, recovered(reconstructor, self.dataset, station, progress=portion(report, 0.8, 1)))

        return _hidden_fits.get((self.source, station), compute, progress)

    def day_after(self, date: dt.date) -> dt.date:
        """The first follows the last."""
        return date + dt.timedelta(days=1) if date < self.last else self.first

    def days_of(self, year: int) -> tuple[dt.date, dt.date]:
        """The first and the last that the record has."""
        return max(dt.date(year, 1, 1), self.first), min(dt.date(year, 12, 31), self.last)

    def central_station(self, date: dt.date, variable: str) -> str:
        """Of those that reported on that day."""
        has_reported = reports(self.reconstructor, date, variable)[variable].notnull().to_numpy()
        return nearest_id(self.stations[has_reported], *self.basemap.box.centre)

    def notable_views(self, kind: str) -> list[dict[str, Any]]:
        """The settings that show each day of this kind, the most extreme first."""
        days = self.notable[kind]
        return [{"date": date, "variable": days.attrs["variable"]} for date in days.indexes["time"].date]


def hidden_station(settings: Settings) -> str | None:
    return settings.station if settings.hide else None


def member_of(layer: str) -> int | None:
    """As the library counts them, from 0."""
    return int(layer.removeprefix("member")) - 1 if layer.startswith("member") else None


def field_name(settings: Settings) -> str:
    """The layer's variable in `DailyReconstructor.day_field`."""
    suffix = {"value": "", "anomaly": "_anomaly", "sd": "_sd"}.get(settings.layer, "_member")
    return settings.variable + suffix


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return _networks.get(source, lambda report: Network(source, report), progress)
