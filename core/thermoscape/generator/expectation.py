"""The temperature that the simulation varies about, for either preset."""

import numpy as np

from thermoscape.generator.model import Model
from thermoscape.spatial.sites import Sites


def expected_temperatures(model: Model, sites: Sites, dates: np.ndarray) -> np.ndarray:
    """The best estimate, in °C on (date, variable, site)."""
    return settled(model, sites, model.normals.mean(sites, dates))


def members_expectations(model: Model, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
    """Each member's own, in °C on (date, member or 1, variable, site)."""
    return settled(model, sites, model.normals.of_members(sites, dates, seed, members))


def settled(model: Model, sites: Sites, normals: np.ndarray) -> np.ndarray:
    """The mean temperatures that these normals, on (…, variable, site), lead to.

    The default's normals are the mean already. The paper's are a forcing f, under which T = f + A·T(yesterday)
    settles at (I − A)⁻¹f, if we ignore the few days by which it trails the seasons.
    """
    if not model.paper:
        return normals
    # The inverse of a 2×2 matrix, written out. Reversing the variable axis swaps Tmin and Tmax.
    own, other = model.local_lags(sites)
    diagonal = 1 - own
    determinant = diagonal.prod(axis=0) - other.prod(axis=0)
    return ((diagonal[::-1] * normals + other * normals[..., ::-1, :]) / determinant).astype(np.float32)
