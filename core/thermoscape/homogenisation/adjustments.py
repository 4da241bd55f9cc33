"""All that is added to a network's anomalies: steps, their annual waves, and the doubt where nothing can be seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.homogenisation.chain import Posterior
from thermoscape.homogenisation.daily import Timeline
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.record import Network, Record
from thermoscape.homogenisation.seasonal import WAVES, StationWaves

FEWEST_UNCHECKED_MONTHS = 12
"""A shorter run of values without neighbours is like a dry season or a gap, which the sampler allows for."""
_WAVES_STREAM, _UNSEEN_STREAM = 1, 2


@dataclass(frozen=True)
class Stretch:
    """Months `first` to `last` of a station, in which it reports and cannot be compared with neighbours."""

    row: int
    first: int
    last: int
    ends_record: bool


def unchecked_stretches(record: Record, network: Network) -> list[Stretch]:
    """A station that is left alone is one such stretch."""
    found = []
    is_unchecked = record.is_reported & ~network.is_compared
    for row in np.flatnonzero(is_unchecked.sum(axis=1) >= FEWEST_UNCHECKED_MONTHS).tolist():
        months, compared_so_far = np.flatnonzero(is_unchecked[row]), np.cumsum(network.is_compared[row])
        for run in np.split(months, np.flatnonzero(np.diff(compared_so_far[months])) + 1):
            if len(run) >= FEWEST_UNCHECKED_MONTHS:
                found.append(Stretch(row, int(run[0]), int(run[-1]), compared_so_far[run[0]] == compared_so_far[-1]))
    return found


@dataclass(frozen=True)
class Curves:
    """Adjustments by month, along the last axis: a level and any waves' amplitudes."""

    level: np.ndarray
    amplitudes: list[np.ndarray]

    def __getitem__(self, rows: int | np.ndarray) -> "Curves":
        return Curves(self.level[rows], [amplitude[rows] for amplitude in self.amplitudes])

    def monthly(self) -> np.ndarray:
        waves = np.tile(WAVES, self.level.shape[-1] // 12)
        return self.level + sum(amplitude * wave for amplitude, wave in zip(self.amplitudes, waves, strict=False))

    def on(self, timeline: Timeline) -> np.ndarray:
        total = timeline.interpolate(self.level)
        for amplitude, wave in zip(self.amplitudes, timeline.waves, strict=False):
            total += timeline.interpolate(amplitude) * wave
        return total


@dataclass(frozen=True)
class DrawnWaves:
    """Draws of the annual waves of one station's listed breaks."""

    fitted: StationWaves
    coefficients: np.ndarray
    """On (wave, draw, break)."""

    @classmethod
    def of(cls, waves: StationWaves, row: int, count: int, seed: int) -> "DrawnWaves":
        # Each station has its own stream, so that editing one leaves the others' members as they were.
        noise = np.random.default_rng([seed, _WAVES_STREAM, row]).standard_normal((count, len(waves.mean)))
        variances, axes = np.linalg.eigh(waves.covariance)
        drawn = waves.mean + (noise - noise.mean(axis=0)) * np.sqrt(np.maximum(variances, 0)) @ axes.T
        return cls(waves, np.moveaxis(drawn.reshape(count, -1, len(WAVES)), -1, 0))

    @property
    def months(self) -> np.ndarray:
        return self.fitted.months

    def amplitudes(self, coefficients: np.ndarray, length: int) -> np.ndarray:
        """From some of the coefficients, on (…, break), to (…, month): a wave is added before its break."""
        return coefficients @ (np.arange(length) < self.months[:, None])


@dataclass(frozen=True)
class Adjustments:
    """Draws at all the record's stations."""

    steps: Draws
    waves: Mapping[int, DrawnWaves]
    """By station; none for rain."""
    unseen: Draws
    """Breaks that may lie where there are no neighbours. They widen the intervals, and leave the estimate alone."""

    @classmethod
    def of(
        cls, record: Record, network: Network, posterior: Posterior, waves: Mapping[int, DrawnWaves], seed: int
    ) -> "Adjustments":
        found = posterior.draws
        shape = (len(found), record.values.shape[0], record.values.shape[1])
        steps = Draws(shape, found.draw, network.rows[found.station], found.month, found.size)
        return cls(steps, waves, _draw_unseen(unchecked_stretches(record, network), posterior, shape, seed))

    @cached_property
    def mean(self) -> Curves:
        """On (station, month)."""
        return self._with_waves(self.steps.mean, slice(None))

    def of_draw(self, draw: int) -> Curves:
        """On (station, month)."""
        return self._with_waves(self.steps.adjustments(draw) + self.unseen.adjustments(draw), slice(draw, draw + 1))

    def at(self, row: int) -> Curves:
        """On (draw, month)."""
        level = self._steps_by_station[row].adjustments_at(row)
        if (own := self.waves.get(row)) is None:
            return Curves(level, [])
        return Curves(level, list(own.amplitudes(own.coefficients, level.shape[1])))

    def project(self, weights: np.ndarray) -> np.ndarray:
        """Σ weight · adjustment over the months, on (draw, station)."""
        total = self.steps.project(weights) + self.unseen.project(weights)
        waves = np.tile(WAVES, weights.shape[1] // 12)
        for row, own in self.waves.items():
            effects = np.cumsum(weights[row] * waves, axis=1)[:, own.months - 1]
            total[:, row] += np.einsum("wdb,wb->d", own.coefficients, effects)
        return total

    def _with_waves(self, level: np.ndarray, draws: slice) -> Curves:
        """With the mean of those draws' waves."""
        amplitudes = np.zeros((len(WAVES) if self.waves else 0, *level.shape))
        for row, own in self.waves.items():
            amplitudes[:, row] = own.amplitudes(own.coefficients[:, draws].mean(axis=1), level.shape[1])
        return Curves(level, list(amplitudes))

    @cached_property
    def _steps_by_station(self) -> list[Draws]:
        """Seen and unseen. Picking one station's out of all the draws would take longer than the rest of its work."""
        fields = ("draw", "station", "month", "size")
        draw, station, month, size = (np.append(getattr(self.steps, key), getattr(self.unseen, key)) for key in fields)
        # NumPy sorts small integers by counting.
        order = np.argsort(station.astype(np.min_scalar_type(self.steps.shape[1])), kind="stable")
        ends = np.cumsum(np.bincount(station, minlength=self.steps.shape[1]))
        return [Draws(self.steps.shape, draw[k], station[k], month[k], size[k]) for k in np.split(order, ends[:-1])]


def _draw_unseen(stretches: list[Stretch], posterior: Posterior, shape: tuple[int, int, int], seed: int) -> Draws:
    """As often and as large as in the rest of the network, and as likely up as down."""
    prior, rng = posterior.prior, np.random.default_rng([seed, _UNSEEN_STREAM])
    size_sd = np.hypot(prior.spread, np.mean(prior.bias))
    parts = [(np.empty(0, int), np.empty(0, int), np.empty(0, int), np.empty(0))]
    for stretch in stretches:
        months = np.arange(stretch.first + 1, stretch.last + 1)
        draw, column = np.nonzero(rng.random((shape[0], len(months))) < np.mean(prior.rate))
        station, size = np.full(len(draw), stretch.row), rng.normal(0, size_sd, len(draw))
        parts.append((draw, station, months[column], size))
        if stretch.first > 0 and not stretch.ends_record:
            # The neighbours tie the months before the stretch to those after it, whatever happened in between.
            parts.append((draw, station, np.full(len(draw), stretch.first), -size))
    return Draws(shape, *map(np.concatenate, zip(*parts, strict=True)))
