"""The jump process J(t, site) of the paper's section 4: the stations' ``jumps``, kriged to any site.

Times are minutes from the record's start.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from thermoscape.interpolation.detection import LEAST_MEDIAN_DROP_DEGREES, StraightFront
from thermoscape.interpolation.jumps import (
    RECOVERY_PER_MINUTE,
    Jump,
    fit_jumps,
    krige_arrival,
    krige_shape,
    share_dropped,
)
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell, temporal_mean
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Sites

_MINUTES_BEFORE = 180
_MINUTES_AFTER = 480
"""J lasts from so long before the front's passage to so long after, when its recovery is 99% done."""
_CROSSING_MARGIN = 0.3
"""Of the time between the first and the last station's arrival: room for sites beyond the network."""
_CLOSING_MINUTES = 60
"""What is left of J at the end is faded out over so long, to leave no step."""
_LOG_ROOM_BELOW = 0.7
_LOG_ROOM_ABOVE = 0.4
"""A site's size and duration stay between about half the stations' least and 1.5 times their greatest."""

_PRE_FRONT_SMOOTHING_MINUTES = 20
_SETTLED_MINUTES = 60
"""As in the paper, a station counts toward the mean behind the front from so long after its drop."""


class Front(ABC):
    """One front, whose arrival, size and duration are each a field in space."""

    paper: bool
    onsets: np.ndarray
    """As detected; NaN at a station that saw no drop."""
    fits: Jump
    """NaN where a station does not show the parameter."""
    at_stations: Jump
    """The fits, completed by kriging."""
    start: float
    end: float

    def __init__(self, record: Record, onsets: np.ndarray, fits: Jump) -> None:
        self._record = record
        self.onsets = onsets
        self.fits = fits
        self._fields = [
            krige_arrival(record.stations, fits.arrival, self.paper),
            krige_shape(record.stations, fits.log_size, self.paper),
            krige_shape(record.stations, fits.log_duration, self.paper),
        ]
        arrivals = fits.arrival[self.seen]
        margin = _CROSSING_MARGIN * np.ptp(arrivals)
        self.start = arrivals.min() - margin - _MINUTES_BEFORE
        self.end = arrivals.max() + margin + _MINUTES_AFTER
        # With few stations the t distribution has wild tails, so each parameter is kept near what was seen.
        self._bounds = [
            (self.start, self.end - _MINUTES_AFTER / 2),
            _bounds_about(fits.log_size),
            _bounds_about(fits.log_duration),
        ]
        self.at_stations = Jump(*np.where(np.isnan(fits), self.mean(record.stations), fits))

    @property
    def seen(self) -> np.ndarray:
        """For each station, whether a drop was detected there."""
        return np.isfinite(self.onsets)

    @property
    def span(self) -> slice:
        """The record's times at which J is not zero."""
        return self._record.between(self.start, self.end)

    def mean(self, sites: Sites) -> Jump:
        """The kriged parameters, on site."""
        return self._bounded([field.mean(sites) for field in self._fields])

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> Jump:
        """The parameters, on (site, member)."""
        return self._bounded([field.draw(sites, members, rng, jointly=jointly) for field in self._fields])

    def line(self) -> StraightFront:
        """For its speed and direction."""
        return StraightFront.fit(self._record, np.flatnonzero(self.seen), self.at_stations.arrival[self.seen])

    def jump(self, parameters: Jump, minutes: np.ndarray) -> np.ndarray:
        """J in °C, at `minutes` within the `span`, which become a new last axis."""
        arrival = parameters.arrival[..., None]
        rate = np.exp(-parameters.log_duration)[..., None]
        since = np.maximum(minutes - arrival, 0)
        course = _Course(
            minutes=minutes,
            arrival=arrival,
            size=np.exp(parameters.log_size)[..., None],
            dropped=share_dropped(rate * since),
            fading=np.exp(-RECOVERY_PER_MINUTE * since),
            closing=np.clip((self.end - minutes) / _CLOSING_MINUTES, 0, 1),
        )
        return self._combine(course)

    @abstractmethod
    def depths(self) -> np.ndarray:
        """Of the drop at each station, in °C."""

    @abstractmethod
    def _combine(self, course: "_Course") -> np.ndarray:
        """J, from its ingredients."""

    def _bounded(self, parameters: list[np.ndarray]) -> Jump:
        return Jump(*(np.clip(values, *bounds) for values, bounds in zip(parameters, self._bounds, strict=True)))


def _bounds_about(logarithms: np.ndarray) -> tuple[float, float]:
    return np.nanmin(logarithms) - _LOG_ROOM_BELOW, np.nanmax(logarithms) + _LOG_ROOM_ABOVE


@dataclass(frozen=True)
class _Course:
    """The ingredients of J. They broadcast against each other, with time on the last axis."""

    minutes: np.ndarray
    arrival: np.ndarray
    size: np.ndarray
    dropped: np.ndarray
    """The share of the drop that has been made: 0 until the arrival, and soon 1."""
    fading: np.ndarray
    """1 until the arrival, and then slowly 0."""
    closing: np.ndarray
    """1 until shortly before the span's end, and 0 at it."""


