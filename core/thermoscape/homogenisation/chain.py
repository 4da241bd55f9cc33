"""Running the sampler: it first settles while the noise and the normals are learned, and then its draws are kept."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thermoscape.homogenisation import noise
from thermoscape.homogenisation.anomalies import by_month, mean_over
from thermoscape.homogenisation.breaks import list_breaks
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.local_trends import draw_local_trends, trend_lines
from thermoscape.homogenisation.posterior import Posterior, levels_from, prepared_anomalies
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.reference import Reference
from thermoscape.homogenisation.seasonal import improve_waves
from thermoscape.homogenisation.sweep import WIDE, Evidence, State, sweep
from thermoscape.homogenisation.together import move_together
from thermoscape.runtime.progress import Progress

DRAWS = 200
_SWEEPS_BETWEEN_DRAWS = (1, 5)
_MONTHS_TO_VISIT = 2e8
"""In all the sweeps for the draws, if that allows more than the fewest. A small network's prior settles slowest."""
_FIRST_DOUBTS = (16, 8, 4, 2)
"""The noise is at first taken for so many times larger, so that the largest breaks are placed before the small."""
_SETTLING_ROUNDS = 5
_SWEEPS_IN_ROUND = 15
_NORMALS_STEPS = 3
_WAVE_ROUNDS = 2
"""In the second, the neighbours' own waves are out of the reference."""
_HALF_WAVES = np.array([1, 1, 1, 1, 2, 2, 3, 4, 5, 6])


class Breaks(NamedTuple):
    """Of the whole network in one draw."""

    station: np.ndarray
    month: np.ndarray
    size: np.ndarray


class _Chain:
    def __init__(
        self,
        anomalies: np.ndarray,
        reference: Reference,
        known_chance: np.ndarray,
        prior: BreakPrior,
        seed: int,
        start: Posterior | None = None,
    ) -> None:
        levels = start.levels if start else np.zeros(anomalies.shape)
        self.local_trends = start.local_trends.copy() if start else np.zeros(len(anomalies))
        self._anomalies, self._known_chance = anomalies, known_chance
        self.normals = np.zeros((len(anomalies), 12))
        self.prior, self.rng = prior, np.random.default_rng(seed)
        self.state = State(np.zeros(levels.shape, np.int8), levels.copy(), np.empty(levels.shape, np.float32))
        self.use(reference)
        compared = reference.precision > 0
        in_record = np.maximum.accumulate(compared, axis=1) & np.maximum.accumulate(compared[:, ::-1], axis=1)[:, ::-1]
        self._exposure = np.sum(in_record & np.isnan(known_chance), axis=0)

    def use(self, reference: Reference) -> None:
        self.reference = reference
        precisions = reference.precision, reference.innovation_precision
        self.evidence = Evidence(self._anomalies, *precisions, reference.links, self._known_chance)
        self.state.innovations[:] = reference.innovations(self._anomalies - self.state.levels)
        self.state.innovations[:] -= trend_lines(reference.innovation_precision, self.local_trends)

    def sweep(self, stations: np.ndarray) -> None:
        sweep(stations, self.evidence, self.state, self.prior.rate, self.prior.bias, self.prior.spread, self.rng)

    def advance(self, sweeps: int, keep_every: int = 1) -> Iterator[Breaks]:
        """The whole network, and the prior with it."""
        for done in range(1, sweeps + 1):
            self.sweep(np.arange(len(self.state.levels)))
            if done % 2:
                move_together(self._curve(), self.evidence, self.state, self.prior.bias, self.prior.spread, self.rng)
            else:
                draw_local_trends(
                    self.evidence.innovation_precision, self.state.innovations, self.local_trends, self.rng
                )
            breaks = station, month, size = self.breaks()
            # A documented change says nothing of how common the undocumented ones are, or how large.
            own = np.isnan(self.evidence.known_chance[station, month])
            is_wide = self.state.kinds[station, month] == WIDE
            self.prior = self.prior.given(month[own], size[own], is_wide[own], self._exposure, self.rng)
            if done % keep_every == 0:
                yield breaks

    def _curve(self) -> np.ndarray:
        """A cosine over the record; most often the half wave, which is nearly a trend."""
        half_waves = self.rng.choice(_HALF_WAVES)
        return np.cos(half_waves * np.linspace(0, np.pi, self.state.levels.shape[1]))

    def breaks(self, stations: np.ndarray | None = None) -> Breaks:
        kinds = self.state.kinds if stations is None else self.state.kinds[stations]
        row, month = np.divmod(np.flatnonzero(kinds.ravel() != 0), kinds.shape[1])
        station = row if stations is None else stations[row]
        size = self.state.levels[station, month] - self.state.levels[station, month - 1]
        return Breaks(station.astype(np.int32), month.astype(np.int32), size.astype(np.float32))

    def take_off_waves(self, draws: Draws) -> np.ndarray:
        """Quiet seasons weigh most in a level, so a break's seasonal part would bias its size if it were left in."""
        waves, adjusted = np.zeros_like(self.state.levels), self._anomalies - self.state.levels
        breaks = list_breaks(draws)
        for _ in range(_WAVE_ROUNDS):
            improve_waves(self.reference, adjusted + waves, waves, breaks, self.prior.usual_size)
        self._anomalies += waves
        return waves

    def learn_noise(self, reference: Reference) -> None:
        """And the normals: those of stations with different years hold different weather, which is taken out."""
        for _ in range(_NORMALS_STEPS):
            differences = self.reference.differences(self._anomalies - self.state.levels)
            # Half the way, since the neighbours move too.
            step = np.nan_to_num(mean_over(by_month(differences), 1)) / 2
            by_month(self._anomalies)[:] -= step
            self.normals += step[:, 0]
        variance = 1 / np.where(reference.innovation_precision > 0, reference.innovation_precision, np.nan)
        innovations = np.where(np.isnan(variance), np.nan, reference.innovations(self._anomalies - self.state.levels))
        self.use(reference.with_precision(noise.precisions(innovations, variance)))


