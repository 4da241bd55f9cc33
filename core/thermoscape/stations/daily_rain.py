"""A day's precipitation is a total in mm in the data model, and the same number in mm a day in a NetCDF file.

Programs for climate indices, such as xclim, accept only a rate.
"""

from typing import Any

import xarray as xr

from thermoscape.stations.units import VARIABLES

_RATE = {
    "units": "mm day-1",
    "standard_name": "lwe_precipitation_rate",
    "cell_methods": "time: mean",
    "comment": "Each value is its time step's total in mm.",
}


def as_daily_rate(attrs: dict[Any, Any]) -> dict[Any, Any]:
    """From the attributes of daily totals."""
    return attrs | _RATE


def with_rain_as_totals(dataset: xr.Dataset) -> xr.Dataset:
    """Undo `as_daily_rate`. Its labels survive a user's monthly sum, which must not then be read as a rate."""
    dataset = dataset.copy(deep=False)
    for variable in dataset.variables.values():
        if all(str(variable.attrs.get(key)) == _RATE[key] for key in ("units", "comment")):
            kept = {key: value for key, value in variable.attrs.items() if key not in _RATE}
            variable.attrs = kept | {"units": VARIABLES["prcp"].units}
    return dataset
