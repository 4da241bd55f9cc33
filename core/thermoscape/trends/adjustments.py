"""What a homogeniser found, in the form that an areal mean takes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation import Homogeniser
from thermoscape.stations.kinds import NUMBER


def adjusted_versions(fitted: Homogeniser, record: xr.Dataset, count: int) -> Iterator[xr.Dataset]:
    """The monthly `record` under each of `count` draws of the adjustments."""
    (variable,) = record.data_vars
    observed = record[variable]
    adjust = np.multiply if variable == "prcp" else np.add
    for member in range(count):
        # Times beyond those that were searched have the adjustment of the nearer end.
        adjustment = fitted.monthly_adjustments(member).reindex(time=record["time"], method="nearest")
        adjusted = observed.copy(data=adjust(observed.to_numpy(), adjustment.to_numpy()))
        yield record.assign({variable: adjusted})


def breaks_by_year(fitted: Homogeniser, areal: xr.Dataset) -> xr.Variable:
    """How many were found in each year of `areal`. Those in a year that was skipped count for the next."""
    years = areal["year"].to_numpy()
    break_years = pd.DatetimeIndex(fitted.breaks_["date"]).year.to_numpy()
    within = break_years[(break_years >= years[0]) & (break_years <= years[-1])]
    counts = np.bincount(np.searchsorted(years, within), minlength=len(years))
    return xr.Variable("year", counts, NUMBER.named("number of breaks found in the stations' records"))
