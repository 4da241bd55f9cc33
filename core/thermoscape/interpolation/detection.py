"""Finding cold fronts: abrupt, lasting drops that cross most of the network in order."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.spatial.distance import pdist

from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.sun import daylight, sine_of_elevation
from thermoscape.stations.model import wrap_longitude

_LEAST_DROP, _LEAST_SDS, LEAST_MEDIAN_DROP = 1.5, 3.0, 2.0
_LEAST_SHARE, _FEWEST_STATIONS = 0.7, 3
_SLOWEST_KM_PER_MINUTE, _FASTEST_KM_PER_MINUTE = 10 / 60, 150 / 60
_HOURS_FOR_HARMONICS, _DAYS_FOR_CYCLE = 23, 4
_MOST_DISORDER = 0.25
"""The share of the arrival times' variance that a straight front may leave unexplained."""


def east_north(sites: Sites, centre: tuple[float, float]) -> np.ndarray:
    """Columns of 1, km east and km north."""
    east = (wrap_longitude(sites.lon, centre[0]) - centre[0]) * np.cos(np.radians(centre[1]))
    return np.column_stack([np.ones(len(sites)), east * KM_PER_DEGREE, (sites.lat - centre[1]) * KM_PER_DEGREE])


def find_passages(record: Record) -> list[np.ndarray]:
    """Each front's onsets, in minutes from the record's start; NaN at a station that saw no drop.

    Fronts are in order of time. The strongest unexplained drop starts each search.
    """
    station, onset, size, striking = _drops(record)
    plane, free, passages = east_north(record.stations, record.centre), np.ones(len(size), bool), []
    longest = pdist(plane).max() / _SLOWEST_KM_PER_MINUTE + 30
    for seed in np.flatnonzero(striking)[np.argsort(-size[striking])]:
        nearby = np.flatnonzero(free & (np.abs(onset - onset[seed]) <= longest))
        if not free[seed] or len(set(station[nearby])) < _FEWEST_STATIONS:
            continue
        chosen = nearby[
            _in_line(
                plane[station[nearby]] - plane[station[seed]],
                onset[nearby] - onset[seed],
                station[nearby],
                size[nearby],
            )
        ]
        slowness = np.linalg.lstsq(plane[station[chosen]], onset[chosen], rcond=1e-4)[0]
        onsets, expected = np.full(len(plane), np.nan), plane @ slowness
        onsets[station[chosen]] = onset[chosen]
        watching = record.known[
            np.arange(len(plane)), np.clip(expected // record.step, 0, len(record.times) - 1).astype(int)
        ]
        if (
            len(chosen) >= max(_LEAST_SHARE * watching.sum(), _FEWEST_STATIONS)
            and striking[chosen].mean() >= 0.5
            and np.median(size[chosen]) >= LEAST_MEDIAN_DROP
            and np.hypot(*slowness[1:]) * _FASTEST_KM_PER_MINUTE >= 1
            and np.var((onsets - expected)[station[chosen]]) <= _MOST_DISORDER * np.var(onset[chosen])
            and not _is_sunset(record, onset[chosen], station[chosen])
        ):
            passages.append(onsets)
            free &= np.abs(onset - np.where(np.isnan(onsets), expected, onsets)[station]) > 180
    return sorted(passages, key=np.nanmedian)


def _drops(record: Record) -> tuple[np.ndarray, ...]:
    """Station, onset and size of each hour's fall that exceeds the hour before's by much, and then lasts; and whether
    it is striking beside the network's usual hourly changes. Lesser drops can join a front but not make one."""
    values, hour, count = (
        daniell(_without_daily_cycle(record), 5, record.step, passes=1),
        round(60 / record.step),
        len(record.times),
    )

    def later(steps: int) -> np.ndarray:
        return values[:, np.clip(np.arange(count) + steps, 0, count - 1)]

    fall = values - later(hour)
    score = np.minimum(fall - np.maximum(later(-hour) - values, 0), 1.5 * (values - later(2 * hour)))
    is_day, threshold = sine_of_elevation(record.times, *record.centre) > 0, np.zeros(count)
    for times in (is_day, ~is_day):
        if times.any():
            threshold[times] = _LEAST_SDS * np.median(np.abs(fall[:, times] - np.median(fall[:, times]))) / 0.6745
    # A morning that merely fails to warm is no drop.
    score[:, :-hour] = np.minimum(score[:, :-hour], 1.5 * (record.values[:, :-hour] - record.values[:, hour:]))
    score[:, : hour // 2] = 0
    station, index = np.nonzero((score > _LEAST_DROP) & (score == maximum_filter1d(score, 4 * hour)) & record.known)
    onsets = []
    for row, start in zip(station, index, strict=True):
        # The hour may begin well before a sudden drop does.
        own = values[row, start : start + hour + 1]
        half = np.argmax(own <= (own[0] + own.min()) / 2)
        onsets.append(start + np.flatnonzero(own[: half + 1] >= own[0] - 0.1 * (own[0] - own.min()))[-1])
    return station, np.array(onsets) * record.step, score[station, index], score[station, index] > threshold[index]


def _without_daily_cycle(record: Record) -> np.ndarray:
    if record.minutes[-1] < 60 * _HOURS_FOR_HARMONICS:
        return record.values
    if record.minutes[-1] < 1440 * _DAYS_FOR_CYCLE:
        # Too few days to outvote a front's, so the stations outvote the one that it is passing.
        rate = np.median(np.gradient(daniell(record.values, 10, record.step), axis=1), axis=0)
        angles = 2 * np.pi * np.outer(record.minutes / 1440, [1, 2])
        waves = np.hstack([np.cos(angles), np.sin(angles)])
        return record.values - np.cumsum(waves @ np.linalg.lstsq(waves, rate)[0])
    rate, half_hour = np.gradient(daniell(record.values.mean(axis=0), 30, record.step)), record.minutes // 30 % 48
    usual = np.array([np.median(rate[half_hour == one]) for one in range(48)])
    return record.values - np.cumsum(np.interp(record.minutes, 15 + 30 * np.arange(48), usual, period=1440))


def _in_line(position: np.ndarray, delay: np.ndarray, station: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The drops, one for a station, that best agree with some straight front through the origin."""
    angle, pace = (
        np.radians(np.arange(0, 360, 10)),
        np.geomspace(1 / _FASTEST_KM_PER_MINUTE, 1 / _SLOWEST_KM_PER_MINUTE, 20),
    )
    slowness = np.append(np.outer(np.exp(1j * angle), pace), 0)
    expected = np.real(np.outer(slowness.conj(), position[:, 1] + 1j * position[:, 2]))
    tolerance = 30 + 0.15 * np.ptp(expected, axis=1, keepdims=True)
    miss = np.abs(delay - expected) / tolerance
    # A slow front has a wide tolerance, and would otherwise gather unrelated drops.
    merit = np.maximum(1 - miss**2, 0) * size / tolerance**0.25
    own = [np.flatnonzero(station == one) for one in np.unique(station)]
    best = merit[np.argmax(sum(merit[:, columns].max(axis=1) for columns in own))]
    return np.array([columns[np.argmax(best[columns])] for columns in own if best[columns].max() > 0])


def _is_sunset(record: Record, onsets: np.ndarray, stations: np.ndarray) -> bool:
    """Evening cooling can be steep, but it starts everywhere at about the same local time and is never sudden."""
    local = onsets + record.lead(record.stations)[stations] * record.step
    when = record.times[0] + np.timedelta64(round(np.median(local)), "m")
    noon, half = daylight(when.astype("datetime64[D]") + np.arange(-1, 2), *record.centre)
    after_sunset = (when - noon) / np.timedelta64(1, "m") - half
    first = (onsets / record.step).astype(int)
    soon = np.minimum(first + max(round(20 / record.step), 1), len(record.times) - 1)
    sudden = np.median(record.values[stations, first] - record.values[stations, soon]) > 2.5
    return bool(((after_sunset > -210) & (after_sunset < 90)).any() and np.std(local) < 30 and not sudden)
