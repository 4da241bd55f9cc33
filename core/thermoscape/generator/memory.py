"""How long anomalies last: the persistence of each season, and the variance that is too slow for it.

The autoregression explains how much the mean of a season or of a year should vary. Real ones vary more. The excess,
at single stations and in the covariance between them, gives the shares of the slow fields (``slow.py``).
"""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.generator.months import MID_MONTHS, MONTHS_TO_DAYS, month_of, pooled, with_adjacent
from thermoscape.generator.neighbourhoods import Neighbourhoods
from thermoscape.generator.slow import SEASONS, YEARS, Shares, regional_waves
from thermoscape.generator.weather import Residuals
from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

FEWEST_YEARS = 5
"""For a station to tell how much its years differ, once its mean and drift have been fitted."""
_FEWEST_YEARS_FOR_SEASONS = 3
_FEWEST_DAYS_IN_MONTH = 20
_SEASON_DAYS = 91
_PERSISTENCE_PRIOR_DAYS = 500
"""From n days the factor is known to about 1.1/√n, and it differs between months and places by about 0.05."""
_LEAST_PERSISTENCE = 0.3
_LOCAL_PRIOR_YEARS = 10
_MOST_SLOW_SHARE = 0.7
_LARGEST_CORRELATION = 0.95
_DATES_FOR_COVARIANCE = 1000
_PASSES = 2
"""The slow shares lower the daily persistence that is needed, which changes the shares a little."""


@dataclass(frozen=True)
class Memory:
    persistence: np.ndarray
    """The factor on all of a series' lags, on (variable, station, month)."""
    seasons: Shares
    years: Shares
    tail_correlations: np.ndarray
    """As `spells.fit_tail_correlations` gives them."""


