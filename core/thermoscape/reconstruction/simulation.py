"""Made-up anomalies with the fitted covariance, from which members take their errors.

What kriging misses of made-up weather is a draw of what it misses of the real weather. Each part of the covariance is a
sum of waves, whose amplitudes wander in time. All randomness is keyed on the seed, the member, the date and the place,
so no block of dates or sites needs to know of another.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.reconstruction.request import Request, with_day_before
from thermoscape.spatial.randomness import Purpose, distinct, normal_pairs, place_keys, stream
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather.covariance import PARTS, Shape, factors
from thermoscape.spatial.weather.model import WeatherModel
from thermoscape.spatial.weather.places import Places
from thermoscape.spatial.weather.rhythm import TIMESCALES

_WAVE_COUNTS = [48 if part.covariate == "one" else 8 for part in PARTS]
"""Enough that a map shows no stripes. The parts on covariates take their pattern from the land instead."""
_LOWEST_WAVENUMBER = 0.3
_HIGHEST_SMOOTH_WAVENUMBER = 25.0
_HIGHEST_ROUGH_WAVENUMBER = 100.0
"""In radians per range. The waves between them hold all but 2% of a part's variance."""
_DIMENSIONS = 4
"""Of a place: three for its position on the globe, and its height."""
_KNOT_DAYS = 1.23 * TIMESCALES
"""Independent values this far apart, joined by quarter waves, persist for as long as each timescale does."""
_PART_OF_WAVE = np.repeat(np.arange(len(PARTS)), _WAVE_COUNTS)
_PART_OF_COLUMN = np.tile(_PART_OF_WAVE, 2)
"""A *column* is a wave's cosine or its sine. The cosines of all waves come first."""
_IS_SYNOPTIC_COLUMN = np.array([part.is_synoptic for part in PARTS])[_PART_OF_COLUMN]
_ALOFT_KEY = np.array([len(_PART_OF_COLUMN)])
"""The columns' random series are keyed by their numbers. The next is for the air above or below all stations."""


def climate_errors(model: WeatherModel, sites: Sites, request: Request) -> np.ndarray:
    """Each member's own error in the normals, in °C on (member, day, variable, site)."""
    dates = model.record.dates[request.days]
    is_silent = model.record.is_silent[:, request.days].T
    return model.climate.errors(sites, dates, request.seed, request.members, shared=is_silent).swapaxes(0, 1)


@dataclass(frozen=True)
class Noise:
    """Standard normal series for one member, on (day, variable, key)."""

    seed: int
    member: int
    day_numbers: np.ndarray
    """Since 1970, so that a day's value does not depend on the days that are asked for with it."""

    def series(self, purpose: Purpose, keys: np.ndarray, shares: np.ndarray, correlation: float) -> np.ndarray:
        """`shares` of the `TIMESCALES` are on (variable, timescale), and `correlation` is between the variables."""
        total = np.zeros((len(self.day_numbers), len(shares), len(keys)), np.float32)
        # Cholesky's factor of the variables' correlation, on (variable, independent series).
        mixing = np.array([[1, 0], [correlation, np.sqrt(1 - correlation**2)]])[: len(shares)]
        only_member = range(self.member, self.member + 1)
        for timescale in np.flatnonzero(shares.any(axis=0)):
            position = self.day_numbers / max(_KNOT_DAYS[timescale], 1)
            knot_before = np.floor(position).astype(int)
            knots = np.arange(knot_before.min(), knot_before.max() + 2)
            # The timescales' knots are interleaved, so that each has random numbers of its own.
            white = normal_pairs(self.seed, only_member, purpose, knots * len(TIMESCALES) + timescale, keys)[:, 0]
            at_knots = (mixing * np.sqrt(shares[:, [timescale]])).astype(np.float32) @ white

            # A cosine and a sine join two knots and keep the variance, which a straight line would not.
            before = knot_before - knots[0]
            turn = (np.pi / 2 * (position - knot_before)).astype(np.float32)[:, None, None]
            if turn.any():
                total += np.cos(turn) * at_knots[before]
                total += np.sin(turn) * at_knots[before + 1]
            else:
                total += at_knots[before]
        return total


