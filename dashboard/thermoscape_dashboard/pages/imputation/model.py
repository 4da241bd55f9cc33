"""What all visitors of one hourly dataset share: its possible targets, and the imputer for each."""

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.imputation.exact import compile_sampler
from thermoscape.imputation.targets import zone_offsets
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.plot import Basemap
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Box, Grid, Sites
from thermoscape.stations import is_synthetic, resolution
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.frame.memo import Recent
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings

MAP_CELLS = 40_000
_NEAR_KM = 300.0
"""A daily station further than this from every hourly one is not offered, since its timing is poorly known."""
_MAP_ASPECT = 1.7
"""Width over height of the map's place on the page."""
_HANDFUL = 5
_FULL_DAY = 0.8
"""Of a usual day's readings."""
_OPENING_SHARE = 0.4
"""Of the record's length. In a calendar year that is late May, as in the paper's figure 4."""
_WIDEST_MAP_DEGREES = 90

_cases = Shared(4)
_imputers = Shared(8)
_openings = Shared(8)


class Case:
    """A target is a daily station from another file, or an hourly station that plays one."""

    def __init__(self, source: Source) -> None:
        self.source = source
        hourly = source.load()
        self.notes: list[str] = []
        self._offsets: Recent[str, float] = Recent(24)
        self._readings: Recent[tuple[str, int, float], xr.Dataset] = Recent(24)
        self.hourly = hourly.isel(station=_usable(hourly, "temperature"))
        if not self.hourly.sizes["station"]:
            raise InputError("No hourly station has both a position and temperatures. Give positions with --stations.")
        days = self.hourly["time"].to_numpy()[[0, -1]].astype("datetime64[D]")
        self.first: dt.date = days[0].item()
        self.last: dt.date = days[-1].item()
        self.daily_sources: dict[str, Source] = {}
        self.daily: dict[str, xr.Dataset] = dict(self._daily_stations())
        self.synthetic = any(map(is_synthetic, self.daily.values()))
        own = Sites.of(self.hourly)
        self.targets = [*self.daily, *(own.ids.tolist() if len(own) > 1 else [])]
        if not self.targets:
            raise InputError("With one hourly station, this page also needs a file of daily Tmin and Tmax from nearby.")
        parts = [own, *map(Sites.of, self.daily.values())]
        lon, lat, elevation, names = (
            np.concatenate([getattr(part, key) for part in parts]) for key in ("lon", "lat", "elevation", "names")
        )
        self.stations = Sites(lon, lat, elevation, ids=[*own.ids, *self.daily], names=names)
        self.basemap = Basemap(
            self.stations, box=map_box(self.stations), terrain=source.terrain, fade=False, over_sea=False
        )
        self.grid = Grid.with_cells(self.basemap.box, MAP_CELLS, terrain=source.terrain, at_least=True)

    @classmethod
    def of(cls, source: Source, progress: Progress) -> "Case":
        return _cases.get((source, source.others), lambda report: cls(source), progress)

    def imputer(self, station: str, preset: str, kernel: str, progress: Progress) -> HourlyImputer:
        """Fitted without the station if it plays the hidden one, so that its score is honest."""
        hidden = [] if station in self.daily else [station]
        fresh = HourlyImputer(paper=preset == "paper", kernel=kernel)
        return _imputers.get(
            (self.source, *hidden, preset, kernel),
            lambda report: fresh.fit(self.hourly.drop_sel(station=hidden), cache=True, progress=report),
            progress,
        )

    def imputed(self, settings: Settings, progress: Progress, *, keep: bool = False, **options: Any) -> xr.Dataset:
        """`options` are those of `impute`. What a page opens on is worth its `keep`: for all visitors, and on disk."""
        readings = self.readings(settings)
        offset = self.offset(settings)
        imputer = self.imputer(settings.station, settings.preset, settings.kernel, progress)

        def impute(report: Progress) -> xr.Dataset:
            return imputer.impute(readings, settings.hour, utc_offset=offset, progress=report, **options)

        if not keep:
            return impute(progress)
        chosen = {name: getattr(settings, name) for name in ("station", "preset", "kernel", "hour")}
        chosen |= {"method": "imputed series", "utc_offset": offset, **options}

        def recall(report: Progress) -> xr.Dataset:
            return cached_dataset(_side_by_side(self.hourly, readings), chosen, lambda: impute(report))

        return _openings.get((self.source, self.source.others, *chosen.items()), recall, progress)

    def truth(self, station: str) -> xr.Dataset | None:
        return None if station in self.daily else self.hourly.sel(station=[station])

    def opening_date(self, days: int) -> dt.date:
        """Two fifths into the record, or the nearest date that begins so many full days at the first target."""
        station = self.targets[0]
        record = self.daily[station] if station in self.daily else self.hourly.sel(station=[station])
        variable = next(name for name in ("temperature", "tmax", "tmin") if name in record)
        reported = record[variable].isel(station=0).dropna("time")["time"].to_numpy().astype("datetime64[D]")
        span = (self.last - self.first).days
        counts = np.bincount((reported - np.datetime64(self.first)).astype(int), minlength=span + days)
        is_full = counts >= _FULL_DAY * np.median(counts[counts > 0])
        full_days = np.convolve(is_full, np.ones(days), "valid")
        starts = np.flatnonzero(full_days == full_days.max())
        return self.first + dt.timedelta(days=int(starts[np.argmin(np.abs(starts - int(_OPENING_SHARE * span)))]))

    def recorded_hour(self, station: str) -> int | None:
        hours = self.daily.get(station, xr.Dataset()).get("observation_hour")
        if hours is None or not hours.count():
            return None
        return round(hours.median().item()) or 24

    def offset(self, settings: Settings) -> float:
        if settings.utc_offset != "auto":
            return settings.utc_offset
        site = self.stations.named(settings.station)
        first = np.datetime64(self.first)
        last = np.datetime64(self.last)
        return self._offsets.get(settings.station, lambda: zone_offsets(site, first, last, Notes())[0])

    def readings(self, settings: Settings) -> xr.Dataset:
        station = settings.station
        hour = settings.hour
        offset = self.offset(settings)
        truth = self.truth(station)
        if truth is None:
            return self.daily[station]
        return self._readings.get((station, hour, offset), lambda: daily_extremes(truth, hour, offset))

    def _daily_stations(self) -> Iterator[tuple[str, xr.Dataset]]:
        taken = set(self.hourly["station"].to_numpy().tolist())
        for other in self.source.others:
            data = other.load()
            names = [name for name in ("tmin", "tmax") if name in data]
            if resolution(data) != "daily" or not names:
                continue
            near = self._near_and_reporting(data, names)
            if not near.sizes["station"]:
                self.notes.append(
                    f"No station of {other.label} reports during the hourly record and within {_NEAR_KM:.0f} km of it."
                )
            for index, key in enumerate(map(str, near["station"].to_numpy())):
                while key in taken:
                    key += " daily"
                taken.add(key)
                self.daily_sources[key] = other
                yield key, near.isel(station=[index])

    def _near_and_reporting(self, daily: xr.Dataset, extremes: list[str]) -> xr.Dataset:
        kept = [*extremes, "observation_hour"] if "observation_hour" in daily else extremes
        daily = daily[kept].sel(time=slice(str(self.first), str(self.last)))
        daily = daily.isel(station=np.any([_usable(daily, name) for name in extremes], axis=0))
        if not daily.sizes["station"]:
            return daily
        km = Sites.of(daily).distances_to(Sites.of(self.hourly)).min(axis=1)
        return daily.isel(station=km <= _NEAR_KM)


