"""Each member's own climate: a draw of the errors in the coefficients.

A climate is drawn from the prior, everywhere, as a sum of fixed waves with random amplitudes. It is observed at the
stations, with their errors, and kriged. What kriging misses of it is a draw of what kriging misses of the real one:
nil at a long record, shared by neighbours, and large beyond the network. No site needs to know of another.

Member 0 is the control, with the best estimate. Members 1 and 2, 3 and 4 and so on have opposite errors, so that the
mean of even a small ensemble stays at the best estimate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import silent
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.climate.prior import FIELDS, OF_FIELDS, OF_SLOPES, SLOPES, Places, Scale
from thermoscape.spatial.climate.seasons import COEFFICIENTS, DRIFT, INTERCEPT
from thermoscape.spatial.climate.surface import Surface
from thermoscape.spatial.randomness import Purpose, normal_pairs, place_keys, stream
from thermoscape.spatial.sites import Sites
from thermoscape.stations import cycles

_WAVENUMBERS = np.geomspace(1 / 3000, 1.5, 256)
"""Radians per km. They hold all but 2% of the variance of any of the fields."""
_WIDE_CORRELATION = 0.7
"""Between Tmin's and Tmax's errors over a region, or beyond the network: a wrong lapse rate moves both."""
_LOCAL_CORRELATION = 0.1
"""Between their local errors, until the stations show otherwise."""
_STATIONS_OF_PRIOR = 20
"""The stations' own correlations count for half when they are this many."""
_EVEN_STEPS = np.array([0.754877666, 0.569840291])
"""The reciprocals of the plastic number and of its square. Their multiples, modulo 1, fill a square evenly."""
_MOST_REMEMBERED = 4
"""Sets of `Draws`."""


@dataclass(frozen=True)
class Draws:
    """The part of some draws that serves all sites. Arrays start with (draw, coefficient, variable)."""

    slopes: np.ndarray
    """Ending with the prior's slopes."""
    waves: np.ndarray
    """The amplitudes, ending with (field, wave)."""
    shared: np.ndarray
    """The error that is the same everywhere, ending with an axis of one."""
    weights: np.ndarray
    """Of each station, for kriging the drawn climate."""
    at_stations: np.ndarray
    """The errors at the stations themselves."""


@dataclass(frozen=True)
class _LastErrors:
    seed: int
    members: range
    errors: np.ndarray


@dataclass(frozen=True)
class _Pairs:
    """The draws that some members need, and how each member uses them."""

    numbers: range
    """Of the pairs, each of which has one draw."""
    rows: np.ndarray
    """Each member's draw among those."""
    signs: np.ndarray
    """1 or −1 for each member, and 0 for the control."""

    @classmethod
    def of(cls, members: range) -> "_Pairs":
        numbers = np.array(members)
        pair = (numbers + 1) // 2
        signs = np.where(numbers % 2, 1, -1) * (numbers > 0)
        return cls(range(pair.min(), pair.max() + 1), pair - pair.min(), signs)

    def spread(self, draws: np.ndarray) -> np.ndarray:
        """From (pair, coefficient, variable, site) to the same by member."""
        errors = draws[self.rows]
        errors *= self.signs[:, None, None, None]
        return errors


