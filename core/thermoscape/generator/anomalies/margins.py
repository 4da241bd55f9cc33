"""The shape of a day's distribution: how a Gaussian anomaly z becomes a skewed one, g(z).

Summer afternoons have a ceiling and winter nights a long tail, so a Gaussian gets both records wrong. Here g is the
curve of a normal quantile plot. Its slope is estimated at seven `KNOTS`, is linear between them and constant beyond,
so g is a smooth rising spline. A slope under 1 shortens that part of the distribution, and one over 1 stretches it.
The curve is scaled to mean 0 and variance 1, which leaves the climate's mean and SD as they were fitted.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from thermoscape.generator.anomalies.months import MONTHS_TO_DAYS, pooled
from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.cycles import month_of

KNOTS = np.arange(-3, 4)
"""Values of z."""
SLOPE_NAMES = tuple(f"slope{knot:+d}" for knot in KNOTS)

_SCORE_STEP = 0.125
_SCORES = np.arange(-4, 4 + _SCORE_STEP / 2, _SCORE_STEP)
"""The normal scores at which a month's quantiles are read."""
_PRIOR_COUNT = 40
"""From n values a slope is known to 1/√n of itself, and slopes differ between places and months by about a sixth."""
_LEAST_SLOPE = 0.1
"""So that g rises everywhere, even where rounded readings tie."""
_SPANS = 36
"""The shape is held for ten days at a time, so that its table is small."""
_PIECES = len(KNOTS) + 1
"""g is a quadratic between each two knots, and a line beyond each end."""


def _hats(z: np.ndarray) -> np.ndarray:
    """Each knot's share in the slope at z, on (knot, z)."""
    return np.array([np.interp(z, KNOTS, unit) for unit in np.eye(len(KNOTS))])


def _pieces() -> np.ndarray:
    """The integral of each hat from 0, as a·z² + b·z + c between each pair of knots: on (knot, power, piece)."""
    edges = np.arange(KNOTS[0] - 1, KNOTS[-1] + 2)
    slopes = _hats(edges)
    rises = (slopes[:, 1:] + slopes[:, :-1]) / 2
    heights = np.cumsum(np.pad(rises, ((0, 0), (1, 0))), axis=1)
    # Each piece has the hat's height and slope at its left edge, and its slope at the right one.
    left = edges[:-1]
    a = np.diff(slopes) / 2
    b = slopes[:, :-1] - 2 * a * left
    c = heights[:, :-1] - a * left**2 - b * left
    return np.stack([a, b, c], axis=1)


def _piece_of(z: np.ndarray) -> np.ndarray:
    return np.clip(z - (KNOTS[0] - 1), 0, _PIECES - 1).astype(np.intp)


def _basis() -> tuple[np.ndarray, np.ndarray]:
    """`_pieces`, each less its mean for a standard normal z, and the covariances between them."""
    z = np.linspace(-8, 8, 3201)
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum()
    pieces = _pieces()
    a, b, c = pieces[:, :, _piece_of(z)].swapaxes(0, 1)
    curves = a * z**2 + b * z + c
    means = curves @ weights
    pieces[:, 2] -= means[:, None]
    return pieces, (curves * weights) @ curves.T - np.outer(means, means)


_BASIS, _BASIS_COVARIANCE = _basis()


def fit_slopes(stations: Sites, dates: np.ndarray, anomalies: np.ndarray) -> dict[str, np.ndarray]:
    """Each knot's slope on (variable, station, month), from standardised anomalies on (variable, date, station)."""
    months = month_of(dates)
    by_month = thread_map(lambda month: _measured_slopes(anomalies[:, months == month]), range(12))
    slopes, counts = np.stack(list(by_month), axis=-1)
    smooth = np.ones_like(slopes)
    # From the middle outwards, so that a tail with few values goes on as it began.
    for knot in np.argsort(np.abs(KNOTS)):
        inner = smooth[knot - np.sign(KNOTS[knot])]
        change = pooled(slopes[knot] / inner, counts[knot], stations, _PRIOR_COUNT)
        smooth[knot] = np.maximum(inner * change, _LEAST_SLOPE)
    return dict(zip(SLOPE_NAMES, smooth.astype(np.float32), strict=True))


