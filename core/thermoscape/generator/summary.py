"""What a fitted generator prints of itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermoscape.generator.model import Model
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.summary import Summary, data_fact
from thermoscape.stations.kinds import synthetic_mark

_NEXT_CALLS = (
    "simulate(sites)",
    "index(name, sites)",
    "correlation(origin, sites, date)",
    "coefficient(name, sites)",
    "save(path)",
)


def summary_of(model: Model, source_attrs: Mapping[Any, Any]) -> Summary:
    weather = model.weather
    tmin_lag, tmax_lag = np.median(model.coefficients.values["lag_own"], axis=1)
    facts = {
        "Data": data_fact("daily tmin and tmax", len(model.stations), model.seasons.first, model.seasons.last),
        "Bandwidths": f"{weather.bandwidth:.3g} km in space, {weather.time_bandwidth:.3g} days in the season",
        "Median own lag": f"{tmin_lag:.2f} for tmin, {tmax_lag:.2f} for tmax",
    }
    return Summary(facts, _NEXT_CALLS, list(Notes.of(source_attrs)), bool(synthetic_mark(source_attrs)))
