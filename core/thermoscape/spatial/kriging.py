"""Simple and universal kriging."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, Self, TypeVar

import numpy as np
import xarray as xr
from scipy import linalg

from thermoscape.runtime.errors import InputError, require_choice, require_positive
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary, unit_text
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.likelihood import MaternFitter
from thermoscape.spatial.matern import DistanceTable, Matern
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import TEMPERATURE, Kind, described, synthetic_mark

Result = TypeVar("Result")

_CHUNK_PAIRS, _BAND = 100_000, 64
MOST_STATIONS = 5_000


class KrigingSystem:
    """The factorised kriging equations of one covariance at one set of stations, on plain arrays.

    Without a `drift` the mean is zero. Values have the stations first, and may have further columns.
    """

    @single_threaded_blas()
    def __init__(
        self, stations: Sites, covariance: Matern, drift: Drift | None, among: np.ndarray | None = None
    ) -> None:
        """`among` is the correlations among the stations, for a caller who has them already."""
        self.stations, self.covariance, self.drift = stations, covariance, drift
        matrix = stations.separations.evaluate(covariance.of_chord) if among is None else covariance.variance * among
        np.fill_diagonal(matrix, covariance.sill)
        self._factor, failed = linalg.lapack.dpotrf(matrix, lower=True, clean=True)
        pivots = np.diag(self._factor) ** 2 / covariance.sill
        if failed or pivots.min() < 1e-13:
            culprit = stations.ids[failed - 1 if failed else np.argmin(pivots)]
            raise InputError(
                f"The covariance is singular at station {culprit}, which shares a position with another "
                "or is too close to it for so smooth a model. Give the model a nugget."
            )
        design = self.design(stations)
        self._solved_design = self._solve(design)
        self._drift_covariance = np.linalg.inv(design.T @ self._solved_design)

    def solve(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Drift coefficients by generalised least squares, and the weight of each station's covariance."""
        coefficients = self._drift_covariance @ (self._solved_design.T @ values)
        return coefficients, self._solve(values) - self._solved_design @ coefficients

    def mean(self, solution: tuple[np.ndarray, np.ndarray], sites: Sites, table: DistanceTable) -> np.ndarray:
        basis = np.hstack([self.design(sites), table.evaluate(self.covariance.of_chord)])
        return basis @ np.concatenate(solution)

    def variance(self, sites: Sites, table: DistanceTable) -> np.ndarray:
        """Of the error in predicting a new observation: it includes the nugget."""
        return self.error_variance(table.evaluate(self.covariance.of_chord).T, self.design(sites), self.covariance.sill)

    def predict(self, values: np.ndarray, sites: Sites, progress: Progress = silent) -> tuple[np.ndarray, np.ndarray]:
        """`mean` and `variance` at any number of sites, by compiled code."""
        (coefficients, weights), design = self.solve(values), self.design(sites)

        def part(rows: slice, chunk: Sites) -> np.ndarray:
            cross, own = self.covariances(self.stations, chunk), design[rows]
            return np.stack(
                [own @ coefficients + weights @ cross, self.error_variance(cross, own, self.covariance.sill)]
            )

        mean, variance = np.hstack(map_chunks(part, sites, 2 * chunk_size(self.stations), progress))
        return mean, variance

    def covariances(self, rows: Sites, columns: Sites) -> np.ndarray:
        # Loading Numba takes a second, which those who never predict should not pay.
        from thermoscape.spatial.lookup import correlations

        result = correlations(rows, columns, self.covariance.range_km, self.covariance.smoothness)
        result *= self.covariance.variance
        return result

    def weights(self, cross: np.ndarray, design: np.ndarray) -> np.ndarray:
        """On (station, target), for linear targets with these covariances with the stations and these drift rows."""
        unexplained = design.T - self._solved_design.T @ cross
        return self._solve(cross) + self._solved_design @ (self._drift_covariance @ unexplained)

    def error_variance(self, cross: np.ndarray, design: np.ndarray, prior: float) -> np.ndarray:
        """Of the same targets, whose own variance is `prior`."""
        unexplained = design - cross.T @ self._solved_design
        variance = prior + np.sum(unexplained @ self._drift_covariance * unexplained, axis=1)
        if cross.shape[1] < _BAND:
            whitened = linalg.solve_triangular(self._factor, cross, lower=True, check_finite=False)
            return np.maximum(variance - np.sum(whitened**2, axis=0), 0)
        # Products by bands skip most of the zeros, and unlike a triangular solve they leave other threads free.
        for start in range(0, len(cross), _BAND):
            whitened = self._whitener[start : start + _BAND, : start + _BAND] @ cross[: start + _BAND]
            variance -= np.einsum("ij,ij->j", whitened, whitened)
        return np.maximum(variance, 0)

    def leave_one_out(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance at each station from all the others (Dubrule, 1983)."""
        precision = self._precision_diagonal
        if precision.min() * self.covariance.sill < 1e-10:
            raise InputError(
                f"Without station {self.stations.ids[np.argmin(precision)]} the drift cannot be estimated, "
                "so it cannot be left out. Use fewer drift terms."
            )
        return values - self.solve(values)[1] / precision, 1 / precision

    @cached_property
    def _whitener(self) -> np.ndarray:
        return linalg.lapack.dtrtri(self._factor, lower=True)[0]

    @cached_property
    def _precision_diagonal(self) -> np.ndarray:
        from_drift = np.sum(self._solved_design @ self._drift_covariance * self._solved_design, axis=1)
        return np.diag(linalg.lapack.dpotri(self._factor, lower=True)[0]) - from_drift

    def design(self, sites: Sites) -> np.ndarray:
        return self.drift.held_design(sites) if self.drift else np.empty((len(sites), 0))

    def _solve(self, right: np.ndarray) -> np.ndarray:
        return linalg.cho_solve((self._factor, True), right, check_finite=False)


def chunk_size(stations: Sites) -> int:
    """Sites to predict at a time, so that the work stays in the processor's cache."""
    return max(64, _CHUNK_PAIRS // len(stations))


def map_chunks(
    compute: Callable[[slice, Sites], Result], sites: Sites, size: int, progress: Progress, step: str = "Kriging"
) -> list[Result]:
    """`compute` of each `size` rows of the sites, on threads. `progress` is told after each, and may stop the work."""
    results = []
    for result in thread_map(lambda chunk: compute(*chunk), sites.chunks(size)):
        results.append(result)
        progress(min(len(results) * size / len(sites), 1), step)
    return results


class Kriging(Summarised):
    """Best linear prediction of a field with a Matérn covariance and a nugget.

    With c the covariances between a site and the stations and Σ those among the stations, the
    prediction is m + cᵀΣ⁻¹(y − m), and its variance is sill − cᵀΣ⁻¹c, plus the uncertainty of the mean m
    where that is estimated. The variance is that of a new observation, so it includes the nugget but not
    the uncertainty of the Matérn parameters, which matters below about 30 stations. Stations that share
    a position need a nugget; a fitted covariance always has one. The drift is held level from half the
    network's extent beyond it, where the variance grows and temperature follows the standard lapse rate.

    Parameters
    ----------
    covariance
        Fixed parameters. By default they are fitted.
    drift
        Terms of the mean besides the constant: any of "lon", "lat" and "elevation".
    mean
        A known constant mean, for simple kriging.
    method
        "reml" or "ml".
    smoothness
        Hold the smoothness at this value while the other parameters are fitted.
    """

    covariance_: Matern

    def __init__(
        self,
        covariance: Matern | None = None,
        *,
        drift: Sequence[str] = (),
        mean: float | None = None,
        method: Literal["reml", "ml"] = "reml",
        smoothness: float | None = None,
    ) -> None:
        require_choice("The method", method, ("reml", "ml"))
        if smoothness is not None:
            require_positive("The smoothness", smoothness)
        if drift and mean is not None:
            raise InputError("Give either a known mean or drift terms, not both.")
        self.covariance, self.drift, self.mean = covariance, tuple(drift), mean
        self.method, self.smoothness = method, smoothness

    def fit(self, field: xr.DataArray) -> Self:
        """Fit to one value per station, with coordinates lon and lat. Stations with NaN are not used."""
        if field.ndim != 1:
            raise InputError(f"Expected one value for each station; got the dimensions {field.dims}.")
        self._field = field[np.isfinite(field.to_numpy())]
        if not 2 <= self._field.size <= MOST_STATIONS:
            raise InputError(f"Kriging needs 2 to {MOST_STATIONS:,} stations with a value; got {self._field.size:,}.")
        stations = Sites.of(self._field)
        self._values = self._field.to_numpy().astype(float) - (self.mean or 0.0)
        drift = Drift(stations, self.drift) if self.mean is None else None
        self.covariance_ = self.covariance or MaternFitter(stations).fit(
            self._values,
            drift.design(stations) if drift else np.empty((len(stations), 0)),
            restricted=self.method == "reml",
            smoothness=self.smoothness,
        )
        self._system = KrigingSystem(stations, self.covariance_, drift)
        return self

    def predict(self, sites: Sites, *, progress: Progress = silent) -> xr.Dataset:
        """``estimate`` and its standard error ``sd``. The attribute ``notes`` names sites outside the network."""
        system = self._fitted_system()
        mean, variance = system.predict(self._values, sites, progress)
        if system.drift:
            is_temperature = Kind.of(self._field.attrs) == TEMPERATURE
            beyond = system.drift.extrapolation(sites, self._values, is_temperature=is_temperature)
            mean += beyond.shift
            variance += beyond.sd**2
        notes = Notes()
        notes.absorb(Notes(reach_notes(system.stations, sites)))
        return self._result(sites, mean, variance).assign_attrs(notes.as_attrs())

    def leave_one_out(self) -> xr.Dataset:
        """Each station predicted from the others, in closed form, with the covariance held fixed."""
        system = self._fitted_system()
        result = self._result(system.stations, *system.leave_one_out(self._values))
        return result.assign(observed=("station", self._field.to_numpy(), self._attrs("observed")))

    def _summary(self) -> Summary | None:
        if not hasattr(self, "_system"):
            return None
        matern = self.covariance_
        unit = unit_text(Kind.of(self._field.attrs).units)
        estimated_mean = f"linear in {', '.join(self.drift)}" if self.drift else "an estimated constant"
        facts = {
            "Data": f"{self._subject} at {self._field.size:,} stations",
            "Mean": estimated_mean if self.mean is None else f"{self.mean:g} {unit}",
            "Matérn": f"range {matern.range_km:,.1f} km, smoothness {matern.smoothness:.2f}",
            "Covariance": "given, not fitted" if self.covariance else self.method.upper(),
            "SD of the field": f"{np.sqrt(matern.variance):.3g} {unit}",
            "SD of the nugget": f"{np.sqrt(matern.nugget):.3g} {unit}",
        }
        return Summary(facts, ["predict(sites)", "leave_one_out()"], synthetic=bool(synthetic_mark(self._field.attrs)))

    def _fitted_system(self) -> KrigingSystem:
        if not hasattr(self, "_system"):
            raise InputError("Call fit before predicting.")
        return self._system

    def _result(self, sites: Sites, mean: np.ndarray, variance: np.ndarray) -> xr.Dataset:
        kind = Kind.of(self._field.attrs)
        estimate = sites.label(mean + (self.mean or 0.0), self._attrs("kriged"))
        sd = sites.label(np.sqrt(variance), kind.difference.named(f"standard deviation of kriged {self._subject}"))
        return described(xr.Dataset({"estimate": estimate, "sd": sd}), self._field.attrs)

    @property
    def _subject(self) -> str:
        return str(self._field.attrs.get("long_name", self._field.name or "value"))

    def _attrs(self, adjective: str) -> dict[str, str]:
        attrs = self._field.attrs
        return Kind.of(attrs).named(f"{adjective} {self._subject}") | synthetic_mark(attrs)