def quantiles_at(anomalies: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those that match normal `scores`, on (variable, station, score), and each series' number of values.

    The highest and the lowest value are not used, since a slip of the pen is most likely to be one of them.
    A quantile that would need them is NaN.
    """
    variables, dates, stations = anomalies.shape
    # Two spare places, so that even an empty month has something to index. NaN sorts last.
    ordered = np.full((variables, stations, dates + 2), np.nan, dtype=np.float32)
    ordered[..., 2:] = anomalies.swapaxes(1, 2)
    ordered.sort(axis=-1)
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    rank = ndtr(scores) * (count + 0.25) - 0.625  # Blom's plotting position, counted from 0.
    below = np.maximum(rank, 0).astype(int)
    lower = np.take_along_axis(ordered, below, axis=-1)
    upper = np.take_along_axis(ordered, below + 1, axis=-1)
    quantiles = lower + (rank - below) * (upper - lower)
    avoids_both_ends = (rank >= 1) & (rank <= count - 2)
    return np.where(avoids_both_ends, quantiles, np.nan), count


def _measured_slopes(anomalies: np.ndarray) -> np.ndarray:
    """One month's slopes and the numbers of values behind them, on (2, knot, variable, station)."""
    quantiles, count = quantiles_at(anomalies, _SCORES)
    # Each step of the quantile plot is shared between the two knots beside it.
    is_usable = np.isfinite(np.diff(quantiles))
    hats = _hats(_SCORES[1:] - _SCORE_STEP / 2).T
    rise = np.where(is_usable, np.diff(quantiles), 0) @ hats
    run = _SCORE_STEP * is_usable @ hats
    values_behind = (is_usable * count * np.diff(ndtr(_SCORES))) @ hats
    return np.moveaxis(np.array([rise / np.maximum(run, 1e-12), values_behind]), -1, 1)


def span_of(days: np.ndarray) -> np.ndarray:
    """For days of the year from 1."""
    return (days - 1) * _SPANS // DAYS_IN_YEAR


def month_weights(spans: np.ndarray) -> np.ndarray:
    """On (month, span): the interpolation from months to the middle of each span."""
    return MONTHS_TO_DAYS[:, ((spans + 0.5) * DAYS_IN_YEAR / _SPANS).astype(int)]


@dataclass(frozen=True)
class Margins:
    """The curves g of some sites in some spans of the year."""

    spans: np.ndarray
    """In rising order."""
    polynomials: np.ndarray
    """On (power, span, variable, site, piece)."""

    @classmethod
    def of(cls, spans: np.ndarray, slopes: np.ndarray) -> "Margins":
        """From slopes on (knot, variable, site, span)."""
        slopes = np.ascontiguousarray(slopes.transpose(3, 1, 2, 0), dtype=np.float32)
        variance = np.sum(slopes @ _BASIS_COVARIANCE.astype(np.float32) * slopes, axis=-1, keepdims=True)
        scaled = (slopes / np.sqrt(variance)).reshape(-1, len(KNOTS))
        polynomials = scaled @ _BASIS.swapaxes(0, 1).astype(np.float32)
        return cls(spans, polynomials.reshape(3, *slopes.shape[:-1], _PIECES))

    def shape(self, z: np.ndarray, days: np.ndarray) -> np.ndarray:
        """g(z), for z on (day, member, variable, site)."""
        series = z.shape[2] * z.shape[3]
        # Each value's place in the flattened (span, variable, site, piece).
        cell = _piece_of(z)
        cell += _PIECES * np.arange(series).reshape(z.shape[2:])
        cell += _PIECES * series * np.searchsorted(self.spans, span_of(days))[:, None, None, None]
        a, b, c = (part.take(cell) for part in self.polynomials)
        return (a * z + b) * z + c