def _gathered(found: list[Breaks], shape: tuple[int, ...]) -> Draws:
    draw = np.repeat(np.arange(len(found), dtype=np.int32), [len(one.station) for one in found])
    return Draws((len(found), shape[0], shape[1]), draw, *map(np.concatenate, zip(*found, strict=True)))


def sample(
    anomalies: np.ndarray,
    reference: Reference,
    known_chance: np.ndarray,
    usual_size: float,
    seed: int,
    progress: Progress,
    draws: int = DRAWS,
) -> Posterior:
    """From anomalies on (station, month of whole calendar years). `known_chance` is as in `Evidence`.

    With fewer `draws` the whole run is shorter, and rougher.
    """
    spikes = noise.spikes(reference, anomalies)
    prior = BreakPrior.initial(usual_size, anomalies.shape[1])
    chain = _Chain(anomalies - spikes, reference, known_chance, prior, seed)
    thinning = int(np.clip(_MONTHS_TO_VISIT / (DRAWS * anomalies.size), *_SWEEPS_BETWEEN_DRAWS))
    rounds = max(_SETTLING_ROUNDS * draws // DRAWS, 2)
    thinning = thinning if draws >= DRAWS else 1
    for doubt in _FIRST_DOUBTS:
        chain.use(reference.with_precision(reference.innovation_precision / doubt))
        for _ in range(_SWEEPS_IN_ROUND // 3):
            chain.sweep(np.arange(len(anomalies)))
    waves = np.zeros(anomalies.shape)
    for done in range(rounds):
        progress(0.35 * done / rounds, "Looking for breaks")
        chain.learn_noise(reference)
        found = list(chain.advance(_SWEEPS_IN_ROUND * thinning, thinning))
        if done == rounds // 2 and draws >= DRAWS:
            waves = chain.take_off_waves(_gathered(found, anomalies.shape))
    found, priors, latest_levels, local_trends = [], [], np.zeros(len(anomalies)), np.zeros(len(anomalies))
    for breaks in chain.advance(draws * thinning, thinning):
        progress(0.35 + 0.65 * len(found) / draws, "Weighing the breaks")
        found.append(breaks)
        priors.append(chain.prior)
        latest_levels += chain.state.levels[:, -1]
        local_trends += chain.local_trends
    mean_prior = BreakPrior(
        usual_size,
        np.mean([prior.rate for prior in priors], axis=0),
        np.mean([prior.bias for prior in priors], axis=0),
        float(np.mean([prior.spread for prior in priors])),
    )
    kept = _gathered(found, anomalies.shape)
    # The anomalies and levels are put together as a stored fit's are, so that both agree to the last digit.
    return Posterior(
        chain.evidence._replace(anomalies=prepared_anomalies(anomalies, spikes, waves, chain.normals)),
        chain.reference,
        kept,
        levels_from(kept, latest_levels / draws),
        mean_prior,
        spikes,
        waves,
        chain.normals,
        local_trends / draws,
    )


def resample(posterior: Posterior, known_chance: np.ndarray, seed: int) -> Posterior:
    """With another history. Only the stations whose history differs are drawn again; the others keep their mean."""
    old = posterior.evidence.known_chance
    stations = np.flatnonzero(((old != known_chance) & ~(np.isnan(old) & np.isnan(known_chance))).any(axis=1))
    if not len(stations):
        return posterior
    chain = _Chain(posterior.evidence.anomalies, posterior.reference, known_chance, posterior.prior, seed, posterior)
    for _ in range(2 * _SWEEPS_IN_ROUND):
        chain.sweep(stations)
    found, levels = [], posterior.levels.copy()
    levels[stations] = 0
    for _ in range(len(posterior.draws)):
        chain.sweep(stations)
        found.append(chain.breaks(stations))
        levels[stations] += chain.state.levels[stations] / len(posterior.draws)
    draws = posterior.draws.replacing(stations, _gathered(found, levels.shape))
    return replace(posterior, evidence=chain.evidence, draws=draws, levels=levels)
