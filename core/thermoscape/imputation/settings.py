"""The options of a fit and of an imputation, checked."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from thermoscape.imputation.clock import Clock, clock_of
from thermoscape.imputation.exact import sample_exactly
from thermoscape.imputation.kernels import KERNELS, Kernel
from thermoscape.imputation.readings import check_hour
from thermoscape.imputation.smooth_hmc import sample_smoothly
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_draws, check_level

SAMPLERS = {"exact": sample_exactly, "smooth": sample_smoothly}
FEWEST_DRAWS = 64
"""SmoothHMC's eight chains then have eight draws each, and R-hat needs some in each half of a chain."""
_COARSEST_ROUNDING_CELSIUS = 5


@dataclass(frozen=True)
class Settings:
    """The arguments of `HourlyImputer`, which describes them."""

    paper: bool
    kernel: str | Kernel
    optimise: bool
    neighbours: int

    def __post_init__(self) -> None:
        if not isinstance(self.kernel, Kernel):
            require_choice("The kernel", self.kernel, KERNELS)
        require_whole("The number of neighbours", self.neighbours, 1)

    @property
    def starting_kernel(self) -> Kernel:
        return self.kernel if isinstance(self.kernel, Kernel) else KERNELS[self.kernel]

    @property
    def usual_sampler(self) -> str:
        return "smooth" if self.paper else "exact"


@dataclass(frozen=True)
class Sampling:
    """How paths are drawn."""

    sampler: str
    draws: int
    seed: tuple[int, ...]

    def at(self, site: Sites) -> "Sampling":
        """With a seed of the site's own, so that its paths do not depend on which other sites are imputed."""
        return replace(self, seed=(*self.seed, *site.ids[0].encode()))


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `HourlyImputer.impute`, which describes them."""

    hour: float | Literal["auto", "recorded"]
    utc_offset: float | None
    start: Any
    end: Any
    step: str
    times: Any
    members: int
    level: float
    draws: int
    sampler: str
    rounding: float | None
    seed: int

    def __post_init__(self) -> None:
        require_choice("The sampler", self.sampler, SAMPLERS)
        check_draws(self.members, self.seed)
        require_whole("The number of draws", self.draws, FEWEST_DRAWS)
        if self.rounding is not None and not 0 <= self.rounding <= _COARSEST_ROUNDING_CELSIUS:
            raise InputError(f"The rounding must be from 0 to {_COARSEST_ROUNDING_CELSIUS} °C; got {self.rounding!r}.")
        check_level(self.level)

    @property
    def given_hour(self) -> float | None:
        """None if the hour is to be found, or taken from the data."""
        return None if self.hour in ("auto", "recorded") else check_hour(self.hour)

    @property
    def clock(self) -> Clock:
        return clock_of(self.step, self.times)

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.sampler, max(self.draws, self.members), (self.seed,))

    @property
    def for_provenance(self) -> dict[str, Any]:
        return {
            "hour": self.hour,
            "utc_offset": self.utc_offset,
            "step": self.step,
            "level": self.level,
            "draws": self.sampling.draws,
            "sampler": self.sampler,
        }
