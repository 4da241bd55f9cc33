"""How much the means of seasons and of years vary in the record."""

from dataclasses import dataclass

import numpy as np

from thermoscape.stations.cycles import by_month

FEWEST_YEARS = 5
"""For a station to tell how much its years differ, once its mean and drift have been fitted."""
_FEWEST_YEARS_FOR_SEASONS = 3
"""The drift hardly touches a season's spread, so fewer will do."""
FEWEST_DAYS_IN_MONTH = 20
"""The mean of fewer varies clearly more than a month's."""
_FEWEST_MONTHS_IN_YEAR = 11
_CLEARLY_MORE = 1.2
"""Years run from July only if that makes so many times as many of them whole."""


@dataclass(frozen=True)
class Spread:
    """Second moments of the mean anomaly over a period. Each array ends with the period's middle month, or with 1."""

    own: np.ndarray
    """Variances on (variable, station, month)."""
    shared: np.ndarray
    """The mean covariance between two different stations, on (variable, variable, month)."""


@dataclass(frozen=True)
class Observed:
    """What the record says of a period's mean, and from how many periods."""

    spread: Spread
    counts: np.ndarray
    """Of the periods behind `Spread.own`."""
    pairs: np.ndarray
    """Of the products behind `Spread.shared`."""

    def mean_excess(self, explained: np.ndarray) -> np.ndarray:
        """By how much the stations' variances exceed what is `explained`, on (variable, 1, month)."""
        excess = np.sum((self.spread.own - explained) * self.counts, axis=1, keepdims=True)
        return excess / np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    def shared_excess(self, explained: np.ndarray) -> np.ndarray:
        """Likewise for the covariance between stations, on (variable, variable, month)."""
        return np.where(self.pairs > 0, self.spread.shared - explained, 0)


def monthly_means(dates: np.ndarray, anomalies: np.ndarray) -> np.ndarray:
    """On (variable, station, month of whole calendar years); NaN where too few days were reported."""
    months = (dates.astype("datetime64[M]") - dates[0].astype("datetime64[Y]")).astype(int)
    present_months, starts = np.unique(months, return_index=True)
    year_count = months[-1] // 12 + 1
    means = np.full((2, anomalies.shape[2], 12 * year_count), np.nan)
    for own, values in zip(means, anomalies, strict=True):
        is_known = np.isfinite(values)
        counts = np.add.reduceat(is_known.view(np.uint8), starts, dtype=np.uint8)
        totals = np.add.reduceat(np.where(is_known, values, 0), starts)
        own[:, present_months] = (totals / np.where(counts >= FEWEST_DAYS_IN_MONTH, counts, np.nan)).T
    return means


def years_of_record(means: np.ndarray) -> np.ndarray:
    """On (variable, station), from `monthly_means`."""
    return np.round(np.isfinite(means).sum(axis=-1) / 12)


def observed_seasons(means: np.ndarray) -> Observed:
    """Of the three months about each month, from `monthly_means`."""
    padded = np.pad(means, ((0, 0), (0, 0), (1, 1)), constant_values=np.nan)
    seasons = (padded[..., :-2] + means + padded[..., 2:]) / 3
    return _observed(by_month(seasons), years_of_record(means), _FEWEST_YEARS_FOR_SEASONS, fitted_terms=1)


def observed_years(means: np.ndarray, month_weights: np.ndarray) -> Observed:
    """Of whole years, from `monthly_means` and weights on (variable, station, month).

    They are calendar years, unless clearly more are whole from July to June, as in a record that is kept by those.
    """
    year_count = means.shape[-1] // 12
    weighted = means * np.tile(month_weights, year_count)
    years = _annual_means(weighted)
    if year_count > 1:
        from_july = _annual_means(weighted[..., 6:-6])
        if np.isfinite(from_july).sum() > _CLEARLY_MORE * np.isfinite(years).sum():
            years = from_july
    return _observed(years, years_of_record(means), FEWEST_YEARS, fitted_terms=2)


def _annual_means(monthly: np.ndarray) -> np.ndarray:
    """On (variable, station, year, 1)."""
    years = by_month(monthly)
    months = np.isfinite(years).sum(axis=-1, keepdims=True)
    return np.nansum(years, axis=-1, keepdims=True) / np.where(months >= _FEWEST_MONTHS_IN_YEAR, months, np.nan)


def _observed(periods: np.ndarray, years: np.ndarray, fewest_years: float, fitted_terms: int) -> Observed:
    """From means on (variable, station, year, month). Of a station's `years`, its climate used up `fitted_terms`."""
    years = years[:, :, None, None]
    is_usable = np.isfinite(periods) & (years >= fewest_years)
    unbiased = np.where(is_usable, periods, 0) * np.sqrt(years / np.maximum(years - fitted_terms, 1))
    counts = is_usable.sum(axis=2)
    pairs = _sum_over_pairs(is_usable.astype(float))
    spread = Spread(
        own=np.sum(unbiased**2, axis=2) / np.maximum(counts, 1),
        shared=_sum_over_pairs(unbiased) / np.maximum(pairs, 1),
    )
    return Observed(spread, counts, pairs)


def _sum_over_pairs(values: np.ndarray) -> np.ndarray:
    """Of the products of two different stations' values in one year, on (variable, variable, month)."""
    totals = values.sum(axis=1)
    of_all_pairs = np.einsum("uym,vym->uvm", totals, totals)
    with_itself = np.einsum("usym,vsym->uvm", values, values)
    return of_all_pairs - with_itself
