"""The range that sampling error leaves for a score.

Hidden values are far from independent: a station that is wrong today is wrong tomorrow, and a day that is hard at one
station is hard at the next. So sampling errors are clustered both by station and by stretch of time. Each `values`
here has a row for each scored value, with its ``station`` and ``period``.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

ROUNDING = 1e-4
"""°C or mm. An interval of no width still holds the value that it was made from, in single precision too."""


@dataclass(frozen=True)
class Measured:
    """A figure, and the range that sampling error leaves for it."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class _Spread:
    variance: float
    freedom: float

    def students_t(self, confidence: float) -> float:
        return float(stdtrit(self.freedom, (1 + confidence) / 2))


def rmse_ratio(values: pd.DataFrame, confidence: float) -> Measured:
    """The method's RMSE over the baseline's. Its range is by the delta method, on the ratio's logarithm."""
    own = values["square"] + ROUNDING**2
    baseline = values["baseline_square"] + ROUNDING**2
    ratio = float(np.sqrt(own.mean() / baseline.mean()))
    influence = (own / own.sum() - baseline / baseline.sum()) / 2
    spread = _clustered(values, influence)
    if spread is None:
        return Measured(ratio, 0, np.inf)
    factor = float(np.exp(spread.students_t(confidence) * np.sqrt(spread.variance)))
    return Measured(ratio, ratio / factor, ratio * factor)


def coverage(values: pd.DataFrame, confidence: float) -> Measured:
    """Wilson's interval, for as many independent values as would give the clustered variance."""
    share = float(values["is_held"].mean())
    influence = (values["is_held"] - share) / len(values)
    spread = _clustered(values, influence)
    if spread is None:
        return Measured(share, 0, 1)
    if spread.variance > 0:
        independent_count = min(len(values), share * (1 - share) / spread.variance)
    else:
        independent_count = values.groupby(["station", "period"]).ngroups
    pull_to_half = spread.students_t(confidence) ** 2 / independent_count
    centre = (share + pull_to_half / 2) / (1 + pull_to_half)
    reach = float(np.sqrt(pull_to_half * share * (1 - share) + pull_to_half**2 / 4)) / (1 + pull_to_half)
    return Measured(share, centre - reach, centre + reach)


def _clustered(values: pd.DataFrame, influence: pd.Series) -> _Spread | None:
    """The variance of a statistic whose error is the sum of each value's `influence`; None if nothing tells it."""
    cells = influence.groupby([values["station"], values["period"]]).sum()
    clusterings = [cells.groupby(level=name).sum() for name in ("station", "period")]
    ways = [_one_way(sums) for sums in clusterings if len(sums) > 1]
    if len(ways) < 2:
        return ways[0] if ways else None
    both = sum(way.variance for way in ways)
    # Each way counts the variance within a cell, so it is taken off once.
    variance = max(both - _one_way(cells).variance, *(way.variance for way in ways))
    if variance == 0:
        return ways[0]
    satterthwaite_freedom = both**2 / sum(way.variance**2 / way.freedom for way in ways)
    return _Spread(variance, satterthwaite_freedom)


def _one_way(sums: pd.Series) -> _Spread:
    """Of the total of independent clusters' `sums`."""
    return _Spread(float(len(sums) * sums.var()), len(sums) - 1)
