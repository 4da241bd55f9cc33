"""How dry a rainless season was: a reading of zero says only that the Gaussian field was not positive."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from thermoscape.areal.offsets import Variation, contrast_precision
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites

_ROUNDS, _SWEEPS = 4, 12
"""The covariances are fitted anew in each round, as the dry values spread out from zero."""


@single_threaded_blas()
def with_dry_depths(stations: Sites, roots: np.ndarray, *, with_offsets: bool, progress: Progress) -> np.ndarray:
    """`roots` on (station, year), with each zero replaced by a draw of the negative value that it hides.

    This is stochastic EM for root = offset + anomaly, with a Gibbs sampler. A draw is kept, not the mean, so that the
    field is as rough where it is dry as where it is wet. The same table always gives the same draw.
    """
    known, dry = np.isfinite(roots), roots == 0
    if not dry.any() or not (roots > 0).any():
        return roots
    rng, design = np.random.default_rng(0), Drift.fullest(stations).design(stations)
    offsets = np.nanmean(roots, axis=1) * with_offsets
    anomalies = roots - offsets[:, None]
    # Gaps are sampled too, so that one precision matrix serves all years.
    anomalies = np.where(known, anomalies, np.nanmean(anomalies, axis=0))
    filled = roots.copy()
    for done in range(_ROUNDS):
        progress(done / _ROUNDS, "Weighing the dry seasons")
        variation = Variation.fit(stations, design, filled, informative=roots > 0)
        yearly = variation.weather if with_offsets else variation.weather + variation.climate
        weather, climate = contrast_precision(yearly, design), contrast_precision(variation.climate, design)
        # Only the drift speaks for a station that alone determines one of its terms; that one keeps its zeros.
        is_tied = np.diag(weather) * np.diag(yearly) > 1e-6
        for station in np.tile(np.flatnonzero(is_tied), _SWEEPS):
            precision, own, own_dry = weather[station, station], known[station], dry[station]
            expected = anomalies[station] - weather[station] @ anomalies / precision
            if with_offsets:
                weight = climate[station, station] + precision * own.sum()
                from_neighbours = climate[station, station] * offsets[station] - climate[station] @ offsets
                from_readings = precision * np.sum(filled[station, own] - expected[own])
                offsets[station] = rng.normal((from_neighbours + from_readings) / weight, weight**-0.5)
            filled[station, own_dry] = _negative_normal(offsets[station] + expected[own_dry], precision**-0.5, rng)
            unseen = expected + rng.standard_normal(len(expected)) * precision**-0.5
            anomalies[station] = np.where(own, filled[station] - offsets[station], unseen)
    return filled


def _negative_normal(mean: np.ndarray, sd: float, rng: np.random.Generator) -> np.ndarray:
    """By inversion, in logarithms so that it holds far into the tail."""
    return mean + sd * ndtri_exp(log_ndtr(-mean / sd) - rng.standard_exponential(len(mean)))
