"""What a user must be told about stations whose normals are not their own."""

from collections.abc import Sequence

import numpy as np

from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.climate.evidence import PartialEvidence
from thermoscape.spatial.sites import Sites


def report_borrowing(
    stations: Sites, names: Sequence[str], has_values: np.ndarray, partial: Sequence[PartialEvidence], notes: Notes
) -> None:
    """`names` and `partial` are for each variable, and `has_values` is on (variable, station)."""
    borrowers: set[int] = set()
    without_any_cycle = []
    for name, has_variable, evidence in zip(names, has_values, partial, strict=True):
        if not has_variable.all():
            notes.add(
                f"These stations have no {name}, so their normals of it come from the others: "
                f"{listing(stations.ids[~has_variable])}."
            )
        if evidence.curve_factor is not None:
            without_any_cycle.append(name)
        elif evidence.own_days is not None:
            borrowers.update(evidence.own_days.stations)
    if borrowers:
        notes.add(
            "These stations report on too few days, or in only part of the year, so they borrow their annual cycle "
            f"from the others: {listing(stations.ids[sorted(borrowers)])}."
        )
    if without_any_cycle:
        notes.add(
            f"No station reports {' or '.join(without_any_cycle)} all year round, so the climate is a level for each "
            "place and one curve for all. In seasons without reports it is little more than a guess from the latitude."
        )
