"""Statistics of a record's extremes, spells and year-to-year variation. They know nothing of any model.

Each is given for the whole record and again without each year in turn, from which the jackknife finds its sampling
noise. Stations share their weather, so the year is the only unit that is nearly independent.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from thermoscape.generator.gev import FEWEST_YEARS, Gev
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year, sum_by_day_of_year

COMPLETE_SHARE = 0.8
"""Of a year's or a season's days. With fewer, its mean and its extreme are those of something else."""
RETURN_PERIOD_YEARS = 20
SPELL_SHARE = 0.1
"""A spell is a run of days among the station's hottest, or coldest, tenth."""
_NORMAL_WINDOW_DAYS = 15
# Counted from the month of midwinter: January, or July in the south.
_SEASONS = {"winter": [11, 0, 1], "spring": [2, 3, 4], "summer": [5, 6, 7], "autumn": [8, 9, 10]}
_MIDSUMMER = [6]
_WHOLE_YEAR = list(range(12))


@dataclass(frozen=True)
class Years:
    """Days in order, cut into years. Whole years may be absent, and are then not counted."""

    dates: np.ndarray
    months: np.ndarray
    """Of each date, counted from the start of the first year."""

    @classmethod
    def of(cls, dates: np.ndarray, *, from_july: bool) -> "Years":
        months = dates.astype("datetime64[M]").astype(int) - 6 * from_july
        years = np.cumsum(np.diff(months // 12, prepend=months[0] // 12) > 0)
        return cls(dates, 12 * years + months % 12)

    def __len__(self) -> int:
        return int(self.months[-1]) // 12 + 1

    @cached_property
    def days_of_year(self) -> np.ndarray:
        return day_of_year(self.dates)

    @cached_property
    def _month_starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.months, prepend=-1))

    def by_month(self, values: np.ndarray, operation: np.ufunc = np.add, empty: float = 0.0) -> np.ndarray:
        """From (station, date) to (year, month, station)."""
        starts = self._month_starts
        result = np.full((12 * len(self), len(values)), empty)
        result[self.months[starts]] = operation.reduceat(values, starts, axis=1, dtype=np.float32).T
        return result.reshape(len(self), 12, -1)

    def maxima(self, values: np.ndarray) -> np.ndarray:
        """On (year, station); NaN for a year that lacks too much of itself, or of its summer or winter."""
        monthly = self.by_month(values, np.fmax, np.nan)
        counts = self.by_month(np.isfinite(values))
        usual = np.ma.masked_invalid(monthly).mean(axis=0).filled(-np.inf)
        # A month that is never reported may be the very height of the season.
        neighbours = np.maximum(np.roll(usual, 1, axis=0), np.roll(usual, -1, axis=0))
        usual = np.where(np.isfinite(usual), usual, neighbours)
        highest_months = np.argsort(usual, axis=0)[None, -3:]
        is_complete = _is_complete(counts) & _is_complete(np.take_along_axis(counts, highest_months, axis=1))
        return np.where(is_complete, np.fmax.reduce(monthly, axis=1), np.nan)

    def complete(self, is_known: np.ndarray) -> np.ndarray:
        """From (station, date) to (year, station)."""
        return _is_complete(self.by_month(is_known))


def record_statistics(tmin: np.ndarray, tmax: np.ndarray, years: Years) -> dict[str, np.ndarray]:
    """From °C on (station, date) to arrays on (1 + year left out, station). `years` begin in midwinter.

    A station with fewer than ten complete years has NaN. The region's mean counts as a single station.
    """
    kept = np.vstack([np.ones(len(years)), 1 - np.eye(len(years))])
    result = {}
    for name, extreme, word, sign, values in (
        ("Tmax", "hottest day", "hot", 1, tmax),
        ("Tmin", "coldest night", "cold", -1, tmin),
    ):
        signed, departures = sign * values, _anomalies(values, years.days_of_year)
        maxima = _where_long(years.maxima(signed))
        resampled = np.where(kept.T[:, :, None] > 0, maxima[:, None], np.nan)
        levels = Gev.fit(resampled).quantile(1 - 1 / RETURN_PERIOD_YEARS)
        result[f"mean {extreme}"] = sign * _mean(maxima, kept)
        result[f"20-year {extreme}"] = sign * np.where(np.isfinite(maxima).any(axis=0), levels, np.nan)
        result[f"{word} spells"] = _spell_length(signed, years, kept)
        result[f"spells {word} for the season"] = _spell_length(sign * departures, years, kept)
        result |= _moments(name, departures, years, kept)
    return result


