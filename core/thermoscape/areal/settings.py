"""The options of a kriging, and the scale on which they have it work."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermoscape.areal.mixture import Mixture
from thermoscape.areal.prior import Prior
from thermoscape.areal.rain import Rainfall, amount_of
from thermoscape.runtime.errors import require_choice
from thermoscape.stations.seasons import SEASONAL, season_months


@dataclass(frozen=True)
class Settings:
    """The arguments of `ArealKriging`, checked."""

    variable: str
    season: str
    paper: bool
    prior: Prior | None

    def __post_init__(self) -> None:
        require_choice("The variable", self.variable, SEASONAL)
        season_months(self.season)

    def as_dict(self) -> dict[str, Any]:
        """For the provenance of a result."""
        return {"variable": self.variable, "season": self.season, "paper": self.paper}

    @property
    def in_roots(self) -> bool:
        """Whether the square root of the values is kriged."""
        return self.variable == "prcp" and not self.paper

    def distribution_of_readings(self, kriged: Mixture) -> Mixture:
        """From the scale on which the field is kriged to that of the data."""
        return Rainfall.of(kriged) if self.in_roots else kriged

    def readings(self, kriged: np.ndarray) -> np.ndarray:
        """The same for plain values."""
        return amount_of(kriged) if self.in_roots else self.possible(kriged)

    def possible(self, values: np.ndarray) -> np.ndarray:
        """With no negative precipitation, which the paper's Gaussian field allows."""
        return np.maximum(values, 0) if self.variable == "prcp" else values
