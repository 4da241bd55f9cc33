"""The mean temperature on any date at any place."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from thermoscape.generator.covariates import Seasons
from thermoscape.generator.field_set import Covariances, FieldSet
from thermoscape.generator.fields import FieldFactory
from thermoscape.generator.reach import reach_notes
from thermoscape.generator.record import Record
from thermoscape.parallel import thread_map
from thermoscape.progress import Progress
from thermoscape.spatial.sites import Sites

DEFAULT_HARMONICS = 4
_DAYS_PER_INDEPENDENT_VALUE = 30.0
_DRIFT_PRIOR_SD = 3.0
_LEAST_DRIFT_SPREAD = 0.5
_LEAST_SD = 0.05


@dataclass(frozen=True)
class Normals:
    """Intercept, harmonics and drift: the default's mean, and the paper's forcing."""

    seasons: Seasons
    fields: FieldSet

    @classmethod
    def of_coefficients(cls, factory: FieldFactory, seasons: Seasons, values: Mapping[str, np.ndarray]) -> "Normals":
        """From the paper's regression. Each coefficient is on (variable, station)."""
        return cls(seasons, FieldSet(factory, values, {}))

    def mean(self, sites: Sites, dates: np.ndarray) -> np.ndarray:
        """The best estimate, in °C on (date, variable, site)."""
        coefficients = np.stack(list(self.fields.at(sites).values()))
        return np.tensordot(self.seasons.design(dates).astype(np.float32), coefficients, 1)

    def of_members(self, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
        """Each member's mean, in °C on (date, member or 1, variable, site)."""
        return self.mean(sites, dates)[:, None]

    def sd_at(self, sites: Sites) -> np.ndarray:
        """Of the error of the annual mean, in °C on (variable, site)."""
        return np.stack([field.standard_error(sites) for field in self.fields.fields["intercept"]])

    def notes_at(self, sites: Sites) -> list[str]:
        """Sentences on the sites whose climate is extrapolated."""
        return reach_notes(self.fields.fields["intercept"][0].stations, sites)

    def to_dataset(self) -> xr.Dataset:
        """What a stored model needs besides the values and covariances of `fields`."""
        return xr.Dataset()

    @classmethod
    def from_dataset(
        cls,
        state: xr.Dataset,
        factory: FieldFactory,
        seasons: Seasons,
        values: Mapping[str, np.ndarray],
        covariances: Covariances,
    ) -> "Normals":
        return cls(seasons, FieldSet(factory, values, covariances))


def fit_normals(record: Record, factory: FieldFactory, progress: Progress) -> tuple[Normals, np.ndarray]:
    """The normals, and the record's anomalies in °C on (variable, date, station)."""
    seasons = Seasons(DEFAULT_HARMONICS, record.dates[0], record.dates[-1])
    design = seasons.design(record.dates)
    means = np.stack(list(thread_map(partial(_fit_mean, design=design), record.values)))
    anomalies = record.values - (means.astype(np.float32) @ design.T.astype(np.float32)).swapaxes(1, 2)
    normals = Normals.of_coefficients(factory, seasons, dict(zip(seasons.names, np.moveaxis(means, 2, 0), strict=True)))
    normals.fields.covariances()
    if normals.fields.fields["intercept"][0].lapse_rate:
        record.notes.add(
            "The stations are too few or too level to show a lapse rate, so 6.5 °C per km is assumed between them."
        )
    progress(1.0, "Fitting each station's climate")
    return normals, anomalies


def _fit_mean(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Coefficients on (station, covariate), with each drift shrunk towards the network's.

    A few years of record give a wild drift, which would otherwise be carried across the whole period.
    """
    present = np.isfinite(values)
    grams, moments, squares = [], [], []
    for series, known in zip(values.T, present.T, strict=True):
        covariates, target = design.compress(known, axis=0), series[known].astype(float)
        grams.append(covariates.T @ covariates)
        moments.append(target @ covariates)
        squares.append(target @ target)
    inverse = np.linalg.pinv(grams, hermitian=True)
    fitted = np.einsum("sij,sj->si", inverse, moments)
    variance = (np.array(squares) - np.sum(fitted * moments, axis=1)) / present.sum(axis=0)
    drift = fitted[:, -1]
    error = np.maximum(variance, _LEAST_SD**2) * _DAYS_PER_INDEPENDENT_VALUE * inverse[:, -1, -1]
    centre = np.average(drift, weights=1 / (error + _LEAST_DRIFT_SPREAD**2))
    spread = max(np.average((drift - centre) ** 2 - error, weights=1 / (error + 1) ** 2), _LEAST_DRIFT_SPREAD**2)
    # Stations share their weather, so together they know the drift little better than the longest one.
    centre *= _DRIFT_PRIOR_SD**2 / (_DRIFT_PRIOR_SD**2 + error.min())
    change = (centre - drift) * error / (error + spread)
    # The other coefficients become the least-squares ones given that drift.
    return fitted + inverse[:, :, -1] * (change / inverse[:, -1, -1])[:, None]
