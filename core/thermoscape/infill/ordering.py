"""Keeping filled Tmin below Tmax, also when each is filled by a run of its own."""

import numpy as np
import xarray as xr

from thermoscape.infill.baseline import inverse_distance
from thermoscape.infill.record import Record
from thermoscape.infill.results import Filled
from thermoscape.runtime.notes import Notes
from thermoscape.stations.screening import is_placed

PARTNERS = {"tmin": "tmax", "tmax": "tmin"}
LEAST_RANGE = 0.1


def keep_apart(filled: Filled, monthly: xr.Dataset, variable: str, span: slice) -> None:
    """Hold filled values on their side of the other variable or, where both are missing, of a midpoint.

    The midpoint is a rough estimate that both runs compute alike. It binds only where the daily range is
    hardly larger than the error.
    """
    if PARTNERS.get(variable) not in monthly:
        return
    sign, partner = (1 if variable == "tmax" else -1), monthly[PARTNERS[variable]].to_numpy()
    middle = (_rough(monthly, "tmin", span) + _rough(monthly, "tmax", span)) / 2
    limit = np.where(np.isnan(partner), middle + sign * LEAST_RANGE / 2, partner + sign * LEAST_RANGE)
    limit[~np.isnan(filled.observed)] = np.nan
    for values in (*(filled.summaries[part] for part in (0, 2, 3)), *filled.members):
        np.copyto(values, limit, where=sign * (values - limit) < 0)


def _rough(monthly: xr.Dataset, variable: str, span: slice) -> np.ndarray:
    result = np.full(monthly[variable].shape, np.nan)
    if (monthly[variable].notnull().any("time") & is_placed(monthly)).sum() >= 2:
        record = Record.of(monthly, variable, Notes(quiet=True))
        result[record.rows] = inverse_distance(record)[:, span]
    return result
