"""The autoregression as matrices, kept stable, and the variance that it settles to."""

from collections.abc import Mapping

import numpy as np

from thermoscape.generator.regional import regional_operator
from thermoscape.spatial.sites import Sites

LARGEST_RADIUS = 0.98
_DOUBLINGS = 10
_MOST_STRETCHES = 48
_LEAST_STRETCH_DAYS = 150
_FORGOTTEN = 1e-6
"""In SDs of the anomaly: about the rounding error of single precision."""


def local_lags(coefficients: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The own and other lag on (variable, site), scaled down wherever the pair would be unstable."""
    own, other = coefficients["lag_own"], coefficients["lag_other"]
    scale = LARGEST_RADIUS / np.maximum(local_radius(own, other), LARGEST_RADIUS)
    return (own * scale).astype(np.float32), (other * scale).astype(np.float32)


def local_radius(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Spectral radius of each site's 2×2 lag matrix."""
    centre = own.mean(axis=0)
    root = np.sqrt(((own[0] - own[1]) / 2) ** 2 + other[0] * other[1] + 0j)
    return np.maximum(np.abs(centre + root), np.abs(centre - root))


def spectral_radius(transition: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(transition)).max())


def regional_matrix(coefficients: Mapping[str, np.ndarray], sites: Sites, stations: Sites) -> np.ndarray:
    """From yesterday's anomalies at the stations to today's at the sites; Tmin's series come first."""
    matrix = np.zeros((2, len(sites), 2, len(stations)), dtype=np.float32)
    for term in (name.removesuffix("_own") for name in coefficients if name.endswith("_own") and name != "lag_own"):
        operator = regional_operator(term, sites, stations)
        for variable in range(2):
            matrix[variable, :, variable] += coefficients[f"{term}_own"][variable][:, None] * operator
            matrix[variable, :, 1 - variable] += coefficients[f"{term}_other"][variable][:, None] * operator
    return matrix.reshape(2 * len(sites), -1)


def network_matrix(coefficients: Mapping[str, np.ndarray], stations: Sites) -> np.ndarray:
    """The whole network's transition from one day to the next."""
    own, other = local_lags(coefficients)
    matrix, series = regional_matrix(coefficients, stations, stations), np.arange(2 * len(stations))
    matrix[series, series] += own.ravel()
    matrix[series, np.roll(series, len(stations))] += other.ravel()
    return matrix


def advance_in_stretches(transition: np.ndarray, factors: np.ndarray, weather: np.ndarray, state: np.ndarray) -> None:
    """today += factor · (transition @ yesterday), in place on (day, member, series); `factors` are on (day, series).

    Day by day, a large matrix is read from memory for the sake of one vector. So stretches of the days are run side by
    side, each from rest. The system is linear, so what each should have inherited is then added, until it dies away.
    """
    length = max(-(-len(weather) // _MOST_STRETCHES), min(_LEAST_STRETCH_DAYS, len(weather)))

    def following(yesterdays: np.ndarray, day: int) -> np.ndarray:
        """For that day of each stretch. The last stretch may have ended."""
        own = factors[day::length, None]
        flat = yesterdays[: len(own)].reshape(-1, len(transition))
        return own * (transition @ flat.T).T.reshape(len(own), *state.shape)

    for day in range(1, length):
        weather[day::length] += following(weather[day - 1 :: length], day)
    inherited = np.concatenate([state[None], weather[length - 1 : -1 : length]])
    stretches = len(inherited)
    for _ in range(stretches):
        for day in range(length):
            inherited = following(inherited, day)
            weather[day::length] += inherited
            if np.abs(inherited).max() < _FORGOTTEN:
                return
        inherited = np.concatenate([np.zeros_like(state)[None], inherited[: stretches - 1]])


def stationary_covariances(transition: np.ndarray, innovations: np.ndarray) -> np.ndarray:
    """Σ Aᵏ C Aᵏᵀ for each C in a stack, doubling the number of terms at each step."""
    for _ in range(_DOUBLINGS):
        if np.linalg.norm(transition) < 0.03:
            break
        innovations = innovations + transition @ innovations @ transition.T
        transition = transition @ transition
    return innovations
