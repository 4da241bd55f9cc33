"""Members. Each is one draw of the sampler, and members beyond a fit's own draws come from further runs."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from thermoscape.homogenisation.adjustments import Adjustments, Curves
from thermoscape.homogenisation.fitting import Plan, sample_each
from thermoscape.homogenisation.model import Fit
from thermoscape.runtime.progress import Progress, silent

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Batch:
    """The members that come from one run."""

    members: slice
    run: Adjustments
    draws: np.ndarray
    """Each member's draw in that run."""


def prepare_members(fit: Fit, count: int, progress: Progress) -> None:
    """Make all the runs that so many members need, side by side if there is a cluster."""
    runs = math.ceil(count / len(fit.posterior.draws))
    _make_runs(fit, range(1, runs), lambda *_: progress(0.0, "Drawing more members"))


def batches(fit: Fit, count: int) -> Iterator[Batch]:
    """Those that make up the first `count` members."""
    order = _draw_order(len(fit.posterior.draws))
    for number, first in enumerate(range(0, count, len(order))):
        draws = order[: count - first]
        yield Batch(slice(first, first + len(draws)), _run(fit, number), draws)


def member_curves(fit: Fit, member: int) -> Curves:
    """One member's adjustments, on (row, month)."""
    order = _draw_order(len(fit.posterior.draws))
    number, place = divmod(member, len(order))
    return _run(fit, number).of_draw(order[place])


@cache
def _draw_order(draws: int) -> np.ndarray:
    """Successive draws are alike. In steps of the golden ratio, even a few members are spread over the whole run."""
    positions = np.arange(draws) * _GOLDEN_RATIO % 1
    return np.argsort(np.argsort(positions))


def _run(fit: Fit, number: int) -> Adjustments:
    """The fit's own run is number 0."""
    if number == 0:
        return fit.adjustments
    _make_runs(fit, [number], silent)
    return fit.further_runs[number]


def _make_runs(fit: Fit, numbers: Iterable[int], progress: Progress) -> None:
    """Those of them that the fit does not have yet."""
    wanting = [number for number in numbers if number not in fit.further_runs]
    seeds = [int(np.random.SeedSequence([fit.seed, number]).generate_state(1)[0]) for number in wanting]
    plans = [Plan(fit.record, fit.network, fit.documented, seed, len(fit.posterior.draws)) for seed in seeds]
    for number, again in zip(wanting, sample_each(plans, progress), strict=True):
        fit.further_runs[number] = again.adjustments
