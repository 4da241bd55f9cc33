"""The paper's equation 1, X = m(t) + s(site) + J(t, site) + Y(t, site): all of it but the model of the weather Y."""

from collections.abc import Sequence

import numpy as np

from thermoscape.interpolation.fronts import Front
from thermoscape.interpolation.jumps import Jump
from thermoscape.interpolation.levels import Levels, PaperLevels
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import temporal_mean
from thermoscape.spatial.sites import Sites

_JUMPS_IN_MEAN = 32
"""J is not linear in its parameters, so its mean is an average over so many draws of them."""


class Parts:
    """The four parts at the stations, in °C."""

    temporal: np.ndarray
    """m, on time."""
    site_means: np.ndarray
    """s, on station."""
    jumps: np.ndarray
    """J, on (station, time)."""
    residuals: np.ndarray
    """Y, on (station, time)."""
    levels: Levels | PaperLevels
    """Gives s at other sites."""
    fronts: list[Front]
    """Those in use. They give J at other sites."""

    def __init__(self, record: Record, fronts: Sequence[Front], paper: bool) -> None:
        self.fronts = list(fronts)
        self.jumps = np.zeros(record.values.shape)
        for front in fronts:
            self.jumps[:, front.span] += front.jump(front.at_stations, record.minutes[front.span])
        # The paper defines J about m. By default m is found after J has been taken out.
        averaged = record.values if paper else record.values - self.jumps
        self.temporal = temporal_mean(averaged, record.step)
        self.site_means = averaged.mean(axis=1) - averaged.mean()
        self.residuals = record.values - self.temporal - self.site_means[:, None] - self.jumps
        self.levels = (PaperLevels if paper else Levels)(record.stations, self.site_means)


class Background:
    """The conditional mean of m + s + J at some sites. A front's step is blurred by the uncertainty of its arrival."""

    def __init__(self, record: Record, parts: Parts, sites: Sites) -> None:
        self._record = record
        self._parts = parts
        self._sites = sites
        self._levels = parts.levels.mean(sites)
        self._recent_draws: dict[Front, Jump] = {}

    def at(self, rows: slice, times: slice) -> np.ndarray:
        """On (site, time), at these of the sites and of the record's times."""
        minutes = self._record.minutes[times]
        background = self._parts.temporal[times] + self._levels[rows, None]
        draws = {}
        for front in self._parts.fronts:
            during = (minutes >= front.start) & (minutes < front.end)
            if during.any():
                draws[front] = self._recent_draws.get(front) or self._draw(front)
                background[:, during] += front.jump(draws[front].take(rows), minutes[during]).mean(axis=1)
        # On a fine grid each front's draws take tens of megabytes, so only those just used are kept.
        self._recent_draws = draws
        return background

    def _draw(self, front: Front) -> Jump:
        """With a fixed seed, since a mean must not depend on the user's."""
        return front.draw(self._sites, _JUMPS_IN_MEAN, np.random.default_rng(0), jointly=False)
