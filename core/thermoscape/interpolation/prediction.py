"""The estimate, its SD and its band at the sites asked for, through the whole record."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from thermoscape.interpolation.model import Model
from thermoscape.interpolation.simulation import Ensemble, SiteSeries
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_draws, check_level
from thermoscape.stations.model import MOST_VALUES

_FEWEST_BAND_DRAWS = 99
"""The paper's number."""
_DRAWS_OUTSIDE_BAND = 4
"""A band of a high level gets more draws, so that about two lie beyond each of its ends."""
_MOST_BAND_DRAWS = 400
_MOST_JOINT_SITES = 500
"""Joint members factorise a matrix of site by site for every band."""


@dataclass(frozen=True)
class Request:
    """What `MinuteInterpolator.predict` is asked for."""

    sites: Sites
    members: int
    level: float
    seed: int

    @classmethod
    def checked(cls, sites: Sites, members: int, level: float, seed: int) -> "Request":
        level = check_level(level)
        check_draws(members, seed)
        return cls(sites, members, level, seed)

    @property
    def band_draws(self) -> int:
        wanted = round(_DRAWS_OUTSIDE_BAND / (1 - self.level))
        return int(np.clip(wanted, _FEWEST_BAND_DRAWS, _MOST_BAND_DRAWS))


class Estimate(NamedTuple):
    """In °C, with time on the last axis."""

    mean: np.ndarray
    sd: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True)
class Prediction:
    estimate: Estimate
    """On (site, time)."""
    members: np.ndarray
    """On (member, site, time)."""


def predict(model: Model, request: Request, progress: Progress) -> Prediction:
    """The band is from draws of its own, so that it does not depend on the members or the other sites asked for."""
    require_room(model, len(request.sites), request.members)
    sites = request.sites
    shape = (len(sites), len(model.record.times))
    estimates = result_array((len(Estimate._fields), *shape))
    members = result_array((request.members, *shape))
    for_band = Ensemble(model, sites, request.band_draws, request.seed, jointly=False)
    joint = Ensemble(model, sites, request.members, request.seed, jointly=True) if request.members else None

    def fill_estimate(row: int) -> None:
        estimates[:, row] = _estimate(for_band.at(row), request.level)

    def fill_members(ensemble: Ensemble, row: int) -> None:
        members[:, row] = ensemble.at(row).members

    tasks: list[Callable[[], None]] = []
    for row in range(len(sites)):
        tasks.append(partial(fill_estimate, row))
        if joint:
            tasks.append(partial(fill_members, joint, row))
    for done, _ in enumerate(thread_map(lambda task: task(), tasks), 1):
        progress(done / len(tasks), "Simulating")
    return Prediction(Estimate(*estimates), members)


def require_room(model: Model, sites: int, members: int) -> None:
    """For joint members, whose slow coefficients are all held at once."""
    most_series = MOST_VALUES // len(model.weather.frequencies)
    has_too_many_sites = members > 0 and sites > _MOST_JOINT_SITES
    if has_too_many_sites or sites * members > most_series:
        raise InputError(
            f"{members} joint members at {sites:,} sites are too many: the limits are {_MOST_JOINT_SITES} sites, and "
            f"{most_series:,} sites × members for this record."
        )


def _estimate(series: SiteSeries, level: float) -> Estimate:
    # One sort, along rows that lie together in memory, serves both ends.
    ordered = np.ascontiguousarray(series.members.T)
    ordered.sort(axis=1)
    tail = (1 - level) / 2
    lower = _quantile(ordered, tail)
    upper = _quantile(ordered[:, ::-1], tail)
    ordered -= series.mean[:, None].astype(np.float32)
    sd = np.sqrt(np.einsum("ij,ij->i", ordered, ordered) / len(series.members))
    return Estimate(series.mean, sd, np.minimum(lower, series.mean), np.maximum(upper, series.mean))


def _quantile(ordered: np.ndarray, tail: float) -> np.ndarray:
    """Of each row. On average, the k-th of n draws has k / (n + 1) of the distribution before it."""
    position = max((ordered.shape[1] + 1) * tail - 1, 0)
    before = int(position)
    share = position - before
    return ordered[:, before] * (1 - share) + ordered[:, before + 1] * share
