"""From a Student-t on the model's scale to a mean, SD and interval in mm or °C."""

from functools import cache

import numpy as np
from scipy.special import ndtr, stdtrit

from thermoscape.infill.estimate import Estimate

_INVERSE_FREEDOM = np.linspace(1e-9, 0.5, 200)


@cache
def _quantiles(level: float) -> np.ndarray:
    return stdtrit(1 / _INVERSE_FREEDOM, (1 + level) / 2)


def summary(estimate: Estimate, level: float, *, is_rain: bool, median: bool) -> np.ndarray:
    """Estimate, SD, lower and upper, on (4, time).

    For rain the paper squares the mode, which gives the `median` and is too dry; otherwise it is the mean.
    """
    centre, freedom = estimate.centre, estimate.freedom
    sd = estimate.scale * np.sqrt(freedom / np.maximum(freedom - 2, 0.5))
    reach = estimate.scale * np.interp(1 / freedom, _INVERSE_FREEDOM, _quantiles(level))
    if not is_rain:
        return np.array([centre, sd, centre - reach, centre + reach])
    # The second and fourth moments of a normal cut at zero.
    below, density = ndtr(centre / sd), np.exp(-0.5 * np.minimum((centre / sd) ** 2, 200)) / np.sqrt(2 * np.pi)
    mean = np.maximum((centre**2 + sd**2) * below + centre * sd * density, 0)
    fourth = (centre**4 + 6 * centre**2 * sd**2 + 3 * sd**4) * below + (centre**3 + 5 * centre * sd**2) * sd * density
    middle, lower, upper = np.maximum([centre, centre - reach, centre + reach], 0) ** 2
    return np.array([middle if median else mean, np.sqrt(np.maximum(fourth - mean**2, 0)), lower, upper])