def fit_persistence(stations: Sites, dates: np.ndarray, anomalies: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """On (variable, station, month): the regression of each month's anomalies on what the year-round lags predict.

    The `residuals`, which like the anomalies are on (variable, date, station), are changed to match.
    """
    months = month_of(dates)

    def measure(month: int) -> np.ndarray:
        observed, left = anomalies[:, months == month], residuals[:, months == month]
        known = np.isfinite(left)
        predicted, left = np.where(known, observed - left, 0), np.where(known, left, 0)
        size = np.einsum("vts,vts->vs", predicted, predicted)
        return np.array([1 + np.einsum("vts,vts->vs", predicted, left) / np.maximum(size, 1e-6), known.sum(axis=1)])

    factors, counts = np.stack(list(thread_map(measure, range(12))), axis=-1)
    persistence = np.clip(
        pooled(np.clip(factors, 0, 2), counts, stations, _PERSISTENCE_PRIOR_DAYS), _LEAST_PERSISTENCE, 2
    )
    days = day_of_year(dates) - 1
    for own, left, observed in zip(persistence, residuals, anomalies, strict=True):
        left += (left - observed) * ((own - 1) @ MONTHS_TO_DAYS).T.astype(np.float32, order="C")[days]
    return persistence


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
    pairs: np.ndarray

    def mean_excess(self, explained: np.ndarray) -> np.ndarray:
        """Of the stations' variances, on (variable, 1, month)."""
        excess = np.sum((self.spread.own - explained) * self.counts, axis=1, keepdims=True)
        return excess / np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    def shared_excess(self, explained: np.ndarray) -> np.ndarray:
        return np.where(self.pairs > 0, self.spread.shared - explained, 0)


def monthly_means(dates: np.ndarray, anomalies: np.ndarray) -> np.ndarray:
    """On (variable, station, month of whole calendar years); NaN where too few days were reported."""
    index = (dates.astype("datetime64[M]") - dates[0].astype("datetime64[Y]")).astype(int)
    present, starts = np.unique(index, return_index=True)
    means = np.full((2, anomalies.shape[2], 12 * (index[-1] // 12 + 1)), np.nan)
    for own, values in zip(means, anomalies, strict=True):
        known = np.isfinite(values)
        counts = np.add.reduceat(known.view(np.uint8), starts, dtype=np.uint8)
        totals = np.add.reduceat(np.where(known, values, 0), starts)
        own[:, present] = (totals / np.where(counts >= _FEWEST_DAYS_IN_MONTH, counts, np.nan)).T
    return means


def _seasonal_means(means: np.ndarray) -> np.ndarray:
    """Of the three months about each month, on (variable, station, year, month)."""
    padded = np.pad(means, ((0, 0), (0, 0), (1, 1)), constant_values=np.nan)
    return ((padded[..., :-2] + means + padded[..., 2:]) / 3).reshape(*means.shape[:2], -1, 12)


def _annual_means(means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of years that lack at most one month, on (variable, station, year, 1).

    They are calendar years, unless clearly more are whole from July to June, as in a record that is kept by those.
    """
    weighted = means * np.tile(weights, means.shape[-1] // 12)

    def of_years(values: np.ndarray) -> np.ndarray:
        years = values.reshape(*values.shape[:2], -1, 12)
        months = np.isfinite(years).sum(axis=-1, keepdims=True)
        return np.nansum(years, axis=-1, keepdims=True) / np.where(months >= 11, months, np.nan)

    calendar, from_july = of_years(weighted), of_years(weighted[..., 6:-6]) if means.shape[-1] > 12 else np.empty(0)
    return from_july if np.isfinite(from_july).sum() > 1.2 * np.isfinite(calendar).sum() else calendar


def _observed(periods: np.ndarray, years: np.ndarray, fewest_years: float, fitted_terms: int) -> Observed:
    """From the periods' means. Of each station's `years`, fitting its climate used up `fitted_terms`."""
    years = years[:, :, None, None]
    usable = np.isfinite(periods) & (years >= fewest_years)
    periods = np.where(usable, periods, 0) * np.sqrt(years / np.maximum(years - fitted_terms, 1))

    def over_pairs(values: np.ndarray) -> np.ndarray:
        totals = values.sum(axis=1)
        return np.einsum("uym,vym->uvm", totals, totals) - np.einsum("usym,vsym->uvm", values, values)

    counts, pairs = usable.sum(axis=2), over_pairs(usable.astype(float))
    spread = Spread(np.sum(periods**2, axis=2) / np.maximum(counts, 1), over_pairs(periods) / np.maximum(pairs, 1))
    return Observed(spread, counts, pairs)


@dataclass(frozen=True)
class _Innovations:
    """The weather of one month. No bandwidth enters."""

    variance: np.ndarray
    """Of each of the stations' series."""
    covariances: list[np.ndarray]
    """Between the series of each neighbourhood, each pair on the dates that it shares."""

    @classmethod
    def of(cls, residuals: Residuals, neighbourhoods: Neighbourhoods, month: int) -> "_Innovations":
        rows = np.flatnonzero(month_of(residuals.dates) == month)
        rows = rows[:: len(rows) // _DATES_FOR_COVARIANCE + 1]
        totals = neighbourhoods.means(np.vstack([part.totals[rows].T for part in residuals.reports]))
        counts = neighbourhoods.means(np.vstack([part.counts[rows].T for part in residuals.reports]))
        # A group's weather is the mean of its stations that report.
        values, present = totals / np.where(counts > 0, counts, 1), (counts > 0).astype(np.float32)
        reported = present.sum(axis=1)
        variance = np.sum(values**2, axis=1) / np.maximum(reported, 1)
        all_year = neighbourhoods.means(residuals.variance.ravel())
        sd = np.sqrt(np.where(reported > _FEWEST_DAYS_IN_MONTH, variance, all_year))
        standard = values / np.maximum(sd, 1e-6)[:, None]
        covariances = []
        for part in neighbourhoods:
            own, own_present, own_sd = standard[part.series], present[part.series], sd[part.series]
            shared = own_present @ own_present.T
            correlation = own @ own.T / np.where(shared > _FEWEST_DAYS_IN_MONTH, shared, np.nan)
            covariances.append((_completed(correlation) * np.outer(own_sd, own_sd)).astype(np.float32))
        at_stations = neighbourhoods.at_stations([part.own(sd[part.series]) for part in neighbourhoods])
        return cls(at_stations.ravel() ** 2, covariances)


def _completed(correlation: np.ndarray) -> np.ndarray:
    """Series that do not overlap get the mean correlation of those that do."""
    np.fill_diagonal(correlation, np.nan)
    known = np.isfinite(correlation)
    completed = np.where(known, correlation, correlation[known].mean() if known.any() else 0)
    np.fill_diagonal(completed, 1)
    return completed


def _long_run(
    neighbourhoods: Neighbourhoods,
    transitions: list[np.ndarray],
    innovations: _Innovations,
    persistence: np.ndarray,
    damping: np.ndarray,
) -> Spread:
    """N times the covariance of the autoregression's N-day mean, for a large N and a daily variance of 1.

    It is (I − A)⁻¹ Q (I − A)⁻ᵀ. `damping` is the part of the fitted lags that A has kept.
    """
    count = len(damping) // 2
    noise = np.clip(innovations.variance, 0.02, 1)
    daily_variance = noise / (1 - damping**2 * (1 - noise))
    # Times a group's mean, this gives the sum of its stations' standardised series.
    to_sum = (neighbourhoods.means(daily_variance**-0.5) * neighbourhoods.sizes).astype(np.float32)
    on_lags = neighbourhoods.means(persistence * damping).astype(np.float32)
    variances, between_stations = [], np.zeros((2, 2))
    for part, transition, covariance in zip(neighbourhoods, transitions, innovations.covariances, strict=True):
        response = np.linalg.inv(np.eye(len(transition), dtype=np.float32) - on_lags[part.series, None] * transition)
        response *= to_sum[part.series, None]
        own, of_network = part.own(response), response.reshape(2, len(part.groups), -1).sum(axis=1)
        weighted = own @ covariance
        same_station = np.einsum("usk,vsk->uvs", weighted, own)
        variances.append(same_station[[0, 1], [0, 1]])
        between_stations += weighted.sum(axis=1) @ of_network.T - same_station.sum(axis=-1)
    return Spread(neighbourhoods.at_stations(variances), between_stations / (count * (count - 1)))


def _fast_spread(long_run: Spread, fast_share: np.ndarray, days: int) -> Spread:
    """What each month's weather would give a mean over so many days."""
    lag = np.clip((long_run.own - 1) / (long_run.own + 1), 0, 0.95)
    # As for a first-order autoregression: days near the period's ends have fewer neighbours inside it.
    factor = fast_share * (1 - 2 * lag / ((1 - lag**2) * days)) / days
    typical = np.sqrt(factor.mean(axis=1))
    return Spread(long_run.own * factor, long_run.shared * typical[:, None] * typical)


class _Matching:
    """Finds the slow shares with which the model's seasons and years vary as the record's do."""

    def __init__(self, stations: Sites, means: np.ndarray, sd: np.ndarray) -> None:
        # A year's mean in °C is mostly that of its most changeable months.
        self._weights = sd[..., MID_MONTHS - 1] / sd[..., MID_MONTHS - 1].mean(axis=-1, keepdims=True)
        years = np.round(np.isfinite(means).sum(axis=-1) / 12)
        self._seasons = _observed(_seasonal_means(means), years, _FEWEST_YEARS_FOR_SEASONS, fitted_terms=1)
        self._years = _observed(_annual_means(means, self._weights), years, FEWEST_YEARS, fitted_terms=2)
        waves, count = regional_waves(stations), len(stations)
        self._coherence = max((np.sum(waves.sum(axis=1) ** 2) - count) / (count * (count - 1)), 0.1)
        """The regional fields' mean correlation between two stations."""

    def shares(self, long_run: Spread) -> tuple[Shares, Shares]:
        """Of seasons and of years. Each is found given the other, in turns."""
        seasons = years = Shares(np.zeros((2, 1, 1)), np.zeros((2, 1, 1)), 0.0)
        for _ in range(8):
            fast_share = np.maximum(1 - seasons.total - years.total, 1 - _MOST_SLOW_SHARE)
            seasons = self._of_seasons(_fast_spread(long_run, fast_share, _SEASON_DAYS), years)
            years = self._of_years(_fast_spread(long_run, fast_share, DAYS_IN_YEAR), seasons)
        room = _MOST_SLOW_SHARE / max((seasons.total + years.total).max(), _MOST_SLOW_SHARE)
        seasons, years = (
            replace(one, regional=one.regional * room, local=one.local * room) for one in (seasons, years)
        )
        return seasons, years

    def _of_seasons(self, fast: Spread, years: Shares) -> Shares:
        own, shared = self._plus(fast, years, YEARS.variance_of_mean(_SEASON_DAYS))
        kept = SEASONS.variance_of_mean(_SEASON_DAYS)
        total = self._seasons.mean_excess(with_adjacent(own, 1) / 3) / kept
        regional, correlation = self._regional(self._seasons.shared_excess(with_adjacent(shared, 1) / 3) / kept)
        return Shares(regional, np.maximum(total - regional, 0), correlation)

    def _of_years(self, fast: Spread, seasons: Shares) -> Shares:
        own, shared = self._plus(fast, seasons, SEASONS.variance_of_mean(DAYS_IN_YEAR))
        kept, typical = YEARS.variance_of_mean(DAYS_IN_YEAR), self._weights.mean(axis=1)
        own = np.mean(own * self._weights**2, axis=-1, keepdims=True)
        shared = np.mean(shared * typical[:, None] * typical, axis=-1, keepdims=True)
        regional, correlation = self._regional(self._years.shared_excess(shared) / kept)
        # Stations differ most in this, since some have been moved and others not.
        length = self._years.counts
        excess = length * (self._years.spread.own - own)
        prior = _LOCAL_PRIOR_YEARS * self._years.mean_excess(own)
        total = (excess + prior) / (length + _LOCAL_PRIOR_YEARS) / kept
        return Shares(regional, np.clip(total - regional, 0, _MOST_SLOW_SHARE / 2), correlation)

    def _plus(self, fast: Spread, other: Shares, kept: float) -> tuple[np.ndarray, np.ndarray]:
        """`fast`'s variances and covariances, with what a period's mean keeps of the other pace's fields."""
        sd = np.sqrt(other.regional[:, 0])
        correlation = np.array([[1, other.correlation], [other.correlation, 1]])[:, :, None]
        return fast.own + kept * other.total, fast.shared + kept * self._coherence * correlation * sd[:, None] * sd

    def _regional(self, excess: np.ndarray) -> tuple[np.ndarray, float]:
        """Shares on (variable, 1, month) and their correlation, from covariances on (variable, variable, month)."""
        variances = np.maximum(excess[[0, 1], [0, 1]], 0)
        correlation = excess[0, 1].sum() / max(np.sqrt(variances.prod(axis=0)).sum(), 1e-12)
        shares = np.minimum(variances[:, None] / self._coherence, _MOST_SLOW_SHARE)
        return shares, float(np.clip(correlation, -_LARGEST_CORRELATION, _LARGEST_CORRELATION))


def fit_memory(
    residuals: Residuals,
    means: np.ndarray,
    sd: np.ndarray,
    neighbourhoods: Neighbourhoods,
    transitions: list[np.ndarray],
    persistence: np.ndarray,
) -> tuple[np.ndarray, Shares, Shares]:
    """The persistence that is left to the weather, and the shares of the seasons' fields and the years'.

    They follow from the standardised anomalies' `monthly_means`, their `sd` in °C, and the fitted autoregression.
    """
    matching = _Matching(residuals.stations, means, sd)
    innovations = [_Innovations.of(residuals, neighbourhoods, month) for month in range(12)]
    explained = np.stack([1 - part.variance for part in innovations], axis=-1).reshape(persistence.shape)
    lag = np.sqrt(np.clip(explained, 0.01, 1))

    def long_run(damping: np.ndarray) -> Spread:
        def of_month(month: int) -> Spread:
            factors, kept = persistence[..., month].ravel(), damping[..., month].ravel()
            return _long_run(neighbourhoods, transitions, innovations[month], factors, kept)

        parts = list(thread_map(of_month, range(12)))
        return Spread(np.stack([part.own for part in parts], -1), np.stack([part.shared for part in parts], -1))

    damping = np.ones_like(persistence)
    for _ in range(_PASSES):
        seasons, years = matching.shares(long_run(damping))
        # The slow fields are the same on two successive days, so the weather has less of their correlation to supply.
        slow = seasons.total + years.total
        damping = np.maximum((1 - slow / lag) / (1 - slow), _LEAST_PERSISTENCE)
    return persistence * damping, seasons, years
