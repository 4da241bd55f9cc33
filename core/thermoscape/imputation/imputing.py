"""One daily station's temperatures, window by window."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from thermoscape.imputation.convergence import convergence
from thermoscape.imputation.exact import sample_exactly
from thermoscape.imputation.kernels import STATION_MEAN_SD
from thermoscape.imputation.prediction import Clock, Predictor
from thermoscape.imputation.readings import Bounds, Readings
from thermoscape.imputation.reports import DAY
from thermoscape.imputation.site import REACH_DAYS, Evidence, Shapes, learn_site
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


class Station:
    def __init__(self, predictor: Predictor, site: Sites, readings: Readings, clock: Clock, *, adapt: bool) -> None:
        self.predictor, self.site, self.readings, self.clock, self.adapt = predictor, site, readings, clock, adapt
        self._edges = readings.edges
        self._owner = predictor.tiling.index((self._edges[:-1] + self._edges[1:]) // 2)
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
        mean, covariance, surprise = self.gaussian(index)
        chains = SAMPLERS[sampler](mean, covariance, self._bounds(index)[1], draws, rng)
        first, last = np.searchsorted(prior.minutes, self._span(index), side="right")
        paths = rng.permutation(chains.reshape(-1, len(mean)))
        following = paths[:, last] if last < len(mean) else None
        measures = convergence(chains[:, :, first:last])
        return Piece(prior.minutes[first:last], paths[:, first:last], following, *measures, surprise, prior.neighbours)

    def gaussian(self, index: int) -> tuple[np.ndarray, np.ndarray, dict[int, float]]:
        """The window's mean and covariance before its own readings are imposed, and its days' surprise."""
        tiling, prior = self.predictor.tiling, self.predictor.prior(self.site, index, self.clock)
        reach, centre = REACH_DAYS // tiling.core, (index + 0.5) * tiling.core * DAY
        nearby = range(index - reach, index + reach + 1) if self.adapt else range(index - 3, index + 4)
        learnt = learn_site([part for other in nearby if (part := self._evidence_of(other))], centre)
        surprise = {day: value for day, value in learnt.surprise.items() if self._owner[day] == index}
        if self.adapt and len(prior.minutes) > 1:
            return *learnt.adapt(prior, Shapes.of(prior), centre), surprise
        return prior.mean, prior.covariance + STATION_MEAN_SD**2, surprise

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
        found = Evidence.of(prior, Shapes.of(prior), days, bounds, self._slots) if prior and prior.neighbours else None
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
