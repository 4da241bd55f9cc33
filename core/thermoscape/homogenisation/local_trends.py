"""True warming differs a little from place to place, and that must not be taken for breaks.

So each innovation has a linear trend of its own, which the sampler draws and does not adjust away. Its prior is
narrow, and grows with the innovation's SD, since stations that share less weather share less of their warming too.
"""

import numpy as np

from thermoscape.homogenisation.anomalies import TINY
from thermoscape.runtime.compiled import compiled

_SLOPE_SD_PER_MONTH = 0.25 / 1200
"""In SDs of the innovation: a quarter of one a century. Between close neighbours that is about 0.1 °C."""


@compiled
def draw_local_trends(
    precision: np.ndarray, innovations: np.ndarray, slopes: np.ndarray, rng: np.random.Generator
) -> None:
    """Change each innovation's slope, per month, and take the change off the `innovations`, on (station, month)."""
    for station in range(len(slopes)):
        # The sums of a weighted regression of the innovation y on the month t.
        count = 0
        sum_w = 0.0
        sum_wt = 0.0
        sum_wtt = 0.0
        sum_wy = 0.0
        sum_wty = 0.0
        for month in range(precision.shape[1]):
            weight = precision[station, month]
            count += weight > 0
            sum_w += weight
            sum_wt += weight * month
            sum_wtt += weight * month * month
            sum_wy += weight * innovations[station, month]
            sum_wty += weight * month * innovations[station, month]
        if count == 0:
            continue

        centre = sum_wt / sum_w
        prior_precision = sum_w / count / _SLOPE_SD_PER_MONTH**2
        # The log density of the change a is a·pull − a²·stiffness/2.
        stiffness = sum_wtt - centre * sum_wt + prior_precision
        pull = sum_wty - centre * sum_wy - prior_precision * slopes[station]
        change = pull / stiffness + rng.standard_normal() / np.sqrt(stiffness)
        slopes[station] += change
        for month in range(precision.shape[1]):
            innovations[station, month] -= change * (month - centre)


def trend_lines(precision: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """On (station, month). Each passes through zero in the weighted middle of its record."""
    months = np.arange(precision.shape[1])
    centres = precision @ months / np.maximum(precision.sum(axis=1), TINY)
    return slopes[:, None] * (months - centres[:, None])
