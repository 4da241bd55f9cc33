"""True warming differs a little from place to place, and that must not be taken for breaks.

So each innovation has a linear trend of its own, which is drawn in every round and is not adjusted away. Its prior is
narrow, and grows with the innovation's SD, since stations that share less weather share less of their warming too.
"""

import numpy as np

from thermoscape.runtime.compiled import compiled

_SLOPE_SD_PER_MONTH = 0.25 / 1200
"""In SDs of the innovation. Between close neighbours that is about 0.1 °C a century."""


@compiled
def draw_local_trends(
    precision: np.ndarray, innovations: np.ndarray, slopes: np.ndarray, rng: np.random.Generator
) -> None:
    """Change each innovation's slope, per month, and take the change off the `innovations`."""
    for row in range(len(slopes)):
        count, weight, moment, inertia, level, tilt = 0, 0.0, 0.0, 0.0, 0.0, 0.0
        for month in range(precision.shape[1]):
            own = precision[row, month]
            count += own > 0
            weight += own
            moment += own * month
            inertia += own * month * month
            level += own * innovations[row, month]
            tilt += own * month * innovations[row, month]
        if count == 0:
            continue
        centre = moment / weight
        prior_precision = weight / count / _SLOPE_SD_PER_MONTH**2
        stiffness = inertia - centre * moment + prior_precision
        pull = tilt - centre * level - prior_precision * slopes[row]
        change = pull / stiffness + rng.standard_normal() / np.sqrt(stiffness)
        slopes[row] += change
        for month in range(precision.shape[1]):
            innovations[row, month] -= change * (month - centre)


def trend_lines(precision: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """On (innovation, month)."""
    months = np.arange(precision.shape[1])
    centres = precision @ months / np.maximum(precision.sum(axis=1), 1e-12)
    return slopes[:, None] * (months - centres[:, None])
