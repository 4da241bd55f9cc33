"""The stationary bivariate Matérn that the paper compares itself with (eq. 12 and 13).

As printed, the equations omit the variances, and the power in eq. 13 should be the cross smoothness:

    C_ii(h) = σ_i² M(a_i h; ν_i) + τ_i² [same series],    C_NX(h) = ρ σ_N σ_X M(a_NX h; ν_NX),

with ν_NX = (ν_N + ν_X) / 2 and a_NX = min(a_N, a_X). N stands for Tmin and X for Tmax.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import linalg
from scipy.special import gammaln

from thermoscape.generator.kriging.fields import LOG_DISTANCE_STEP
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.matern import DistanceTable, matern_correlation
from thermoscape.spatial.sites import Sites

# These bound the time that the fit takes.
_MOST_DAYS = 300
_MOST_ITERATIONS = 40

# The search moves nine numbers, θ: the logarithms of both σ, both a, both ν and both τ, and then ρ over its bound.
_LOGARITHMS = slice(0, 8)
_LOG_NUGGETS = slice(6, 8)
_RELATIVE_RHO = 8
_LOG_REACH = np.repeat([3.0, 5.0, 2.0, 4.0], 2)
"""How far each logarithm may move from where it starts."""
_DIFFERENCE_STEP = 1e-6
"""In θ, for the derivatives of the Matérn."""


@dataclass(frozen=True)
class BivariateMatern:
    """Each array holds Tmin's value, then Tmax's."""

    sd: np.ndarray
    decay_per_km: np.ndarray
    smoothness: np.ndarray
    nugget_sd: np.ndarray
    rho: float

    def at_distances(self, km: np.ndarray) -> np.ndarray:
        """C_NN, C_XX and C_NX without the nuggets, on (3, distance)."""
        sills = [*self.sd**2, self.rho * self.sd.prod()]
        decays = [*self.decay_per_km, self.decay_per_km.min()]
        smoothnesses = [*self.smoothness, self.smoothness.mean()]
        covariances = []
        for sill, decay, smoothness in zip(sills, decays, smoothnesses, strict=True):
            range_km = np.sqrt(2 * smoothness) / decay
            covariances.append(sill * matern_correlation(km, range_km, smoothness))
        return np.stack(covariances)

    def matrix(self, table: DistanceTable) -> np.ndarray:
        """Between all series: Tmin at each station, then Tmax."""
        tmin, tmax, cross = (table.spread(part) for part in self.at_distances(table.nodes))
        return np.block([[tmin, cross], [cross, tmax]]) + np.diag(np.repeat(self.nugget_sd**2, len(tmin)))


def largest_rho(decay: np.ndarray, smoothness: np.ndarray) -> float:
    """The bound on |ρ| that keeps the model valid in three dimensions (Gneiting, Kleiber and Schlather, 2010)."""
    rise = gammaln(smoothness + 1.5) - gammaln(smoothness)
    shared = gammaln(smoothness.mean() + 1.5) - gammaln(smoothness.mean())
    return float(np.exp(rise.mean() - shared) * (decay.min() / decay.max()) ** 1.5)


@single_threaded_blas()
def fit_bivariate_matern(stations: Sites, residuals: np.ndarray, progress: Progress = silent) -> BivariateMatern:
    """Maximum likelihood from residuals on (day, series), with NaN for missing, taking days as independent."""
    chords = stations.chords_to(stations)
    table = DistanceTable(chords, step=LOG_DISTANCE_STEP)
    start = _starting_point(residuals, chords)
    logarithms = start[_LOGARITHMS]
    fractions_done = iter(np.linspace(0, 1, _MOST_ITERATIONS + 1))
    best = scipy.optimize.minimize(
        _cost,
        start,
        args=(table, _sampled_days(residuals)),
        jac=True,
        method="L-BFGS-B",
        bounds=[*zip(logarithms - _LOG_REACH, logarithms + _LOG_REACH, strict=True), (-1, 1)],
        options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-7},
        callback=lambda _: progress(next(fractions_done), "Fitting the stationary Matérn"),
    )
    return _model_at(best.x)


def _sampled_days(residuals: np.ndarray) -> np.ndarray:
    """Evenly spread over the better-reported half."""
    reported = np.isfinite(residuals).sum(axis=1)
    fuller = np.flatnonzero(reported >= np.median(reported))
    chosen = np.unique(np.linspace(0, len(fuller) - 1, _MOST_DAYS).astype(int))
    return residuals[fuller[chosen]].astype(float)


def _starting_point(residuals: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """θ of an exponential covariance over the typical distance, with about a third of the variance in the nugget."""
    sd = np.maximum([np.sqrt(np.nanmean(part**2)) for part in np.hsplit(residuals, 2)], 1e-3)
    decay = 1 / np.median(chords[chords > 0])
    # The decays differ a little, since their minimum has no derivative where they are equal.
    logarithms = np.log([*0.8 * sd, decay, 1.01 * decay, 0.5, 0.5, *0.6 * sd])
    return np.append(logarithms, 0.2)


def _model_at(theta: np.ndarray) -> BivariateMatern:
    sd, decay, smoothness, nugget_sd = np.exp(theta[_LOGARITHMS]).reshape(4, 2)
    return BivariateMatern(sd, decay, smoothness, nugget_sd, theta[_RELATIVE_RHO] * largest_rho(decay, smoothness))


def _cost(theta: np.ndarray, table: DistanceTable, sample: np.ndarray) -> tuple[float, np.ndarray]:
    """The negative log likelihood of one value, and its gradient by θ."""
    model = _model_at(theta)
    value, by_entry = negative_log_likelihood(model.matrix(table), sample)
    # The chain rule, by way of the three covariances at the table's distances. The cross block stands twice.
    count = len(by_entry) // 2
    blocks = (by_entry[:count, :count], by_entry[count:, count:], 2 * by_entry[:count, count:])
    by_node = np.stack([table.gather(block) for block in blocks])
    at_nodes = model.at_distances(table.nodes)
    gradient = np.empty(len(theta))
    for index, unit in enumerate(np.eye(len(theta))):
        change = _model_at(theta + _DIFFERENCE_STEP * unit).at_distances(table.nodes) - at_nodes
        gradient[index] = np.sum(by_node * change) / _DIFFERENCE_STEP
    gradient[_LOG_NUGGETS] = 2 * model.nugget_sd**2 * np.diag(by_entry).reshape(2, -1).sum(axis=1)
    return value / sample.size, gradient / sample.size


def negative_log_likelihood(covariance: np.ndarray, sample: np.ndarray) -> tuple[float, np.ndarray]:
    """For zero-mean Gaussian rows with gaps, less a constant, and its gradient by covariance entry.

    The whole matrix is inverted once. Each row is then completed with its gaps' conditional mean, which needs only the
    inverse's block of the missing series.
    """
    factor = linalg.cho_factor(covariance, lower=True)
    precision = linalg.cho_solve(factor, np.eye(len(covariance)))
    half_log_determinants = len(sample) * np.log(np.diag(factor[0])).sum()
    completed = np.nan_to_num(sample)
    pull_of_known = completed @ precision
    conditional_covariances = np.zeros_like(precision)
    for row, gaps in enumerate(map(np.flatnonzero, np.isnan(sample))):
        if len(gaps):
            block = np.ix_(gaps, gaps)
            gap_factor = linalg.cho_factor(precision[block], lower=True, check_finite=False)
            conditional = linalg.cho_solve(gap_factor, np.eye(len(gaps)), check_finite=False)
            completed[row, gaps] = -conditional @ pull_of_known[row, gaps]
            conditional_covariances[block] += conditional
            half_log_determinants += np.log(np.diag(gap_factor[0])).sum()
    pull = completed @ precision
    gradient = 0.5 * (len(sample) * precision - pull.T @ pull - precision @ conditional_covariances @ precision)
    return float(half_log_determinants + 0.5 * np.sum(pull * completed)), gradient
