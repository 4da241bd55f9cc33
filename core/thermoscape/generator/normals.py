"""The mean temperature on any date at any place."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.generator.covariates import Seasons
from thermoscape.generator.field_set import Covariances, FieldSet, NamedFields
from thermoscape.generator.fields import FieldFactory, matching_station
from thermoscape.generator.mean.fitting import fit_evidence
from thermoscape.generator.mean.members import MemberClimates
from thermoscape.generator.mean.prior import Prior
from thermoscape.generator.mean.surface import DRIFT, Evidence, OwnDrift, Surface
from thermoscape.generator.reach import reach_notes
from thermoscape.generator.record import Record
from thermoscape.progress import Progress
from thermoscape.spatial.sites import Sites

DEFAULT_HARMONICS = 4
_STEPS_IN_PERIOD = 500


@dataclass(frozen=True)
class Normals:
    """Intercept, harmonics and drift, each kriged and taken as exact: the paper's forcing, and format 1's mean."""

    seasons: Seasons
    fields: NamedFields

    @classmethod
    def of_coefficients(cls, factory: FieldFactory, seasons: Seasons, values: Mapping[str, np.ndarray]) -> "Normals":
        """From the paper's regression. Each coefficient is on (variable, station)."""
        return cls(seasons, FieldSet(factory, values, {}))

    @property
    def stations(self) -> Sites:
        return self.fields.fields["intercept"][0].stations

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
        return reach_notes(self.stations, sites)

    def to_dataset(self) -> xr.Dataset:
        """What a stored model needs besides the values and covariances of `fields`."""
        return xr.Dataset()

    @staticmethod
    def from_dataset(
        state: xr.Dataset,
        factory: FieldFactory,
        seasons: Seasons,
        values: Mapping[str, np.ndarray],
        covariances: Covariances,
    ) -> "Normals":
        if (evidence := Evidence.from_dataset(state)) is not None:
            return UncertainNormals.of(Prior(factory.stations), seasons, evidence)
        return Normals(seasons, FieldSet(factory, values, covariances))


@dataclass(frozen=True)
class UncertainNormals(Normals):
    """The default's mean, of which each member has its own."""

    fields: Surface
    climates: MemberClimates

    @classmethod
    def of(cls, prior: Prior, seasons: Seasons, evidence: Evidence) -> "UncertainNormals":
        first, last = seasons.design(np.array([seasons.first, seasons.last]))[:, DRIFT]
        period = np.linspace(first, last, 2 * _STEPS_IN_PERIOD + 1)[1::2]
        surface = Surface(prior, evidence, seasons.names, OwnDrift(evidence.own_drift, evidence.spans, period))
        return cls(seasons, surface, MemberClimates(surface))

    def mean(self, sites: Sites, dates: np.ndarray) -> np.ndarray:
        return self._series(sites, dates, self.fields.estimate(sites)[None])[:, 0]

    def of_members(self, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
        coefficients = self.fields.estimate(sites)[None]
        if members != range(1):
            coefficients = coefficients + self.climates.errors(sites, seed, members)
        return self._series(sites, dates, coefficients)

    def to_dataset(self) -> xr.Dataset:
        return self.fields.evidence.to_dataset()

    def _series(self, sites: Sites, dates: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """From (member, coefficient, variable, site) to (date, member, variable, site)."""
        design = self.seasons.design(dates).astype(np.float32)
        series = np.tensordot(design, coefficients, (1, 1))
        match = matching_station(sites, self.stations)
        if (is_station := match >= 0).any():
            columns = slice(None) if is_station.all() else is_station
            bend = self.fields.own_drift.bend(np.ascontiguousarray(design[:, DRIFT]), match[is_station])
            series[..., columns] += np.moveaxis(bend, 2, 0)[:, None]
        return series


def fit_normals(record: Record, factory: FieldFactory, progress: Progress) -> tuple[Normals, np.ndarray]:
    """The normals, and the record's anomalies in °C on (variable, date, station)."""
    seasons, prior = Seasons(DEFAULT_HARMONICS, record.dates[0], record.dates[-1]), Prior(record.stations)
    progress(0.2, "Fitting each station's climate")
    normals = UncertainNormals.of(prior, seasons, fit_evidence(record, seasons, prior))
    if not factory.is_sloped:
        record.notes.add(
            "The stations are too few or too level to show a lapse rate well, so it is drawn towards 6.5 °C per km."
        )
    progress(1.0, "Fitting each station's climate")
    return normals, _anomalies(record, normals)


def _anomalies(record: Record, normals: UncertainNormals) -> np.ndarray:
    """A station at a time, since that is how the record lies in memory."""
    design = normals.seasons.design(record.dates).astype(np.float32)
    surface, centuries = normals.fields, np.ascontiguousarray(design[:, DRIFT])
    means = surface.at_stations.astype(np.float32).transpose(1, 2, 0) @ design.T
    for station in range(len(record.stations)):
        means[:, station] += surface.own_drift.bend(centuries, slice(station, station + 1))[:, 0]
    return np.subtract(record.values.swapaxes(1, 2), means, out=means).swapaxes(1, 2)
