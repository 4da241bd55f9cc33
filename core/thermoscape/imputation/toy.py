"""The paper's toy example (section 4.1), whose answer is known (appendix A)."""

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri

from thermoscape.imputation.convergence import convergence
from thermoscape.imputation.exact import sample_exactly
from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.results import CONVERGENCE_ATTRS
from thermoscape.imputation.smooth_hmc import sample_smoothly
from thermoscape.stations.kinds import NO_UNIT, NUMBER, described

_LOW, _HIGH = 8.8, 12.5
_QUANTILES = np.array([0.1, 0.5, 0.9])


def toy_example(*, draws: int = 4000, seed: int = 0) -> xr.Dataset:
    """100 independent normals (eq. 15) given a minimum of 8.8 and a maximum of 12.5.

    On ``sampler``, which is ``analytic``, ``exact`` or ``smooth``: the ``quantiles`` of each variable, and
    its chance of being the minimum (``holds_min``) or maximum (``holds_max``), with ``rhat`` and ``ess``.
    """
    index = np.arange(1, 101)
    mean, sd = 10 + np.sin(2 * np.pi * index / 50), 0.1 + np.cos(2 * np.pi * index / 50) ** 2
    bounds = Bounds(np.array([0]), np.array([100]), np.array([[_LOW, _HIGH]]), 0.0)
    results: list[tuple[np.ndarray, ...]] = [(*_analytic(mean, sd), np.full(100, np.nan), np.full(100, np.nan))]
    for sampler in (sample_exactly, sample_smoothly):
        chains = sampler(mean, np.diag(sd**2), bounds, draws, np.random.default_rng(seed))
        paths = chains.reshape(-1, 100)
        holds = (np.bincount(extreme(paths, axis=1), minlength=100) / len(paths) for extreme in (np.argmin, np.argmax))
        results.append((np.quantile(paths, _QUANTILES, axis=0), *holds, *convergence(chains)))
    quantiles, *others = map(np.array, zip(*results, strict=True))
    variables = {
        name: (("sampler", "index"), values)
        for name, values in zip(("holds_min", "holds_max", "rhat", "ess"), others, strict=True)
    }
    table = xr.Dataset(
        {"quantiles": (("sampler", "quantile", "index"), quantiles), **variables},
        {"sampler": ["analytic", "exact", "smooth"], "quantile": _QUANTILES, "index": index},
    )
    return described(
        table,
        {"synthetic": "true"},
        quantiles=NUMBER.named("value"),
        holds_min=NUMBER.named("probability of being the minimum"),
        holds_max=NUMBER.named("probability of being the maximum"),
        sampler=NO_UNIT.named("sampler"),
        quantile=NUMBER.named("cumulative probability"),
        index=NUMBER.named("index of the variable"),
        **CONVERGENCE_ATTRS,
    )


def _analytic(mean: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eq. 30 and 31. Dividing eq. 31 by the product over all k leaves an outer product."""
    low, high = (_LOW - mean) / sd, (_HIGH - mean) / sd
    inside = ndtr(high) - ndtr(low)
    joint = np.outer(*(np.exp(-(z**2) / 2) / (sd * inside) for z in (low, high)))
    np.fill_diagonal(joint, 0)
    is_min, is_max = joint.sum(axis=1) / joint.sum(), joint.sum(axis=0) / joint.sum()
    share = np.clip((_QUANTILES[:, None] - is_min) / (1 - is_min - is_max), 0, 1)
    return np.clip(mean + sd * ndtri(ndtr(low) + share * inside), _LOW, _HIGH), is_min, is_max
