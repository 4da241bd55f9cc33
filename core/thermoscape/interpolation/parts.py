"""The paper's equation 1, X = m + s + J + Y, as estimated at the stations."""

from collections.abc import Sequence

import numpy as np

from thermoscape.interpolation.fronts import Front, temporal_mean
from thermoscape.interpolation.levels import Levels, PaperLevels
from thermoscape.interpolation.record import Record


class Parts:
    """m is `temporal`, s is `site_means` (and `levels` elsewhere), J is `jumps` and Y is `residuals`."""

    def __init__(self, record: Record, fronts: Sequence[Front], paper: bool) -> None:
        self.fronts, self.jumps = list(fronts), np.zeros(record.values.shape)
        for front in fronts:
            self.jumps[:, front.span] += front.jump(front.at_stations, record.minutes[front.span])
        basis = record.values if paper else record.values - self.jumps
        self.temporal, self.site_means = temporal_mean(basis, record.step), basis.mean(axis=1) - basis.mean()
        self.residuals = record.values - self.temporal - self.site_means[:, None] - self.jumps
        self.levels = (PaperLevels if paper else Levels)(record.stations, self.site_means)
