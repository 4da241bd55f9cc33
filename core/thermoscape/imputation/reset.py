"""The start of a reading day, which the result's times would otherwise miss.

A max-min thermometer is reset to the temperature of the moment. After a warm afternoon that is often the next day's
maximum, and this carry-over is most of the bias that the hour of observation causes. The day's first whole hour is
already cooler, so a sampler that saw only whole hours would credit such a maximum to the next afternoon. While the
readings are imposed, each day's first time therefore stands for the middle of the interval from the reset to it.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.readings import Bounds


@dataclass(frozen=True)
class Resets:
    """Of the days that have a time before them. All are on (day,)."""

    firsts: np.ndarray
    """The index of each day's first time."""
    stops: np.ndarray
    """The index after its last."""
    shares: np.ndarray
    """The weight, at most a half, that the first time gives to the one before it."""

    @classmethod
    def of(cls, minutes: np.ndarray, bounds: Bounds, reset_minutes: np.ndarray) -> "Resets":
        has_time_before = bounds.starts > 0
        firsts = bounds.starts[has_time_before]
        since_reset = minutes[firsts] - reset_minutes[has_time_before]
        since_time_before = minutes[firsts] - minutes[firsts - 1]
        return cls(firsts, bounds.stops[has_time_before], 0.5 * since_reset / since_time_before)

    def as_seen(self, values: np.ndarray) -> np.ndarray:
        """`values` (…, time) as the thermometer meets them."""
        seen = values.copy()
        seen[..., self.firsts] += self.shares * (values[..., self.firsts - 1] - values[..., self.firsts])
        return seen

    def covariance_as_seen(self, covariance: np.ndarray) -> np.ndarray:
        return self.as_seen(self.as_seen(covariance).T)

    def on_the_clock(self, seen: np.ndarray) -> np.ndarray:
        """Undoes `as_seen` within each day's extremes. A first time that holds an extreme keeps it."""
        values = seen.copy()
        for first, stop, share in zip(self.firsts, self.stops, self.shares, strict=True):
            least = seen[..., first:stop].min(axis=-1)
            most = seen[..., first:stop].max(axis=-1)
            early = seen[..., first]
            holds_an_extreme = (early == least) | (early == most)
            punctual = (early - share * seen[..., first - 1]) / (1 - share)
            values[..., first] = np.where(holds_an_extreme, early, np.clip(punctual, least, most))
        return values
