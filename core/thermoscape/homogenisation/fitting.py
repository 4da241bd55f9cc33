"""One variable's fit: the sampler's posterior, the breaks that are listed, and the adjustments."""

from collections.abc import Iterator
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
from thermoscape.notes import Notes
from thermoscape.progress import Progress, portion, silent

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

    @classmethod
    def of(
        cls,
        record: Record,
        history: pd.DataFrame,
        seed: int,
        quick: bool,
        notes: Notes,
        history_notes: Notes,
        progress: Progress,
    ) -> "Fit":
        network = Network.of(record, notes, portion(progress, 0, 0.15))
        documented = Documented.of(history, record, network, history_notes)
        draws = QUICK_DRAWS if quick else chain.DRAWS
        return cls._sampled(record, network, documented, seed, draws, portion(progress, 0.15, 1))

    @classmethod
    def _sampled(
        cls, record: Record, network: Network, documented: Documented, seed: int, draws: int, progress: Progress
    ) -> "Fit":
        usual_size = USUAL_LOG_FACTOR if record.is_rain else USUAL_SHIFT
        posterior = chain.sample(
            network.anomalies, network.reference, documented.chance, usual_size, seed, progress, draws=draws
        )
        breaks = list_breaks(posterior.draws, LISTED_LEVEL)
        waves = {} if record.is_rain else _draw_waves(posterior, breaks, network, seed)
        return cls(record, network, documented, posterior, breaks, waves, seed)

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

    def run(self, number: int, progress: Progress = silent) -> Adjustments:
        """Of the fit's own run of the sampler, which is 0, or of a further one for members beyond its draws."""
        if number == 0:
            return self.adjustments
        if number not in self._further:
            seed = int(np.random.SeedSequence([self.seed, number]).generate_state(1)[0])
            again = self._sampled(self.record, self.network, self.documented, seed, len(self.draw_order), progress)
            self._further[number] = again.adjustments
        return self._further[number]

    def runs(self, members: int) -> Iterator[tuple[Adjustments, np.ndarray]]:
        """The runs and their draws that make up the first `members`."""
        for number, first in enumerate(range(0, members, len(self.draw_order))):
            yield self.run(number), self.draw_order[: members - first]


def _draw_waves(posterior: chain.Posterior, breaks: list[Break], network: Network, seed: int) -> dict[int, DrawnWaves]:
    fitted = {int(network.rows[station]): waves for station, waves in fit_waves(posterior, breaks).items()}
    return {row: DrawnWaves.of(waves, row, len(posterior.draws), seed) for row, waves in fitted.items()}
