"""Running the sampler: it first settles while the noise and the normals are learned, and then its draws are kept."""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.homogenisation import noise
from thermoscape.homogenisation.anomalies import by_month, mean_over
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.reference import Reference
from thermoscape.homogenisation.sweep import WIDE, Evidence, State, sweep
from thermoscape.progress import Progress

DRAWS = 200
_SWEEPS_BETWEEN_DRAWS = (1, 5)
_MONTHS_TO_VISIT = 2e8
"""In all the sweeps for the draws, if that allows more than the fewest. A small network's prior settles slowest."""
_FIRST_DOUBTS = (16, 8, 4, 2)
"""The noise is at first taken for so many times larger, so that the largest breaks are placed before the small."""
_SETTLING_ROUNDS = 5
_SWEEPS_IN_ROUND = 15
_NORMALS_STEPS = 4


@dataclass(frozen=True)
class Posterior:
    evidence: Evidence
    reference: Reference
    draws: Draws
    levels: np.ndarray
    """The mean over the draws, on (station, month)."""
    prior: BreakPrior
    """The mean over the draws."""
    spikes: np.ndarray
    """On (station, month): how far wild single values are off. They were given no weight."""


class _Chain:
    def __init__(self, evidence: Evidence, levels: np.ndarray, prior: BreakPrior, seed: int) -> None:
        self.evidence, self.prior, self.rng = evidence, prior, np.random.default_rng(seed)
        self.state = State(np.zeros(levels.shape, np.int8), levels.copy(), np.empty(levels.shape, np.float32))
        self._refresh()
        compared = evidence.precision > 0
        in_record = np.maximum.accumulate(compared, axis=1) & np.maximum.accumulate(compared[:, ::-1], axis=1)[:, ::-1]
        self._exposure = np.sum(in_record & np.isnan(evidence.known_chance), axis=0)

    def _refresh(self) -> None:
        self.state.adjusted[:] = np.nan_to_num(self.evidence.anomalies - self.state.levels)

    def sweep(self, stations: np.ndarray) -> None:
        sweep(stations, self.evidence, self.state, self.prior.rate, self.prior.bias, self.prior.spread, self.rng)

    def advance(self, sweeps: int) -> None:
        """The whole network, and the prior with it."""
        for _ in range(sweeps):
            self.sweep(np.arange(len(self.state.levels)))
            station, month, size = self.breaks()
            # A documented change says nothing of how common the undocumented ones are, or how large.
            own = np.isnan(self.evidence.known_chance[station, month])
            is_wide = self.state.kinds[station, month] == WIDE
            self.prior = self.prior.given(month[own], size[own], is_wide[own], self._exposure, self.rng)

    def breaks(self, stations: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their stations, months and sizes."""
        kinds = self.state.kinds if stations is None else self.state.kinds[stations]
        row, month = np.divmod(np.flatnonzero(kinds.ravel() != 0), kinds.shape[1])
        station = row if stations is None else stations[row]
        return station, month, self.state.levels[station, month] - self.state.levels[station, month - 1]

    def learn_noise(self, reference: Reference) -> None:
        """And the normals: those of stations with different years hold different weather, which is taken out."""
        anomalies, compared = self.evidence.anomalies, self.evidence.precision > 0
        for _ in range(_NORMALS_STEPS):
            residuals = np.where(compared, reference.differences(anomalies - self.state.levels), np.nan)
            # Half the way, since the neighbours move too.
            by_month(anomalies)[:] -= np.nan_to_num(mean_over(by_month(residuals), 1)) / 2
        self.evidence = self.evidence._replace(precision=noise.precisions(residuals, reference.variance))
        self._refresh()


def _gathered(found: list[tuple[np.ndarray, np.ndarray, np.ndarray]], shape: tuple[int, ...]) -> Draws:
    draw = np.repeat(np.arange(len(found)), [len(station) for station, _, _ in found])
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
    precision = np.nan_to_num(1 / reference.variance) * (spikes == 0)
    evidence = Evidence(anomalies - spikes, precision, reference.neighbours, reference.weights, known_chance)
    chain = _Chain(evidence, np.zeros(anomalies.shape), BreakPrior.initial(usual_size, anomalies.shape[1]), seed)
    thinning = int(np.clip(_MONTHS_TO_VISIT / (DRAWS * anomalies.size), *_SWEEPS_BETWEEN_DRAWS))
    rounds = max(_SETTLING_ROUNDS * draws // DRAWS, 2)
    thinning = thinning if draws >= DRAWS else 1
    for doubt in _FIRST_DOUBTS:
        chain.evidence = evidence._replace(precision=precision / doubt)
        for _ in range(_SWEEPS_IN_ROUND // 3):
            chain.sweep(np.arange(len(anomalies)))
    for done in range(rounds):
        progress(0.35 * done / rounds, "Looking for breaks")
        chain.learn_noise(reference)
        chain.advance(_SWEEPS_IN_ROUND * thinning)
    found, priors, levels = [], [], np.zeros(anomalies.shape)
    for done in range(draws):
        progress(0.35 + 0.65 * done / draws, "Weighing the breaks")
        chain.advance(thinning)
        found.append(chain.breaks())
        priors.append(chain.prior)
        levels += chain.state.levels
    mean_prior = BreakPrior(
        usual_size,
        np.mean([prior.rate for prior in priors], axis=0),
        np.mean([prior.bias for prior in priors], axis=0),
        float(np.mean([prior.spread for prior in priors])),
    )
    return Posterior(chain.evidence, reference, _gathered(found, levels.shape), levels / draws, mean_prior, spikes)


def resample(posterior: Posterior, known_chance: np.ndarray, seed: int) -> Posterior:
    """With another history. Only the stations whose history differs are drawn again; the others keep their mean."""
    old = posterior.evidence.known_chance
    stations = np.flatnonzero(((old != known_chance) & ~(np.isnan(old) & np.isnan(known_chance))).any(axis=1))
    if not len(stations):
        return posterior
    chain = _Chain(posterior.evidence._replace(known_chance=known_chance), posterior.levels, posterior.prior, seed)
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
