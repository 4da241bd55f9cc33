"""The autoregression as matrices, kept stable, and the variance that it settles to.

Today's anomalies are A times yesterday's, plus the weather. They stay bounded only while the *spectral radius* of the
transition A, the largest size of its eigenvalues, is under 1.
"""

from collections.abc import Mapping
from math import ceil

import numpy as np

from thermoscape.generator.anomalies.regional import regional_operator
from thermoscape.generator.covariates import is_regional_lag
from thermoscape.spatial.sites import Sites

LARGEST_RADIUS = 0.98
"""An anomaly then still halves in five weeks."""
LOCAL_LAGS = ("lag_own", "lag_other")
"""The coefficients on a site's own yesterday: of the same variable, and of the other."""
_MOST_DOUBLINGS = 10
"""They sum 1,024 days, after which even the largest radius has left nothing."""
_NEGLIGIBLE_NORM = 0.03
"""Of a power of A. The terms that are still to come then add under 0.1% to a variance."""
_MOST_STRETCHES = 48
_LEAST_STRETCH_DAYS = 150
"""What a stretch inherits takes some weeks to die away, so shorter stretches would save nothing."""
_FORGOTTEN = 1e-6
"""In SDs of the anomaly: about the rounding error of single precision."""


def local_lags(coefficients: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The own and other lag on (variable, site), scaled down wherever the pair would be unstable."""
    own = coefficients["lag_own"]
    other = coefficients["lag_other"]
    scale = LARGEST_RADIUS / np.maximum(local_radius(own, other), LARGEST_RADIUS)
    return (own * scale).astype(np.float32), (other * scale).astype(np.float32)


def local_radius(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Spectral radius of each site's 2×2 lag matrix, whose eigenvalues are centre ± root."""
    centre = own.mean(axis=0)
    root = np.sqrt(((own[0] - own[1]) / 2) ** 2 + other[0] * other[1] + 0j)
    return np.maximum(np.abs(centre + root), np.abs(centre - root))


def spectral_radius(transition: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(transition)).max())


def regional_matrix(coefficients: Mapping[str, np.ndarray], sites: Sites, stations: Sites) -> np.ndarray:
    """From yesterday's anomalies at the stations to today's at the sites; Tmin's series come first."""
    terms = dict.fromkeys(name.rpartition("_")[0] for name in coefficients if is_regional_lag(name))
    matrix = np.zeros((2, len(sites), 2, len(stations)), dtype=np.float32)
    for term in terms:
        operator = regional_operator(term, sites, stations)
        for variable in range(2):
            matrix[variable, :, variable] += coefficients[f"{term}_own"][variable][:, None] * operator
            matrix[variable, :, 1 - variable] += coefficients[f"{term}_other"][variable][:, None] * operator
    return matrix.reshape(2 * len(sites), -1)


def network_matrix(coefficients: Mapping[str, np.ndarray], stations: Sites) -> np.ndarray:
    """The whole network's transition A from one day to the next, on (series, series)."""
    own, other = local_lags(coefficients)
    matrix = regional_matrix(coefficients, stations, stations)
    series = np.arange(2 * len(stations))
    of_other_variable = np.roll(series, len(stations))
    matrix[series, series] += own.ravel()
    matrix[series, of_other_variable] += other.ravel()
    return matrix


def advance_in_stretches(transition: np.ndarray, factors: np.ndarray, weather: np.ndarray, state: np.ndarray) -> None:
    """today += factor · (transition @ yesterday), in place on (day, member, series); `factors` are on (day, series).

    Day by day, a large matrix is read from memory for the sake of one vector. So stretches of the days are run side by
    side, each from rest. The system is linear, so what each should have inherited is then added, until it dies away.
    """
    length = max(ceil(len(weather) / _MOST_STRETCHES), min(_LEAST_STRETCH_DAYS, len(weather)))

    def following(yesterdays: np.ndarray, day: int) -> np.ndarray:
        """For that day of each stretch, on (stretch, member, series). The last stretch may have ended."""
        own = factors[day::length, None]
        flat = yesterdays[: len(own)].reshape(-1, len(transition))
        return own * (transition @ flat.T).T.reshape(len(own), *state.shape)

    for day in range(1, length):
        weather[day::length] += following(weather[day - 1 :: length], day)
    ends_of_stretches = weather[length - 1 : -1 : length]
    inherited = np.concatenate([state[None], ends_of_stretches])
    stretches = len(inherited)
    for _ in range(stretches):
        for day in range(length):
            inherited = following(inherited, day)
            weather[day::length] += inherited
            if np.abs(inherited).max() < _FORGOTTEN:
                return
        # What has outlived a whole stretch passes on to the next.
        inherited = np.concatenate([np.zeros_like(state)[None], inherited[: stretches - 1]])


def stationary_covariances(transition: np.ndarray, innovations: np.ndarray) -> np.ndarray:
    """Σ Aᵏ C Aᵏᵀ for each C in a stack, doubling the number of terms at each step."""
    total = innovations
    power = transition
    for _ in range(_MOST_DOUBLINGS):
        if np.linalg.norm(power) < _NEGLIGIBLE_NORM:
            break
        total = total + power @ total @ power.T
        power = power @ power
    return total
