"""The paper's equation 1, X = m + s + J + Y, as estimated at the stations."""

from collections.abc import Sequence

import numpy as np

from thermoscape.interpolation.fronts import Front, temporal_mean
from thermoscape.interpolation.intrinsic import IntrinsicKriging
from thermoscape.interpolation.record import Record
from thermoscape.spatial.sites import Sites

_LAPSE_RATE = -0.0065


class Parts:
    """By default a site mean falls by the standard 6.5 °C per km unless the stations clearly show otherwise, has a
    trend with latitude only if they show one, and has a nugget."""

    def __init__(self, record: Record, fronts: Sequence[Front], paper: bool) -> None:
        self.fronts, self.jumps = list(fronts), np.zeros(record.values.shape)
        for front in fronts:
            self.jumps[:, front.span] += front.jump(front.at_stations, record.minutes[front.span])
        basis = record.values if paper else record.values - self.jumps
        self.temporal, self.site_means = temporal_mean(basis, record.step), basis.mean(axis=1) - basis.mean()
        self.residuals = record.values - self.temporal - self.site_means[:, None] - self.jumps
        self._lapse = 0.0 if paper else _LAPSE_RATE
        levelled = self.site_means - self._lapse * record.stations.elevation
        self._field = IntrinsicKriging(
            record.stations, levelled, ("lat", "elevation"), nugget=not paper, sparing=not paper
        )

    def site_mean(self, sites: Sites) -> np.ndarray:
        return self._field.mean(sites) + self._lapse * sites.elevation

    def draw_site_means(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        return self._field.draw(sites, members, rng, jointly=jointly) + self._lapse * sites.elevation[:, None]
