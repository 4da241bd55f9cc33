"""What a user must be told about a fit and about a result."""

import numpy as np

from thermoscape.reconstruction.request import Where
from thermoscape.reconstruction.settings import CLOCKS
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather.model import WeatherModel

SMOOTHER = "Estimates vary less than real days do. For extremes, counts of days and variances, use members."


def of_fit(model: WeatherModel) -> list[str]:
    return [*_of_doubted_reports(model), *_of_late_stations(model)]


def of_sites(model: WeatherModel, where: Where) -> list[str]:
    """Only places with no station need any."""
    if where.is_gauged.all():
        return []
    return [*model.climate.notes_at(where.sites), *_of_clock(model, where.clock)]


def of_result(model: WeatherModel, sites: Sites, site_notes: list[str], days: slice, *, quiet: bool) -> Notes:
    """All of a result's notes. `site_notes` are from `of_sites`. Those of the fit are not logged again."""
    notes = Notes([*model.record.notes, *sites.terrain_notes], quiet=quiet)
    notes.absorb(Notes([*_of_silent_days(model, days), *site_notes, SMOOTHER]))
    return notes


def _of_doubted_reports(model: WeatherModel) -> list[str]:
    is_doubted = np.zeros(model.is_late.shape, bool)
    for weather, reports in zip(model.weather, model.record.values, strict=True):
        is_doubted |= weather.is_doubted(reports)
    if not is_doubted.any():
        return []
    counts = is_doubted.sum(axis=0)
    worst_first = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return [
        f"On {counts.sum():,} station-days a report is far from its neighbours', or Tmin is above Tmax: at "
        f"{listing(model.record.stations.ids[worst_first])}. Those reports are kept, but nothing is estimated from "
        "them. The quality report can list and remove such reports."
    ]


def _of_late_stations(model: WeatherModel) -> list[str]:
    is_ever_late = model.is_late.any(axis=0)
    if not is_ever_late.any():
        return []
    return [
        f"At {is_ever_late.sum():,} of {is_ever_late.size:,} stations Tmax runs a day behind in some years, as a "
        "morning observer's does. Their gaps are filled on their own clocks."
    ]


def _of_silent_days(model: WeatherModel, days: slice) -> list[str]:
    sentences = []
    for name, is_silent in zip(model.record.names, model.record.is_silent[:, days], strict=True):
        if is_silent.any():
            sentences.append(
                f"No station reported {name} on {is_silent.sum():,} of {len(is_silent):,} days, which are flagged and "
                f"show only the climate: {listing(model.record.dates[days][is_silent], 3)}."
            )
    return sentences


def _of_clock(model: WeatherModel, clock: str) -> list[str]:
    if "tmax" not in model.record.names:
        return []
    if clock != "morning" and not model.is_late.any():
        return ["No station was seen to run a day behind the others, so a place with no station keeps their clock."]
    return [f"A place with no station {CLOCKS[clock]}."]
