"""Finding cold fronts, second half: the stations' ``drops`` that cross most of the network in order.

A front is sought as a straight line at a steady speed. Its *slowness* is the vector of minutes per km east and north.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from thermoscape.interpolation.drops import Drops, find_drops
from thermoscape.interpolation.record import Record
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.sun import daylight
from thermoscape.stations.model import wrap_longitude

LEAST_MEDIAN_DROP_DEGREES = 2.0
_FEWEST_STATIONS = 3
"""It takes three arrivals to fix a speed and a direction."""
_LEAST_SHARE_OF_STATIONS = 0.7
"""Of those that were reporting when it should have come. A lone shower reaches fewer."""
_LEAST_STRIKING_SHARE = 0.5
_MOST_DISORDER = 0.25
"""The share of the arrival times' variance that a straight front may leave unexplained."""
_SLOWEST_KM_PER_MINUTE = 10 / 60
_FASTEST_KM_PER_MINUTE = 150 / 60
"""Cooling that seems to travel faster has begun everywhere at once, as under a spreading cloud."""

_TRIAL_BEARINGS = np.radians(np.arange(0, 360, 10))
_TRIAL_MINUTES_PER_KM = np.geomspace(1 / _FASTEST_KM_PER_MINUTE, 1 / _SLOWEST_KM_PER_MINUTE, 20)
_TOLERANCE_MINUTES = 30
_TOLERANCE_SHARE = 0.15
"""Fronts bend, so a drop may miss the line by those minutes plus this share of the time that the crossing takes."""
_WAKE_MINUTES = 180
"""A drop so near to a front's arrival belongs to it, and cannot start or join another."""
_FLATTEST_NETWORK = 1e-4
"""Its width over its length. Stations on a line show no slowness across it, and least squares must not invent one."""

_EVENING_MINUTES = (-210, 90)
"""After sunset: when the ordinary evening's cooling can set in."""
_SIMULTANEOUS_SD_MINUTES = 30
_SUDDEN_DEGREES = 2.5
_SUDDEN_MINUTES = 20
"""The paper's front made its whole drop within so long."""


def find_passages(record: Record) -> list[np.ndarray]:
    """Each front's onsets at the stations, in minutes from the record's start; NaN at one that saw no drop.

    Fronts are in order of time. The largest drop that no front explains yet starts each search.
    """
    drops = find_drops(record)
    plane = _plane(record)
    longest_crossing = pdist(plane).max() / _SLOWEST_KM_PER_MINUTE + _TOLERANCE_MINUTES
    is_free = np.ones(len(drops), bool)
    striking = np.flatnonzero(drops.is_striking)
    fronts = []
    for seed in striking[np.argsort(-drops.size[striking])]:
        if not is_free[seed]:
            continue
        is_near_in_time = np.abs(drops.onset - drops.onset[seed]) <= longest_crossing
        nearby = drops[is_free & is_near_in_time]
        if len(set(nearby.station)) < _FEWEST_STATIONS:
            continue
        in_line = _in_line(nearby, plane - plane[drops.station[seed]], drops.onset[seed])
        passage = _Passage(record, in_line, StraightFront.fit(record, in_line.station, in_line.onset))
        if passage.is_front():
            fronts.append(passage.onsets())
            is_free &= np.abs(drops.onset - passage.arrivals()[drops.station]) > _WAKE_MINUTES
    return sorted(fronts, key=np.nanmedian)


@dataclass(frozen=True)
class StraightFront:
    """The straight line at a steady speed that best matches some arrival times."""

    arrivals: np.ndarray
    """At every station, in minutes from the record's start."""
    east: float
    north: float
    """The slowness, in minutes per km."""

    @classmethod
    def fit(cls, record: Record, stations: np.ndarray, arrivals: np.ndarray) -> "StraightFront":
        """By least squares, to the `arrivals` at these rows of the record."""
        plane = _plane(record)
        coefficients = np.linalg.lstsq(plane[stations], arrivals, rcond=_FLATTEST_NETWORK)[0]
        return cls(plane @ coefficients, east=coefficients[1], north=coefficients[2])

    @property
    def minutes_per_km(self) -> float:
        return np.hypot(self.east, self.north)

    @property
    def km_per_hour(self) -> float:
        return 60 / max(self.minutes_per_km, 1e-3)

    @property
    def bearing(self) -> float:
        """That it comes from, in degrees clockwise from north."""
        return np.degrees(np.arctan2(-self.east, -self.north)) % 360


