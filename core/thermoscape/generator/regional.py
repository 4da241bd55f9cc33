"""Yesterday's weather around a point: the regional anomaly, and how it differs across the region.

Large anomalies last longer than local ones, and they travel. An autoregression on a station's own past
knows neither, so its heat waves break up too soon.
"""

from collections.abc import Iterator

import numpy as np

from thermoscape.generator.smoother import Reports, kernel_average, kernel_weights
from thermoscape.spatial.climate.matching import coincident
from thermoscape.spatial.distance import EARTH_RADIUS_KM, cartesian_km, travel
from thermoscape.spatial.sites import Sites

REGION_KM = 200.0
"""Bandwidth and offset of the regional averages. A scale of the atmosphere, not of any network."""

CONTRASTS = {"eastward": 90.0, "northward": 0.0}
_FEWEST_FOR_CONTRASTS = 12


def regional_terms(stations: Sites) -> tuple[str, ...]:
    return ("regional", *CONTRASTS) if len(stations) >= _FEWEST_FOR_CONTRASTS else ("regional",)


def regional_series(stations: Sites, anomalies: np.ndarray) -> list[np.ndarray]:
    """Each term on (date, station). In the contrasts, a silent station stands at its regional anomaly."""
    ((_, scaled),) = _kernels("regional", stations, stations)
    regional = kernel_average(Reports.of(anomalies), scaled)
    completed = np.where(np.isnan(anomalies), regional, anomalies)
    return [
        regional,
        *((regional_operator(term, stations, stations) @ completed.T).T for term in regional_terms(stations)[1:]),
    ]


def regional_operator(term: str, sites: Sites, stations: Sites) -> np.ndarray:
    """The (site, station) matrix that gives the covariate when every station has a value."""
    operator = np.zeros((len(sites), len(stations)), dtype=np.float32)
    for sign, scaled in _kernels(term, sites, stations):
        weights = kernel_weights(scaled)
        operator += sign * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
    return operator


def _kernels(term: str, sites: Sites, stations: Sites) -> Iterator[tuple[int, np.ndarray]]:
    # A station is no part of its own region, so its coefficients mean the same as at a point without one.
    own = coincident(sites, stations)
    offsets = [(1, 0.0)] if term == "regional" else [(1, REGION_KM), (-1, -REGION_KM)]
    for sign, offset in offsets:
        centre = travel(sites.lon, sites.lat, CONTRASTS.get(term, 0.0), offset)
        # The arc cosine is good to 0.1 m, which is ample here, and twice as quick as the chord.
        cosines = cartesian_km(*centre) @ (stations.xyz.T / EARTH_RADIUS_KM**2)
        scaled = np.arccos(cosines.clip(-1, 1, out=cosines), out=cosines)
        scaled *= EARTH_RADIUS_KM / REGION_KM
        scaled[own] = np.inf
        yield sign, scaled
