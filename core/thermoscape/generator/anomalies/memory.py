"""How much of an anomaly's variance is too slow for the autoregression.

The autoregression explains how much the mean of a season or of a year should vary (``long_run``). Real ones vary more
(``period_means``). The excess, at single stations and in the covariance between them, gives the shares of the ``slow``
fields.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.anomalies.long_run import Autoregression, LongRun, spread_over
from thermoscape.generator.anomalies.months import MID_MONTHS, with_adjacent
from thermoscape.generator.anomalies.period_means import Spread, observed_seasons, observed_years
from thermoscape.generator.anomalies.persistence import LEAST_PERSISTENCE
from thermoscape.generator.anomalies.slow import SEASONS, YEARS, Shares, SlowShares, regional_waves
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR

_SEASON_DAYS = 91
_LOCAL_PRIOR_YEARS = 10
"""In a station's own variance of years, the network's mean counts as so many years of record."""
_MOST_SLOW_SHARE = 0.7
"""Of the variance. The weather always keeps the rest."""
_LARGEST_CORRELATION = 0.95
"""Between Tmin's regional field and Tmax's. As a ratio of noisy excesses, its estimate can pass 1."""
_LEAST_COHERENCE = 0.1
"""A regional share is a covariance over the coherence, which would magnify the noise without bound."""
_TURNS = 8
"""Of finding the seasons' shares given the years', and the years' given the seasons'."""
_PASSES = 2
"""The slow shares lower the daily persistence that is needed, which changes the shares a little."""


@dataclass(frozen=True)
class Memory:
    """How long anomalies last."""

    persistence: np.ndarray
    """The factor on all of a series' lags, on (variable, station, month)."""
    slow: SlowShares


def fit_memory(
    autoregression: Autoregression, residuals: Residuals, monthly_means: np.ndarray, anomaly_sd: np.ndarray
) -> Memory:
    """The slow fields' shares, and the persistence that is then left to the autoregression.

    The `monthly_means` are of the standardised anomalies; `anomaly_sd` is in °C on (variable, station, day of year).
    """
    matching = _Matching(residuals.stations, monthly_means, anomaly_sd)
    long_run = LongRun(autoregression, residuals)
    damping = np.ones_like(autoregression.persistence)
    for _ in range(_PASSES):
        slow = matching.shares(long_run.spread(damping))
        # The slow fields are the same on two successive days, so the weather has less of their correlation to supply.
        still_needed = (1 - slow.total / long_run.lag_correlation) / (1 - slow.total)
        damping = np.maximum(still_needed, LEAST_PERSISTENCE)
    return Memory(autoregression.persistence * damping, slow)


class _Matching:
    """Finds the slow shares with which the model's seasons and years vary as the record's do."""

    def __init__(self, stations: Sites, monthly_means: np.ndarray, anomaly_sd: np.ndarray) -> None:
        monthly_sd = anomaly_sd[..., MID_MONTHS - 1]
        # A year's mean in °C is mostly that of its most changeable months.
        self._month_weights = monthly_sd / monthly_sd.mean(axis=-1, keepdims=True)
        self._seasons = observed_seasons(monthly_means)
        self._years = observed_years(monthly_means, self._month_weights)
        self._coherence = max(_coherence(stations), _LEAST_COHERENCE)

    def shares(self, long_run: Spread) -> SlowShares:
        none = Shares(regional=np.zeros((2, 1, 1)), local=np.zeros((2, 1, 1)), correlation=0.0)
        seasons = none
        years = none
        for _ in range(_TURNS):
            fast_share = np.maximum(1 - seasons.total - years.total, 1 - _MOST_SLOW_SHARE)
            seasons = self._of_seasons(spread_over(_SEASON_DAYS, long_run, fast_share), years)
            years = self._of_years(spread_over(DAYS_IN_YEAR, long_run, fast_share), seasons)
        room = _MOST_SLOW_SHARE / max((seasons.total + years.total).max(), _MOST_SLOW_SHARE)
        return SlowShares(seasons.times(room), years.times(room))

    def _of_seasons(self, fast: Spread, years: Shares) -> Shares:
        """The same at every station, and different in each month."""
        explained = self._plus(fast, years, YEARS.variance_of_mean(_SEASON_DAYS))
        own = with_adjacent(explained.own, 1) / 3
        shared = with_adjacent(explained.shared, 1) / 3
        kept = SEASONS.variance_of_mean(_SEASON_DAYS)
        total = self._seasons.mean_excess(own) / kept
        return self._divided(total, self._seasons.shared_excess(shared) / kept)

    def _of_years(self, fast: Spread, seasons: Shares) -> Shares:
        """The same in every month, with a local share for each station."""
        explained = self._plus(fast, seasons, SEASONS.variance_of_mean(DAYS_IN_YEAR))
        typical = self._month_weights.mean(axis=1)
        own = np.mean(explained.own * self._month_weights**2, axis=-1, keepdims=True)
        shared = np.mean(explained.shared * typical[:, None] * typical, axis=-1, keepdims=True)
        kept = YEARS.variance_of_mean(DAYS_IN_YEAR)
        # Stations differ most in this, since some have been moved and others not.
        record_years = self._years.counts
        excess = record_years * (self._years.spread.own - own)
        prior = _LOCAL_PRIOR_YEARS * self._years.mean_excess(own)
        total = (excess + prior) / (record_years + _LOCAL_PRIOR_YEARS) / kept
        return self._divided(total, self._years.shared_excess(shared) / kept, most_local=_MOST_SLOW_SHARE / 2)

    def _plus(self, fast: Spread, other: Shares, kept: float) -> Spread:
        """`fast`, with the part of the other pace's fields that is `kept` in a period's mean."""
        sd = np.sqrt(other.regional[:, 0])
        correlation = np.array([[1, other.correlation], [other.correlation, 1]])[:, :, None]
        return Spread(
            own=fast.own + kept * other.total,
            shared=fast.shared + kept * self._coherence * correlation * sd[:, None] * sd,
        )

    def _divided(self, total: np.ndarray, shared: np.ndarray, most_local: float = np.inf) -> Shares:
        """The regional share accounts for what is `shared`, on (variable, variable, month). The rest is local."""
        variances = np.maximum(shared[[0, 1], [0, 1]], 0)
        correlation = shared[0, 1].sum() / max(np.sqrt(variances.prod(axis=0)).sum(), 1e-12)
        regional = np.minimum(variances[:, None] / self._coherence, _MOST_SLOW_SHARE)
        return Shares(
            regional=regional,
            local=np.clip(total - regional, 0, most_local),
            correlation=float(np.clip(correlation, -_LARGEST_CORRELATION, _LARGEST_CORRELATION)),
        )


def _coherence(stations: Sites) -> float:
    """The regional fields' mean correlation between two different stations."""
    count = len(stations)
    over_all_pairs = np.sum(regional_waves(stations).sum(axis=1) ** 2)
    return (over_all_pairs - count) / (count * (count - 1))
