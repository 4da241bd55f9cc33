"""Pairs of fields, Tmin's and Tmax's, kriged together."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.generator.covariates import is_lag, is_regional_lag
from thermoscape.generator.kriging.fields import Field, FieldFactory, Form, KrigedField
from thermoscape.generator.kriging.together import are_many, krige_together
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.sites import Sites

Covariances = Mapping[str, list[Matern]]
"""For each field's name, the Matérn of Tmin's and of Tmax's."""


class NamedFields(ABC):
    """Named pairs of fields, which remember their values at sites for as long as those sites exist."""

    values: dict[str, np.ndarray]
    """On (variable, station[, day of year])."""
    fields: Mapping[str, Sequence[KrigedField]]
    """For each name, Tmin's and Tmax's."""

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
    """Two sets under one roof. Each still kriges its own fields."""

    def __init__(self, first: NamedFields, second: NamedFields) -> None:
        self._first = first
        self._second = second
        self.values = first.values | second.values
        self.fields = {**first.fields, **second.fields}

    def at(
        self, sites: Sites, names: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        names = list(self.fields if names is None else names)
        found: dict[str, np.ndarray] = {}
        done = 0.0
        for part in (self._first, self._second):
            own = [name for name in names if name in part.fields]
            if own:
                share = len(own) / len(names)
                found |= part.at(sites, own, portion(progress, done, done + share))
                done += share
        return {name: found[name] for name in names}

    def covariances(self) -> dict[str, list[Matern]]:
        return self._first.covariances() | self._second.covariances()


class FieldSet(NamedFields):
    """Each field is kriged with a Matérn of its own: the one in `covariances`, or else one fitted to its values."""

    fields: dict[str, list[Field]]

    def __init__(self, factory: FieldFactory, values: Mapping[str, np.ndarray], covariances: Covariances) -> None:
        self.values = dict(values)
        self.fields = {name: _pair(factory, name, both, covariances.get(name)) for name, both in values.items()}
        self._stations = factory.stations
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
        """Those that are not yet known are fitted now, side by side."""
        return _by_name(self.fields, list(thread_map(lambda field: field.covariance, _singly(self.fields))))


def _krige(pairs: Mapping[str, list[Field]], sites: Sites, progress: Progress) -> dict[str, np.ndarray]:
    estimates = krige_together(_singly(pairs), sites, progress)
    return {name: np.stack(both) for name, both in _by_name(pairs, estimates).items()}


def _singly(pairs: Mapping[str, list[Field]]) -> list[Field]:
    return [field for pair in pairs.values() for field in pair]


def _by_name(pairs: Mapping[str, list[Field]], results: list[Any]) -> dict[str, list[Any]]:
    """Results for the fields of `_singly`, in their pairs again."""
    remaining = iter(results)
    return {name: [next(remaining) for _ in pair] for name, pair in pairs.items()}


def _pair(factory: FieldFactory, name: str, values: np.ndarray, covariances: list[Matern] | None) -> list[Field]:
    form = _form(factory, name, is_seasonal=values.ndim == 3)
    return [
        Field(factory, own, form, covariances[variable] if covariances else None) for variable, own in enumerate(values)
    ]


def _form(factory: FieldFactory, name: str, *, is_seasonal: bool) -> Form:
    if name == "intercept":
        return factory.mean_temperature_form()
    if is_regional_lag(name):
        # These are many, and too noisy to show a smoothness, so their Matérn is the exponential.
        return Form(factory.usual_terms, is_bounded=True, smoothness=0.5)
    # The paper leaves its coefficients unbounded; instability is caught when they are used.
    is_default_lag = is_lag(name) and not factory.paper
    return Form(factory.usual_terms, is_bounded=is_seasonal or is_default_lag)
