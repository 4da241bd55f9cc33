"""One daily station's temperatures, window by window."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from thermoscape.imputation.convergence import convergence
from thermoscape.imputation.exact import sample_exactly
from thermoscape.imputation.habits import Habits
from thermoscape.imputation.kernels import STATION_MEAN_SD
from thermoscape.imputation.prediction import Clock, Predictor
from thermoscape.imputation.readings import Bounds, Readings
from thermoscape.imputation.reports import DAY
from thermoscape.imputation.reset import Resets
from thermoscape.imputation.site import REACH_DAYS, Evidence, Shapes, Site, learn_site
from thermoscape.imputation.smooth_hmc import sample_smoothly
from thermoscape.spatial.sites import Sites

SAMPLERS = {"exact": sample_exactly, "smooth": sample_smoothly}


@dataclass(frozen=True)
class Piece:
    """The days that one window answers for."""

    minutes: np.ndarray
    draws: np.ndarray
    """On (draw, time)."""
    following: np.ndarray | None
    """Each draw's value at the next piece's first time."""
    rhat: np.ndarray
    ess: np.ndarray
    surprise: dict[int, float]
    neighbours: tuple[str, ...]
    level_sd: np.ndarray
    """For each time, how far the site's level may have drifted since the nearest reading."""


class Station:
    def __init__(self, predictor: Predictor, site: Sites, readings: Readings, clock: Clock, *, adapt: bool) -> None:
        self.predictor, self.site, self.readings, self.clock, self.adapt = predictor, site, readings, clock, adapt
        self._edges = readings.edges
        self._owner = predictor.tiling.index((self._edges[:-1] + self._edges[1:]) // 2)
        is_read = np.isfinite(readings.extremes).any(axis=1)
        self._read_windows = np.unique(self._owner[is_read])
        self._read_middles = (self._edges[1:] - DAY // 2)[is_read]
        times = clock.between(self._edges[0], self._edges[-1])
        self._slots = int(np.diff(np.searchsorted(times, self._edges, side="right")).max())
        self._evidence: dict[int, Evidence | None] = {}

    def windows(self, start: int, stop: int) -> list[int]:
        """Those that answer for some time in [start, stop]."""
        owners = np.unique(self._owner[(self._edges[1:] >= start) & (self._edges[:-1] < stop)])
        return [int(index) for index in owners if len(self.clock.between(*self._span(index)))]

    def piece(self, index: int, sampler: str, draws: int, seed: tuple[int, ...]) -> Piece:
        rng = np.random.default_rng([*seed, index + 2**31])
        prior = self.predictor.prior(self.site, index, self.clock)
        learnt, (days, bounds) = self._learnt(index), self._bounds(index)
        if self.adapt and len(prior.minutes) > 1:
            mean, covariance = learnt.adapt(prior, Shapes.of(prior), self._centre(index))
            resets = Resets.of(prior.minutes, bounds, self._edges[days])
            seen = resets.as_seen(mean), resets.as_seen(resets.as_seen(covariance).T)
            chains = resets.on_the_clock(SAMPLERS[sampler](*seen, bounds, draws, rng))
        else:
            chains = SAMPLERS[sampler](prior.mean, prior.covariance + STATION_MEAN_SD**2, bounds, draws, rng)
        first, last = np.searchsorted(prior.minutes, self._span(index), side="right")
        paths = rng.permutation(chains.reshape(-1, len(prior.minutes)))
        following = paths[:, last] if last < len(prior.minutes) else None
        measures = convergence(chains[:, :, first:last])
        minutes = prior.minutes[first:last]
        surprise = {day: value for day, value in learnt.surprise.items() if self._owner[day] == index}
        level_sd = learnt.level_sd(self._days_from_reading(minutes))
        return Piece(minutes, paths[:, first:last], following, *measures, surprise, prior.neighbours, level_sd)

    def members(self, pieces: Iterable[Piece], seed: tuple[int, ...]) -> Iterator[Piece]:
        """The pieces joined up, each draw with the same habits throughout."""
        for piece in joined(pieces):
            if self.adapt:
                habits = Habits.drawn(len(piece.draws), np.random.default_rng(seed))
                first, last = np.searchsorted(self._edges, piece.minutes[[0, -1]])
                _, bounds = self.readings.inside(self._edges[first - 1], self._edges[last], piece.minutes)
                piece = replace(piece, draws=habits.applied(piece.draws, piece.minutes, bounds, piece.level_sd))
            yield piece

    def _learnt(self, index: int) -> Site:
        """From the nearest windows with readings on each side, however far off they are."""
        reach = REACH_DAYS // self.predictor.tiling.core if self.adapt else 3
        windows = self._read_windows
        if not self.adapt:
            windows = windows[np.abs(windows - index) <= reach]
        before, after = (
            list(islice(filter(None, map(self._evidence_of, side.tolist())), count))
            for side, count in ((windows[windows <= index][::-1], reach + 1), (windows[windows > index], reach))
        )
        return learn_site(before[::-1] + after, self._centre(index))

    def _centre(self, index: int) -> float:
        return (index + 0.5) * self.predictor.tiling.core * DAY

    def _days_from_reading(self, minutes: np.ndarray) -> np.ndarray:
        middles = np.concatenate([[-np.inf], self._read_middles, [np.inf]])
        following = np.searchsorted(middles, minutes)
        nearest = np.minimum(minutes - middles[following - 1], middles[following] - minutes)
        return np.maximum(nearest / DAY - 0.5, 0)

    def _span(self, index: int) -> tuple[int, int]:
        first, stop = np.searchsorted(self._owner, [index, index + 1])
        return self._edges[first], self._edges[stop]

    def _bounds(self, index: int) -> tuple[np.ndarray, Bounds]:
        extent = self.predictor.tiling.extent(index)
        return self.readings.inside(*extent, self.clock.between(*extent))

    def _evidence_of(self, index: int) -> Evidence | None:
        with suppress(KeyError):
            return self._evidence[index]
        minutes = self.clock.between(*self.predictor.tiling.extent(index))
        days, bounds = self.readings.inside(*self._span(index), minutes)
        prior = self.predictor.prior(self.site, index, self.clock) if len(days) else None
        # Without neighbours there is nothing to compare the site with.
        found = None
        if prior and prior.neighbours:
            found = Evidence.of(prior, days, bounds, Resets.of(minutes, bounds, self._edges[days]), self._slots)
        self._evidence[index] = found
        # Windows are taken in order, so those far behind are not needed again.
        self._evidence.pop(index - 4 * REACH_DAYS // self.predictor.tiling.core, None)
        return found


def joined(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """One station's pieces in order, with each one's draws arranged to continue those of the piece before."""
    following = None
    for piece in pieces:
        if following is not None:
            # Pairing by rank where two windows meet changes neither one's distribution.
            order = np.argsort(piece.draws[:, 0])[np.argsort(np.argsort(following))]
            piece = replace(
                piece, draws=piece.draws[order], following=None if piece.following is None else piece.following[order]
            )
        following = piece.following
        yield piece
