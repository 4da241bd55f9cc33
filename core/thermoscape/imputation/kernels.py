"""Space-time covariances: sums of components, each a variance times a time part times a space part."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from thermoscape.imputation.parts import (
    SAME_STATION,
    Part,
    Periodic,
    RationalQuadratic,
    SameStation,
    SquaredExponential,
    White,
)
from thermoscape.runtime.errors import InputError, require_positive

STATION_MEAN_SD = 10.0
"""In °C, of each station's own mean (eq. 6), which every kernel includes and no fit changes."""


@dataclass(frozen=True)
class Component:
    """One term of a `Kernel`: sd² · time(hours) · space(km).

    Parameters
    ----------
    sd
        The standard deviation, in °C.
    time, space
        How the correlation falls with the lag in hours, and with the distance in km.

    Examples
    --------
    >>> from thermoscape.imputation import Component, SquaredExponential
    >>> print(Component(3.0, time=SquaredExponential(2.7), space=SquaredExponential(176)))
    SD 3.00 °C, time scale 2.7 h, length scale 176 km
    """

    sd: float
    time: Part
    space: Part

    def __post_init__(self) -> None:
        require_positive("A component's SD", self.sd)

    def __str__(self) -> str:
        scales = [f"SD {self.sd:.2f} °C"]
        if isinstance(self.time, Periodic):
            scales.append("period 24 h")
        elif isinstance(self.time, SquaredExponential | RationalQuadratic):
            scales.append(f"time scale {self.time.length:,.1f} h")
        if isinstance(self.space, SquaredExponential | RationalQuadratic):
            scales.append(f"length scale {self.space.length:,.0f} km")
        return ", ".join(scales)


@dataclass(frozen=True)
class Kernel:
    """The covariance of two temperatures, as a function of their lag and their distance.

    Called with ``hours`` and ``km``, it gives that covariance in °C², without the stations' own means (eq. 6). Without
    ``km`` it is that within one station. A kernel needs a noise component, or its matrices are singular.

    Parameters
    ----------
    components
        By name. The kernel is their sum.

    Examples
    --------
    >>> from thermoscape.imputation import Component, Kernel, SameStation, SquaredExponential, White
    >>> weather = Component(3.0, SquaredExponential(3.0), SquaredExponential(200.0))
    >>> kernel = Kernel({"weather": weather, "noise": Component(0.5, White(), SameStation())})
    >>> kernel(hours=[0, 3], km=200).round(2).tolist()
    [5.46, 3.31]
    >>> kernel.with_parameters({"weather.sd": 2}).parameters
    {'weather.sd': 2.0, 'weather.time.length': 3.0, 'weather.space.length': 200.0, 'noise.sd': 0.5}
    """

    components: Mapping[str, Component]

    @property
    def parameters(self) -> dict[str, float]:
        """Every value, under a name such as ``long.sd`` or ``long.time.length``."""
        values = {}
        for name, component in self.components.items():
            values[f"{name}.sd"] = component.sd
            values |= {f"{name}.time.{key}": value for key, value in vars(component.time).items()}
            values |= {f"{name}.space.{key}": value for key, value in vars(component.space).items()}
        return values

    def with_parameters(self, changes: Mapping[str, float]) -> "Kernel":
        """A copy in which some values are changed.

        Parameters
        ----------
        changes
            New values for some of `parameters`: an SD in °C, a length in hours or km, or a shape.

        Returns
        -------
        Kernel
            Of the same form.
        """
        if unknown := set(changes) - set(self.parameters):
            raise InputError(f"The kernel has no {', '.join(sorted(unknown))}; it has {', '.join(self.parameters)}.")
        values = self.parameters | {key: float(value) for key, value in changes.items()}

        def changed(prefix: str, part: Part) -> Part:
            return replace(part, **{field.name: values[f"{prefix}.{field.name}"] for field in fields(part)})

        components = {}
        for name, old in self.components.items():
            time = changed(f"{name}.time", old.time)
            space = changed(f"{name}.space", old.space)
            components[name] = Component(values[f"{name}.sd"], time, space)
        return Kernel(components)

    def __call__(self, hours: Any, km: Any = None) -> np.ndarray:
        hours = np.abs(np.asarray(hours, dtype=float))
        km = np.asarray(SAME_STATION if km is None else km, dtype=float)
        return np.sum([one.sd**2 * one.time(hours) * one.space(km) for one in self.components.values()], axis=0)

    def in_time(self, hours: np.ndarray) -> np.ndarray:
        """Each component's variance times its time part. The transpose of this times `in_space` is the covariance.

        Parameters
        ----------
        hours
            Lags, none of them negative.

        Returns
        -------
        numpy.ndarray
            On (component, lag), in °C².
        """
        return np.array([one.sd**2 * one.time(hours) for one in self.components.values()])

    def in_space(self, km: np.ndarray) -> np.ndarray:
        """Each component's space part.

        Parameters
        ----------
        km
            Distances, with −1 for that from a station to itself.

        Returns
        -------
        numpy.ndarray
            Correlations on (component, distance).
        """
        return np.array([one.space(km) for one in self.components.values()])

    def slopes_in_time(self, hours: np.ndarray) -> np.ndarray:
        """The factor in time of the covariance's derivative by the logarithm of each of `parameters`.

        Parameters
        ----------
        hours
            Lags, none of them negative.

        Returns
        -------
        numpy.ndarray
            On (parameter, lag), in °C². Each derivative is this times `slopes_in_space`.
        """
        rows = []
        for one in self.components.values():
            variance = one.sd**2
            plain = variance * one.time(hours)
            by_sd = [2 * plain]
            by_time_parameters = [variance * slope for slope in one.time.slopes(hours)]
            by_space_parameters = [plain] * len(fields(one.space))
            rows += by_sd + by_time_parameters + by_space_parameters
        return np.array(rows)

    def slopes_in_space(self, km: np.ndarray) -> np.ndarray:
        """The factor in space of the covariance's derivative by the logarithm of each of `parameters`.

        Parameters
        ----------
        km
            Distances, with −1 for that from a station to itself.

        Returns
        -------
        numpy.ndarray
            On (parameter, distance), without a unit.
        """
        rows = []
        for one in self.components.values():
            by_sd_and_time_parameters = [one.space(km)] * (1 + len(fields(one.time)))
            rows += [*by_sd_and_time_parameters, *one.space.slopes(km)]
        return np.array(rows, dtype=float)


_NOISE = {"noise": Component(0.3, White(), SameStation())}
_WEATHER = {"weather": Component(3.0, SquaredExponential(3.0), SquaredExponential(200.0))}
_DIURNAL = {"diurnal": Component(2.0, Periodic(1.0), SquaredExponential(800.0))}
_THREE_SCALES = {
    "short": Component(0.5, RationalQuadratic(0.5, 0.5), SquaredExponential(15.0)),
    "medium": Component(1.0, RationalQuadratic(2.0, 0.5), SquaredExponential(80.0)),
    "long": Component(4.0, RationalQuadratic(10.0, 0.5), SquaredExponential(400.0)),
}

KERNELS = {
    "product": Kernel(_WEATHER | _NOISE),
    "diurnal": Kernel(_WEATHER | _DIURNAL | _NOISE),
    "sumprod": Kernel(_THREE_SCALES | _DIURNAL | _NOISE),
}
"""The paper's eq. 7, 26 and 27, with the values from which a fit starts."""
