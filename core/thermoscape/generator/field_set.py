"""Pairs of fields, Tmin's and Tmax's, kriged together."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.generator.covariates import is_lag
from thermoscape.generator.fields import Field, FieldFactory, KrigedField, are_many, krige_together
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.sites import Sites

Covariances = Mapping[str, list[Matern]]
"""For each field's name, the Matérn of Tmin's and of Tmax's."""


class NamedFields(ABC):
    """Named pairs of fields, which remember their values at sites for as long as those sites exist."""

    values: dict[str, np.ndarray]
    """At the stations."""
    fields: Mapping[str, Sequence[KrigedField]]

    @abstractmethod
    def at(
        self, sites: Sites, names: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        """Each named field on (variable, site[, day of year])."""

    def covariances(self) -> dict[str, list[Matern]]:
        """Of the fields that have a single Matérn."""
        return {}

    def __or__(self, other: "NamedFields") -> "NamedFields":
        return _Joined(self, other)


class _Joined(NamedFields):
    def __init__(self, first: NamedFields, second: NamedFields) -> None:
        self._parts = first, second
        self.values, self.fields = first.values | second.values, {**first.fields, **second.fields}

    def at(
        self, sites: Sites, names: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        names = list(self.fields if names is None else names)
        found: dict[str, np.ndarray] = {}
        done = 0.0
        for part in self._parts:
            if own := [name for name in names if name in part.fields]:
                found |= part.at(sites, own, portion(progress, done, done + len(own) / len(names)))
                done += len(own) / len(names)
        return {name: found[name] for name in names}

    def covariances(self) -> dict[str, list[Matern]]:
        return self._parts[0].covariances() | self._parts[1].covariances()


class FieldSet(NamedFields):
    """Each field is kriged with a Matérn of its own."""

    fields: dict[str, list[Field]]

    def __init__(self, factory: FieldFactory, values: Mapping[str, np.ndarray], covariances: Covariances) -> None:
        self.values, self._stations = dict(values), factory.stations
        self.fields = {
            name: [
                _field(factory, name, part, covariances[name][index] if name in covariances else None)
                for index, part in enumerate(parts)
            ]
            for name, parts in values.items()
        }
        self._kriged: WeakKeyDictionary[Sites, dict[str, np.ndarray]] = WeakKeyDictionary()

    def at(
        self, sites: Sites, names: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        known = self._kriged.setdefault(sites, {})
        names = list(self.fields if names is None else names)
        if absent := [name for name in names if name not in known]:
            known |= _krige({name: self.fields[name] for name in absent}, sites, progress)
        return {name: known[name] for name in names}

    def on_days(
        self, sites: Sites, columns: Any, progress: Progress, names: Iterable[str] | None = None
    ) -> dict[str, np.ndarray]:
        """As `at`, on some days of the year, counted from 0. At many sites only those are kriged, and none is kept."""
        if not are_many(sites, self._stations):
            return {name: values[..., columns] for name, values in self.at(sites, names, progress).items()}
        chosen = {name: [part.on_days(columns) for part in self.fields[name]] for name in names or self.fields}
        return _krige(chosen, sites, progress)

    def covariances(self) -> dict[str, list[Matern]]:
        fitted = iter(
            list(thread_map(lambda part: part.covariance, [part for parts in self.fields.values() for part in parts]))
        )
        return {name: [next(fitted) for _ in parts] for name, parts in self.fields.items()}


def _krige(fields: Mapping[str, list[Field]], sites: Sites, progress: Progress) -> dict[str, np.ndarray]:
    results = iter(krige_together([part for parts in fields.values() for part in parts], sites, progress))
    return {name: np.stack([next(results) for _ in parts]) for name, parts in fields.items()}


def _field(factory: FieldFactory, name: str, values: np.ndarray, covariance: Matern | None) -> Field:
    if name == "intercept":
        return factory.mean_temperature(values, covariance)
    if is_lag(name) and not name.startswith("lag"):
        # The regional lags are many, and too noisy to show a smoothness.
        return factory.field(values, covariance, bounded=True, smoothness=0.5)
    # The paper leaves its coefficients unbounded; instability is caught when they are used.
    return factory.field(values, covariance, bounded=values.ndim == 2 or (is_lag(name) and not factory.paper))
