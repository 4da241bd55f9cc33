"""Finding cold fronts, first half: the abrupt, lasting drops in each station's own record.

The paper places its one front by hand. The thresholds here and in ``detection`` are ours, and were chosen while
looking at the networks of Singapore and Alabama.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from thermoscape.interpolation.clock import MINUTES_PER_DAY
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell
from thermoscape.stations.cycles import harmonics

_LEAST_DROP_DEGREES = 1.5
_STRIKING_SDS = 3.0
"""Of the network's hourly changes at that time of day."""
_MAD_OF_A_NORMAL = 0.6745
"""The median absolute deviation of a normal distribution, in SDs."""
_MOST_OVER_LASTING = 1.5
"""A drop counts for no more than so many times what lasts of it: two thirds must be real, and must stay."""
_HOURS_BETWEEN_DROPS = 4
"""Within a window of this length only the largest drop counts, since overlapping hours all show the same one."""
_SMOOTHING_MINUTES = 5
_BEGUN_SHARE = 0.1
"""A drop has begun once it has made this share of its depth."""

_HOURS_FOR_HARMONICS = 23
"""A record of less than about a day cannot tell the daily cycle from a front."""
_DAYS_FOR_USUAL_CYCLE = 4
"""From so many days on, the median at each time of day is not moved by a front on one of them."""
_CYCLE_BIN_MINUTES = 30
_STATION_RATE_MINUTES = 10
"""A station's record is smoothed over so long before its rate of warming is taken."""


@dataclass(frozen=True)
class Drops:
    """Candidates for a front's arrival at a station. Each array has an entry for each drop."""

    station: np.ndarray
    """Its row in the record."""
    onset: np.ndarray
    """Minutes from the record's start."""
    size: np.ndarray
    """°C."""
    is_striking: np.ndarray
    """Whether it stands out from the network's usual changes. Lesser drops can join a front but not make one."""

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, chosen: np.ndarray) -> "Drops":
        return Drops(self.station[chosen], self.onset[chosen], self.size[chosen], self.is_striking[chosen])


def find_drops(record: Record) -> Drops:
    """Each hour's fall that exceeds the hour before's by much, beyond the daily cycle, and then lasts."""
    hour = round(60 / record.step)
    values = daniell(_without_daily_cycle(record), _SMOOTHING_MINUTES, record.step, passes=1)
    size = _size_of_drop(values, record.values, hour)
    is_largest_nearby = size == maximum_filter1d(size, _HOURS_BETWEEN_DROPS * hour)
    stations, starts = np.nonzero((size > _LEAST_DROP_DEGREES) & is_largest_nearby & record.known)
    onsets = [
        start + _steps_to_onset(values[station, start : start + hour + 1])
        for station, start in zip(stations, starts, strict=True)
    ]
    usual_sd = _sd_by_day_and_night(values - _later(values, hour), record.sun_is_up)
    return Drops(
        station=stations,
        onset=np.array(onsets) * record.step,
        size=size[stations, starts],
        is_striking=size[stations, starts] > _STRIKING_SDS * usual_sd[starts],
    )


def _size_of_drop(values: np.ndarray, readings: np.ndarray, hour: int) -> np.ndarray:
    """In °C on (station, time), for the `hour` steps from each time on. `values` lack the `readings`' daily cycle."""
    fall = values - _later(values, hour)
    earlier_fall = np.maximum(_later(values, -hour) - values, 0)
    fall_after_two_hours = values - _later(values, 2 * hour)
    size = np.minimum(fall - earlier_fall, _MOST_OVER_LASTING * fall_after_two_hours)
    # A morning that merely fails to warm is no drop.
    fall_of_readings = readings[:, :-hour] - readings[:, hour:]
    size[:, :-hour] = np.minimum(size[:, :-hour], _MOST_OVER_LASTING * fall_of_readings)
    # At the record's start there is no hour before to compare with.
    size[:, : hour // 2] = 0
    return size


def _later(values: np.ndarray, steps: int) -> np.ndarray:
    """Each station's value so many steps after each time. Beyond the record, its end's value holds."""
    count = values.shape[1]
    return values[:, np.clip(np.arange(count) + steps, 0, count - 1)]


def _sd_by_day_and_night(falls: np.ndarray, sun_is_up: np.ndarray) -> np.ndarray:
    """On time: the SD of all stations' `falls` by day or by night, from medians, which fronts do not sway."""
    sd = np.zeros(len(sun_is_up))
    for times in (sun_is_up, ~sun_is_up):
        if times.any():
            deviations = np.abs(falls[:, times] - np.median(falls[:, times]))
            sd[times] = np.median(deviations) / _MAD_OF_A_NORMAL
    return sd


def _steps_to_onset(falling: np.ndarray) -> int:
    """Where the drop within an hour's values begins, since the hour may begin well before a sudden drop does."""
    top = falling[0]
    bottom = falling.min()
    halfway_down = np.argmax(falling <= (top + bottom) / 2)
    is_still_high = falling[: halfway_down + 1] >= top - _BEGUN_SHARE * (top - bottom)
    return np.flatnonzero(is_still_high)[-1]


def _without_daily_cycle(record: Record) -> np.ndarray:
    length = record.minutes[-1]
    if length < 60 * _HOURS_FOR_HARMONICS:
        return record.values
    if length < MINUTES_PER_DAY * _DAYS_FOR_USUAL_CYCLE:
        return record.values - np.cumsum(_warming_of_most_stations(record))
    return record.values - np.cumsum(_warming_of_most_days(record))


def _warming_of_most_stations(record: Record) -> np.ndarray:
    """°C per step. With too few days to outvote a front's, the stations outvote the one that it is passing."""
    rates = np.gradient(daniell(record.values, _STATION_RATE_MINUTES, record.step), axis=1)
    basis = harmonics(2 * np.pi * (record.minutes / MINUTES_PER_DAY), 2)
    return basis @ np.linalg.lstsq(basis, np.median(rates, axis=0))[0]


def _warming_of_most_days(record: Record) -> np.ndarray:
    """°C per step: the median over the days of the network's warming at each time of day."""
    rate = np.gradient(daniell(record.values.mean(axis=0), _CYCLE_BIN_MINUTES, record.step))
    bins = np.arange(MINUTES_PER_DAY // _CYCLE_BIN_MINUTES)
    bin_of_time = record.minutes // _CYCLE_BIN_MINUTES % len(bins)
    usual = [np.median(rate[bin_of_time == one]) for one in bins]
    return np.interp(record.minutes, (bins + 0.5) * _CYCLE_BIN_MINUTES, usual, period=MINUTES_PER_DAY)
