"""The generator's options, checked."""

from dataclasses import dataclass
from typing import Literal

from thermoscape.runtime.errors import require_positive


@dataclass(frozen=True)
class Settings:
    """What the user chose. A bandwidth that is None is left to the fit."""

    paper: bool
    """The model as published, instead of the default."""
    bandwidth: float | Literal["cv"] | None
    """Of the spatial kernel, in km; "cv" to cross-validate it."""
    time_bandwidth: float | None
    """Of the seasonal kernel, in days."""

    def __post_init__(self) -> None:
        if self.bandwidth not in (None, "cv"):
            require_positive("The bandwidth", self.bandwidth)
        if self.time_bandwidth is not None:
            require_positive("The time bandwidth", self.time_bandwidth)
