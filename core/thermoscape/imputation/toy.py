"""The paper's toy example (section 4.1), whose answer is known (appendix A)."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri

from thermoscape.imputation.convergence import CONVERGENCE_ATTRS, convergence
from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.settings import SAMPLERS
from thermoscape.stations.kinds import NO_UNIT, NUMBER, described

LEAST = 8.8
GREATEST = 12.5
"""The minimum and maximum that the paper's example is given."""
SYNTHETIC = {"synthetic": "true"}
_QUANTILES = np.array([0.1, 0.5, 0.9])


@dataclass(frozen=True)
class Toy:
    """Independent normal variables, given that their minimum is `LEAST` and their maximum `GREATEST`."""

    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def of_paper(cls) -> "Toy":
        """Eq. 15."""
        angle = 2 * np.pi * np.arange(1, 101) / 50
        return cls(mean=10 + np.sin(angle), sd=0.1 + np.cos(angle) ** 2)

    def chains(self, sampler: str, draws: int, seed: int) -> np.ndarray:
        """On (chain, draw, variable). To the samplers, the variables are the times of one day."""
        bounds = Bounds(np.array([0]), np.array([len(self.mean)]), np.array([[LEAST, GREATEST]]), rounding=0.0)
        return SAMPLERS[sampler](self.mean, np.diag(self.sd**2), bounds, draws, np.random.default_rng(seed))

    def standardised(self, value: float | np.ndarray) -> np.ndarray:
        """On (…, variable)."""
        return (np.asarray(value)[..., None] - self.mean) / self.sd

    @property
    def chance_inside(self) -> np.ndarray:
        """Each variable's chance of lying between the two, before they are given."""
        return ndtr(self.standardised(GREATEST)) - ndtr(self.standardised(LEAST))

    @property
    def holder_weights(self) -> np.ndarray:
        """On (i, j), in proportion to the chance that i is the minimum and j the maximum.

        This is eq. 31 divided by the product of every `chance_inside`, which leaves an outer product.
        """
        scale = self.sd * self.chance_inside
        at_least = np.exp(-(self.standardised(LEAST) ** 2) / 2) / scale
        at_greatest = np.exp(-(self.standardised(GREATEST) ** 2) / 2) / scale
        weights = np.outer(at_least, at_greatest)
        np.fill_diagonal(weights, 0)
        return weights


def toy_example(*, draws: int = 4000, seed: int = 0) -> xr.Dataset:
    """The paper's figure 6: both samplers on a synthetic problem whose answer is known.

    It has 100 independent normal variables (eq. 15), given that their minimum is 8.8 and their maximum 12.5.

    Parameters
    ----------
    draws
        From each sampler.
    seed
        The same seed gives the same draws.

    Returns
    -------
    xarray.Dataset
        On (sampler, index), the sampler being "analytic", "exact" or "smooth": each variable's chance of being the
        minimum (``holds_min``) or the maximum (``holds_max``), with ``rhat`` and ``ess``. Its 10%, 50% and 90%
        ``quantiles`` are on (sampler, quantile, index). None has a unit.

    Examples
    --------
    >>> from thermoscape.imputation import toy_example
    >>> medians = toy_example(draws=1000)["quantiles"].sel(quantile=0.5, index=12)
    >>> medians.to_numpy().round(1).tolist()
    [11.0, 11.0, 11.0]
    """
    toy = Toy.of_paper()
    answers = {"analytic": _analytic(toy)} | {name: _sampled(toy.chains(name, draws, seed)) for name in SAMPLERS}
    variables = {}
    for name in answers["analytic"]:
        dims = ("sampler", "quantile", "index") if name == "quantiles" else ("sampler", "index")
        variables[name] = (dims, np.array([answer[name] for answer in answers.values()]))
    coords = {"sampler": list(answers), "quantile": _QUANTILES, "index": np.arange(1, len(toy.mean) + 1)}
    return described(
        xr.Dataset(variables, coords),
        SYNTHETIC,
        quantiles=NUMBER.named("value"),
        holds_min=NUMBER.named("probability of being the minimum"),
        holds_max=NUMBER.named("probability of being the maximum"),
        sampler=NO_UNIT.named("sampler"),
        quantile=NUMBER.named("cumulative probability"),
        index=NUMBER.named("index of the variable"),
        **CONVERGENCE_ATTRS,
    )


def _analytic(toy: Toy) -> dict[str, np.ndarray]:
    """Eq. 30: a variable is the minimum, or the maximum, or a normal that is cut off at both."""
    weights = toy.holder_weights
    holds_min = weights.sum(axis=1) / weights.sum()
    holds_max = weights.sum(axis=0) / weights.sum()
    share_of_inside = np.clip((_QUANTILES[:, None] - holds_min) / (1 - holds_min - holds_max), 0, 1)
    standardised = ndtri(ndtr(toy.standardised(LEAST)) + share_of_inside * toy.chance_inside)
    not_sampled = np.full(len(toy.mean), np.nan)
    return {
        "quantiles": np.clip(toy.mean + toy.sd * standardised, LEAST, GREATEST),
        "holds_min": holds_min,
        "holds_max": holds_max,
        "rhat": not_sampled,
        "ess": not_sampled,
    }


def _sampled(chains: np.ndarray) -> dict[str, np.ndarray]:
    size = chains.shape[2]
    paths = chains.reshape(-1, size)
    return {
        "quantiles": np.quantile(paths, _QUANTILES, axis=0),
        "holds_min": np.bincount(paths.argmin(axis=1), minlength=size) / len(paths),
        "holds_max": np.bincount(paths.argmax(axis=1), minlength=size) / len(paths),
        **convergence(chains)._asdict(),
    }
