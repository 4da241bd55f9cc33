"""The notes that a user must see about a fit."""

import numpy as np

from thermoscape.infill.neighbours import OVERLAP_YEARS
from thermoscape.infill.record import Record, monthly_counts
from thermoscape.runtime.notes import Notes, listing

_FEWEST_YEARS = 3
"""A shorter record is still filled, but is named."""


def note_short_records(record: Record, notes: Notes, *, is_paper: bool) -> None:
    counts = monthly_counts(record.values)
    is_short = counts.sum(axis=1) < 12 * _FEWEST_YEARS
    if is_short.any():
        notes.add(
            f"These stations have under {_FEWEST_YEARS} years of record, so their climate is uncertain: "
            f"{listing(record.stations.ids[is_short])}."
        )
    typical_years = np.median(counts[counts > 0])
    if is_paper and typical_years < OVERLAP_YEARS:
        notes.add(
            f"The paper's method takes each mean as known, but a typical one here rests on {typical_years:.0f} of the "
            "record's years, so the intervals are too narrow. The default allows for that."
        )


def note_moved_normals(count: int, notes: Notes) -> None:
    if count:
        notes.add(f"{count:,} normals failed the t-test against their station's own mean, and were moved towards it.")
