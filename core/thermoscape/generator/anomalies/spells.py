"""Making hot and cold spells last as long as real ones do.

In a Gaussian autoregression both tails are equally quick to end. In nature one often lingers, as cold air does in a
valley. So each day's anomaly z is turned a little towards yesterday's:

    y = z·cos δ + w·sin δ,   with w = (yesterday − ρ·z) / √(1 − ρ²).

Since w is a standard normal that is independent of z, y keeps z's distribution. Its correlation with the day before
becomes (ρ + sin(2δ + arcsin ρ)) / 2. The angle δ changes linearly with z, and is set so that the coldest and the
warmest tenth of days each end as often as the record's.
"""

import numpy as np
from scipy.special import ndtri, owens_t

from thermoscape.generator.anomalies.margins import quantiles_at
from thermoscape.generator.anomalies.months import pooled
from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.sites import Sites
from thermoscape.stations.cycles import month_of

_TAIL_SHARE = 0.1
"""Of all days, in each tail."""
_TAIL_SCORE = float(-ndtri(_TAIL_SHARE))
"""The z at which the warm tail begins."""
_FARTHEST_SCORE = 2.0
"""Beyond it the angle stays as it is."""
_LARGEST_ANGLE = 0.35
"""In radians. With more, y would not quite keep z's distribution."""
_PRIOR_DAYS = 150
"""From n days in a tail its chance of ending is known to about 1/√n of itself; places and months differ by 8%."""

_CORRELATIONS = np.linspace(0.99, -0.5, 150)
_CHANCE_OF_ENDING = 2 * owens_t(_TAIL_SCORE, np.sqrt((1 - _CORRELATIONS) / (1 + _CORRELATIONS))) / _TAIL_SHARE
"""That a Gaussian series with each of `_CORRELATIONS` leaves a tail on the next day."""


def fit_tail_correlations(stations: Sites, dates: np.ndarray, anomalies: np.ndarray) -> np.ndarray:
    """On (tail, variable, station, month), the cold tail first, from anomalies on (variable, date, station).

    Each is the correlation between successive days with which a Gaussian series would leave that tail as often.
    """
    months = month_of(dates[:-1])

    def count(month: int) -> np.ndarray:
        """On (ended or went on, tail, variable, station)."""
        rows = np.flatnonzero(months == month)
        today = anomalies[:, rows]
        tomorrow = anomalies[:, rows + 1]
        edges, _ = quantiles_at(today, np.array([-_TAIL_SCORE, _TAIL_SCORE]))
        low = edges[:, None, :, 0]
        high = edges[:, None, :, 1]
        cold = today < low
        warm = today > high
        # If tomorrow is missing, a day counts in neither list.
        ended = [cold & (tomorrow >= low), warm & (tomorrow <= high)]
        went_on = [cold & (tomorrow < low), warm & (tomorrow > high)]
        return np.array([[days.sum(axis=1, dtype=np.int32) for days in part] for part in (ended, went_on)])

    ended, went_on = np.stack(list(thread_map(count, range(12))), axis=-1)
    days = ended + went_on
    over_network = {"axis": (0, 2, 3), "keepdims": True}
    # Laplace's rule, which gives neither 0 nor 1.
    typical_chance = (ended.sum(**over_network) + 1) / (days.sum(**over_network) + 2)
    own_chance = ended / np.maximum(days, 1)
    chance = typical_chance * pooled(own_chance / typical_chance, days, stations, _PRIOR_DAYS)
    return np.interp(chance, _CHANCE_OF_ENDING, _CORRELATIONS).astype(np.float32)


def lingering_angles(correlation: np.ndarray, tail_correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """δ at z = 0 and its change with z, for a series that has this `correlation` between successive days."""
    wanted = np.arcsin(np.clip(2 * tail_correlations - correlation, -1, 1))
    cold, warm = np.clip((wanted - np.arcsin(correlation)) / 2, -_LARGEST_ANGLE, _LARGEST_ANGLE)
    return (cold + warm) / 2, (warm - cold) / (2 * _TAIL_SCORE)


def linger(z: np.ndarray, correlation: np.ndarray, angle: np.ndarray, angle_slope: np.ndarray) -> np.ndarray:
    """y on all days but the first, from z on (day, ...)."""
    today = z[1:]
    yesterday = z[:-1]
    unexplained = (yesterday - correlation * today) / np.sqrt(1 - correlation**2)
    turn = angle + angle_slope * np.clip(today, -_FARTHEST_SCORE, _FARTHEST_SCORE)
    return today * np.cos(turn) + unexplained * np.sin(turn)
