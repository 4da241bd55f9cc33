"""Yesterday's weather around a point: the regional anomaly, and how it differs across the region.

Large anomalies last longer than local ones, and they travel. An autoregression on a station's own past
knows neither, so its heat waves break up too soon. The term ``regional`` is a kernel average about the point. A
*contrast* is such an average some way ahead of the point, less one as far behind.
"""

import numpy as np

from thermoscape.generator.smoother import Reports, kernel_average, kernel_weights
from thermoscape.spatial.climate.matching import coincident
from thermoscape.spatial.distance import EARTH_RADIUS_KM, cartesian_km, travel
from thermoscape.spatial.sites import Sites

REGION_KM = 200.0
"""Bandwidth and offset of the regional averages. A scale of the atmosphere, not of any network."""
CONTRASTS = {"eastward": 90.0, "northward": 0.0}
"""Each one's bearing, in degrees from north."""
_FEWEST_STATIONS_FOR_CONTRASTS = 12
"""With fewer, a contrast is little more than the noise of two stations."""


def regional_terms(stations: Sites) -> tuple[str, ...]:
    return ("regional", *CONTRASTS) if len(stations) >= _FEWEST_STATIONS_FOR_CONTRASTS else ("regional",)


def regional_series(stations: Sites, anomalies: np.ndarray) -> list[np.ndarray]:
    """Each term on (date, station). In the contrasts, a silent station stands at its regional anomaly."""
    scaled = _scaled_distances(stations, stations, bearing=0.0, offset_km=0.0)
    regional = kernel_average(Reports.of(anomalies), scaled)
    completed = np.where(np.isnan(anomalies), regional, anomalies)
    contrasts = [term for term in regional_terms(stations) if term in CONTRASTS]
    return [regional, *((regional_operator(term, stations, stations) @ completed.T).T for term in contrasts)]


def regional_operator(term: str, sites: Sites, stations: Sites) -> np.ndarray:
    """The (site, station) matrix that gives the covariate when every station has a value."""

    def averaging(bearing: float, offset_km: float) -> np.ndarray:
        weights = kernel_weights(_scaled_distances(sites, stations, bearing, offset_km))
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)

    if term not in CONTRASTS:
        return averaging(0.0, 0.0)
    return averaging(CONTRASTS[term], REGION_KM) - averaging(CONTRASTS[term], -REGION_KM)


def _scaled_distances(sites: Sites, stations: Sites, bearing: float, offset_km: float) -> np.ndarray:
    """On (site, station), in units of `REGION_KM`, from the point that lies at this offset from each site."""
    centres = travel(sites.lon, sites.lat, bearing, offset_km)
    # The arc cosine is good to 0.1 m, which is ample here, and twice as quick as the chord.
    cosines = cartesian_km(*centres) @ (stations.xyz.T / EARTH_RADIUS_KM**2)
    scaled = np.arccos(cosines.clip(-1, 1, out=cosines), out=cosines)
    scaled *= EARTH_RADIUS_KM / REGION_KM
    # A station is no part of its own region, so its coefficients mean the same as at a point without one.
    scaled[coincident(sites, stations)] = np.inf
    return scaled
