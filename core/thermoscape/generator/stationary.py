"""The stationary bivariate Matérn that the paper compares itself with (eq. 12 and 13).

As printed, the equations omit the variances, and the power in eq. 13 should be the cross smoothness:

    C_ii(h) = σ_i² M(a_i h; ν_i) + τ_i² [same series],    C_NX(h) = ρ σ_N σ_X M(a_NX h; ν_NX),

with ν_NX = (ν_N + ν_X) / 2 and a_NX = min(a_N, a_X).
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import linalg
from scipy.special import gammaln

from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.matern import DistanceTable, matern_correlation
from thermoscape.spatial.sites import Sites

_MOST_DAYS = 300
_MOST_ITERATIONS = 40


@dataclass(frozen=True)
class BivariateMatern:
    """Each array holds Tmin's value, then Tmax's."""

    sd: np.ndarray
    decay_per_km: np.ndarray
    smoothness: np.ndarray
    nugget_sd: np.ndarray
    rho: float

    def at_distances(self, km: np.ndarray) -> np.ndarray:
        """C_NN, C_XX and C_NX without the nuggets."""
        decays, shapes = (
            [*self.decay_per_km, self.decay_per_km.min()],
            [*self.smoothness, self.smoothness.mean()],
        )
        sills = [*self.sd**2, self.rho * self.sd.prod()]
        return np.stack(
            [
                sill * matern_correlation(km, np.sqrt(2 * nu) / a, nu)
                for sill, a, nu in zip(sills, decays, shapes, strict=True)
            ]
        )

    def matrix(self, table: DistanceTable) -> np.ndarray:
        """Between all series: Tmin at each station, then Tmax."""
        low, high, cross = (table.spread(part) for part in self.at_distances(table.nodes))
        return np.block([[low, cross], [cross, high]]) + np.diag(np.repeat(self.nugget_sd**2, len(low)))


def largest_rho(decay: np.ndarray, smoothness: np.ndarray) -> float:
    """The bound on |ρ| that keeps the model valid in three dimensions (Gneiting, Kleiber and Schlather, 2010)."""
    rise = gammaln(smoothness + 1.5) - gammaln(smoothness)
    shared = gammaln(smoothness.mean() + 1.5) - gammaln(smoothness.mean())
    return float(np.exp(rise.mean() - shared) * (decay.min() / decay.max()) ** 1.5)


@single_threaded_blas()
def fit_bivariate_matern(stations: Sites, residuals: np.ndarray, progress: Progress = silent) -> BivariateMatern:
    """Maximum likelihood from residuals on (day, series), with NaN for missing, taking days as independent.

    Up to 300 days are used, evenly spread over the better-reported half.
    """
    reported = np.isfinite(residuals).sum(axis=1)
    full = np.flatnonzero(reported >= np.median(reported))
    sample = residuals[full[np.unique(np.linspace(0, len(full) - 1, _MOST_DAYS).astype(int))]].astype(float)
    chords, count = stations.chords_to(stations), len(stations)
    table = DistanceTable(chords, step=1 / 24)
    sd = np.maximum([np.sqrt(np.nanmean(part**2)) for part in np.hsplit(residuals, 2)], 1e-3)

    def unpack(theta: np.ndarray) -> BivariateMatern:
        scale, decay, smoothness, nugget = np.exp(theta[:8]).reshape(4, 2)
        return BivariateMatern(scale, decay, smoothness, nugget, theta[8] * largest_rho(decay, smoothness))

    def cost(theta: np.ndarray) -> tuple[float, np.ndarray]:
        model = unpack(theta)
        value, slope = negative_log_likelihood(model.matrix(table), sample)
        blocks = (slope[:count, :count], slope[count:, count:], 2 * slope[:count, count:])
        by_node, base = np.stack([table.gather(block) for block in blocks]), model.at_distances(table.nodes)
        gradient = np.array(
            [
                np.sum(by_node * (unpack(theta + 1e-6 * unit).at_distances(table.nodes) - base)) / 1e-6
                for unit in np.eye(9)
            ]
        )
        gradient[6:8] = 2 * model.nugget_sd**2 * np.diag(slope).reshape(2, -1).sum(axis=1)
        return value / sample.size, gradient / sample.size

    decay = 1 / np.median(chords[chords > 0])
    start = np.log([*0.8 * sd, decay, 1.01 * decay, 0.5, 0.5, *0.6 * sd])
    reach = np.repeat([3.0, 5.0, 2.0, 4.0], 2)
    steps = iter(np.linspace(0, 1, _MOST_ITERATIONS + 1))
    best = scipy.optimize.minimize(
        cost,
        np.append(start, 0.2),
        jac=True,
        method="L-BFGS-B",
        bounds=[*zip(start - reach, start + reach, strict=True), (-1, 1)],
        options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-7},
        callback=lambda _: progress(next(steps), "Fitting the stationary Matérn"),
    )
    return unpack(best.x)


def negative_log_likelihood(covariance: np.ndarray, sample: np.ndarray) -> tuple[float, np.ndarray]:
    """For zero-mean Gaussian rows with gaps, less a constant, and its gradient by covariance entry.

    The whole matrix is inverted once; each row then needs only the inverse's block of its missing series.
    """
    factor = linalg.cho_factor(covariance, lower=True)
    precision = linalg.cho_solve(factor, np.eye(len(covariance)))
    completed = np.nan_to_num(sample)
    pull, uncertainty = completed @ precision, np.zeros_like(precision)
    value = len(sample) * np.log(np.diag(factor[0])).sum()
    for row, gaps in enumerate(map(np.flatnonzero, np.isnan(sample))):
        if len(gaps):
            block = np.ix_(gaps, gaps)
            part = linalg.cho_factor(precision[block], lower=True, check_finite=False)
            conditional = linalg.cho_solve(part, np.eye(len(gaps)), check_finite=False)
            completed[row, gaps] = -conditional @ pull[row, gaps]
            uncertainty[block] += conditional
            value += np.log(np.diag(part[0])).sum()
    pull = completed @ precision
    slope = 0.5 * (len(sample) * precision - pull.T @ pull - precision @ uncertainty @ precision)
    return float(value + 0.5 * np.sum(pull * completed)), slope
