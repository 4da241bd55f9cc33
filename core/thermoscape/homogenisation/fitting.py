"""One variable's fit: the sampler's posterior, the breaks that are listed, and the adjustments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from thermoscape.homogenisation import chain
from thermoscape.homogenisation.adjustments import Adjustments, DrawnWaves
from thermoscape.homogenisation.breaks import Break, list_breaks
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.record import Network, Record
from thermoscape.homogenisation.seasonal import fit_waves
from thermoscape.runtime.cluster import is_on_cluster, task_map
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, portion, silent

USUAL_SHIFT = 0.6
"""°C: the SD of breaks in temperature, until the network's own breaks say otherwise."""
USUAL_LOG_FACTOR = 0.15
"""The same for precipitation."""
QUICK_DRAWS = 30
LISTED_LEVEL = 0.9
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Fit:
    """`posterior` and `breaks` are by the network's station, and all else by the record's."""

    record: Record
    network: Network
    documented: Documented
    posterior: chain.Posterior
    breaks: list[Break]
    waves: dict[int, DrawnWaves]
    seed: int
    _further: dict[int, Adjustments] = field(default_factory=dict, init=False)

    def with_history(self, history: pd.DataFrame, notes: Notes) -> "Fit":
        """Only the stations whose history differs are looked at again."""
        documented = Documented.of(history, self.record, self.network, notes)
        is_same = np.nan_to_num(documented.chance, nan=-1) == np.nan_to_num(self.documented.chance, nan=-1)
        is_edited = ~is_same.all(axis=1)
        posterior = chain.resample(self.posterior, documented.chance, self.seed)
        edited = posterior.draws.take(is_edited[posterior.draws.station])
        new_breaks = list_breaks(edited, LISTED_LEVEL)
        breaks = [one for one in self.breaks if not is_edited[one.station]] + new_breaks
        breaks.sort(key=lambda one: (one.station, one.month))
        edited_rows = set(self.network.rows[is_edited].tolist())
        waves = {row: own for row, own in self.waves.items() if row not in edited_rows}
        waves |= {} if self.record.is_rain else _draw_waves(posterior, new_breaks, self.network, self.seed)
        return replace(self, documented=documented, posterior=posterior, breaks=breaks, waves=waves)

    @cached_property
    def adjustments(self) -> Adjustments:
        return Adjustments.of(self.record, self.network, self.posterior, self.waves, self.seed)

    @cached_property
    def draw_order(self) -> np.ndarray:
        """Successive draws are alike, so however few members are taken, they are spread over the whole run."""
        return np.argsort(np.argsort(np.arange(len(self.posterior.draws)) * _GOLDEN_RATIO % 1))

    def run(self, number: int) -> Adjustments:
        """Of the fit's own run of the sampler, which is 0, or of a further one for members beyond its draws."""
        if number == 0:
            return self.adjustments
        self.run_further([number])
        return self._further[number]

    def run_further(self, numbers: Sequence[int], progress: Progress = silent) -> None:
        """Make those of these runs that are still to be made."""
        wanting = [number for number in numbers if number not in self._further]
        seeds = [int(np.random.SeedSequence([self.seed, number]).generate_state(1)[0]) for number in wanting]
        plans = [Plan(self.record, self.network, self.documented, seed, len(self.draw_order)) for seed in seeds]
        for number, again in zip(wanting, sample_each(plans, progress), strict=True):
            self._further[number] = again.adjustments

    def runs(self, members: int) -> Iterator[tuple[Adjustments, np.ndarray]]:
        """The runs and their draws that make up the first `members`."""
        for number, first in enumerate(range(0, members, len(self.draw_order))):
            yield self.run(number), self.draw_order[: members - first]


@dataclass(frozen=True)
class Plan:
    """One run of the sampler. Its steps follow one another, but it needs no other run."""

    record: Record
    network: Network
    documented: Documented
    seed: int
    draws: int

    def sample(self, progress: Progress = silent) -> Fit:
        record, network, seed = self.record, self.network, self.seed
        usual_size = USUAL_LOG_FACTOR if record.is_rain else USUAL_SHIFT
        # As on a cluster's worker, so that sums are rounded alike.
        with single_threaded_blas():
            posterior = chain.sample(
                network.anomalies, network.reference, self.documented.chance, usual_size, seed, progress, self.draws
            )
            breaks = list_breaks(posterior.draws, LISTED_LEVEL)
            waves = {} if record.is_rain else _draw_waves(posterior, breaks, network, seed)
        return Fit(record, network, self.documented, posterior, breaks, waves, seed)


def sample_each(plans: Sequence[Plan], progress: Progress) -> Iterator[Fit]:
    """Side by side on a cluster. Otherwise in turn, so that each run reports its progress and can be cancelled."""
    if plans and is_on_cluster():
        for done, fit in enumerate(task_map(Plan.sample, plans), 1):
            progress(done / len(plans), "Weighing the breaks")
            yield fit
        return
    for done, plan in enumerate(plans):
        yield plan.sample(portion(progress, done / len(plans), (done + 1) / len(plans)))


def _draw_waves(posterior: chain.Posterior, breaks: list[Break], network: Network, seed: int) -> dict[int, DrawnWaves]:
    fitted = {int(network.rows[station]): waves for station, waves in fit_waves(posterior, breaks).items()}
    return {row: DrawnWaves.of(waves, row, len(posterior.draws), seed) for row, waves in fitted.items()}
