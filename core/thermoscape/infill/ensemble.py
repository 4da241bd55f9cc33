"""Members that are coherent in space (sections 3.3 and 5.4).

An unconditional field U is infilled as the data were, and what that misses, U⁰ − wᵀU¹ (eq. 3), is the error.
As printed, the draw lacks the scale ξ of eq. 1. Here each error is scaled to the stated Student-t.
"""

import numpy as np

from thermoscape.infill.estimate import Estimate
from thermoscape.infill.model import Model
from thermoscape.infill.prior import pair_correlations
from thermoscape.runtime.errors import InputError

MOST_STATIONS = 3000
_MOST_BYTES = 6 * 2**30
_TAPER_KM = 113.0


class Ensemble:
    def __init__(self, model: Model, members: int, seed: int) -> None:
        count, times = model.record.values.shape
        if count > MOST_STATIONS or 8 * members * count * times > _MOST_BYTES:
            raise InputError(
                f"Members can be drawn for up to {MOST_STATIONS:,} stations and {_MOST_BYTES >> 30} GB; got {members} "
                "of "
                f"{count:,} stations × {times:,} months. Ask for fewer, or use a smaller region."
            )
        self._seed, groups = seed, len(model.network.priors)
        roots = [_correlation_root(model, group) for group in range(groups)]
        self._correlations = np.array([root @ root.T for root in roots])
        self._fields, self._spreads = np.empty((count, times, members), np.float32), np.empty((times, members))
        for member in range(members):
            rng = np.random.default_rng([seed, 0, member])
            normals, self._spreads[:, member] = (
                rng.standard_normal((count, times), np.float32),
                rng.standard_normal(times),
            )
            for group, root in enumerate(roots):
                self._fields[:, group::groups, member] = root @ normals[:, group::groups]

    def draw(self, station: int, estimate: Estimate) -> np.ndarray:
        """On (member, time), in the record's scale."""
        times = np.arange(len(estimate.centre))
        rows = np.column_stack([np.full(len(times), station), estimate.spatial.neighbours])
        weights = np.column_stack([np.ones(len(times)), -estimate.spatial.weights]).astype(np.float32)
        among = self._correlations[(times % len(self._correlations))[:, None, None], rows[:, :, None], rows[:, None, :]]
        variance = np.maximum(np.einsum("ta,tab,tb->t", weights, among, weights), 1e-9)
        error = np.einsum("ta,tam->mt", weights, self._fields[rows, times[:, None]]) / np.sqrt(variance)
        if estimate.errors:
            error = np.array([self._with_lasting(station, estimate, *member) for member in enumerate(error)])
        # One χ² for a whole field, at each station's own degrees of freedom (Wilson and Hilferty's cube).
        ninth = 2 / (9 * estimate.freedom)
        return (
            estimate.centre
            + estimate.scale * error / np.maximum(1 - ninth + np.sqrt(ninth) * self._spreads.T, 0.1) ** 1.5
        )

    def _with_lasting(self, station: int, estimate: Estimate, member: int, passing: np.ndarray) -> np.ndarray:
        """A member's whole error, with unit variance."""
        assert estimate.errors
        rng = np.random.default_rng([self._seed, 1, station, member])
        error, variance = estimate.errors.draw(passing, rng), estimate.errors.variance
        if anchor := estimate.anchor:
            error = error - anchor.gain * (anchor.weights @ error + anchor.sd * rng.standard_normal())
            variance = variance - anchor.explained
        return error / np.sqrt(variance)


def _correlation_root(model: Model, group: int) -> np.ndarray:
    """A square root of the prior plus tapered local departures from it, with negative eigenvalues removed."""
    network, stations = model.network, model.record.stations
    matrix = np.array([network.priors[group].of_offsets(network.places - place) for place in network.places])
    km = stations.chords_to(stations) / _TAPER_KM
    anomalies = network.anomalies[:, group :: len(network.priors)]
    for station, near in enumerate(km < 1):
        sample, counts = pair_correlations(anomalies[station], anomalies[near])
        trust = (
            counts / (counts + model.nu[station, group]) * (1 - km[station, near]) ** 4 * (1 + 4 * km[station, near])
        )
        matrix[station, near] += trust * np.nan_to_num(sample - matrix[station, near])
    np.fill_diagonal(matrix, 1)
    strengths, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return (vectors * np.sqrt(np.maximum(strengths, 1e-4)) @ vectors.T).astype(np.float32)
