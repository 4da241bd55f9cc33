"""What all visitors of one dataset share: its map, and each variable's breaks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape import InputError
from thermoscape.homogenisation import Homogeniser
from thermoscape.homogenisation.record import FEWEST_NEIGHBOURS
from thermoscape.homogenisation.settings import HOMOGENISED
from thermoscape.plot import Basemap, Quantity, Scale
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Sites, empirical_variogram
from thermoscape.stations import to_monthly
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.homogenisation.edits import Edit, Month, history, parse_edits

_SLOW_STATION_MONTHS = 100_000
"""A larger network takes seconds to fit, and a rough fit is shown in the meantime."""
_COVERED_SHARE = 0.75
"""Of a period's months, for a station to count in the choice of the period."""
_COLOURED_SHARE = 0.95
"""Of the observed trends, which the colours span."""
_FEWEST_FOR_VARIOGRAM = 3
"""Stations with a trend."""

_networks = Shared(4)
_fits = Shared(8)
_edited = Shared(8)


def size_quantity(variable: str, name: str) -> Quantity:
    """Of a break, or of a difference from the neighbours. Rain is scaled, so its changes are shares."""
    return Quantity(name, "%") if variable == "prcp" else Quantity.difference(name)


def trend_quantity(variable: str, name: str = "") -> Quantity:
    return Quantity(name, "% per century") if variable == "prcp" else Quantity.difference(name, "°C per century")


def edits_of(settings: Settings) -> tuple[Edit, ...]:
    """Those of the variable on show."""
    return tuple(edit for edit in parse_edits(settings.edits) if edit.variable == settings.variable)


@dataclass(frozen=True, eq=False)
class Trends:
    table: xr.Dataset
    """On the stations of the map."""
    years: tuple[int, int]

    @cached_property
    def known(self) -> xr.Dataset:
        return self.table.dropna("station", subset=["trend_before", "trend"])

    @cached_property
    def variograms(self) -> xr.Dataset | None:
        """``semivariance_before`` and ``semivariance``, if enough stations have a trend."""
        if self.known.sizes["station"] < _FEWEST_FOR_VARIOGRAM:
            return None
        before, after = (empirical_variogram(self.known[name]) for name in ("trend_before", "trend"))
        return after.assign(semivariance_before=before["semivariance"])


class Fit:
    """Keeps what the plots, the tabs and the Python all ask of one homogeniser."""

    def __init__(self, homogeniser: Homogeniser, mapped: Sites) -> None:
        self.homogeniser = homogeniser
        self.breaks = homogeniser.breaks_
        self._mapped = mapped
        self._trends: Recent[tuple[int, int], Trends] = Recent(4)

    def breaks_at(self, station: str) -> pd.DataFrame:
        return self.breaks[self.breaks["station"] == station].sort_values("date").reset_index(drop=True)

    def trends(self, years: tuple[int, int]) -> Trends:
        def compute() -> Trends:
            return Trends(self.homogeniser.trends(years=years).sel(station=self._mapped.ids), years)

        return self._trends.get(years, compute)


class Network:
    def __init__(self, source: Source) -> None:
        self.source = source
        monthly = to_monthly(source.load())
        self.monthly = monthly.isel(station=is_placed(monthly))
        self.variables = [
            name
            for name in HOMOGENISED
            if name in monthly and self.monthly[name].notnull().any("time").sum() > FEWEST_NEIGHBOURS
        ]
        if not self.variables:
            raise InputError(
                "Homogenisation needs three or more stations with values and positions. Give positions with --stations."
            )
        self.stations = Sites.of(self.monthly)
        self.basemap = Basemap(self.stations, terrain=source.terrain, fade=False)
        self.months = monthly["time"].to_numpy().astype("datetime64[M]")
        self._periods = {name: _best_period(self.monthly[name]) for name in self.variables}

    def record(self, variable: str, station: str) -> tuple[Month, Month] | None:
        """A station's first and last month with a value."""
        months = self.months[self.monthly[variable].sel(station=station).notnull().to_numpy()]
        return (months[0], months[-1]) if len(months) else None

    def period(self, variable: str, first_year: int | None, last_year: int | None) -> tuple[int, int]:
        usual_first, usual_last = self._periods[variable]
        first, last = sorted((first_year or usual_first, last_year or usual_last))
        return first, last

    def is_slow(self, variable: str) -> bool:
        """Whether the full fit would keep a visitor waiting."""
        is_small = self.monthly[variable].size <= _SLOW_STATION_MONTHS
        full_fit_key = (self.source, variable, False)
        if is_small or _fits.has(full_fit_key):
            return False
        return not Homogeniser(variable).is_cached(self.source.load())

    def fit(self, settings: Settings, progress: Progress, *, quick: bool = False) -> Fit:
        """With the visitor's edits."""
        key = (self.source, settings.variable, quick)
        edits = edits_of(settings)

        def compute(report: Progress) -> Fit:
            fitted = Homogeniser(settings.variable, quick=quick).fit(
                self.source.load(), progress=report, cache=not quick
            )
            return Fit(fitted, self.stations)

        def edit(report: Progress) -> Fit:
            return Fit(fit.homogeniser.with_history(history(edits)), self.stations)

        fit = _fits.get(key, compute, progress)
        return _edited.get((*key, edits), edit, progress) if edits else fit

    def trends(self, settings: Settings, progress: Progress, *, quick: bool = False) -> Trends:
        years = self.period(settings.variable, settings.first_year, settings.last_year)
        return self.fit(settings, progress, quick=quick).trends(years)


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return _networks.get(source, lambda _: Network(source), progress)


def trend_scale(trends: Trends, variable: str) -> Scale:
    """From the observed trends, so that both maps share it and no edit changes it."""
    sizes = np.abs(trends.known["trend_before"].to_numpy())
    limit = float(f"{np.quantile(sizes, _COLOURED_SHARE):.2g}") if sizes.any() else 1.0
    return Scale(trend_quantity(variable), -limit, limit, "wetness" if variable == "prcp" else "signed")


def _best_period(values: xr.DataArray) -> tuple[int, int]:
    """Trends compare only over the same years. Of the periods that end with the record, this has most station-years."""
    months = values.notnull().groupby("time.year").sum()
    last_reported = np.flatnonzero(months.any("station"))[-1]
    months = months.isel(year=slice(0, last_reported + 1))
    years = months["year"].to_numpy()
    # Of the period that starts in each year.
    lengths = years[-1] - years + 1
    months_since = np.cumsum(months.to_numpy()[:, ::-1], axis=1)[:, ::-1]
    covering = (months_since >= _COVERED_SHARE * 12 * lengths).sum(axis=0)
    return int(years[np.argmax(covering * lengths)]), int(years[-1])
