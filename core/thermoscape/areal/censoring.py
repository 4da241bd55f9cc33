"""How dry a rainless season was: a reading of zero says only that the Gaussian field was not positive."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from thermoscape.areal.offsets import Variation, contrast_precision
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites

_ROUNDS = 4
"""The covariances are fitted anew in each round, as the dry values spread out from zero."""
_SWEEPS = 12
"""Through all stations, in each round."""
_LEAST_TIE = 1e-6
"""Of a station's precision given the others, times its variance. Less is zero but for rounding."""


@single_threaded_blas()
def with_dry_depths(stations: Sites, roots: np.ndarray, *, with_offsets: bool, progress: Progress) -> np.ndarray:
    """`roots` on (station, year), with each zero replaced by a draw of the negative value that it hides.

    This is stochastic EM for root = offset + anomaly, with a Gibbs sampler. A draw is kept, not the mean, so that the
    field is as rough where it is dry as where it is wet. The same table always gives the same draw.
    """
    is_wet = roots > 0
    if not ((roots == 0).any() and is_wet.any()):
        return roots
    design = Drift.fullest(stations).design(stations)
    sampler = _Sampler(roots, with_offsets=with_offsets)
    for done in range(_ROUNDS):
        progress(done / _ROUNDS, "Weighing the dry seasons")
        variation = Variation.fit(stations, design, sampler.filled, informative=is_wet)
        yearly = variation.weather if with_offsets else variation.weather + variation.climate
        weather_precision = contrast_precision(yearly, design)
        climate_precision = contrast_precision(variation.climate, design)
        # Only the drift speaks for a station that alone determines one of its terms; that one keeps its zeros.
        is_tied_to_others = np.diag(weather_precision) * np.diag(yearly) > _LEAST_TIE
        for station in np.tile(np.flatnonzero(is_tied_to_others), _SWEEPS):
            sampler.redraw(station, weather_precision, climate_precision)
    return sampler.filled


class _Sampler:
    """The current draw of the offsets, and of the anomalies and the roots on (station, year)."""

    def __init__(self, roots: np.ndarray, *, with_offsets: bool) -> None:
        self.filled = roots.copy()
        self._with_offsets = with_offsets
        self._is_known = np.isfinite(roots)
        self._is_dry = roots == 0
        self._rng = np.random.default_rng(0)
        self._offsets = np.nanmean(roots, axis=1) if with_offsets else np.zeros(len(roots))
        anomalies = roots - self._offsets[:, None]
        # Gaps are sampled too, so that one precision matrix serves all years.
        self._anomalies = np.where(self._is_known, anomalies, np.nanmean(anomalies, axis=0))

    def redraw(self, station: int, weather_precision: np.ndarray, climate_precision: np.ndarray) -> None:
        """One station's offset, dry seasons and gaps, given all the other stations'."""
        precision = weather_precision[station, station]
        sd = precision**-0.5
        expected = self._anomalies[station] - weather_precision[station] @ self._anomalies / precision
        if self._with_offsets:
            self._offsets[station] = self._draw_offset(station, expected, precision, climate_precision[station])
        offset = self._offsets[station]
        is_dry = self._is_dry[station]
        self.filled[station, is_dry] = _negative_normal(offset + expected[is_dry], sd, self._rng)
        in_gaps = expected + self._rng.standard_normal(len(expected)) * sd
        self._anomalies[station] = np.where(self._is_known[station], self.filled[station] - offset, in_gaps)

    def _draw_offset(self, station: int, expected: np.ndarray, precision: float, climate_row: np.ndarray) -> float:
        """From the other stations' offsets, and from its own readings less their `expected` anomalies."""
        is_known = self._is_known[station]
        weight = climate_row[station] + precision * is_known.sum()
        from_neighbours = climate_row[station] * self._offsets[station] - climate_row @ self._offsets
        from_readings = precision * np.sum(self.filled[station, is_known] - expected[is_known])
        return self._rng.normal((from_neighbours + from_readings) / weight, weight**-0.5)


def _negative_normal(mean: np.ndarray, sd: float, rng: np.random.Generator) -> np.ndarray:
    """Draws of a normal variable, given that it is negative. By inversion, in logarithms to hold far into the tail."""
    log_uniform = -rng.standard_exponential(len(mean))
    return mean + sd * ndtri_exp(log_ndtr(-mean / sd) + log_uniform)
