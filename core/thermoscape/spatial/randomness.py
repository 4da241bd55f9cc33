"""Random numbers that depend on the seed, the member, the date and the place, and on nothing else.

So a run of ten years contains the run of any one of them, and a site has the same weather whichever sites are
simulated with it.
"""

from enum import IntEnum

import numpy as np

from thermoscape.spatial.sites import Sites

_STEPS_IN_DEGREE = 10_000
"""Positions within about 10 m are one place, so that rounding in a file does not change the weather."""
_NORTH_BITS = 24
_PLACE_BITS = 48
"""A place's key holds its latitude in the lowest 24 bits and its longitude in the next 24. The rest count repeats."""
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2⁶⁴ over the golden ratio. Multiplying by it spreads consecutive numbers far apart."""


class Purpose(IntEnum):
    """Each use has a stream of its own."""

    PAST_DATES = 0
    LOCAL_WEATHER = 1
    REGIONAL_SEASONS = 2
    LOCAL_SEASONS = 3
    REGIONAL_YEARS = 4
    LOCAL_YEARS = 5
    REGIONAL_CLIMATE = 6
    LOCAL_CLIMATE = 7
    POOL_OF_DATES = 8
    DAY_WAVES = 9
    DAY_LOCAL = 10
    DAY_LEVELS = 11
    DAY_CLOCK = 12


def stream(seed: int, member: int, purpose: Purpose, *more: int) -> np.random.Generator:
    """A generator that is independent of those for any other arguments."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(member, int(purpose), *more)))


def place_keys(sites: Sites) -> np.ndarray:
    """A number for each position."""
    east = np.round(sites.lon * _STEPS_IN_DEGREE).astype(np.int64) % (360 * _STEPS_IN_DEGREE)
    north = np.round((sites.lat + 90) * _STEPS_IN_DEGREE).astype(np.int64)
    return (east << _NORTH_BITS | north).astype(np.uint64)


def distinct(keys: np.ndarray) -> np.ndarray:
    """With each repeat made different, for stations that share a position."""
    earlier = np.tril(keys[:, None] == keys, -1).sum(axis=1)
    return keys | earlier.astype(np.uint64) << np.uint64(_PLACE_BITS)


def random_bits(seed: int, members: range, purpose: Purpose, steps: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """64 bits on (step, member, key): a hash of whole numbers. `keys` may also differ by step and member."""
    sequences = [np.random.SeedSequence(seed, spawn_key=(member, int(purpose))) for member in members]
    salts = np.concatenate([sequence.generate_state(1, np.uint64) for sequence in sequences])
    moments = _scrambled(steps.astype(np.int64).view(np.uint64)[:, None] * _GOLDEN + salts)
    return _scrambled(moments[:, :, None] + _scrambled(keys.astype(np.uint64) * _GOLDEN))


def uniforms(bits: np.ndarray) -> np.ndarray:
    """In [0, 1), from the upper half of the bits."""
    return (bits >> np.uint64(32)).astype(np.int64) * 2.0**-32


def normal_pairs(seed: int, members: range, purpose: Purpose, steps: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Independent standard normals on (step, member, 2, place), by Box and Muller's transform of `random_bits`."""
    bits = random_bits(seed, members, purpose, steps, places)
    # The top 31 bits give the radius, and the half keeps its logarithm finite. The lowest 32 give the angle.
    uniform = (bits >> np.uint64(33)).astype(np.int32).astype(np.float32)
    uniform += np.float32(0.5)
    radius = np.sqrt(np.float32(-2) * np.log(uniform * np.float32(2.0**-31)))
    angle = bits.astype(np.int32).astype(np.float32) * np.float32(np.pi * 2.0**-31)
    pairs = np.empty((len(steps), len(members), 2, len(places)), dtype=np.float32)
    np.multiply(radius, np.cos(angle), out=pairs[:, :, 0])
    np.multiply(radius, np.sin(angle), out=pairs[:, :, 1])
    return pairs


def _scrambled(bits: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser (Steele, Lea and Flood, 2014), in place: each input bit flips half the output's."""
    bits ^= bits >> np.uint64(30)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits
