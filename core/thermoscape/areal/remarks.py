"""The notes that a user must see: what was left out, and where an answer goes beyond the stations."""

import numpy as np

from thermoscape.areal.model import Model
from thermoscape.areal.record import FEWEST_YEARS_FOR_OFFSET, Record, has_offset, year_spans
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.drift import TERMS
from thermoscape.spatial.reach import position_slips, reach_notes
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites, support

_NOTABLE_UNSUPPORTED_SHARE = 0.2
"""Of a region's area. If more is far from every station, its mean is said to be extrapolated."""


def note_offsets(record: Record, *, with_offsets: bool) -> None:
    """Where the default falls short of its offsets."""
    if not with_offsets:
        record.notes.add(
            f"Too few stations have {FEWEST_YEARS_FOR_OFFSET} years to give offsets, so each year is kriged by itself."
        )
        return
    brief = int((~has_offset(record.seasonal).any("year")).sum())
    if brief:
        record.notes.add(
            f"{brief} stations have under {FEWEST_YEARS_FOR_OFFSET} years, so they inform only the long-term field."
        )


def note_missing_years(notes: Notes, span: tuple[int, int], given: np.ndarray, kriged: np.ndarray, fewest: int) -> None:
    """Name the years of the `span` that are not `kriged`. The data has the `given` ones."""
    first, last = span
    wanted_and_given = np.arange(max(first, given[0]), min(last, given[-1]) + 1)
    skipped = np.setdiff1d(wanted_and_given, kriged)
    if len(skipped):
        notes.add(f"Skipped for having under {fewest} stations with a complete season: {year_spans(skipped)}.")
    if first < given[0] or last > given[-1]:
        notes.add(f"The data has this season only from {given[0]} to {given[-1]}.")


def note_odd_years(model: Model) -> None:
    """Name the years whose intervals leave something out."""
    notes = model.record.notes
    years = model.fit.years
    fields = [model.posterior(year) for year in years]
    for term in TERMS:
        without_term = years[[term not in field.drift.terms for field in fields]]
        if len(without_term):
            notes.add(
                f"The stations are too few, on one line or at one height, so the mean has no term in {term}, and "
                f"the intervals do not allow for one: {year_spans(without_term)}."
            )
    exact = years[[field.is_exact for field in fields]]
    if len(exact):
        notes.add(f"The values are all equal or exactly linear, so they show no uncertainty: {year_spans(exact)}.")


def notes_at(record: Record, sites: Sites, *, quiet: bool) -> Notes:
    """The fit's notes, and those on sites beyond the network."""
    notes = Notes(record.notes, quiet=quiet)
    notes.absorb(Notes(reach_notes(record.stations, sites)))
    return notes


def notes_over(record: Record, region: Region) -> Notes:
    """The fit's notes and the region's. A region of which the network says nothing is refused."""
    notes = Notes(record.notes)
    for note in (*region.notes, *region.terrain_notes):
        notes.add(note)
    _require_within_reach(record.stations, region)
    unsupported = region.weights @ (1 - support(record.stations, region.cells).to_numpy())
    if unsupported > _NOTABLE_UNSUPPORTED_SHARE:
        notes.add(f"{unsupported:.0%} of {region.name} is far from every station, so its mean is largely extrapolated.")
    return notes


def _require_within_reach(stations: Sites, region: Region) -> None:
    nearest_km = region.cells.distances_to(stations).min()
    diameter_km = stations.distances_to(stations).max()
    if nearest_km <= diameter_km:
        return
    slips = position_slips(stations, region.cells)
    explain_most_cells = [slip for slip, is_explained in slips.items() if is_explained.mean() > 0.5]
    advice = f"whether {explain_most_cells[0]}" if explain_most_cells else "the order and signs of the coordinates"
    raise InputError(
        f"The nearest station is {nearest_km:,.0f} km from {region.name}, and the network is only "
        f"{diameter_km:,.0f} km across, so it says nothing of that region. Check {advice}."
    )