class LastingFront(Front):
    """The default. The drop lasts, and only the sites' differences in its size fade."""

    paper = False

    @classmethod
    def fit(cls, record: Record, onsets: np.ndarray) -> "LastingFront":
        return cls(record, onsets, fit_jumps(record, onsets, paper=False))

    def depths(self) -> np.ndarray:
        return np.exp(self.at_stations.log_size)

    def _combine(self, course: _Course) -> np.ndarray:
        usual_size = self.depths().mean()
        size = usual_size + (course.size - usual_size) * course.fading * course.closing
        # A slow rise lets J end at zero. It is the same at all sites, so the temporal mean makes up for it.
        share_of_span = (course.minutes - self.start) / (self.end - self.start)
        rise = usual_size * (1 - np.cos(np.pi * share_of_span)) / 2
        return rise - course.dropped * size


class PaperFront(Front):
    """Equations 14 and 15: the jump leads from a mean b₁ ahead of the front to a straight line b₂ behind it."""

    paper = True

    def __init__(self, record: Record, onsets: np.ndarray, fits: Jump, limits: tuple[float, float]) -> None:
        """J is cut off at the `limits`."""
        super().__init__(record, onsets, fits)
        self.start = max(self.start, limits[0])
        self.end = min(self.end, limits[1])

    def depths(self) -> np.ndarray:
        # The paper's D is more than the depth, since its recovery starts at once.
        return LastingFront.fit(self._record, self.onsets).depths()

    def _combine(self, course: _Course) -> np.ndarray:
        clock = self._record.minutes[self.span]
        ahead = np.interp(course.minutes, clock, self._ahead)
        ahead_at_arrival = np.interp(course.arrival, clock, self._ahead)
        behind = np.interp(course.minutes, clock, self._behind)
        after_arrival = (
            ahead_at_arrival * course.fading
            - course.size * course.dropped
            + (course.size + behind) * (1 - course.fading)
        )
        return course.closing * np.where(course.minutes < course.arrival, ahead, after_arrival)

    @cached_property
    def _ahead(self) -> np.ndarray:
        """b₁ − m within the span, from the stations that the front has not yet reached."""
        clock = self._record.minutes[self.span]
        minutes, average = self._average_where(self._minutes_since_arrival() < 0)
        smoothed = daniell(np.interp(clock, minutes, average), _PRE_FRONT_SMOOTHING_MINUTES, self._record.step)
        return smoothed - self._temporal_mean

    @cached_property
    def _behind(self) -> np.ndarray:
        """b₂ − m within the span. The line is fitted to the stations that the front has passed, and ends on m."""
        clock = self._record.minutes[self.span]
        minutes, average = self._average_where(self._minutes_since_arrival() > _SETTLED_MINUTES)
        at_end = self._temporal_mean[-1]
        from_end = minutes - clock[-1]
        slope = from_end @ (average - at_end) / max(np.sum(from_end**2), 1)
        return at_end + slope * (clock - clock[-1]) - self._temporal_mean

    @cached_property
    def _temporal_mean(self) -> np.ndarray:
        return temporal_mean(self._record.values, self._record.step)[self.span]

    def _minutes_since_arrival(self) -> np.ndarray:
        """On (station, time within the span)."""
        return self._record.minutes[self.span] - self.at_stations.arrival[:, None]

    def _average_where(self, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The minutes at which any station is `counted`, and those stations' average then. If none ever is, m."""
        clock = self._record.minutes[self.span]
        some = counted.any(axis=0)
        if not some.any():
            return clock, self._temporal_mean
        values = self._record.values
        # Without their own levels, so that the average does not step when a station joins or leaves.
        levelled = (values - values.mean(axis=1, keepdims=True) + values.mean())[:, self.span]
        return clock[some], (levelled * counted).sum(axis=0)[some] / counted.sum(axis=0)[some]


def fit_fronts(record: Record, passages: Sequence[np.ndarray], paper: bool, progress: Progress = silent) -> list[Front]:
    """A front for each of the `passages` whose fitted step bears out the drop.

    From hour to hour, a spell of steady cooling can pass for a drop.
    """
    rounds = 2 if paper else 1
    borne_out: list[Front] = []
    for done, onsets in enumerate(passages):
        progress(done / len(passages) / rounds, "Fitting the fronts")
        front = LastingFront.fit(record, onsets)
        if np.median(front.depths()) >= LEAST_MEDIAN_DROP_DEGREES:
            borne_out.append(front)
    if not (paper and borne_out):
        return borne_out

    # The paper's jumps cannot overlap, so each ends halfway to the next.
    middles = [np.nanmedian(front.onsets) for front in borne_out]
    edges = [-np.inf, *((earlier + later) / 2 for earlier, later in pairwise(middles)), np.inf]
    as_in_paper: list[Front] = []
    for done, (lasting, limits) in enumerate(zip(borne_out, pairwise(edges), strict=True)):
        progress((1 + done / len(borne_out)) / rounds, "Fitting the fronts")
        as_in_paper.append(PaperFront(record, lasting.onsets, fit_jumps(record, lasting.onsets, paper=True), limits))
    return as_in_paper
