"""The jump process of the paper's section 4 and appendix A."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np
import xarray as xr
from scipy.special import gammainc

from thermoscape.interpolation.detection import LEAST_MEDIAN_DROP, east_north
from thermoscape.interpolation.intrinsic import IntrinsicKriging
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import DIFFERENCE, NO_UNIT, NUMBER, Kind

SHAPE, RECOVERY = 1.3, 0.01
"""The paper's β, and its ν per minute."""
_RATES = np.geomspace(0.025, 2, 40)
_DELAYS = np.arange(-20, 15.1, 0.5)
_TABLE_POINTS = np.linspace(0, 4, 600) ** 2
_TABLE_VALUES = gammainc(SHAPE, _TABLE_POINTS)
_LEAST_SIZE = 0.3
_BEFORE, _AFTER = 180, 480


class Front:
    """One front. At each site a drop of size D starts at τ and follows a gamma distribution's curve of rate λ.

    Arrays of parameters have τ, log D and log 1/λ on their first axis. Times are minutes from the record's start.
    By default the drop lasts, sites' differences in size fade, and the temporal mean is found after the drop has
    been taken out. In the paper, the jump leads from a mean before the front to a straight line after it.
    """

    def __init__(
        self,
        record: Record,
        onsets: np.ndarray,
        paper: bool,
        limits: tuple[float, float] = (-np.inf, np.inf),
        fits: np.ndarray | None = None,
    ) -> None:
        """`fits` are the parameters on (parameter, station), if they have been found before."""
        self._record, self.onsets, self._paper = record, onsets, paper
        self.seen = np.isfinite(onsets)
        self.fits = fits = self._fit_stations() if fits is None else fits
        self._fields = [self._kriging(fits, number) for number in range(len(fits))]
        arrival, margin = fits[0, self.seen], 0.3 * np.ptp(fits[0, self.seen])
        self.start, self.end = arrival.min() - margin - _BEFORE, arrival.max() + margin + _AFTER
        self._lowest = np.append(self.start, np.nanmin(fits[1:], axis=1) - 0.7)
        self._highest = np.append(self.end - _AFTER / 2, np.nanmax(fits[1:], axis=1) + 0.4)
        self.at_stations = np.where(np.isnan(fits), self.mean(record.stations), fits)
        if paper:
            self.start, self.end = max(self.start, limits[0]), min(self.end, limits[1])
        self.span = slice(*np.searchsorted(record.minutes, [self.start, self.end]))

    def mean(self, sites: Sites) -> np.ndarray:
        return np.clip(np.array([field.mean(sites) for field in self._fields]).T, self._lowest, self._highest).T

    def draw(self, sites: Sites, members: int, rng: np.random.Generator, *, jointly: bool) -> np.ndarray:
        """On (parameter, site, member). With few stations the t has wild tails, so draws stay near what was seen."""
        draws = np.array([field.draw(sites, members, rng, jointly=jointly) for field in self._fields])
        return np.clip(draws.T, self._lowest, self._highest).T

    def jump(self, parameters: np.ndarray, minutes: np.ndarray) -> np.ndarray:
        """J at times within `span`, on a new last axis."""
        arrival, size, rate = (
            parameters[0][..., None],
            np.exp(parameters[1])[..., None],
            np.exp(-parameters[2])[..., None],
        )
        since = np.maximum(minutes - arrival, 0)
        dropped, fading = _gamma_curve(rate * since), np.exp(-RECOVERY * since)
        closing = np.clip((self.end - minutes) / 60, 0, 1)
        if not self._paper:
            usual, progress = np.exp(self.at_stations[1]).mean(), (minutes - self.start) / (self.end - self.start)
            # The ramp is the same at all sites, so the temporal mean takes it up and J can end at zero.
            return usual * (1 - np.cos(np.pi * progress)) / 2 - dropped * (usual + (size - usual) * fading * closing)
        clock, (before, after) = self._record.minutes[self.span], self._departures
        later = (
            np.interp(arrival, clock, before) * fading
            - size * dropped
            + (size + np.interp(minutes, clock, after)) * (1 - fading)
        )
        return closing * np.where(minutes < arrival, np.interp(minutes, clock, before), later)

    def depths(self) -> np.ndarray:
        """Of the drop at each station. The paper's D is not that, since its recovery starts at once."""
        lasting = Front(self._record, self.onsets, paper=False) if self._paper else self
        return np.exp(lasting.at_stations[1])

    def velocity(self) -> tuple[float, float]:
        """In km/h, and the bearing that it comes from."""
        plane = east_north(self._record.stations, self._record.centre)[self.seen]
        east, north = np.linalg.lstsq(plane, self.at_stations[0, self.seen], rcond=1e-4)[0][1:]
        return 60 / max(np.hypot(east, north), 1e-3), np.degrees(np.arctan2(-east, -north)) % 360

    def _fit_stations(self) -> np.ndarray:
        """NaN where a station's record does not show the parameter."""
        # The paper needs λ far above ν. Otherwise drop and recovery cancel, and any D fits.
        rates = _RATES[_RATES >= 10 * RECOVERY] if self._paper else _RATES
        fits = np.full((3, len(self.seen)), np.nan)
        for row in np.flatnonzero(self.seen).tolist():
            fits[:, row] = self._fit(row, self.onsets[row], _DELAYS, rates)
        timing, slowness = (self._kriging(fits, number) for number in (0, 2))
        # A station that was spared says how small the drop was there, but nothing of its time or its steepness.
        for row in np.flatnonzero(~self.seen).tolist():
            site = self._record.stations[row]
            fits[1, row] = self._fit(row, timing.mean(site).item(), np.zeros(1), np.exp(-slowness.mean(site)))[1]
        return fits

    def _kriging(self, fits: np.ndarray, number: int) -> IntrinsicKriging:
        known, default = np.isfinite(fits[number]), not self._paper
        stations, values = self._record.stations[known], fits[number, known]
        return IntrinsicKriging(stations, values, ("lon", "lat"), nugget=default, sparing=default and number > 0)

    def _fit(self, row: int, onset: float, delays: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Least squares on first differences, over a grid of τ − onset and λ."""
        record, clock = self._record, self._record.minutes
        minutes = max(25, 3 * record.step) if self._paper else 90
        window = (clock >= onset - 25 - record.step) & (clock <= onset + minutes)
        if not self.seen[row] and record.known[row, window].sum() < 0.5 * (25 + minutes) / record.step:
            return np.full(3, np.nan)
        arrivals = onset + delays[:, None, None]
        since = np.maximum(clock[window] - arrivals, 0)
        shapes = np.diff(-_gamma_curve(rates[:, None] * since) - self._paper * np.exp(-RECOVERY * since))
        along, squares = shapes @ np.diff(record.values[row, window]), np.maximum(np.sum(shapes**2, axis=2), 1e-9)
        best = np.unravel_index(np.argmax(along / np.sqrt(squares)), along.shape)
        return np.array(
            [arrivals[best[0], 0, 0], np.log(max(along[best] / squares[best], _LEAST_SIZE)), -np.log(rates[best[1]])]
        )

    @cached_property
    def _departures(self) -> tuple[np.ndarray, np.ndarray]:
        """The paper's b₁ − m and b₂ − m."""
        record, clock = self._record, self._record.minutes[self.span]
        values = (record.values - record.values.mean(axis=1, keepdims=True) + record.values.mean())[:, self.span]
        mean, since = temporal_mean(record.values, record.step)[self.span], clock - self.at_stations[0][:, None]

        def average(counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            some = counted.any(axis=0)
            return (
                (clock[some], (values * counted).sum(axis=0)[some] / counted.sum(axis=0)[some])
                if some.any()
                else (clock, mean)
            )

        before = daniell(np.interp(clock, *average(since < 0)), 20, record.step)
        times, passed = average(since > 60)
        slope = (times - clock[-1]) @ (passed - mean[-1]) / max(np.sum((times - clock[-1]) ** 2), 1)
        return before - mean, mean[-1] + slope * (clock - clock[-1]) - mean


def _gamma_curve(x: np.ndarray) -> np.ndarray:
    """From a table, good to 1e-5: the function itself would take most of a fit's time."""
    return np.interp(x, _TABLE_POINTS, _TABLE_VALUES)


def temporal_mean(values: np.ndarray, step: float) -> np.ndarray:
    """The paper's m: the stations' average, smoothed three times over 20 minutes."""
    return daniell(values.mean(axis=0), 20, step)


def fit_fronts(record: Record, passages: Sequence[np.ndarray], paper: bool, progress: Progress = silent) -> list[Front]:
    """Those whose fitted step bears out the drop: a spell of steady cooling can pass for one from hour to hour."""

    def fitted(number: int, as_paper: bool, limits: tuple[float, float] = (-np.inf, np.inf)) -> Front:
        progress((as_paper + number / len(passages)) / (1 + paper), "Fitting the fronts")
        return Front(record, passages[number], as_paper, limits)

    steps = [fitted(number, False) for number in range(len(passages))]
    borne_out = [np.median(step.depths()) >= LEAST_MEDIAN_DROP for step in steps]
    if not paper:
        return list(compress(steps, borne_out))
    # The paper's jumps cannot overlap, so each ends halfway to the next.
    passages = list(compress(passages, borne_out))
    middles = [np.nanmedian(passage) for passage in passages]
    edges = [-np.inf, *np.convolve(middles, [0.5, 0.5], "valid"), np.inf] if len(middles) > 1 else [-np.inf, np.inf]
    return [fitted(number, True, (edges[number], edges[number + 1])) for number in range(len(passages))]


def as_times(record: Record, minutes: np.ndarray) -> np.ndarray:
    return record.times[0] + np.round(60 * minutes).astype("timedelta64[s]")


def describe(record: Record, fronts: Sequence[Front], rejected: Sequence[int]) -> xr.Dataset:
    shape = (len(fronts), len(record.stations))
    arrival, _, slowness = np.reshape([front.at_stations for front in fronts], (shape[0], 3, shape[1])).swapaxes(0, 1)
    speed, direction = np.reshape([front.velocity() for front in fronts], (-1, 2)).T
    numbers, both = np.arange(1, len(fronts) + 1), ("front", "station")
    variables = {
        "arrival": (both, as_times(record, arrival), NO_UNIT.named("arrival of the front")),
        "drop": (
            both,
            np.reshape([front.depths() for front in fronts], shape),
            Kind("K", DIFFERENCE).named("drop in temperature"),
        ),
        "steepness": (both, np.exp(-slowness), Kind("min-1").named("steepness of the drop")),
        "seen": (
            both,
            np.reshape([front.seen for front in fronts], shape).astype(bool),
            NO_UNIT.named("front was seen at the station"),
        ),
        "speed": ("front", speed, Kind("km h-1").named("speed of the front")),
        "direction": ("front", direction, {"units": "degree", "long_name": "bearing that the front comes from"}),
        "used": ("front", ~np.isin(numbers, rejected), NO_UNIT.named("front is in use")),
    }
    return xr.Dataset(variables, {"front": ("front", numbers, NUMBER.named("front")), **record.stations.coords})


def front_sentences(fronts: xr.Dataset, *, fahrenheit: bool = False) -> list[str]:
    """One for each front of `MinuteInterpolator.fronts_`."""
    per_kelvin, unit = (1.8, "°F") if fahrenheit else (1.0, "°C")

    def sentence(front: xr.Dataset) -> str:
        first, last = (
            text.replace("T", " ") for text in np.datetime_as_string(np.sort(front["arrival"].to_numpy())[[0, -1]], "m")
        )
        compass = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")[round(front["direction"].item() / 45) % 8]
        drop = per_kelvin * front["drop"].median().item()
        return (
            f"Front {front['front'].item()}{'' if front['used'] else ' (rejected)'}: {first} to "
            f"{last.removeprefix(first[:11])} UTC, "
            f"from the {compass} at {front['speed'].item():.0f} km/h, a drop of {drop:.1f} {unit}."
        )

    return [sentence(fronts.sel(front=number)) for number in fronts["front"].to_numpy()]