class MemberClimates:
    """The errors of one fitted surface, for any seed, members and sites."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._variables = len(surface.variables)
        self._draws: dict[tuple[int, range], Draws] = {}
        self._last: SiteMemo[_LastErrors] = SiteMemo()

    def errors(self, sites: Sites, seed: int, members: range) -> np.ndarray:
        """On (member, coefficient, variable, site). The last is remembered for as long as the sites exist."""
        last = self._last.get(sites)
        if last is None or (last.seed, last.members) != (seed, members):
            pairs = _Pairs.of(members)
            last = _LastErrors(seed, members, pairs.spread(self._of_pairs(sites, seed, pairs.numbers)))
            self._last[sites] = last
        return last.errors

    def shared_errors(self, seed: int, members: range) -> np.ndarray:
        """The part of `errors` that is the same everywhere, on (member, coefficient, variable, 1)."""
        pairs = _Pairs.of(members)
        return pairs.spread(self._remembered(seed, pairs.numbers).shared).astype(np.float32)

    def _remembered(self, seed: int, pairs: range) -> Draws:
        draws = self._draws.get((seed, pairs))
        if draws is None:
            draws = self._draw(seed, pairs)
            # A new dictionary, since another thread may be reading this one.
            entries = [*self._draws.items(), ((seed, pairs), draws)]
            self._draws = dict(entries[-_MOST_REMEMBERED:])
        return draws

    @single_threaded_blas()
    def _of_pairs(self, sites: Sites, seed: int, pairs: range) -> np.ndarray:
        surface = self._surface
        draws = self._remembered(seed, pairs)
        steps = np.arange(COEFFICIENTS)

        def between(places: Places) -> np.ndarray:
            white = normal_pairs(seed, pairs, Purpose.LOCAL_CLIMATE, steps, place_keys(places.sites)).swapaxes(0, 1)
            nuggets = self._nuggets(places, white[:, :, : self._variables])
            climate = self._smooth(places, draws.slopes, draws.waves) + nuggets
            return climate - surface.kriged(places, draws.weights) + draws.shared

        return surface.over(sites, between, draws.at_stations + draws.shared, silent)

    def _draw(self, seed: int, pairs: range) -> Draws:
        surface = self._surface
        evidence = surface.evidence
        network = surface.prior.network
        streams = [stream(seed, pair, Purpose.REGIONAL_CLIMATE) for pair in pairs]

        def white(count: int) -> np.ndarray:
            """Each call moves the streams on, so a seed's results depend on the order of the calls."""
            shape = (COEFFICIENTS, self._variables, count)
            return np.stack([rng.standard_normal(shape, np.float32) for rng in streams])

        def amplitudes(scale: Scale) -> np.ndarray:
            """Of a cosine and a sine at each wavenumber, for a field of variance 1."""
            mixing = self._local_mixing if scale.is_local else self._wide_mixing
            return _mixed(mixing, white(2 * len(_WAVENUMBERS))) * np.sqrt(np.tile(scale.spectrum(_WAVENUMBERS), 2))

        # A climate from the prior.
        sd = np.moveaxis(np.sqrt(evidence.variances), 0, -1)
        slopes = _mixed(self._wide_mixing, white(len(SLOPES))) * sd[:, :, OF_SLOPES]
        by_field = [amplitudes(scale) for scale in FIELDS.values()]
        waves = (np.stack(by_field, axis=3) * sd[:, :, OF_FIELDS, None]).astype(np.float32)
        climate = self._smooth(network, slopes, waves) + self._nuggets(network, white(len(surface.stations)))

        # The stations measure it with their own errors, and it is kriged.
        mistakes = white(len(surface.stations)) * np.sqrt(evidence.error_variance)
        weights = surface.weights_of(climate + mistakes)
        at_stations = evidence.error_variance * weights - mistakes

        # Short periods, campaigns and partial stations have errors of their own kinds.
        shared = _mixed(self._wide_mixing, white(1)) * np.sqrt(evidence.shared_variance)[:, :, None]
        for variable, factor in surface.curve_factors.items():
            shared[:, :DRIFT, variable] = factor @ white(1)[:, :DRIFT, variable]
        for variable, own in surface.own_cycles.items():
            normals = white(len(own.stations))[:, :DRIFT, variable]
            at_stations[:, :DRIFT, variable, own.stations] = np.einsum("sij,djs->dis", own.factor, normals)
        at_stations[:, INTERCEPT] -= at_stations[:, DRIFT] * surface.mid_record
        return Draws(slopes, waves, shared, weights, at_stations)

    def _smooth(self, places: Places, slopes: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """The slopes' and fields' part of the drawn climates, on (draw, coefficient, variable, site)."""
        phase = ((places.sites.xyz - self._surface.stations.xyz[0]) @ self._wave_vectors).astype(np.float32)
        basis = cycles.waves(phase)
        fields = (waves.reshape(-1, basis.shape[1]) @ basis.T).reshape(*waves.shape[:-1], -1)
        return slopes @ places.slopes.T + np.einsum("...fs,sf->...s", fields, places.fields.astype(np.float32))

    def _nuggets(self, places: Places, white: np.ndarray) -> np.ndarray:
        variances = self._surface.evidence.variances
        variance = places.nugget_variance(variances.reshape(len(variances), -1)).T.reshape(white.shape[1:])
        return _mixed(self._local_mixing, white) * np.sqrt(variance)

    @cached_property
    def _wave_vectors(self) -> np.ndarray:
        """On (3, wave). Their directions spread evenly over the sphere within any few neighbouring wavenumbers."""
        turns = np.arange(len(_WAVENUMBERS))[:, None] * _EVEN_STEPS % 1
        up = turns[:, 0]
        around = 2 * np.pi * turns[:, 1]
        level = np.sqrt(1 - up**2)
        return _WAVENUMBERS * np.stack([level * np.cos(around), level * np.sin(around), up])

    @cached_property
    def _wide_mixing(self) -> np.ndarray:
        return np.linalg.cholesky(self._paired(_WIDE_CORRELATION))

    @cached_property
    def _local_mixing(self) -> np.ndarray:
        """From how the errors at stations left out go together: a frost hollow has cold nights, most so in winter."""
        surface = self._surface
        precision = [
            [surface.process(index, v).precision for v in range(self._variables)] for index in range(COEFFICIENTS)
        ]
        misses = (surface.weights / np.sqrt(precision)).reshape(-1, len(surface.stations))
        products = misses @ misses.T + _STATIONS_OF_PRIOR * self._paired(_LOCAL_CORRELATION)
        size = np.sqrt(np.diag(products))
        return np.linalg.cholesky(products / np.outer(size, size))

    def _paired(self, correlation: float) -> np.ndarray:
        """A correlation matrix among (coefficient, variable), in which only the same coefficient's are related."""
        among_variables = np.where(np.eye(self._variables, dtype=bool), 1.0, correlation)
        return np.kron(np.eye(COEFFICIENTS), among_variables)


def _mixed(factor: np.ndarray, white: np.ndarray) -> np.ndarray:
    """Independent normals on (draw, coefficient, variable, anything), correlated among coefficients and variables."""
    return (factor @ white.reshape(len(white), len(factor), -1)).reshape(white.shape)
