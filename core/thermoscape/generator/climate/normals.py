"""The mean temperature on any date at any place."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.generator.climate.normal_fields import NormalFields
from thermoscape.generator.kriging.field_set import Covariances, FieldSet, NamedFields
from thermoscape.generator.kriging.fields import FieldFactory
from thermoscape.generator.record import VARIABLE_NAMES, Record
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.climate import SeasonalClimate
from thermoscape.spatial.climate.evidence import Evidence
from thermoscape.spatial.climate.prior import Prior
from thermoscape.spatial.climate.seasons import DRIFT, Seasons
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites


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
        """Of whichever kind was stored."""
        evidence = Evidence.from_dataset(state)
        if evidence is not None:
            return UncertainNormals.of(SeasonalClimate(Prior(factory.stations), seasons, evidence, VARIABLE_NAMES))
        return Normals(seasons, FieldSet(factory, values, covariances))


@dataclass(frozen=True)
class UncertainNormals(Normals):
    """The default's mean, of which each member but the first has its own."""

    climate: SeasonalClimate

    @classmethod
    def of(cls, climate: SeasonalClimate) -> "UncertainNormals":
        return cls(climate.seasons, NormalFields(climate.surface, climate.seasons.names), climate)

    def mean(self, sites: Sites, dates: np.ndarray) -> np.ndarray:
        return self.climate.mean(sites, dates)

    def of_members(self, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
        return self.climate.of_members(sites, dates, seed, members)

    def to_dataset(self) -> xr.Dataset:
        return self.climate.surface.evidence.to_dataset()


def fit_normals(record: Record, factory: FieldFactory, progress: Progress) -> tuple[Normals, np.ndarray]:
    """The normals, and the record's anomalies in °C on (variable, date, station)."""
    progress(0.2, "Fitting each station's climate")
    climate = SeasonalClimate.fit(record.stations, record.dates, record.values, record.notes)
    if not factory.is_sloped:
        record.notes.add(
            "The stations are too few or too level to show a lapse rate well, so it is drawn towards 6.5 °C per km."
        )
    progress(1.0, "Fitting each station's climate")
    return UncertainNormals.of(climate), _anomalies(record, climate)


def _anomalies(record: Record, climate: SeasonalClimate) -> np.ndarray:
    """A station at a time, since that is how the record lies in memory."""
    design = climate.seasons.design(record.dates).astype(np.float32)
    surface = climate.surface
    centuries = np.ascontiguousarray(design[:, DRIFT])
    coefficients = surface.at_stations.astype(np.float32).transpose(1, 2, 0)
    means = coefficients @ design.T  # On (variable, station, date).
    for station in range(len(record.stations)):
        means[:, station] += surface.own_drift.bend(centuries, slice(station, station + 1))[:, 0]
    return np.subtract(record.values.swapaxes(1, 2), means, out=means).swapaxes(1, 2)
