"""Running the sampler: it first settles while the noise and the normals are learned, and then its draws are kept."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thermoscape.homogenisation import noise
from thermoscape.homogenisation.anomalies import calendar_means, from_first_to_last
from thermoscape.homogenisation.breaks import list_breaks
from thermoscape.homogenisation.draws import Draw, Draws
from thermoscape.homogenisation.local_trends import draw_local_trends, trend_lines
from thermoscape.homogenisation.posterior import Corrections, Posterior, levels_from
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.reference import Reference
from thermoscape.homogenisation.seasonal import improve_waves
from thermoscape.homogenisation.settings import DRAWS
from thermoscape.homogenisation.sweep import NONE, WIDE, Evidence, State, sweep
from thermoscape.homogenisation.together import draw_curve, move_together
from thermoscape.runtime.progress import Progress
from thermoscape.stations.cycles import MONTHS_IN_YEAR, by_month

_FIRST_DOUBTS = (16, 8, 4, 2)
"""The noise's variance is at first taken so many times larger, so that large breaks are placed before the small."""
_SWEEPS_IN_DOUBT = 5
_SETTLING_ROUNDS = 5
"""Of a full run. Each learns the noise again, and then makes some draws that are not kept."""
_FEWEST_SETTLING_ROUNDS = 2
_DRAWS_IN_ROUND = 15
_SETTLING_SHARE = 0.35
"""Of a run's time, for its progress."""
_MONTHS_TO_VISIT = 2e8
"""Station-months in all the sweeps for the draws. So a small network, whose prior settles slowest, gets more sweeps."""
_MOST_SWEEPS_PER_DRAW = 5
_NORMALS_STEPS = 3
"""Each goes half of the way that is left."""
_WAVE_ROUNDS = 2
"""In the second, the neighbours' own waves are out of the reference."""
_SWEEPS_AFTER_EDIT = 30
"""For an edited station to settle before its draws are kept."""


@dataclass(frozen=True)
class Problem:
    """What the sampler is given. Arrays are on (station, month of whole calendar years)."""

    anomalies: np.ndarray
    reference: Reference
    known_chance: np.ndarray
    """Of a break, from the station's history; NaN where that says nothing."""
    prior: BreakPrior
    """The one to start from."""


