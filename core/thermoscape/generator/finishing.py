"""From the autoregression's states to °C: the slow fields, the skew, the climate, and Tmax above Tmin."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.model import Model
from thermoscape.generator.months import MONTHS_TO_DAYS
from thermoscape.generator.ordering import keep_ordered, sd_of_range
from thermoscape.generator.slow import SlowField
from thermoscape.progress import Progress, portion, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year

_VALUES_IN_CACHE = 100_000


def days_first(seasonal: np.ndarray) -> np.ndarray:
    """From (variable, site, day) to (day, 1, variable, site), where the 1 stands for the members."""
    return np.ascontiguousarray(np.moveaxis(seasonal, -1, 0), dtype=np.float32)[:, None]


@dataclass(frozen=True)
class Span:
    """Consecutive days of some members. Arrays are on (day, member, variable, site)."""

    model: Model
    seed: int
    members: range
    dates: np.ndarray

    def pieces(self, sites: Sites) -> list[slice]:
        """Of the days, each small enough for its arrays to stay in the processor's cache."""
        size = max(1, _VALUES_IN_CACHE // (2 * len(self.members) * len(sites)))
        return [slice(start, start + size) for start in range(0, len(self.dates), size)]

    def temperatures(
        self, sites: Sites, states: np.ndarray, *, with_local: bool = True, progress: Progress = silent
    ) -> np.ndarray:
        """mean + SD · g(fast + slow), in place of the `states`, which are the fast part."""
        model, days = self.model, day_of_year(self.dates)
        if model.paper:
            return states
        columns, column_of_day = np.unique(days - 1, return_inverse=True)
        sd = model.spread.on_days(sites, columns, portion(progress, 0, 0.1))["anomaly_sd"]
        calibration = model.calibration(sites, columns, portion(progress, 0.1, 0.5))
        margins, shares = model.margins(sites, days, portion(progress, 0.5, 1)), model.slow_shares(sites)
        places = model.place_keys(sites) if with_local else None
        slow = [
            SlowField(pace, own, sites, places, self.seed, self.members, self.dates) for pace, own in shares.items()
        ]
        slow_share = sum((own.total for own in shares.values()), np.zeros(12, np.float32)) @ MONTHS_TO_DAYS[:, columns]
        fast_factor = days_first(calibration["inflation"] * np.sqrt(1 - slow_share))
        range_sd = days_first(sd_of_range(sd, calibration["correlation"]))[:, :, 0]
        sd = days_first(sd)
        means = model.normals.of_members(sites, self.dates, self.seed, self.members)
        for rows in self.pieces(sites):
            own = column_of_day[rows]
            anomalies = states[rows] * fast_factor[own]
            for field in slow:
                anomalies += field.on(rows)
            if margins:
                anomalies = margins.shape(anomalies, days[rows])
            states[rows] = keep_ordered(means[rows] + sd[own] * anomalies, means[rows], range_sd[own])
        return states
