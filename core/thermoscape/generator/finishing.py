"""From the autoregression's states to °C: the slow fields, spells, the skew, the climate, and Tmax above Tmin."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.model import Model
from thermoscape.generator.months import MONTHS_TO_DAYS
from thermoscape.generator.ordering import keep_ordered, sd_of_range
from thermoscape.generator.slow import SlowField
from thermoscape.generator.spells import linger
from thermoscape.runtime.progress import Progress, portion, silent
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
        """mean + SD · g(fast + slow). The `states` are the fast part, and begin on the day before the span."""
        model, days = self.model, day_of_year(self.dates)
        if model.paper:
            return states[1:]
        columns, column_of_day = np.unique(day_of_year(self._with_eve) - 1, return_inverse=True)
        sd = model.spread.on_days(sites, columns, portion(progress, 0, 0.1))["anomaly_sd"]
        calibration = model.calibration(sites, columns, portion(progress, 0.1, 0.5))
        margins = model.margins(sites, days, portion(progress, 0.5, 1))
        slow_fields, slow_share = self._slow(sites, with_local)
        fast_factor = days_first(calibration["inflation"] * np.sqrt(1 - slow_share @ MONTHS_TO_DAYS[:, columns]))
        lingering = [days_first(calibration[name]) for name in ("lag", "angle", "angle_slope") if name in calibration]
        range_sd = days_first(sd_of_range(sd, calibration["correlation"]))[:, :, 0]
        sd = days_first(sd)
        means = model.normals.of_members(sites, self.dates, self.seed, self.members)
        result = np.empty_like(states[1:], order="C")
        for rows in self.pieces(sites):
            with_eve = slice(rows.start, rows.stop + 1)
            own = column_of_day[1:][rows]
            anomalies = states[with_eve] * fast_factor[column_of_day[with_eve]]
            for field in slow_fields:
                anomalies += field.on(with_eve)
            anomalies = linger(anomalies, *(part[own] for part in lingering)) if lingering else anomalies[1:]
            if margins:
                anomalies = margins.shape(anomalies, days[rows])
            result[rows] = keep_ordered(means[rows] + sd[own] * anomalies, means[rows], range_sd[own])
        return result

    @property
    def _with_eve(self) -> np.ndarray:
        return np.arange(self.dates[0] - 1, self.dates[-1] + 1)

    def _slow(self, sites: Sites, with_local: bool) -> tuple[list[SlowField], np.ndarray]:
        """The slow fields, and their share of the variance on (variable, site, month)."""
        places = self.model.place_keys(sites) if with_local else None
        fields, share = [], np.zeros((2, len(sites), 12), dtype=np.float32)
        for pace, shares in self.model.slow_shares(sites).items():
            fields.append(SlowField(pace, shares, sites, places, self.seed, self.members, self._with_eve))
            share += shares.total
        return fields, share