def _anomalies(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Departures of (station, date) from each station's own mean for the fortnight around that day of the year."""
    is_known = np.isfinite(values)
    totals, counts = (
        uniform_filter1d(sum_by_day_of_year(part.T, days), _NORMAL_WINDOW_DAYS, axis=0, mode="wrap")
        for part in (np.where(is_known, values, 0), is_known.astype(np.float32))
    )
    normals = (totals / np.maximum(counts, 1e-6)).T.astype(np.float32, order="C")
    return values - normals.take(days - 1, axis=1)


def _moments(name: str, departures: np.ndarray, years: Years, kept: np.ndarray) -> dict[str, np.ndarray]:
    """The skew of days in each season, and the SD of the means of years and of summers."""
    is_known = np.isfinite(departures)
    filled = np.where(is_known, departures, 0)
    sums = np.stack([years.by_month(part) for part in (is_known, filled, filled * filled, filled * filled * filled)])
    is_long = _is_complete(sums[0]).sum(axis=0) >= FEWEST_YEARS
    result = {}
    for season, months in (_SEASONS | {"midsummer": _MIDSUMMER} if name == "Tmax" else _SEASONS).items():
        count, *powers = kept @ sums[:, :, months].sum(axis=2)
        mean, square, cube = (_ratio(power, count) for power in powers)
        skew = _ratio(cube - 3 * mean * square + 2 * mean**3, np.maximum(square - mean**2, 0) ** 1.5)
        result[f"skew of {season} {name}"] = np.where(is_long, skew, np.nan)
    for span, months in (("annual", _WHOLE_YEAR), ("summer", _SEASONS["summer"])):
        counts, totals = sums[:2, :, months]
        means = _where_long(np.where(_is_complete(counts), _ratio(totals.sum(axis=1), counts.sum(axis=1)), np.nan))
        regional = _mean(means.T, np.ones((1, means.shape[1]))).T
        result[f"SD of {span} {name} at stations"] = _sd(means, kept)
        result[f"SD of {span} {name} of the region"] = _sd(regional, kept)
    return result


def _spell_length(values: np.ndarray, years: Years, kept: np.ndarray) -> np.ndarray:
    """The mean length, in days, of runs among each station's highest values.

    Readings in whole degrees tie at the threshold, and counting the ties in or out changes the length by a tenth.
    So both counts are blended, in the proportion that gives exactly the wanted share of days.
    """
    is_known = np.isfinite(values)
    known = is_known.sum(axis=1)
    threshold = np.take_along_axis(np.sort(values, axis=1), ((1 - SPELL_SHARE) * known).astype(int)[:, None], axis=1)
    tallies = []
    for in_spell in (values > threshold, values >= threshold):
        begins = in_spell.copy()
        begins[:, 1:] &= ~in_spell[:, :-1]
        tallies.append(np.stack([years.by_month(part).sum(axis=1) for part in (in_spell, begins)]))
    above, with_ties = tallies
    share_of_ties = _ratio(SPELL_SHARE * known - above[0].sum(axis=0), (with_ties - above)[0].sum(axis=0))
    days, spells = kept @ (above + share_of_ties * (with_ties - above))
    return np.where(years.complete(is_known).sum(axis=0) >= FEWEST_YEARS, _ratio(days, spells), np.nan)


def _is_complete(counts: np.ndarray) -> np.ndarray:
    """From days known on (year, some months, station) to (year, station)."""
    return counts.sum(axis=1) >= COMPLETE_SHARE * DAYS_IN_YEAR * counts.shape[1] / 12


def _where_long(yearly: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(yearly).sum(axis=0) >= FEWEST_YEARS, yearly, np.nan)


def _mean(yearly: np.ndarray, kept: np.ndarray) -> np.ndarray:
    return _ratio(kept @ np.nan_to_num(yearly), kept @ np.isfinite(yearly))


def _sd(yearly: np.ndarray, kept: np.ndarray) -> np.ndarray:
    count = kept @ np.isfinite(yearly)
    variance = np.maximum(_mean(yearly**2, kept) - _mean(yearly, kept) ** 2, 0)
    return np.sqrt(variance * _ratio(count, count - 1))


def _ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
