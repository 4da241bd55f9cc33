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


def to_monthly(dataset: xr.Dataset) -> xr.Dataset:
    """Monthly means, and totals of ``prcp``. Monthly data is returned as it is.

    A mean may lack up to five days. A total may lack none, since one day can hold a month's rain.
    Multi-day totals stand in for their days, if those lie in one month.
    """
    dataset = validate(dataset)
    step = resolution(dataset)
    if step == "monthly":
        return dataset
    if step != "daily":
        raise InputError(f"Expected monthly or daily data; this is {step}.")
    months, starts = np.unique(dataset["time"].to_numpy().astype("datetime64[M]"), return_index=True)
    lengths = days_in_month(months)
    result, notes = (
        dataset.drop_dims("time").assign_coords(time=months.astype("datetime64[s]")),
        Notes.of(dataset.attrs),
    )
    for name in (name for name in VARIABLES if name in dataset):
        values = dataset[name].to_numpy()
        totals, counts = (
            np.add.reduceat(part, starts, axis=1, dtype=float) for part in (np.nan_to_num(values), np.isfinite(values))
        )
        complete = counts >= lengths - (0 if name == "prcp" else MOST_MISSING_DAYS)
        monthly = totals if name == "prcp" else totals / np.maximum(counts, 1)
        if name == "prcp" and "multiday_prcp" in dataset:
            monthly = monthly_rain(dataset, months, notes)
            complete = np.isfinite(monthly)
        result[name] = (("station", "time"), np.where(complete, monthly, np.nan), VARIABLES[name].attrs)
        rule = (
            "totals of complete months"
            if name == "prcp"
            else f"means of months that lack at most {MOST_MISSING_DAYS} days"
        )
        notes.add(
            f"Daily {name} became {rule}; {np.sum(~complete & (counts > 0)):,} incomplete station-months count as "
            "missing."
        )
    return described(result.assign_attrs(notes.as_attrs()))
