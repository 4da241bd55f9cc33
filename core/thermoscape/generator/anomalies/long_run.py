"""How much the mean of many days would vary if the autoregression were all that there is."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.anomalies.neighbourhoods import Neighbourhoods
from thermoscape.generator.anomalies.period_means import FEWEST_DAYS_IN_MONTH, Spread
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.runtime.parallel import thread_map
from thermoscape.stations.cycles import month_of

_MOST_DATES_IN_MONTH = 1000
"""A month's covariance is taken from so many. Each correlation is then known to 0.03, and only their sums are used."""

# These keep the formulas finite for a series that yesterday explains entirely, or not at all.
_LEAST_NEW_VARIANCE = 0.02
_LEAST_EXPLAINED_VARIANCE = 0.01
_LARGEST_LAG = 0.95


@dataclass(frozen=True)
class Autoregression:
    """The stations' fitted autoregression."""

    neighbourhoods: Neighbourhoods
    transitions: list[np.ndarray]
    """The year-round matrix A of each neighbourhood."""
    persistence: np.ndarray
    """The factor on A's rows, on (variable, station, month)."""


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
        rows = rows[:: len(rows) // _MOST_DATES_IN_MONTH + 1]
        # A group's weather is the mean of its stations that report. These are on (series of a group, date).
        totals = neighbourhoods.means(np.vstack([part.totals[rows].T for part in residuals.reports]))
        counts = neighbourhoods.means(np.vstack([part.counts[rows].T for part in residuals.reports]))
        values = totals / np.where(counts > 0, counts, 1)
        present = (counts > 0).astype(np.float32)

        days = present.sum(axis=1)
        month_variance = np.sum(values**2, axis=1) / np.maximum(days, 1)
        year_variance = neighbourhoods.means(residuals.variance.ravel())
        sd = np.sqrt(np.where(days > FEWEST_DAYS_IN_MONTH, month_variance, year_variance))
        standardised = values / np.maximum(sd, 1e-6)[:, None]

        covariances = []
        for part in neighbourhoods:
            correlation = _correlation(standardised[part.series], present[part.series])
            covariances.append((correlation * np.outer(sd[part.series], sd[part.series])).astype(np.float32))
        station_sd = neighbourhoods.at_stations([part.own(sd[part.series]) for part in neighbourhoods])
        return cls(station_sd.ravel() ** 2, covariances)


def _correlation(standardised: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Between the rows of (series, date). Series that hardly overlap get the mean correlation of those that do."""
    shared_days = present @ present.T
    measured = standardised @ standardised.T / np.where(shared_days > FEWEST_DAYS_IN_MONTH, shared_days, np.nan)
    np.fill_diagonal(measured, np.nan)
    is_known = np.isfinite(measured)
    correlation = np.where(is_known, measured, measured[is_known].mean() if is_known.any() else 0)
    np.fill_diagonal(correlation, 1)
    return correlation


class LongRun:
    """An autoregression, driven by each month's own weather."""

    def __init__(self, autoregression: Autoregression, residuals: Residuals) -> None:
        self._autoregression = autoregression
        self._innovations = [_Innovations.of(residuals, autoregression.neighbourhoods, month) for month in range(12)]

    @property
    def lag_correlation(self) -> np.ndarray:
        """Between successive days, on (variable, station, month): the root of the variance that yesterday explains."""
        explained = np.stack([1 - month.variance for month in self._innovations], axis=-1)
        explained = explained.reshape(self._autoregression.persistence.shape)
        return np.sqrt(np.clip(explained, _LEAST_EXPLAINED_VARIANCE, 1))

    def spread(self, damping: np.ndarray) -> Spread:
        """N times the covariance of the N-day mean, for a large N and a daily variance of 1.

        It is (I − A)⁻¹ Q (I − A)⁻ᵀ, where Q is the weather's covariance. `damping`, on (variable, station, month), is
        the part of the fitted lags that A has kept.
        """
        months = list(thread_map(lambda month: self._spread_in(month, damping[..., month].ravel()), range(12)))
        return Spread(
            own=np.stack([month.own for month in months], axis=-1),
            shared=np.stack([month.shared for month in months], axis=-1),
        )

    def _spread_in(self, month: int, damping: np.ndarray) -> Spread:
        neighbourhoods = self._autoregression.neighbourhoods
        persistence = self._autoregression.persistence[..., month].ravel()
        innovations = self._innovations[month]
        new_variance = np.clip(innovations.variance, _LEAST_NEW_VARIANCE, 1)
        daily_variance = new_variance / (1 - damping**2 * (1 - new_variance))
        # Times a group's mean, this gives the sum of its stations' standardised series.
        to_sum = (neighbourhoods.means(daily_variance**-0.5) * neighbourhoods.sizes).astype(np.float32)
        on_lags = neighbourhoods.means(persistence * damping).astype(np.float32)

        variances = []
        between_stations = np.zeros((2, 2))
        parts = zip(neighbourhoods, self._autoregression.transitions, innovations.covariances, strict=True)
        for part, transition, covariance in parts:
            identity = np.eye(len(transition), dtype=np.float32)
            # What one day's weather adds to each series, over that day and all later ones.
            response = np.linalg.inv(identity - on_lags[part.series, None] * transition)
            response *= to_sum[part.series, None]
            of_block = part.own(response)
            of_network = response.reshape(2, len(part.groups), -1).sum(axis=1)
            weighted = of_block @ covariance
            same_station = np.einsum("usk,vsk->uvs", weighted, of_block)
            variances.append(same_station[[0, 1], [0, 1]])
            between_stations += weighted.sum(axis=1) @ of_network.T - same_station.sum(axis=-1)
        station_count = len(damping) // 2
        pair_count = station_count * (station_count - 1)
        return Spread(neighbourhoods.at_stations(variances), between_stations / pair_count)


def spread_over(days: int, long_run: Spread, fast_share: np.ndarray) -> Spread:
    """Of a mean over so many days, if the autoregression has this share of the daily variance."""
    # As for a first-order autoregression: days near the period's ends have fewer neighbours inside it.
    lag = np.clip((long_run.own - 1) / (long_run.own + 1), 0, _LARGEST_LAG)
    lost_at_ends = 2 * lag / ((1 - lag**2) * days)
    factor = fast_share * (1 - lost_at_ends) / days
    typical = np.sqrt(factor.mean(axis=1))
    return Spread(long_run.own * factor, long_run.shared * typical[:, None] * typical)
