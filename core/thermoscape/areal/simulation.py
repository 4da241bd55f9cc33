"""Members: equally likely fields, each with one long-term field for all its years."""

import numpy as np

from thermoscape.areal.model import Model
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_draws

MOST_SITES = 3_000
"""A joint draw factors the covariance of all the sites, at a cost that grows as the cube of their number."""


def check_members(sites: Sites, members: int, seed: int) -> None:
    """Before any work is done. Without members the seed is not used."""
    check_draws(members, seed if members else 0)
    if members and len(sites) > MOST_SITES:
        raise InputError(f"Members are drawn at up to {MOST_SITES:,} sites; got {len(sites):,}.")


def draw_members(model: Model, sites: Sites, members: int, seed: int, progress: Progress) -> np.ndarray:
    """On (member, site, year), in °C or mm."""
    long_term = model.climatology.draw(sites, members, np.random.default_rng(seed)) if model.fit.with_offsets else 0

    def draw(year: int) -> np.ndarray:
        # Each year has its own stream, so its members do not depend on which other years are kriged.
        return long_term + model.posterior(year).draw(sites, members, np.random.default_rng([seed, year]))

    draws = result_array((members, len(sites), len(model.fit.years)), float)
    for column, of_year in enumerate(model.by_year(draw, progress, "Drawing members")):
        draws[..., column] = model.settings.readings(of_year.T)
    return draws
