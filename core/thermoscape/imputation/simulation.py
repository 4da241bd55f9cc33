"""The paths of one daily station's temperatures, drawn window by window and joined into members."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from thermoscape.imputation.clock import DAY, Clock, Span
from thermoscape.imputation.convergence import Convergence, convergence
from thermoscape.imputation.habits import Habits
from thermoscape.imputation.kernels import STATION_MEAN_SD
from thermoscape.imputation.learning import REACH_DAYS, ReadDays, learn_site
from thermoscape.imputation.prior import Predictor, Prior
from thermoscape.imputation.readings import Readings
from thermoscape.imputation.reset import Resets
from thermoscape.imputation.settings import SAMPLERS, Sampling
from thermoscape.imputation.site import Site
from thermoscape.spatial.sites import Sites

_PAPER_REACH_WINDOWS = 3
"""The paper's method learns a site only to flag readings at odds, for which these few to each side are enough."""
_REMEMBERED_DAYS = 4 * REACH_DAYS
"""Windows are taken in order, so the days that are this far behind are not needed again."""
_WINDOW_SEED_OFFSET = 2**31
"""Windows before 1970 have negative numbers, which a seed cannot have."""


@dataclass(frozen=True)
class Piece:
    """The days that one window answers for."""

    minutes: np.ndarray
    draws: np.ndarray
    """In °C, on (draw, time)."""
    following: np.ndarray | None
    """Each draw's value at the next piece's first time."""
    convergence: Convergence
    surprise: dict[int, float]
    """As `Site.surprise`."""
    neighbours: tuple[str, ...]
    level_sd: np.ndarray
    """For each time, how far the site's level may have drifted since the nearest reading."""

    def reordered(self, order: np.ndarray) -> "Piece":
        following = None if self.following is None else self.following[order]
        return replace(self, draws=self.draws[order], following=following)