class MadeUpWeather:
    """One member's anomalies, on the request's days and the day before them."""

    def __init__(self, model: WeatherModel, request: Request, member: int, local_shares: np.ndarray) -> None:
        """`local_shares` give the persistence of all but the synoptic parts, on (variable, timescale)."""
        days = with_day_before(request.days)
        self._model = model
        self._local_shares = local_shares
        self._covariances = [weather.field.covariance for weather in model.weather]
        self._seasons = model.record.calendar.seasons[days]
        self.noise = Noise(request.seed, member, model.record.dates[days].astype(int))

        rng = stream(request.seed, member, Purpose.DAY_WAVES)
        waves = [_Waves.of(part.shape, count, rng) for part, count in zip(PARTS, _WAVE_COUNTS, strict=True)]
        self._vectors = np.hstack([own.vectors for own in waves]).astype(np.float32)
        size_of_column = np.tile(np.concatenate([own.sizes for own in waves]), 2)
        self._amplitudes = self._wandering() * size_of_column
        """On (day, variable, column)."""

    def at_stations(self) -> np.ndarray:
        """°C on (day, variable, station)."""
        network = self._model.geometry.network
        keys = distinct(place_keys(self._model.record.stations))
        return self.at(network, keys, self.waves_at(network))

    def waves_at(self, places: Places) -> np.ndarray:
        """On (column, site), each times its part's covariate. They are the same on every day."""
        phase = self._vectors.T @ places.coordinates.T.astype(np.float32)
        waves = np.empty((2, *phase.shape), np.float32)
        np.cos(phase, out=waves[0])
        np.sin(phase, out=waves[1])
        waves *= factors(places).T.astype(np.float32)[_PART_OF_WAVE]
        return waves.reshape(-1, phase.shape[1])

    def at(self, places: Places, keys: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """°C on (day, variable, site), from the places' `keys` and their `waves_at`."""
        days, variables, columns = self._amplitudes.shape
        total = (self._amplitudes.reshape(-1, columns) @ waves).reshape(days, variables, -1)
        nugget_sd = self._by_day([np.sqrt(covariance.nuggets)[:, None] for covariance in self._covariances])
        total += nugget_sd * self._local(Purpose.DAY_LOCAL, keys)
        if places.beyond_km.any():
            aloft_sd = self._by_day([covariance.aloft(places) for covariance in self._covariances])
            total += aloft_sd * self._local(Purpose.DAY_WAVES, _ALOFT_KEY)
        return total

    def _wandering(self) -> np.ndarray:
        """On (day, variable, column), with the SD of each column's part."""
        synoptic_columns = np.flatnonzero(_IS_SYNOPTIC_COLUMN)
        local_columns = np.flatnonzero(~_IS_SYNOPTIC_COLUMN)
        shares = np.array([weather.synoptic_shares for weather in self._model.weather])
        synoptic = self.noise.series(Purpose.DAY_WAVES, synoptic_columns, shares, self._model.synoptic_correlation)
        local = self._local(Purpose.DAY_WAVES, local_columns)
        column_order = np.argsort(np.concatenate([synoptic_columns, local_columns]))
        series = np.concatenate([synoptic, local], axis=2).take(column_order, axis=2)
        return series * self._by_day([np.sqrt(own.variances)[:, _PART_OF_COLUMN] for own in self._covariances])

    def _local(self, purpose: Purpose, keys: np.ndarray) -> np.ndarray:
        return self.noise.series(purpose, keys, self._local_shares, self._model.local_correlation)

    def _by_day(self, by_season: list[np.ndarray]) -> np.ndarray:
        """From each variable's (season, anything) to (day, variable, anything)."""
        return np.stack(by_season, axis=1).astype(np.float32)[self._seasons]


@dataclass(frozen=True)
class _Waves:
    """Those whose sum, with independent amplitudes, has the correlation of one part of the covariance."""

    vectors: np.ndarray
    """Radians per km, on (coordinate, wave)."""
    sizes: np.ndarray
    """Their squares sum to 1."""

    @classmethod
    def of(cls, shape: Shape, count: int, rng: np.random.Generator) -> "_Waves":
        """From the Matérn's spectrum: evenly over the wavenumber's logarithm, and in any direction."""
        smoothness = 1.5 if shape.is_smooth else 0.5
        highest = _HIGHEST_SMOOTH_WAVENUMBER if shape.is_smooth else _HIGHEST_ROUGH_WAVENUMBER
        steps = (np.arange(count) + rng.random(count)) / count
        wavenumbers = _LOWEST_WAVENUMBER * (highest / _LOWEST_WAVENUMBER) ** steps
        # The variance per unit of log wavenumber.
        density = wavenumbers**_DIMENSIONS / (1 + wavenumbers**2) ** (smoothness + _DIMENSIONS / 2)
        directions = rng.standard_normal((_DIMENSIONS, count))
        directions /= np.linalg.norm(directions, axis=0)
        vectors = wavenumbers * directions / shape.ranges[:, None]
        return cls(vectors, sizes=np.sqrt(density / density.sum(), dtype=np.float32))
