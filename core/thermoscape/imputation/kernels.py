"""Space-time covariances: sums of components, each a variance times a time part times a space part."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError, require_positive

SAME_STATION = -1.0
"""Stands for a station's distance to itself, since two different stations can be 0 km apart."""


@dataclass(frozen=True)
class Part:
    """A correlation as a function of hours or km. Its fields are its parameters."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_positive(f"The {name} of {type(self).__name__}", value)

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        """Derivatives by the logarithm of each parameter."""
        return []


@dataclass(frozen=True)
class SquaredExponential(Part):
    """Eq. 1 and 2."""

    length: float

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return np.exp(-np.minimum(0.5 * (np.maximum(gap, 0) / self.length) ** 2, 60))

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        return [self(gap) * (np.maximum(gap, 0) / self.length) ** 2]


@dataclass(frozen=True)
class RationalQuadratic(Part):
    """Eq. 28."""

    length: float
    shape: float

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return np.exp(-np.minimum(self.shape * np.log1p(self._scaled(gap)), 60))

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        x, weighted = self._scaled(gap), self.shape * self(gap)
        return [2 * weighted * x / (1 + x), weighted * (x / (1 + x) - np.log1p(x))]

    def _scaled(self, gap: np.ndarray) -> np.ndarray:
        return np.maximum(gap, 0) ** 2 / (2 * self.shape * self.length**2)


@dataclass(frozen=True)
class Periodic(Part):
    """Eq. 25, with a period of 24 hours."""

    length: float

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return np.exp(-np.minimum(2 * (np.sin(np.pi * gap / 24) / self.length) ** 2, 60))

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        return [4 * self(gap) * (np.sin(np.pi * gap / 24) / self.length) ** 2]


@dataclass(frozen=True)
class Constant(Part):
    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return np.ones(np.shape(gap))


@dataclass(frozen=True)
class White(Part):
    """In time: correlated only at the same instant."""

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return (gap == 0).astype(float)


@dataclass(frozen=True)
class SameStation(Part):
    """In space: correlated only within one station."""

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return (gap == SAME_STATION).astype(float)


@dataclass(frozen=True)
class Component:
    """sd² · time(hours) · space(km)."""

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


STATION_MEAN_SD = 10.0
"""Of eq. 6, which every kernel includes and no fit changes."""


@dataclass(frozen=True)
class Kernel:
    """Named components, whose parameters are called such as ``long.sd`` or ``long.time.length``."""

    components: Mapping[str, Component]

    @property
    def parameters(self) -> dict[str, float]:
        result = {}
        for name, component in self.components.items():
            result[f"{name}.sd"] = component.sd
            for axis in ("time", "space"):
                result |= {f"{name}.{axis}.{key}": value for key, value in vars(getattr(component, axis)).items()}
        return result

    def with_parameters(self, changes: Mapping[str, float]) -> "Kernel":
        if unknown := set(changes) - set(self.parameters):
            raise InputError(f"The kernel has no {', '.join(sorted(unknown))}; it has {', '.join(self.parameters)}.")
        values = self.parameters | {key: float(value) for key, value in changes.items()}

        def part(prefix: str, old: Part) -> Part:
            return replace(old, **{field.name: values[f"{prefix}.{field.name}"] for field in fields(old)})

        return Kernel(
            {
                name: Component(values[f"{name}.sd"], part(f"{name}.time", old.time), part(f"{name}.space", old.space))
                for name, old in self.components.items()
            }
        )

    def __call__(self, hours: Any, km: Any = None) -> np.ndarray:
        """Covariance in °C², without eq. 6, at these lags and distances; within one station if `km` is None."""
        hours, km = np.abs(np.asarray(hours, dtype=float)), np.asarray(SAME_STATION if km is None else km, dtype=float)
        return np.sum([part.sd**2 * part.time(hours) * part.space(km) for part in self.components.values()], axis=0)

    def in_time(self, hours: np.ndarray) -> np.ndarray:
        """On (component, lag). Its transpose times `in_space` is the covariance."""
        return np.array([part.sd**2 * part.time(hours) for part in self.components.values()])

    def in_space(self, km: np.ndarray) -> np.ndarray:
        return np.array([part.space(km) for part in self.components.values()])

    def slopes_in_time(self, hours: np.ndarray) -> np.ndarray:
        """On (parameter, lag): each derivative by a log parameter is this times `slopes_in_space`."""
        return np.array(list(self._slopes(hours, "time")))

    def slopes_in_space(self, km: np.ndarray) -> np.ndarray:
        return np.array(list(self._slopes(km, "space")))

    def _slopes(self, gap: np.ndarray, axis: str) -> Iterator[np.ndarray]:
        for component in self.components.values():
            part, variance = getattr(component, axis), component.sd**2 if axis == "time" else 1.0
            plain = variance * part(gap)
            yield 2 * plain if axis == "time" else plain
            for other in ("time", "space"):
                if other == axis:
                    yield from (variance * slope for slope in part.slopes(gap))
                else:
                    yield from [plain] * len(fields(getattr(component, other)))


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
