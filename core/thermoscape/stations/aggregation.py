"""From days to months."""

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.accumulations import monthly_rain
from thermoscape.stations.calendar import days_in_month, resolution
from thermoscape.stations.kinds import described
from thermoscape.stations.model import validate
from thermoscape.stations.units import VARIABLES

MOST_MISSING_DAYS = 5
"""That a month's mean may lack."""
_RULE_FOR_MEANS = f"means of months that lack at most {MOST_MISSING_DAYS} days"
_RULE_FOR_TOTALS = "totals of complete months"


def to_monthly(dataset: xr.Dataset) -> xr.Dataset:
    """Turn daily data into monthly means, and totals of ``prcp``.

    A mean may lack up to five days. A total may lack none, since one day can hold a month's rain.
    Multi-day totals stand in for their days, if those lie in one month.

    Parameters
    ----------
    dataset
        Daily station data. Monthly data is returned as it is.

    Returns
    -------
    xarray.Dataset
        The same variables in °C and mm, on (station, time), dated the first of each month. An incomplete month is
        NaN, and the attribute ``notes`` counts those.

    Examples
    --------
    With a year of the synthetic daily example:

    >>> from thermoscape.stations import load_example, resolution, to_monthly
    >>> monthly = to_monthly(load_example("colorado-daily").isel(time=slice(365)))
    >>> resolution(monthly), monthly.sizes["time"]
    ('monthly', 12)
    """
    dataset = validate(dataset)
    step = resolution(dataset)
    if step == "monthly":
        return dataset
    if step != "daily":
        raise InputError(f"Expected monthly or daily data; this is {step}.")
    months, starts = np.unique(dataset["time"].to_numpy().astype("datetime64[M]"), return_index=True)
    lengths = days_in_month(months)
    result = dataset.drop_dims("time").assign_coords(time=months.astype("datetime64[s]"))
    notes = Notes.of(dataset.attrs)
    for name in (name for name in VARIABLES if name in dataset):
        values = dataset[name].to_numpy()
        totals = np.add.reduceat(np.nan_to_num(values), starts, axis=1, dtype=float)
        counts = np.add.reduceat(np.isfinite(values), starts, axis=1, dtype=float)
        if name != "prcp":
            monthly = totals / np.maximum(counts, 1)
            complete = counts >= lengths - MOST_MISSING_DAYS
        elif "multiday_prcp" in dataset:
            monthly = monthly_rain(dataset, months, notes)
            complete = np.isfinite(monthly)
        else:
            monthly = totals
            complete = counts >= lengths
        result[name] = (("station", "time"), np.where(complete, monthly, np.nan), VARIABLES[name].attrs)
        rule = _RULE_FOR_TOTALS if name == "prcp" else _RULE_FOR_MEANS
        notes.add(
            f"Daily {name} became {rule}; {np.sum(~complete & (counts > 0)):,} incomplete station-months count as "
            "missing."
        )
    return described(result.assign_attrs(notes.as_attrs()))
