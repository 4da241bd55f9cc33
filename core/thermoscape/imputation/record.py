"""The hourly stations' reports, screened, each station at its own times."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from thermoscape.imputation.clock import HOUR, Span, as_minutes
from thermoscape.imputation.parts import SAME_STATION
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.neighbours import nearest_first
from thermoscape.spatial.sites import Sites
from thermoscape.stations.model import require
from thermoscape.stations.screening import usable_stations

_FEWEST_REPORTS = 24
"""A day's worth."""
_MOST_REPORTS = 1800
"""In one covariance matrix, whose factorisation takes a time that grows with the cube of their number."""
_THINNING_STEPS_MINUTES = (10, 20, 30, HOUR)
_LONGEST_BRIDGED_MINUTES = 70
"""Hourly reports are interpolated even if one comes a little late, but not across a missing one."""


@dataclass(frozen=True)
class Series:
    """One station's reports, in the order of time."""

    minutes: np.ndarray
    values: np.ndarray

    @classmethod
    def of_known(cls, minutes: np.ndarray, values: np.ndarray) -> "Series":
        is_known = np.isfinite(values)
        return cls(minutes[is_known], values[is_known])

    def between(self, start: int, stop: int) -> "Series":
        """In [start, stop)."""
        rows = slice(*np.searchsorted(self.minutes, [start, stop]))
        return Series(self.minutes[rows], self.values[rows])

    def thinned(self, step: int) -> "Series":
        """The report nearest to each multiple of `step` minutes."""
        slot = (self.minutes + step // 2) // step
        minutes_off = np.abs(self.minutes - slot * step)
        order = np.lexsort([minutes_off, slot])
        is_first_in_slot = np.diff(slot[order], prepend=slot[:1] - 1) > 0
        kept = order[is_first_in_slot]
        return Series(self.minutes[kept], self.values[kept])

    def interpolated(self, wanted: np.ndarray) -> np.ndarray:
        """The values at the `wanted` minutes; NaN where the reports on either side are too far apart."""
        if not len(self.minutes):
            return np.full(len(wanted), np.nan)
        padded = np.concatenate([[-np.inf], self.minutes, [np.inf]])
        at_or_after = padded[np.searchsorted(padded, wanted)]
        at_or_before = padded[np.searchsorted(padded, wanted, side="right") - 1]
        is_bridged = at_or_after - at_or_before <= _LONGEST_BRIDGED_MINUTES
        return np.where(is_bridged, np.interp(wanted, self.minutes, self.values), np.nan)


@dataclass(frozen=True)
class Neighbourhood:
    """A few stations' reports during some days."""

    stations: Sites
    series: list[Series]

    @property
    def values(self) -> np.ndarray:
        """Station after station."""
        return np.concatenate([one.values for one in self.series])

    @property
    def blocks(self) -> list[slice]:
        """Where each station's reports are in `values`."""
        ends = np.cumsum([len(one.minutes) for one in self.series])
        return [slice(end - len(one.minutes), end) for one, end in zip(self.series, ends, strict=True)]

    @property
    def distances(self) -> np.ndarray:
        """In km, on (station, station)."""
        km = self.stations.chords_to(self.stations)
        np.fill_diagonal(km, SAME_STATION)
        return km

    @property
    def longest_lag(self) -> int:
        """In minutes."""
        return int(np.ptp(np.concatenate([one.minutes for one in self.series])))


@dataclass(frozen=True)
class Network:
    """All the usable stations' reports."""

    stations: Sites
    series: list[Series]

    @classmethod
    def of(cls, dataset: xr.Dataset, notes: Notes) -> "Network":
        dataset = require(dataset, ("temperature",), "sub-daily", "The hourly record")
        minutes = as_minutes(dataset["time"])
        reports = [Series.of_known(minutes, values) for values in dataset["temperature"].to_numpy()]
        usable = usable_stations(
            dataset,
            [_flaw_of(one.values) for one in reports],
            notes,
            fewest=1,
            too_few="No hourly station can be used.",
            verdict="Hourly stations left out",
        )
        # Times with seconds can round to the same minute, and only one of those is kept.
        series = [Series(reports[row].minutes, reports[row].values.astype(float)).thinned(1) for row in usable]
        return cls(Sites.of(dataset.isel(station=usable)), series)

    @property
    def first_minute(self) -> int:
        return min(int(one.minutes[0]) for one in self.series)

    @property
    def last_minute(self) -> int:
        return max(int(one.minutes[-1]) for one in self.series)

    @property
    def span(self) -> Span:
        return Span(self.first_minute - 1, self.last_minute)

    def thinned(self, step: int) -> "Network":
        return replace(self, series=[one.thinned(step) for one in self.series])

    def nearest_first(self, site: Sites) -> list[int]:
        """The stations' rows, by their distance from the `site`."""
        return nearest_first(self.stations.xyz, site.xyz[0]).tolist()

    def near(self, site: Sites, start: int, stop: int, count: int) -> Neighbourhood | None:
        """The `count` nearest stations that report in [start, stop), thinned if they have too many reports."""
        rows: list[int] = []
        series = []
        for row in self.nearest_first(site):
            part = self.series[row].between(start, stop)
            if len(part.minutes):
                rows.append(row)
                series.append(part)
            if len(rows) == count:
                break
        for step in _THINNING_STEPS_MINUTES:
            if sum(len(one.minutes) for one in series) > _MOST_REPORTS:
                series = [one.thinned(step) for one in series]
        return Neighbourhood(self.stations[rows], series) if rows else None


def _flaw_of(values: np.ndarray) -> str:
    is_usable = len(values) >= _FEWEST_REPORTS and np.ptp(values) > 0
    return "" if is_usable else f"a constant record, or under {_FEWEST_REPORTS} reports"
