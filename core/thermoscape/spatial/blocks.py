"""Dividing a large network into blocks of neighbours, so that work grows with the stations and not with their cube."""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.sites import Sites

MOST_TAKEN_WHOLE = 400
"""Stations. Up to here the exact algebra takes seconds, and nothing is approximated."""
_BLOCK_STATIONS = 130
_BACKBONE_STATIONS = 100
"""A term of the likelihood has the backbone and one block, so its matrix has at most 230 rows."""


def is_large(stations: Sites) -> bool:
    return len(stations) > MOST_TAKEN_WHOLE


def halves(stations: Sites, rows: np.ndarray) -> list[np.ndarray]:
    """Some of the stations, cut in two across their longest extent."""
    centred = stations.xyz[rows] - stations.xyz[rows].mean(axis=0)
    longest = np.linalg.eigh(centred.T @ centred).eigenvectors[:, -1]
    # An eigenvector's sign is arbitrary, and would decide which half gets the odd station.
    longest *= np.sign(longest[np.argmax(np.abs(longest))])
    return np.array_split(rows[np.argsort(centred @ longest, kind="stable")], 2)


def compact_blocks(stations: Sites, rows: np.ndarray, most: int) -> list[np.ndarray]:
    """The `rows`, halved until no block has over `most`."""
    if len(rows) <= most:
        return [rows]
    return [block for half in halves(stations, rows) for block in compact_blocks(stations, half, most)]


@dataclass(frozen=True)
class Term:
    """The log-likelihood of some stations, and how many times it counts in the network's."""

    rows: np.ndarray
    weight: int


def likelihood_terms(stations: Sites) -> list[Term]:
    """A block Vecchia approximation to a large network's likelihood; a small network's is one exact term.

    A backbone of stations spread over the network shows the large scales. Given it, blocks of neighbours are taken as
    independent: p(all) = p(backbone) · Π p(block | backbone), and each factor is p(block, backbone) / p(backbone).
    """
    everyone = np.arange(len(stations))
    if not is_large(stations):
        return [Term(everyone, 1)]
    backbone = _spread_out(stations, _BACKBONE_STATIONS)
    blocks = compact_blocks(stations, np.setdiff1d(everyone, backbone), _BLOCK_STATIONS)
    return [*(Term(np.concatenate([backbone, block]), 1) for block in blocks), Term(backbone, 1 - len(blocks))]


def _spread_out(stations: Sites, count: int) -> np.ndarray:
    """Each is the station farthest from those before it."""
    chosen = []
    nearest = np.linalg.norm(stations.xyz - stations.xyz.mean(axis=0), axis=1)
    for _ in range(count):
        chosen.append(int(np.argmax(nearest)))
        nearest = np.minimum(nearest, np.linalg.norm(stations.xyz - stations.xyz[chosen[-1]], axis=1))
        nearest[chosen[-1]] = -1
    return np.array(chosen)
