"""Members that are coherent in space (sections 3.3 and 5.4).

An unconditional field U is infilled as the data were, and what that misses, U⁰ − wᵀU¹ (eq. 3), is the error.
As printed, the draw lacks the scale ξ of eq. 1. Here each error is scaled to the stated Student-t.
"""

import numpy as np

from thermoscape.infill.estimate import Estimate
from thermoscape.infill.model import Model
from thermoscape.infill.posterior import SpatialEstimate
from thermoscape.infill.prior import pair_correlations
from thermoscape.runtime.errors import InputError

MOST_STATIONS = 3000
"""A field needs the eigenvectors of all stations' correlations, at a cost that grows as the cube of their number."""
_MOST_GIGABYTES = 6
_BYTES_PER_VALUE = 8
"""Single precision, once in the unconditional fields and once in the result."""
_TAPER_KM = 113.0
"""The paper's 70 miles: stations that are further apart keep the prior's correlation."""
_LEAST_EIGENVALUE = 1e-4
_LEAST_CHI_ROOT = 0.1
"""Of the cube root of χ² / freedom, whose normal approximation could otherwise be negative."""
_FIELD_STREAM = 0
_STATION_STREAM = 1
"""These two keep the random numbers of the fields apart from those of each station's lasting errors."""


class Ensemble:
    """The unconditional fields of all members. A member does not depend on how many are drawn."""

    def __init__(self, model: Model, members: int, seed: int) -> None:
        count, times = model.record.values.shape
        fits_in_memory = _BYTES_PER_VALUE * members * count * times <= _MOST_GIGABYTES * 2**30
        if count > MOST_STATIONS or not fits_in_memory:
            raise InputError(
                f"Members can be drawn for up to {MOST_STATIONS:,} stations and {_MOST_GIGABYTES} GB; got {members} of "
                f"{count:,} stations × {times:,} months. Ask for fewer, or use a smaller region."
            )
        self.members = members
        self._seed = seed
        # A group is the calendar months that share a prior: one month in the paper, and all in the default.
        groups = len(model.network.priors)
        roots = [_correlation_root(model, group) for group in range(groups)]
        self._correlations = np.array([root @ root.T for root in roots])
        self._fields = np.empty((count, times, members), np.float32)
        self._size_scores = np.empty((times, members))
        """Standard normals, which set how large a whole field's errors are."""
        for member in range(members):
            rng = np.random.default_rng([seed, _FIELD_STREAM, member])
            independent = rng.standard_normal((count, times), np.float32)
            self._size_scores[:, member] = rng.standard_normal(times)
            for group, root in enumerate(roots):
                self._fields[:, group::groups, member] = root @ independent[:, group::groups]

    def draw(self, station: int, estimate: Estimate) -> np.ndarray:
        """On (member, time), in the record's scale."""
        error = self._missed_by_neighbours(station, estimate.spatial)
        if estimate.errors:
            error = np.array([self._with_lasting(station, estimate, member, own) for member, own in enumerate(error)])
        # One χ² for a whole field, at each station's own degrees of freedom (Wilson and Hilferty's cube).
        variance = 2 / (9 * estimate.freedom)
        chi_root = np.maximum(1 - variance + np.sqrt(variance) * self._size_scores.T, _LEAST_CHI_ROOT)
        return estimate.centre + estimate.scale * error / chi_root**1.5

    def _missed_by_neighbours(self, station: int, spatial: SpatialEstimate) -> np.ndarray:
        """Eq. 3 on (member, time), with unit variance."""
        times = np.arange(len(spatial.weights))
        # On (time, 1 + rank): the station and then its neighbours.
        rows = np.column_stack([np.full(len(times), station), spatial.neighbours])
        weights = np.column_stack([np.ones(len(times)), -spatial.weights]).astype(np.float32)
        group = times % len(self._correlations)
        among = self._correlations[group[:, None, None], rows[:, :, None], rows[:, None, :]]
        variance = np.maximum(np.einsum("ta,tab,tb->t", weights, among, weights), 1e-9)
        return np.einsum("ta,tam->mt", weights, self._fields[rows, times[:, None]]) / np.sqrt(variance)

    def _with_lasting(self, station: int, estimate: Estimate, member: int, passing: np.ndarray) -> np.ndarray:
        """A member's whole error, with unit variance."""
        assert estimate.errors
        rng = np.random.default_rng([self._seed, _STATION_STREAM, station, member])
        error = estimate.errors.draw(passing, rng)
        variance = estimate.errors.variance
        anchor = estimate.anchor
        if anchor:
            # The member is held to a normal of its own, as the estimate was to the user's.
            misfit = anchor.weights @ error + anchor.sd * rng.standard_normal()
            error = error - anchor.gain * misfit
            variance = variance - anchor.explained
        return error / np.sqrt(variance)


def _correlation_root(model: Model, group: int) -> np.ndarray:
    """A square root of the prior plus tapered local departures from it, with negative eigenvalues removed."""
    network = model.network
    stations = model.record.stations
    matrix = np.array([network.priors[group].of_offsets(network.places - place) for place in network.places])
    anomalies = network.anomalies_of(group)
    for station, in_tapers in enumerate(stations.chords_to(stations) / _TAPER_KM):
        near = in_tapers < 1
        sample = pair_correlations(anomalies[station], anomalies[near])
        sample_share = sample.counts / (sample.counts + model.nu[station, group])
        # Wendland's taper, from 1 at the station to 0 at the taper's distance.
        trust = sample_share * (1 - in_tapers[near]) ** 4 * (1 + 4 * in_tapers[near])
        matrix[station, near] += trust * np.nan_to_num(sample.correlations - matrix[station, near])
    np.fill_diagonal(matrix, 1)
    eigenvalues, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return (vectors * np.sqrt(np.maximum(eigenvalues, _LEAST_EIGENVALUE)) @ vectors.T).astype(np.float32)
