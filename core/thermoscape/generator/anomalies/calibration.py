"""What the network's autoregression settles to in each month, and the corrections that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thermoscape.generator.anomalies.dynamics import stationary_covariances
from thermoscape.generator.anomalies.long_run import Autoregression
from thermoscape.generator.anomalies.slow import SlowShares
from thermoscape.generator.anomalies.spells import lingering_angles
from thermoscape.runtime.parallel import thread_map

_LARGEST_LAG_CORRELATION = 0.98
"""`spells.linger` divides by √(1 − ρ²)."""


@dataclass(frozen=True)
class Innovations:
    """The weather's covariance between all series, as `factor` @ `factor`.T + diag(`nugget_variance`)."""

    factor: np.ndarray
    """On (series, date)."""
    nugget_variance: np.ndarray


@dataclass(frozen=True)
class Settled:
    """The autoregression's stationary moments, each on (variable, station, month)."""

    variance: np.ndarray
    with_yesterday: np.ndarray
    """The covariance of a series with its own previous day."""
    with_other: np.ndarray
    """The covariance between a station's Tmin and Tmax."""

    def corrections(self) -> dict[str, np.ndarray]:
        """``inflation`` mends a variance that is a few percent off 1. ``correlation`` is between Tmin and Tmax."""
        return {
            "inflation": self.variance**-0.5,
            "correlation": self.with_other[:1] / np.sqrt(self.variance.prod(axis=0)),
        }

    def lingering(self, slow: SlowShares, tail_correlations: np.ndarray) -> dict[str, np.ndarray]:
        """``lag``, ``angle`` and ``angle_slope``, as `spells.linger` needs them."""
        # The slow fields are the same on two successive days.
        lag = slow.total + (1 - slow.total) * self.with_yesterday / self.variance
        lag = np.clip(lag, -_LARGEST_LAG_CORRELATION, _LARGEST_LAG_CORRELATION)
        angle, angle_slope = lingering_angles(lag, tail_correlations)
        return {"lag": lag, "angle": angle, "angle_slope": angle_slope}


def settle(autoregression: Autoregression, innovations_in: Callable[[int], Innovations]) -> Settled:
    """As if each month, with its own weather, went on for ever."""

    def of_month(month: int) -> np.ndarray:
        return _settled_moments(autoregression, innovations_in(month), month)

    variance, with_yesterday, with_other = np.stack(list(thread_map(of_month, range(12))), axis=-1)
    return Settled(np.maximum(variance, 1e-6), with_yesterday, with_other)


def _settled_moments(autoregression: Autoregression, weather: Innovations, month: int) -> np.ndarray:
    """The fields of `Settled`, on (3, variable, station)."""
    neighbourhoods = autoregression.neighbourhoods
    factor = neighbourhoods.means(weather.factor)
    nugget_variance = neighbourhoods.means(weather.nugget_variance) / neighbourhoods.sizes
    on_lags = neighbourhoods.means(autoregression.persistence[..., month].reshape(-1, 1))
    moments = []
    for part, year_round in zip(neighbourhoods, autoregression.transitions, strict=True):
        transition = on_lags[part.series] * year_round
        own_factor = factor[part.series]
        weather_covariance = own_factor @ own_factor.T + np.diag(nugget_variance[part.series])
        covariance = stationary_covariances(transition, weather_covariance)
        with_yesterday = np.einsum("ij,ij->i", transition, covariance)
        with_other = np.tile(np.diag(covariance, len(part.groups)), 2)
        moments.append(part.own(np.column_stack([np.diag(covariance), with_yesterday, with_other])))
    return np.moveaxis(neighbourhoods.at_stations(moments), -1, 0)