@dataclass(frozen=True)
class _Passage:
    """Drops that lie in a line, at most one for a station, and the tests that they must pass to be a front."""

    record: Record
    drops: Drops
    line: StraightFront

    def is_front(self) -> bool:
        is_large_event = self._reaches_most_stations() and self._is_striking() and self._is_deep()
        moves_like_a_front = self._travels() and self._keeps_order()
        return is_large_event and moves_like_a_front and not self._is_evening_cooling()

    def onsets(self) -> np.ndarray:
        """At every station; NaN at one that saw no drop."""
        onsets = np.full(len(self.record.stations), np.nan)
        onsets[self.drops.station] = self.drops.onset
        return onsets

    def arrivals(self) -> np.ndarray:
        """At every station: its onset, or else when the line passed it."""
        onsets = self.onsets()
        return np.where(np.isnan(onsets), self.line.arrivals, onsets)

    def _reaches_most_stations(self) -> bool:
        record = self.record
        when_due = np.clip(self.line.arrivals // record.step, 0, len(record.times) - 1).astype(int)
        reporting = record.known[np.arange(len(record.stations)), when_due].sum()
        return len(self.drops) >= max(_LEAST_SHARE_OF_STATIONS * reporting, _FEWEST_STATIONS)

    def _is_striking(self) -> bool:
        return self.drops.is_striking.mean() >= _LEAST_STRIKING_SHARE

    def _is_deep(self) -> bool:
        return bool(np.median(self.drops.size) >= LEAST_MEDIAN_DROP_DEGREES)

    def _travels(self) -> bool:
        return self.line.minutes_per_km * _FASTEST_KM_PER_MINUTE >= 1

    def _keeps_order(self) -> bool:
        misses = self.drops.onset - self.line.arrivals[self.drops.station]
        return bool(np.var(misses) <= _MOST_DISORDER * np.var(self.drops.onset))

    def _is_evening_cooling(self) -> bool:
        """That can be steep, but it starts everywhere at about the same local time and is never sudden."""
        record = self.record
        local_onsets = self.drops.onset + record.lead(record.stations)[self.drops.station] * record.step
        is_simultaneous = bool(np.std(local_onsets) < _SIMULTANEOUS_SD_MINUTES)
        return is_simultaneous and _is_evening(record, np.median(local_onsets)) and not self._is_sudden()

    def _is_sudden(self) -> bool:
        record = self.record
        at_onset = (self.drops.onset / record.step).astype(int)
        steps = max(round(_SUDDEN_MINUTES / record.step), 1)
        soon_after = np.minimum(at_onset + steps, len(record.times) - 1)
        falls = record.values[self.drops.station, at_onset] - record.values[self.drops.station, soon_after]
        return bool(np.median(falls) > _SUDDEN_DEGREES)


def _plane(record: Record) -> np.ndarray:
    """On (station, 3): a constant, and km east and km north of the network's centre."""
    lon, lat = record.centre
    stations = record.stations
    east = (wrap_longitude(stations.lon, lon) - lon) * np.cos(np.radians(lat)) * KM_PER_DEGREE
    north = (stations.lat - lat) * KM_PER_DEGREE
    return np.column_stack([np.ones(len(stations)), east, north])


def _in_line(drops: Drops, plane: np.ndarray, start: float) -> Drops:
    """The drops, one for a station, that best agree with some front that is at the `plane`'s origin at `start`."""
    # Vectors are complex numbers here, east + i north. The last trial is a drop everywhere at once.
    slowness = np.append(np.outer(np.exp(1j * _TRIAL_BEARINGS), _TRIAL_MINUTES_PER_KM), 0)
    position = plane[drops.station, 1] + 1j * plane[drops.station, 2]

    # These are on (trial, drop).
    expected_delay = np.real(np.outer(slowness.conj(), position))
    tolerance = _TOLERANCE_MINUTES + _TOLERANCE_SHARE * np.ptp(expected_delay, axis=1, keepdims=True)
    miss = np.abs(drops.onset - start - expected_delay) / tolerance
    agreement = np.maximum(1 - miss**2, 0)
    # A slow front has a wide tolerance, and without a handicap would gather unrelated drops.
    merit = agreement * drops.size / tolerance**0.25

    by_station = [np.flatnonzero(drops.station == station) for station in np.unique(drops.station)]
    merit_of_trial = sum(merit[:, own].max(axis=1) for own in by_station)
    best = merit[np.argmax(merit_of_trial)]
    return drops[np.array([own[np.argmax(best[own])] for own in by_station if best[own].max() > 0])]


def _is_evening(record: Record, minute: float) -> bool:
    """At the network's centre, so many minutes after the record's start."""
    when = record.times[0] + np.timedelta64(round(minute), "m")
    # The local evening may fall on the UTC date before or after.
    noon, noon_to_sunset = daylight(when.astype("datetime64[D]") + np.arange(-1, 2), *record.centre)
    after_sunset = (when - noon) / np.timedelta64(1, "m") - noon_to_sunset
    earliest, latest = _EVENING_MINUTES
    return bool(((after_sunset > earliest) & (after_sunset < latest)).any())
