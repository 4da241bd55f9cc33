"""The options of a fit, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError

_LARGEST_OFFSET_MINUTES = 360
"""From sunrise to noon at the equinox."""


@dataclass(frozen=True)
class Tuning:
    """The three numbers that the paper chooses by a search on a grid. The defaults are its estimates."""

    offsets: tuple[float, float] = (111.0, -125.0)
    """Minutes from sunrise and from sunset to the changes of regime."""
    alpha: float = 0.997
    """The share of a departure that is left after one minute."""

    @classmethod
    def checked(cls, offsets: tuple[float, float], alpha: float) -> "Tuning":
        if not 0 <= alpha < 1:
            raise InputError(f"α must be at least 0 and below 1, or the members drift without bound; got {alpha!r}.")
        if np.shape(offsets) != (2,) or not (np.abs(offsets) <= _LARGEST_OFFSET_MINUTES).all():
            raise InputError(
                f"The offsets must be two numbers of minutes, within ±{_LARGEST_OFFSET_MINUTES}; got {offsets!r}."
            )
        return cls((float(offsets[0]), float(offsets[1])), float(alpha))


@dataclass(frozen=True)
class Settings:
    """The arguments of `MinuteInterpolator`."""

    paper: bool
    tuning: Tuning
    search: bool
    fronts: bool
    reject: tuple[int, ...]

    def as_arguments(self) -> dict[str, Any]:
        """In plain types, for a file's attributes and the cache's key."""
        return {
            "paper": bool(self.paper),
            "offsets": list(self.tuning.offsets),
            "alpha": self.tuning.alpha,
            "search": bool(self.search),
            "fronts": bool(self.fronts),
            "reject": [int(number) for number in self.reject],
        }

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> "Settings":
        tuning = Tuning.checked(arguments["offsets"], arguments["alpha"])
        return cls(arguments["paper"], tuning, arguments["search"], arguments["fronts"], tuple(arguments["reject"]))
