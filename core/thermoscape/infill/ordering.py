"""Keeping filled Tmin below Tmax, also when each is filled by a run of its own."""

import numpy as np

from thermoscape.infill.baseline import inverse_distance
from thermoscape.infill.prediction import Filled
from thermoscape.infill.record import PARTNERS, Record, Source
from thermoscape.runtime.notes import Notes
from thermoscape.stations.screening import is_placed

LEAST_RANGE = 0.1
"""In °C: the step in which temperatures are usually reported."""


def keep_apart(filled: Filled, source: Source) -> None:
    """Hold filled values on their side of the other variable or, where both are missing, of a midpoint.

    The midpoint is a rough estimate that both runs compute alike. It binds only where the daily range is
    hardly larger than the error.
    """
    if PARTNERS.get(source.variable) not in source.data:
        return
    side = 1 if source.variable == "tmax" else -1
    partner = source.data[PARTNERS[source.variable]].to_numpy()
    midpoint = (_rough(source, "tmin") + _rough(source, "tmax")) / 2
    limit = np.where(np.isnan(partner), midpoint + side * LEAST_RANGE / 2, partner + side * LEAST_RANGE)
    limit[~np.isnan(filled.observed)] = np.nan
    estimate, _, lower, upper = filled.summaries
    for values in (estimate, lower, upper, *filled.members):
        crosses_limit = side * (values - limit) < 0
        np.copyto(values, limit, where=crosses_limit)


def _rough(source: Source, variable: str) -> np.ndarray:
    """On the data's (station, time), with NaN where the variable cannot be estimated."""
    data = source.data
    result = np.full(data[variable].shape, np.nan)
    is_usable = data[variable].notnull().any("time") & is_placed(data)
    if is_usable.sum() >= 2:
        record = Record.of(data, variable, Notes(quiet=True))
        result[record.rows] = inverse_distance(record)[:, source.span]
    return result
