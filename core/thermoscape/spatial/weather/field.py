"""One variable's anomalies, kriged day by day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.weather.conditioning import Conditioned, Estimate
from thermoscape.spatial.weather.covariance import Covariance
from thermoscape.spatial.weather.likelihood import fit_covariance
from thermoscape.spatial.weather.places import Geometry
from thermoscape.spatial.weather.record import Calendar

_WILD_SDS = 7.0
"""A report this far from its neighbours' estimate, even for its day, would put a false bull's-eye on the map."""
_SD_PER_MEDIAN_SIZE = 1.5
"""The median size of a standard normal is two thirds."""
_MOST_DAY_SCALE = 2.0
"""However rough the day, its errors are taken to be at most this many times the usual."""
_FEWEST_TO_OUTVOTE = 4
"""Reports on a day. With fewer, it is not clear which is wrong."""
_MOST_WILD_IN_DAY = 3
"""Each costs another kriging of its month."""
_FAR_OUTSIDE_SDS = 6.0
"""An anomaly this large is kept out of the covariance's fit."""


@dataclass(frozen=True)
class Spell:
    """Some days of one month."""

    season: int
    stations: np.ndarray
    """The indices of those that reported in that month. `reports` has these alone."""
    reports: Conditioned


@dataclass(frozen=True)
class _Closed:
    """The stations that are not in a spell, kriged from those that are."""

    stations: np.ndarray
    weights: np.ndarray
    """On (station of the spell, closed station)."""
    estimate: Estimate


@dataclass(frozen=True)
class Field:
    """The anomalies of one variable, and the covariance that carries them to other places."""

    calendar: Calendar
    anomalies: np.ndarray
    """°C on (calendar day, station)."""
    covariance: Covariance

    @classmethod
    def fit(cls, geometry: Geometry, calendar: Calendar, anomalies: np.ndarray) -> Self:
        is_credible = np.abs(anomalies) <= _FAR_OUTSIDE_SDS * np.sqrt(np.nanmean(anomalies**2))
        credible = np.where(is_credible, anomalies, np.float32("nan"))
        return cls(calendar, anomalies, fit_covariance(geometry, calendar, credible))

    def spell(self, days: np.ndarray) -> Spell:
        """Some days of a month, perhaps with the day before it."""
        season = self.calendar.seasons[days[-1]]
        month = self.calendar.month_of(days[-1])
        month_and_eve = self.anomalies[max(month.start - 1, 0) : month.stop]
        stations = np.flatnonzero(np.isfinite(month_and_eve).any(axis=0))
        if not len(stations):
            # The algebra needs a station, even one that never reports.
            stations = np.arange(1)
        covariance = self.covariance.among_stations[season][stations][:, stations]
        return Spell(season, stations, Conditioned(covariance, self.anomalies[days][:, stations]))

    def screen(self, progress: Progress, rounds: int = _MOST_WILD_IN_DAY) -> Estimate:
        """Every station on every day, from the others. Each round blanks a day's worst report, if it is wild."""
        mean, variance = np.empty((2, *self.anomalies.shape), np.float32)

        def of_year(year: slice) -> None:
            for month in self.calendar.spans("M", year):
                estimate = self._left_out(month)
                for _ in range(rounds):
                    if not _blank_wildest(self.anomalies[month], estimate):
                        break
                    estimate = self._left_out(month)
                mean[month] = estimate.mean
                variance[month] = estimate.variance

        years = self.calendar.spans("Y")
        for done, _ in enumerate(thread_map(of_year, years), 1):
            progress(done / len(years), "Kriging each day")
        return Estimate(mean, variance)

    def left_out_errors(self, days: np.ndarray, values: np.ndarray) -> np.ndarray:
        """What each station's estimate from the others would miss of other `values`, in SDs of its error.

        Both are on (day, series, station).
        """
        spell = self.spell(days)
        closed = self._closed(spell)
        at_open = values[:, :, spell.stations]
        errors = np.empty_like(values)
        errors[:, :, spell.stations] = spell.reports.left_out_errors(at_open)
        missed = values[:, :, closed.stations] - spell.reports.complete(at_open) @ closed.weights
        errors[:, :, closed.stations] = missed / np.sqrt(closed.estimate.variance)[:, None]
        return errors

    def _left_out(self, days: slice) -> Estimate:
        spell = self.spell(np.arange(days.start, days.stop))
        closed = self._closed(spell)
        mean, variance = np.empty((2, *self.anomalies[days].shape), np.float32)
        for stations, estimate in ((spell.stations, spell.reports.left_out()), (closed.stations, closed.estimate)):
            mean[:, stations] = estimate.mean
            variance[:, stations] = estimate.variance
        return Estimate(mean, variance)

    def _closed(self, spell: Spell) -> _Closed:
        among_all = self.covariance.among_stations[spell.season]
        closed = np.delete(np.arange(len(among_all)), spell.stations)
        weights = spell.reports.weights(among_all[spell.stations][:, closed], np.diag(among_all)[closed])
        return _Closed(closed, weights.values, spell.reports.at(weights))


def _blank_wildest(anomalies: np.ndarray, left_out: Estimate) -> bool:
    """Blank each day's worst report if it is wild, and say whether any was. Its neighbours may be innocent."""
    misses = np.nan_to_num(np.abs(anomalies - left_out.mean) / np.sqrt(left_out.variance))
    found = False
    for day in np.flatnonzero(misses.max(axis=1) > _WILD_SDS):
        if _has_a_wild_one(misses[day, np.isfinite(anomalies[day])]):
            anomalies[day, misses[day].argmax()] = np.nan
            found = True
    return found


def _has_a_wild_one(misses: np.ndarray) -> bool:
    """Whether the largest of one day's misses, in SDs, stands out even from the others of that day."""
    if len(misses) < _FEWEST_TO_OUTVOTE:
        return False
    day_scale = min(_SD_PER_MEDIAN_SIZE * np.median(misses), _MOST_DAY_SCALE)
    return bool(misses.max() > _WILD_SDS * day_scale)
