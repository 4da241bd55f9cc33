"""What all visitors of one dataset share: its map, and each variable's completed record."""

from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from thermoscape import InputError
from thermoscape.infill import MonthlyInfiller
from thermoscape.infill.record import INFILLED
from thermoscape.plot import Basemap
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial import Sites
from thermoscape.stations import to_monthly
from thermoscape.stations.model import has_values
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source

MEMBERS = 3

_records = Shared(4)
_fits = Shared(6)
_extras = Shared(6)


@dataclass(frozen=True, eq=False)
class Fit:
    infiller: MonthlyInfiller
    result: xr.Dataset


class Records:
    def __init__(self, source: Source) -> None:
        self.source = source
        monthly = to_monthly(source.load())
        self.variables = [name for name in INFILLED if has_values(monthly, name)]
        placed = is_placed(monthly)
        if placed.sum() < 2 or not self.variables:
            raise InputError(
                "Infilling needs two or more stations with values and positions. Give positions with --stations."
            )
        self.monthly = monthly
        self.stations = Sites.of(monthly.isel(station=placed))
        self.basemap = Basemap(self.stations, terrain=source.terrain, fade=False)

    @classmethod
    def of(cls, source: Source, progress: Progress) -> "Records":
        return _records.get(source, lambda report: cls(source), progress)

    def fit(self, variable: str, preset: str, progress: Progress) -> Fit:
        def compute(report: Progress) -> Fit:
            infiller = MonthlyInfiller(variable, paper=preset == "paper").fit(
                self.monthly, progress=portion(report, 0, 0.6), cache=True
            )
            return Fit(infiller, infiller.predict(progress=portion(report, 0.6, 1)))

        return _fits.get((self.source, variable, preset), compute, progress)

    def members(self, fit: Fit, progress: Progress) -> xr.DataArray:
        name = f"{fit.infiller.variable}_members"
        return _extras.get(
            (self.source, fit), lambda report: fit.infiller.predict(members=MEMBERS, progress=report)[name], progress
        )


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Records:
    records = Records.of(source, progress)
    variable = query["variable"] if query.get("variable") in records.variables else records.variables[0]
    records.fit(variable, "paper" if query.get("preset") == "paper" else "default", progress)
    return records
