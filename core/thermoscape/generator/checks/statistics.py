"""Statistics of a record's extremes, spells and year-to-year variation. They know nothing of any model.

Each is given for the whole record and again without each year in turn, from which the jackknife finds its sampling
noise. Stations share their weather, so the year is the only unit that is nearly independent. The matrix ``kept``, on
(1 + year left out, year), holds 1 for each year that counts, so a product with it gives all those sums at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from thermoscape.generator.checks.gev import FEWEST_YEARS, Gev
from thermoscape.generator.checks.years import Years, is_complete
from thermoscape.generator.record import TMAX, TMIN
from thermoscape.stations.calendar import sum_by_day_of_year

RETURN_PERIOD_YEARS = 20
SPELL_SHARE = 0.1
"""A spell is a run of days among the station's hottest, or coldest, tenth."""
_NORMAL_WINDOW_DAYS = 15
# Counted from the month of midwinter: January, or July in the south.
_SEASONS = {"winter": [11, 0, 1], "spring": [2, 3, 4], "summer": [5, 6, 7], "autumn": [8, 9, 10]}
_MIDSUMMER = {"midsummer": [6]}
_SPANS_OF_MEANS = {"annual": list(range(12)), "summer": _SEASONS["summer"]}


@dataclass(frozen=True)
class Extreme:
    """The end of a variable's distribution that matters most."""

    name: str
    adjective: str
    variable: int
    variable_label: str
    sign: int
    """Which turns it into a maximum."""


EXTREMES = (
    Extreme(name="hottest day", adjective="hot", variable=TMAX, variable_label="Tmax", sign=1),
    Extreme(name="coldest night", adjective="cold", variable=TMIN, variable_label="Tmin", sign=-1),
)


def record_statistics(tmin: np.ndarray, tmax: np.ndarray, years: Years) -> dict[str, np.ndarray]:
    """From °C on (station, date) to arrays on (1 + year left out, station). `years` begin in midwinter.

    A station with fewer than ten complete years has NaN. The region's mean counts as a single station.
    """
    kept = np.vstack([np.ones(len(years)), 1 - np.eye(len(years))])
    result = {}
    for extreme in EXTREMES:
        values = tmax if extreme.variable == TMAX else tmin
        sign = extreme.sign
        signed = sign * values
        departures = _departures(values, years.days_of_year)
        maxima = _where_long(years.maxima(signed))
        result[f"mean {extreme.name}"] = sign * _mean(maxima, kept)
        result[f"{RETURN_PERIOD_YEARS}-year {extreme.name}"] = sign * _return_level(maxima, kept)
        result[f"{extreme.adjective} spells"] = _spell_length(signed, years, kept)
        result[f"spells {extreme.adjective} for the season"] = _spell_length(sign * departures, years, kept)

        sums = _sums_of_powers(departures, years)
        for season, months in (_SEASONS | _MIDSUMMER if extreme.variable == TMAX else _SEASONS).items():
            result[f"skew of {season} {extreme.variable_label}"] = _skew(sums, months, kept)
        for span, months in _SPANS_OF_MEANS.items():
            means = _yearly_means(sums, months)
            result[f"SD of {span} {extreme.variable_label} at stations"] = _sd(means, kept)
            result[f"SD of {span} {extreme.variable_label} of the region"] = _sd(_over_stations(means), kept)
    return result


def _departures(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Of (station, date) from each station's own mean for the fortnight around that day of the year."""

    def over_fortnight(daily: np.ndarray) -> np.ndarray:
        return uniform_filter1d(sum_by_day_of_year(daily.T, days), _NORMAL_WINDOW_DAYS, axis=0, mode="wrap")

    is_known = np.isfinite(values)
    totals = over_fortnight(np.where(is_known, values, 0))
    counts = over_fortnight(is_known.astype(np.float32))
    normals = (totals / np.maximum(counts, 1e-6)).T.astype(np.float32, order="C")
    return values - normals.take(days - 1, axis=1)


def _return_level(maxima: np.ndarray, kept: np.ndarray) -> np.ndarray:
    resampled = np.where(kept.T[:, :, None] > 0, maxima[:, None], np.nan)
    levels = Gev.fit(resampled).quantile(1 - 1 / RETURN_PERIOD_YEARS)
    return np.where(np.isfinite(maxima).any(axis=0), levels, np.nan)


def _sums_of_powers(departures: np.ndarray, years: Years) -> np.ndarray:
    """On (power from 0 to 3, year, month, station). Power 0 counts the days."""
    is_known = np.isfinite(departures)
    filled = np.where(is_known, departures, 0)
    return np.stack([years.by_month(part) for part in (is_known, filled, filled * filled, filled * filled * filled)])


def _skew(sums: np.ndarray, months: list[int], kept: np.ndarray) -> np.ndarray:
    """Of the days in these months."""
    count, total, squares, cubes = kept @ sums[:, :, months].sum(axis=2)
    mean = _ratio(total, count)
    mean_square = _ratio(squares, count)
    variance = np.maximum(mean_square - mean**2, 0)
    third_moment = _ratio(cubes, count) - 3 * mean * mean_square + 2 * mean**3
    is_long = is_complete(sums[0]).sum(axis=0) >= FEWEST_YEARS
    return np.where(is_long, _ratio(third_moment, variance**1.5), np.nan)


def _yearly_means(sums: np.ndarray, months: list[int]) -> np.ndarray:
    """Of these months, on (year, station)."""
    counts, totals = sums[:2, :, months]
    means = _ratio(totals.sum(axis=1), counts.sum(axis=1))
    return _where_long(np.where(is_complete(counts), means, np.nan))


def _over_stations(yearly: np.ndarray) -> np.ndarray:
    """The mean of those that are known, on (year, 1)."""
    return _mean(yearly.T, np.ones((1, yearly.shape[1]))).T


def _spell_length(values: np.ndarray, years: Years, kept: np.ndarray) -> np.ndarray:
    """The mean length, in days, of runs among each station's highest values.

    Readings in whole degrees tie at the threshold, and counting the ties in or out changes the length by a tenth.
    So both counts are blended, in the proportion that gives exactly the wanted share of days.
    """
    is_known = np.isfinite(values)
    known_days = is_known.sum(axis=1)
    rank = ((1 - SPELL_SHARE) * known_days).astype(int)
    threshold = np.take_along_axis(np.sort(values, axis=1), rank[:, None], axis=1)
    above = _days_and_spells(values > threshold, years)
    added_by_ties = _days_and_spells(values >= threshold, years) - above
    days_wanting = SPELL_SHARE * known_days - above[0].sum(axis=0)
    share_of_ties = _ratio(days_wanting, added_by_ties[0].sum(axis=0))
    days, spells = kept @ (above + share_of_ties * added_by_ties)
    is_long = years.complete(is_known).sum(axis=0) >= FEWEST_YEARS
    return np.where(is_long, _ratio(days, spells), np.nan)


def _days_and_spells(in_spell: np.ndarray, years: Years) -> np.ndarray:
    """How many of each, from (station, date) to (2, year, station)."""
    begins = in_spell.copy()
    begins[:, 1:] &= ~in_spell[:, :-1]
    return np.stack([years.by_month(part).sum(axis=1) for part in (in_spell, begins)])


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
