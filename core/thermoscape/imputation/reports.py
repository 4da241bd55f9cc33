"""The hourly stations' reports, each station at its own times. Times are whole minutes since 1970."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.imputation.kernels import SAME_STATION
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.model import require
from thermoscape.stations.screening import usable_stations

HOUR, DAY = 60, 1440
_FEWEST_REPORTS = 24


def as_minutes(times: Any) -> np.ndarray:
    return (np.asarray(times, dtype="datetime64[s]").astype(np.int64) + 30) // 60


def as_times(minutes: Any) -> np.ndarray:
    return np.asarray(minutes).astype("datetime64[m]").astype("datetime64[s]")


@dataclass(frozen=True)
class Series:
    minutes: np.ndarray
    values: np.ndarray

    def between(self, start: int, stop: int) -> "Series":
        rows = slice(*np.searchsorted(self.minutes, [start, stop]))
        return Series(self.minutes[rows], self.values[rows])

    def thinned(self, step: int) -> "Series":
        """The report nearest to each multiple of `step` minutes."""
        slot = (self.minutes + step // 2) // step
        order = np.lexsort([np.abs(self.minutes - slot * step), slot])
        kept = order[np.diff(slot[order], prepend=slot[:1] - 1) > 0]
        return Series(self.minutes[kept], self.values[kept])


@dataclass(frozen=True)
class Neighbourhood:
    """A few stations' reports during some days."""

    stations: Sites
    series: list[Series]

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([one.values for one in self.series])

    @property
    def distances(self) -> np.ndarray:
        km = self.stations.chords_to(self.stations)
        np.fill_diagonal(km, SAME_STATION)
        return km

    @property
    def blocks(self) -> list[slice]:
        """Where each station's reports are in `values`."""
        ends = np.cumsum([len(one.minutes) for one in self.series])
        return [slice(end - len(one.minutes), end) for one, end in zip(self.series, ends, strict=True)]


@dataclass(frozen=True)
class Network:
    stations: Sites
    series: list[Series]

    @classmethod
    def of(cls, dataset: xr.Dataset, notes: Notes) -> "Network":
        dataset = require(dataset, ("temperature",), "sub-daily", "The hourly record")
        minutes, values = as_minutes(dataset["time"]), dataset["temperature"].to_numpy()
        known = np.isfinite(values)
        flaws = [
            ""
            if len(own) >= _FEWEST_REPORTS and np.ptp(own)
            else f"a constant record, or under {_FEWEST_REPORTS} reports"
            for own in map(np.compress, known, values)
        ]
        usable = usable_stations(
            dataset,
            flaws,
            notes,
            fewest=1,
            too_few="No hourly station can be used.",
            verdict="Hourly stations left out",
        )
        series = [Series(minutes[known[row]], values[row, known[row]].astype(float)).thinned(1) for row in usable]
        return cls(Sites.of(dataset.isel(station=usable)), series)

    @property
    def span(self) -> tuple[int, int]:
        return min(int(one.minutes[0]) for one in self.series), max(int(one.minutes[-1]) for one in self.series)

    def thinned(self, step: int) -> "Network":
        return replace(self, series=[one.thinned(step) for one in self.series])

    def near(self, site: Sites, start: int, stop: int, count: int, most_reports: int) -> Neighbourhood | None:
        """The `count` nearest stations that report in this period, thinned if need be to `most_reports`."""
        chosen: list[int] = []
        series = []
        for index in np.argsort(site.chords_to(self.stations)[0], kind="stable").tolist():
            part = self.series[index].between(start, stop)
            if len(part.minutes) and len(chosen) < count:
                chosen.append(index)
                series.append(part)
        for step in (10, 20, 30, HOUR):
            if sum(len(one.minutes) for one in series) > most_reports:
                series = [one.thinned(step) for one in series]
        return Neighbourhood(self.stations[chosen], series) if chosen else None
