"""From a Student-t on the model's scale to a mean, SD and interval in mm or °C."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, stdtrit

from thermoscape.infill.estimate import Estimate

_INVERSE_FREEDOM = np.linspace(1e-9, 0.5, 200)
"""A t quantile is slow, but nearly linear in 1 / freedom, so it is interpolated from these."""
_LEAST_EXCESS_FREEDOM = 0.5
"""Over 2, where a t distribution's SD would be infinite."""
_LARGEST_SQUARED_SCORE = 200
"""Beyond this the normal density is negligible, and would only underflow."""


@dataclass(frozen=True)
class Band:
    """Estimates and the ends of their intervals, in mm or °C."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def in_readings(estimate: Estimate, level: float, *, is_rain: bool, median: bool) -> np.ndarray:
    """Estimate, SD, lower and upper, on (4, time).

    For rain the paper squares the mode, which gives the `median` and is too dry; otherwise it is the mean.
    """
    centre = estimate.centre
    freedom = estimate.freedom
    sd = estimate.scale * np.sqrt(freedom / np.maximum(freedom - 2, _LEAST_EXCESS_FREEDOM))
    reach = estimate.scale * np.interp(1 / freedom, _INVERSE_FREEDOM, _t_quantiles(level))
    if not is_rain:
        return np.array([centre, sd, centre - reach, centre + reach])

    # The second and fourth moments of a normal cut at zero are the amount's mean and mean square.
    chance_wet = ndtr(centre / sd)
    density = np.exp(-0.5 * np.minimum((centre / sd) ** 2, _LARGEST_SQUARED_SCORE)) / np.sqrt(2 * np.pi)
    mean = np.maximum((centre**2 + sd**2) * chance_wet + centre * sd * density, 0)
    uncut_fourth_moment = centre**4 + 6 * centre**2 * sd**2 + 3 * sd**4
    mean_square = uncut_fourth_moment * chance_wet + (centre**3 + 5 * centre * sd**2) * sd * density
    middle, lower, upper = np.maximum([centre, centre - reach, centre + reach], 0) ** 2
    return np.array([middle if median else mean, np.sqrt(np.maximum(mean_square - mean**2, 0)), lower, upper])


@cache
def _t_quantiles(level: float) -> np.ndarray:
    return stdtrit(1 / _INVERSE_FREEDOM, (1 + level) / 2)
