"""All that is added to a network's anomalies: steps, their annual waves, and the doubt where nothing can be seen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thermoscape.homogenisation.daily import Timeline
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.posterior import Posterior
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.record import Network, Record
from thermoscape.homogenisation.seasonal import WAVES, StationWaves, monthly_waves

FEWEST_UNCHECKED_MONTHS = 12
"""A shorter run of values without neighbours is like a dry season or a gap, which the sampler allows for."""
_WAVES_STREAM = 1
_UNSEEN_STREAM = 2
"""With the seed, these name streams of random numbers that are apart from the sampler's."""


@dataclass(frozen=True)
class Stretch:
    """Months `first` to `last` of a station, in which it reports and cannot be compared with neighbours."""

    row: int
    first: int
    last: int
    ends_record: bool
    """Whether no later month can be compared."""


def unchecked_stretches(record: Record, network: Network) -> list[Stretch]:
    """A station that is left alone is one such stretch."""
    found = []
    is_unchecked = record.is_reported & ~network.is_compared
    for row in np.flatnonzero(is_unchecked.sum(axis=1) >= FEWEST_UNCHECKED_MONTHS).tolist():
        months = np.flatnonzero(is_unchecked[row])
        compared_so_far = np.cumsum(network.is_compared[row])
        # A month that can be compared ends a stretch, and a gap does not.
        new_starts = np.flatnonzero(np.diff(compared_so_far[months])) + 1
        for run in np.split(months, new_starts):
            if len(run) >= FEWEST_UNCHECKED_MONTHS:
                ends_record = compared_so_far[run[0]] == compared_so_far[-1]
                found.append(Stretch(row, int(run[0]), int(run[-1]), ends_record))
    return found


@dataclass(frozen=True)
class Curves:
    """Adjustments by month, along the last axis."""

    level: np.ndarray
    amplitudes: list[np.ndarray]
    """Of the annual cosine and sine, or empty if there are no waves."""

    def __getitem__(self, rows: int | np.ndarray) -> "Curves":
        return Curves(self.level[rows], [amplitude[rows] for amplitude in self.amplitudes])

    def monthly(self) -> np.ndarray:
        """The level and the waves together, in each month."""
        waves = monthly_waves(self.level.shape[-1])
        return self.level + sum(amplitude * wave for amplitude, wave in zip(self.amplitudes, waves, strict=False))

    def on(self, timeline: Timeline) -> np.ndarray:
        """The same at each of a dataset's times."""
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
        # So that the mean of the draws is the fitted mean.
        centred = noise - noise.mean(axis=0)
        variances, axes = np.linalg.eigh(waves.covariance)
        drawn = waves.mean + centred * np.sqrt(np.maximum(variances, 0)) @ axes.T
        return cls(waves, np.moveaxis(drawn.reshape(count, -1, len(WAVES)), -1, 0))

    def amplitudes(self, coefficients: np.ndarray, length: int) -> np.ndarray:
        """From some of the coefficients, on (…, break), to (…, month): a wave is added before its break."""
        is_before = np.arange(length) < self.fitted.months[:, None]
        return coefficients @ is_before


@dataclass(frozen=True)
class Adjustments:
    """Draws at all the record's rows."""

    steps: Draws
    waves: Mapping[int, DrawnWaves]
    """By row; none for rain."""
    unseen: Draws
    """Breaks that may lie where there are no neighbours. They widen the intervals, and leave the estimate alone."""

    @classmethod
    def of(
        cls, record: Record, network: Network, posterior: Posterior, waves: Mapping[int, DrawnWaves], seed: int
    ) -> "Adjustments":
        rows, months = record.values.shape
        shape = (len(posterior.draws), rows, months)
        steps = replace(posterior.draws, shape=shape, station=network.rows[posterior.draws.station])
        unseen = _draw_unseen(unchecked_stretches(record, network), posterior.prior, shape, seed)
        return cls(steps, waves, unseen)

    @cached_property
    def mean(self) -> Curves:
        """The best estimate, on (row, month)."""
        return self._with_waves(self.steps.mean, slice(None))

    def of_draw(self, draw: int) -> Curves:
        """On (row, month)."""
        level = self.steps.adjustments(draw) + self.unseen.adjustments(draw)
        return self._with_waves(level, slice(draw, draw + 1))

    def at(self, row: int) -> Curves:
        """On (draw, month)."""
        level = self._steps_by_row[row].adjustments_at(row)
        if row not in self.waves:
            return Curves(level, [])
        own = self.waves[row]
        return Curves(level, list(own.amplitudes(own.coefficients, level.shape[1])))

    def project(self, weights: np.ndarray) -> np.ndarray:
        """Σ weight · adjustment over the months, on (draw, row), for `weights` on (row, month)."""
        total = self.steps.project(weights) + self.unseen.project(weights)
        waves = monthly_waves(weights.shape[1])
        for row, own in self.waves.items():
            # On (wave, break): the weighted sum of each wave over the months before each break.
            effects = np.cumsum(weights[row] * waves, axis=1)[:, own.fitted.months - 1]
            total[:, row] += np.einsum("wdb,wb->d", own.coefficients, effects)
        return total

    def _with_waves(self, level: np.ndarray, draws: slice) -> Curves:
        """With the mean of those draws' waves."""
        wave_count = len(WAVES) if self.waves else 0
        amplitudes = np.zeros((wave_count, *level.shape))
        for row, own in self.waves.items():
            amplitudes[:, row] = own.amplitudes(own.coefficients[:, draws].mean(axis=1), level.shape[1])
        return Curves(level, list(amplitudes))

    @cached_property
    def _steps_by_row(self) -> list[Draws]:
        """Seen and unseen. Picking one station's out of all the draws would take longer than the rest of its work."""
        both = self.steps.joined(self.unseen)
        rows = both.shape[1]
        # NumPy sorts small integers by counting.
        by_row = np.argsort(both.station.astype(np.min_scalar_type(rows)), kind="stable")
        ends = np.cumsum(np.bincount(both.station, minlength=rows))
        return [both.take(entries) for entries in np.split(by_row, ends[:-1])]


def _draw_unseen(stretches: list[Stretch], prior: BreakPrior, shape: tuple[int, int, int], seed: int) -> Draws:
    """Breaks in the stretches: as often and as large as in the rest of the network, and as likely up as down."""
    rng = np.random.default_rng([seed, _UNSEEN_STREAM])
    rate = np.mean(prior.rate)
    size_sd = np.hypot(prior.spread, np.mean(prior.bias))
    parts = []
    for stretch in stretches:
        months = np.arange(stretch.first + 1, stretch.last + 1)
        draw, column = np.nonzero(rng.random((shape[0], len(months))) < rate)
        sizes = rng.normal(0, size_sd, len(draw))
        inside = Draws(shape, draw, np.full(len(draw), stretch.row), months[column], sizes)
        parts.append(inside)
        if stretch.first > 0 and not stretch.ends_record:
            # The neighbours tie the months before the stretch to those after it, whatever happened in between.
            parts.append(replace(inside, month=np.full(len(draw), stretch.first), size=-sizes))
    return Draws.none(shape).joined(*parts)