@dataclass(frozen=True)
class _Schedule:
    """How long a run is."""

    draws: int
    settling_rounds: int
    sweeps_per_draw: int
    wave_round: int | None
    """The settling round after which the breaks' annual waves are taken off. A short run has none."""

    @classmethod
    def of(cls, draws: int, station_months: int) -> "_Schedule":
        rounds = max(_SETTLING_ROUNDS * draws // DRAWS, _FEWEST_SETTLING_ROUNDS)
        if draws < DRAWS:
            return cls(draws, rounds, sweeps_per_draw=1, wave_round=None)
        sweeps = int(np.clip(_MONTHS_TO_VISIT / (DRAWS * station_months), 1, _MOST_SWEEPS_PER_DRAW))
        return cls(draws, rounds, sweeps, wave_round=rounds // 2)


def sample(problem: Problem, draws: int, seed: int, progress: Progress) -> Posterior:
    """One run of the sampler. With fewer `draws` than `DRAWS` the whole run is shorter, and rougher."""
    schedule = _Schedule.of(draws, problem.anomalies.size)
    spikes = noise.spikes(problem.reference, problem.anomalies)
    chain = _Chain(replace(problem, anomalies=problem.anomalies - spikes), seed)
    chain.settle(schedule, progress)

    kept: list[Draw] = []
    priors = []
    total_latest_levels = np.zeros(len(problem.anomalies))
    total_local_trends = np.zeros(len(problem.anomalies))
    for draw in chain.advance(draws, schedule.sweeps_per_draw):
        progress(_SETTLING_SHARE + (1 - _SETTLING_SHARE) * len(kept) / draws, "Weighing the breaks")
        kept.append(draw)
        priors.append(chain.prior)
        total_latest_levels += chain.state.levels[:, -1]
        total_local_trends += chain.local_trends

    gathered = Draws.gathered(kept, *problem.anomalies.shape)
    corrections = Corrections(spikes, chain.waves, chain.normals)
    # The anomalies and levels are put together as a stored fit's are, so that both agree to the last digit.
    return Posterior(
        anomalies=corrections.applied_to(problem.anomalies),
        corrections=corrections,
        reference=chain.reference,
        draws=gathered,
        levels=levels_from(gathered, total_latest_levels / draws),
        prior=BreakPrior.mean_of(priors),
        local_trends=total_local_trends / draws,
    )


def resample(posterior: Posterior, stations: np.ndarray, known_chance: np.ndarray, seed: int) -> Posterior:
    """With these `stations` drawn again under another history. The others are held at their mean levels."""
    if not len(stations):
        return posterior
    chain = _Chain(Problem(posterior.anomalies, posterior.reference, known_chance, posterior.prior), seed, posterior)
    for _ in range(_SWEEPS_AFTER_EDIT):
        chain.sweep(stations)

    count = len(posterior.draws)
    redrawn = []
    levels = posterior.levels.copy()
    levels[stations] = 0
    for _ in range(count):
        chain.sweep(stations)
        redrawn.append(chain.breaks(stations))
        levels[stations] += chain.state.levels[stations] / count
    of_others = posterior.draws.take(~np.isin(posterior.draws.station, stations))
    return replace(posterior, draws=of_others.joined(Draws.gathered(redrawn, *levels.shape)), levels=levels)


class _Chain:
    """The sampler's current draw, and what it has learned of the noise, the normals and the waves."""

    def __init__(self, problem: Problem, seed: int, start: Posterior | None = None) -> None:
        """It starts with no break, at zero or at the mean levels of `start`. It changes `problem.anomalies`."""
        shape = problem.anomalies.shape
        self._problem = problem
        self._anomalies = problem.anomalies
        self._all_stations = np.arange(shape[0])
        self._rng = np.random.default_rng(seed)
        self.prior = problem.prior
        self.normals = np.zeros((shape[0], MONTHS_IN_YEAR))
        self.waves = np.zeros(shape)
        self.local_trends = start.local_trends.copy() if start else np.zeros(shape[0])
        self.state = State(
            kinds=np.full(shape, NONE, np.int8),
            levels=start.levels.copy() if start else np.zeros(shape),
            innovations=np.empty(shape, np.float32),
        )
        self._use(problem.reference)
        # A documented change says nothing of how common the undocumented ones are, or how large.
        self._is_undocumented = np.isnan(problem.known_chance)
        in_record = from_first_to_last(problem.reference.precision > 0)
        self._exposure = np.sum(in_record & self._is_undocumented, axis=0)

    def settle(self, schedule: _Schedule, progress: Progress) -> None:
        """Place the large breaks, and then learn the noise and the breaks in turns."""
        kriged = self._problem.reference
        for doubt in _FIRST_DOUBTS:
            self._use(kriged.with_precision(kriged.innovation_precision / doubt))
            for _ in range(_SWEEPS_IN_DOUBT):
                self.sweep(self._all_stations)
        for done in range(schedule.settling_rounds):
            progress(_SETTLING_SHARE * done / schedule.settling_rounds, "Looking for breaks")
            self._learn_normals()
            self._learn_noise()
            draws = list(self.advance(_DRAWS_IN_ROUND, schedule.sweeps_per_draw))
            if done == schedule.wave_round:
                self._take_off_waves(Draws.gathered(draws, *self._anomalies.shape))

    def advance(self, draws: int, sweeps_per_draw: int) -> Iterator[Draw]:
        """Draws of the whole network, and of the prior with it."""
        state = self.state
        for done in range(1, draws * sweeps_per_draw + 1):
            self.sweep(self._all_stations)
            # The two moves of the whole network take turns.
            if done % 2:
                curve = draw_curve(state.levels.shape[1], self._rng)
                move_together(curve, self._evidence, state, self.prior, self._rng)
            else:
                draw_local_trends(self._evidence.innovation_precision, state.innovations, self.local_trends, self._rng)
            draw = self.breaks()
            self._learn_prior(draw)
            if done % sweeps_per_draw == 0:
                yield draw

    def sweep(self, stations: np.ndarray) -> None:
        sweep(stations, self._evidence, self.state, self.prior, self._rng)

    def breaks(self, stations: np.ndarray | None = None) -> Draw:
        """The current ones, at these stations or at all."""
        kinds = self.state.kinds if stations is None else self.state.kinds[stations]
        place, month = np.divmod(np.flatnonzero(kinds.ravel() != NONE), kinds.shape[1])
        station = place if stations is None else stations[place]
        size = self.state.levels[station, month] - self.state.levels[station, month - 1]
        return Draw(station.astype(np.int32), month.astype(np.int32), size.astype(np.float32))

    @property
    def _adjusted(self) -> np.ndarray:
        return self._anomalies - self.state.levels

    def _use(self, reference: Reference) -> None:
        """Go on with this noise, and with innovations that are worked out afresh."""
        self.reference = reference
        self._evidence = Evidence.of(reference, self._problem.known_chance)
        self.state.innovations[:] = reference.innovations(self._adjusted)
        self.state.innovations[:] -= trend_lines(reference.innovation_precision, self.local_trends)

    def _learn_prior(self, draw: Draw) -> None:
        counts = self._is_undocumented[draw.station, draw.month]
        is_wide = self.state.kinds[draw.station, draw.month] == WIDE
        self.prior = self.prior.given(draw.month[counts], draw.size[counts], is_wide[counts], self._exposure, self._rng)

    def _learn_normals(self) -> None:
        """The normals of stations with different years hold different weather, which is taken out."""
        for _ in range(_NORMALS_STEPS):
            differences = self.reference.differences(self._adjusted)
            # Half the way, since the neighbours move too.
            step = np.nan_to_num(calendar_means(differences)) / 2
            by_month(self._anomalies)[:] -= step
            self.normals += step[:, 0]

    def _learn_noise(self) -> None:
        """Correct the kriging's variance by what the current levels leave of the innovations."""
        kriged = self._problem.reference
        has_parents = kriged.innovation_precision > 0
        variance = 1 / np.where(has_parents, kriged.innovation_precision, np.nan)
        residuals = np.where(has_parents, kriged.innovations(self._adjusted), np.nan)
        self._use(kriged.with_precision(noise.precisions(residuals, variance)))

    def _take_off_waves(self, draws: Draws) -> None:
        """Quiet seasons weigh most in a level, so a break's seasonal part would bias its size if it were left in."""
        adjusted = self._adjusted
        breaks = list_breaks(draws)
        for _ in range(_WAVE_ROUNDS):
            improve_waves(self.reference, adjusted + self.waves, self.waves, breaks, self.prior.usual_size)
        self._anomalies += self.waves
