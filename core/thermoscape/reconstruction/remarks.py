"""What a user must be told about a fit and about a result."""

import numpy as np

from thermoscape.reconstruction.request import CLOCKS
from thermoscape.runtime.notes import listing
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather.model import WeatherModel

SMOOTHER = "Estimates vary less than real days do. For extremes, counts of days and variances, use members."


def of_fit(model: WeatherModel) -> list[str]:
    record, sentences = model.record, []
    is_doubted = np.zeros(model.is_late.shape, bool)
    for weather, reports in zip(model.weather, record.values, strict=True):
        is_doubted |= weather.is_doubted(reports)
    if is_doubted.any():
        worst_first = np.argsort(-is_doubted.sum(axis=0), kind="stable")[: is_doubted.any(axis=0).sum()]
        sentences.append(
            f"On {is_doubted.sum():,} station-days a report is far from its neighbours', or Tmin is above Tmax: at "
            f"{listing(record.stations.ids[worst_first])}. Those reports are kept, but nothing is estimated from them. "
            "The quality report can list and remove such reports."
        )
    if (late := model.is_late.any(axis=0)).any():
        sentences.append(
            f"At {late.sum():,} of {late.size:,} stations Tmax runs a day behind in some years, as a morning "
            "observer's does. Their gaps are filled on their own clocks."
        )
    return sentences


def of_days(model: WeatherModel, days: slice) -> list[str]:
    sentences = []
    for name, is_silent in zip(model.record.names, model.record.is_silent[:, days], strict=True):
        if is_silent.any():
            sentences.append(
                f"No station reported {name} on {is_silent.sum():,} of {len(is_silent):,} days, which are flagged and "
                f"show only the climate: {listing(model.record.dates[days][is_silent], 3)}."
            )
    return sentences


def of_sites(model: WeatherModel, sites: Sites, stations: np.ndarray, clock: str) -> list[str]:
    """`stations` is -1 for a site that is none."""
    return [*model.climate.notes_at(sites), *_of_clock(model, clock)] if (stations < 0).any() else []


def _of_clock(model: WeatherModel, clock: str) -> list[str]:
    if "tmax" not in model.record.names:
        return []
    if clock != "morning" and not model.is_late.any():
        return ["No station was seen to run a day behind the others, so a place with no station keeps their clock."]
    return [f"A place with no station {CLOCKS[clock]}."]
