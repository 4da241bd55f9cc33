"""Made-up anomalies with the fitted covariance, from which members take their errors.

What kriging misses of made-up weather is a draw of what it misses of the real weather. Each part of the covariance is a
sum of waves, whose amplitudes wander in time. All randomness is keyed on the seed, the member, the date and the place,
so no block of dates or sites needs to know of another.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.reconstruction.request import Request
from thermoscape.spatial.randomness import Purpose, distinct, normal_pairs, place_keys, stream
from thermoscape.spatial.weather.covariance import PARTS, Shape, factors
from thermoscape.spatial.weather.model import WeatherModel
from thermoscape.spatial.weather.places import Places
from thermoscape.spatial.weather.rhythm import TIMESCALES

_WAVE_COUNTS = [48 if part.covariate == "one" else 8 for part in PARTS]
"""Enough that a map shows no stripes. The parts on covariates take their pattern from the land instead."""
_LOWEST_WAVENUMBER, _HIGHEST_SMOOTH, _HIGHEST_ROUGH = 0.3, 25.0, 100.0
"""In radians per range. They hold all but 2% of a part's variance."""
_KNOT_DAYS = 1.23 * TIMESCALES
"""Independent values this far apart, joined by quarter waves, persist for as long as each timescale does."""
_IS_SYNOPTIC = np.array([part.is_synoptic for part in PARTS])
_PART_OF_COLUMN = np.tile(np.repeat(np.arange(len(PARTS)), _WAVE_COUNTS), 2)
"""The cosines of all waves come first, and then their sines."""
_ALOFT_KEY = np.array([len(_PART_OF_COLUMN)])


@dataclass(frozen=True)
class Noise:
    """Standard normal series for one member, on (day, variable, key)."""

    seed: int
    member: int
    day_numbers: np.ndarray

    def series(self, purpose: Purpose, keys: np.ndarray, shares: np.ndarray, correlation: float) -> np.ndarray:
        """`shares` of the `TIMESCALES` are on (variable, timescale), and `correlation` is between the variables."""
        total = np.zeros((len(self.day_numbers), len(shares), len(keys)), np.float32)
        mixing = np.array([[1, 0], [correlation, np.sqrt(1 - correlation**2)]])[: len(shares)]
        for timescale in np.flatnonzero(shares.any(axis=0)):
            position = self.day_numbers / max(_KNOT_DAYS[timescale], 1)
            before = np.floor(position).astype(int)
            knots = np.arange(before.min(), before.max() + 2)
            steps = knots * len(TIMESCALES) + timescale
            white = normal_pairs(self.seed, range(self.member, self.member + 1), purpose, steps, keys)[:, 0]
            at_knots = (mixing * np.sqrt(shares[:, [timescale]])).astype(np.float32) @ white
            turn = (np.pi / 2 * (position - before)).astype(np.float32)[:, None, None]
            if turn.any():
                total += np.cos(turn) * at_knots[before - knots[0]]
                total += np.sin(turn) * at_knots[before - knots[0] + 1]
            else:
                total += at_knots[before - knots[0]]
        return total


class MadeUpWeather:
    """One member's, on the request's days `with_day_before`."""

    def __init__(self, model: WeatherModel, request: Request, member: int, local_shares: np.ndarray) -> None:
        days = request.with_day_before
        self._model, self._local_shares = model, local_shares
        self._covariances = [weather.field.covariance for weather in model.weather]
        self._seasons = model.record.calendar.seasons[days]
        self.noise = Noise(request.seed, member, model.record.dates[days].astype(int))
        rng = stream(request.seed, member, Purpose.DAY_WAVES)
        waves = [_Waves.of(part.shape, count, rng) for part, count in zip(PARTS, _WAVE_COUNTS, strict=True)]
        self._vectors = np.hstack([own.vectors for own in waves]).astype(np.float32)
        self._amplitudes = self._wandering() * np.tile(np.concatenate([own.sizes for own in waves]), 2)

    def at_stations(self) -> np.ndarray:
        network, stations = self._model.geometry.network, self._model.record.stations
        return self.at(network, distinct(place_keys(stations)), self.waves_at(network))

    def waves_at(self, places: Places) -> np.ndarray:
        """On (column, site), each times its part's covariate. They are the same on every day."""
        phase = self._vectors.T @ places.coordinates.T.astype(np.float32)
        waves = np.empty((2, *phase.shape), np.float32)
        np.cos(phase, out=waves[0])
        np.sin(phase, out=waves[1])
        waves *= factors(places).T.astype(np.float32)[_PART_OF_COLUMN[: len(phase)]]
        return waves.reshape(-1, phase.shape[1])

    def at(self, places: Places, keys: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """°C on (day, variable, site)."""
        total = (self._amplitudes.reshape(-1, len(waves)) @ waves).reshape(*self._amplitudes.shape[:2], -1)
        nuggets = self._by_day([np.sqrt(covariance.nuggets)[:, None] for covariance in self._covariances])
        total += nuggets * self._local(Purpose.DAY_LOCAL, keys)
        if places.beyond_km.any():
            aloft = self._by_day([covariance.aloft(places) for covariance in self._covariances])
            total += aloft * self._local(Purpose.DAY_WAVES, _ALOFT_KEY)
        return total

    def _wandering(self) -> np.ndarray:
        """On (day, variable, column), with the SD of each column's part."""
        columns, is_synoptic = np.arange(len(_PART_OF_COLUMN)), _IS_SYNOPTIC[_PART_OF_COLUMN]
        synoptic_shares = np.array([weather.synoptic_shares for weather in self._model.weather])
        synoptic = self.noise.series(
            Purpose.DAY_WAVES, columns[is_synoptic], synoptic_shares, self._model.synoptic_correlation
        )
        both = np.concatenate([synoptic, self._local(Purpose.DAY_WAVES, columns[~is_synoptic])], axis=2)
        in_order = both.take(np.argsort(np.argsort(~is_synoptic, kind="stable")), axis=2)
        return in_order * self._by_day([np.sqrt(own.variances)[:, _PART_OF_COLUMN] for own in self._covariances])

    def _local(self, purpose: Purpose, keys: np.ndarray) -> np.ndarray:
        return self.noise.series(purpose, keys, self._local_shares, self._model.local_correlation)

    def _by_day(self, by_season: list[np.ndarray]) -> np.ndarray:
        """From each variable's (season, anything) to (day, variable, anything)."""
        return np.stack(by_season, axis=1).astype(np.float32)[self._seasons]


@dataclass(frozen=True)
class _Waves:
    vectors: np.ndarray
    """Radians per km, on (coordinate, wave)."""
    sizes: np.ndarray
    """Their squares sum to 1."""

    @classmethod
    def of(cls, shape: Shape, count: int, rng: np.random.Generator) -> "_Waves":
        """From the Matérn's spectrum in four dimensions: evenly over the wavenumber's logarithm, in any direction."""
        highest, smoothness = (_HIGHEST_SMOOTH, 1.5) if shape.is_smooth else (_HIGHEST_ROUGH, 0.5)
        steps = (np.arange(count) + rng.random(count)) / count
        wavenumbers = _LOWEST_WAVENUMBER * (highest / _LOWEST_WAVENUMBER) ** steps
        density = wavenumbers**4 / (1 + wavenumbers**2) ** (smoothness + 2)
        directions = rng.standard_normal((4, count))
        directions /= np.linalg.norm(directions, axis=0)
        return cls(wavenumbers * directions / shape.ranges[:, None], np.sqrt(density / density.sum(), dtype=np.float32))