def map_box(stations: Sites) -> Box:
    """Widened so that the terrain fills the map. A handful of stations need more land around them to be placed."""
    box = Box.around(stations, 0.3 if len(stations) <= _HANDFUL else 0.1)
    width, height = box.size_km
    degrees = box.east - box.west
    wanted_degrees = min(degrees * _MAP_ASPECT * height / width, _WIDEST_MAP_DEGREES)
    extra = max(wanted_degrees - degrees, 0) / 2
    return Box(*(round(float(edge), 4) for edge in (box.west - extra, box.south, box.east + extra, box.north)))


def _side_by_side(hourly: xr.Dataset, daily: xr.Dataset) -> xr.Dataset:
    """One dataset that changes whenever either does, to name a result in the cache."""
    renamed = daily.rename({name: f"daily_{name}" for name in {*daily.variables, *daily.dims}})
    return hourly.merge(renamed).assign_attrs({f"daily_{name}": value for name, value in daily.attrs.items()})


def _usable(data: xr.Dataset, name: str) -> np.ndarray:
    return is_placed(data) & data[name].notnull().any("time").to_numpy()


def load_sampler(progress: Progress) -> None:
    """Its first use compiles or loads it, which is best done while the visitor reads the page."""
    compile_sampler()


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Case:
    return Case.of(source, progress)
