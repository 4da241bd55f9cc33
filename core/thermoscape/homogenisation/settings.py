"""The options of a homogenisation, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from thermoscape.runtime.errors import require_choice, require_whole

HOMOGENISED = ("tmax", "tmin", "tavg", "prcp")
"""The variables that can be homogenised. Tavg comes after the extremes, which bound it."""
DRAWS = 200
"""Those that a full run of the sampler keeps."""
QUICK_DRAWS = 30
"""Enough to count the breaks, but only for rough intervals."""


@dataclass(frozen=True)
class Settings:
    variables: tuple[str, ...]
    seed: int
    quick: bool

    @classmethod
    def of(cls, variable: str | Sequence[str], seed: int, quick: bool) -> Self:
        variables = (variable,) if isinstance(variable, str) else tuple(dict.fromkeys(variable))
        # An empty list is refused like an unknown name.
        for name in variables or (None,):
            require_choice("The variable", name, HOMOGENISED)
        require_whole("The seed", seed, 0)
        return cls(variables, seed, quick)

    @property
    def variable(self) -> str | tuple[str, ...]:
        """As a user would give it: one name, or several."""
        return self.variables[0] if len(self.variables) == 1 else self.variables

    @property
    def draws(self) -> int:
        return QUICK_DRAWS if self.quick else DRAWS

    def as_json(self) -> dict[str, Any]:
        """The arguments of `of`, for a stored fit and for the cache's key."""
        return {"variable": self.variable, "seed": int(self.seed), "quick": bool(self.quick)}