class Station:
    """A site with its readings. With `adapt` it is learnt from them; the paper takes it to be like its neighbours.

    Each date belongs to the window in whose core its middle lies.
    """

    def __init__(self, predictor: Predictor, site: Sites, readings: Readings, clock: Clock, *, adapt: bool) -> None:
        self.site = site
        self.readings = readings
        self._predictor = predictor
        self._tiling = predictor.tiling
        self._clock = clock
        self._adapt = adapt

        self._edges = readings.edges
        self._window_of_date = self._tiling.window_at((self._edges[:-1] + self._edges[1:]) // 2)
        self._read_windows = np.unique(self._window_of_date[readings.is_read])
        self._read_middles = (self._edges[1:] - DAY // 2)[readings.is_read]
        minutes = clock.within(Span(self._edges[0], self._edges[-1]))
        self._most_times_in_day = int(np.diff(np.searchsorted(minutes, self._edges, side="right")).max())
        self._known_days: dict[int, ReadDays | None] = {}

    def windows(self, first: int, last: int) -> list[int]:
        """Those that answer for some minute in [first, last]."""
        is_wanted = (self._edges[1:] >= first) & (self._edges[:-1] < last)
        windows = np.unique(self._window_of_date[is_wanted]).tolist()
        return [window for window in windows if len(self._clock.within(self._own_span(window)))]

    def piece(self, window: int, sampling: Sampling) -> Piece:
        """Pieces are independent of each other, so they may be drawn in any order and anywhere."""
        rng = np.random.default_rng([*sampling.seed, window + _WINDOW_SEED_OFFSET])
        prior = self._predictor.prior(self.site, window, self._clock)
        learnt = self._learnt(window)
        chains = self._chains(prior, learnt, sampling, rng)
        # Shuffled, so that the first few members come from all the chains.
        paths = rng.permutation(chains.reshape(-1, len(prior.minutes)))

        first, stop = np.searchsorted(prior.minutes, self._own_span(window), side="right")
        minutes = prior.minutes[first:stop]
        return Piece(
            minutes=minutes,
            draws=paths[:, first:stop],
            following=paths[:, stop] if stop < len(prior.minutes) else None,
            convergence=convergence(chains[:, :, first:stop]),
            surprise={row: sds for row, sds in learnt.surprise.items() if self._window_of_date[row] == window},
            neighbours=prior.neighbours,
            level_sd=learnt.level_sd(self._days_from_reading(minutes)),
        )

    def members(self, pieces: Iterable[Piece], sampling: Sampling) -> Iterator[Piece]:
        """The pieces joined up, each draw with the same habits throughout."""
        for piece in _joined(pieces):
            yield self._with_habits(piece, sampling) if self._adapt else piece

    def _chains(self, prior: Prior, learnt: Site, sampling: Sampling, rng: np.random.Generator) -> np.ndarray:
        """On (chain, draw, time): paths through the whole window that meet its readings."""
        sample = SAMPLERS[sampling.sampler]
        rows, bounds = self.readings.inside(self._tiling.extent(prior.window), prior.minutes)
        has_a_shape = len(prior.minutes) > 1
        if not (self._adapt and has_a_shape):
            return sample(prior.mean, prior.covariance + STATION_MEAN_SD**2, bounds, sampling.draws, rng)
        own = learnt.adapt(prior, self._tiling.centre(prior.window))
        resets = Resets.of(prior.minutes, bounds, self._edges[rows])
        seen = sample(resets.as_seen(own.mean), resets.covariance_as_seen(own.covariance), bounds, sampling.draws, rng)
        return resets.on_the_clock(seen)

    def _with_habits(self, piece: Piece, sampling: Sampling) -> Piece:
        habits = Habits.drawn(len(piece.draws), np.random.default_rng(sampling.seed))
        first, last = np.searchsorted(self._edges, piece.minutes[[0, -1]])
        _, bounds = self.readings.inside(Span(self._edges[first - 1], self._edges[last]), piece.minutes)
        return replace(piece, draws=habits.applied(piece.draws, piece.minutes, bounds, piece.level_sd))

    def _learnt(self, window: int) -> Site:
        """From the nearest windows with readings on each side; with `adapt`, however far off they are."""
        windows = self._read_windows
        if self._adapt:
            reach = REACH_DAYS // self._tiling.core_days
        else:
            reach = _PAPER_REACH_WINDOWS
            windows = windows[np.abs(windows - window) <= reach]
        backwards = self._first_read_days(windows[windows <= window][::-1], reach + 1)
        forwards = self._first_read_days(windows[windows > window], reach)
        return learn_site(backwards[::-1] + forwards, self._tiling.centre(window))

    def _first_read_days(self, windows: np.ndarray, count: int) -> list[ReadDays]:
        """Of the first `count` of these windows that have any."""
        each = (self._read_days(window) for window in windows.tolist())
        return list(islice((days for days in each if days is not None), count))

    def _read_days(self, window: int) -> ReadDays | None:
        # Another thread may forget an entry at any moment, so it is not looked for before it is taken.
        with suppress(KeyError):
            return self._known_days[window]
        days = self._lay_out_days(window)
        self._known_days[window] = days
        self._known_days.pop(window - _REMEMBERED_DAYS // self._tiling.core_days, None)
        return days

    def _lay_out_days(self, window: int) -> ReadDays | None:
        """None without readings, or without neighbours to compare them with."""
        minutes = self._clock.within(self._tiling.extent(window))
        rows, bounds = self.readings.inside(self._own_span(window), minutes)
        if bounds.is_empty:
            return None
        prior = self._predictor.prior(self.site, window, self._clock)
        if not prior.neighbours:
            return None
        resets = Resets.of(minutes, bounds, self._edges[rows])
        return ReadDays.of(prior, rows, bounds, resets, self._most_times_in_day)

    def _own_span(self, window: int) -> Span:
        first, stop = np.searchsorted(self._window_of_date, [window, window + 1])
        return Span(self._edges[first], self._edges[stop])

    def _days_from_reading(self, minutes: np.ndarray) -> np.ndarray:
        """0 within a day that was read."""
        middles = np.concatenate([[-np.inf], self._read_middles, [np.inf]])
        following = np.searchsorted(middles, minutes)
        to_nearest_middle = np.minimum(minutes - middles[following - 1], middles[following] - minutes)
        return np.maximum(to_nearest_middle / DAY - 0.5, 0)


def _joined(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """One station's pieces in order, with each one's draws arranged to continue those of the piece before."""
    following = None
    for piece in pieces:
        if following is not None:
            # Pairing by rank where two windows meet changes neither one's distribution.
            ranks = np.argsort(np.argsort(following))
            coldest_first = np.argsort(piece.draws[:, 0])
            piece = piece.reordered(coldest_first[ranks])
        following = piece.following
        yield piece
