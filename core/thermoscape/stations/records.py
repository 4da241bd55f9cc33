"""The world's records, past which a value may be true but must be pointed out."""

import numpy as np
import xarray as xr

from thermoscape.runtime.notes import Notes
from thermoscape.stations.calendar import rain_seconds, resolution
from thermoscape.stations.quality import describe_flags

COLDEST_CELSIUS = -89.2
HOTTEST_CELSIUS = 56.7
WETTEST_DAY_MM = 1825.0
_WETTEST_MONTH_MM = 9300.0
_WETTEST_HOUR_MM = 380
"""The records from a minute to a day lie close to this, times the square root of the duration in hours."""

# No records are kept of these. Each is a little beyond what Vostok, Death Valley or Oman has seen.
_DAILY_CELSIUS = {"tmin": (COLDEST_CELSIUS, 45.0), "tavg": (COLDEST_CELSIUS, 50.0)}
_MONTHLY_CELSIUS = {"tmin": (-82.0, 38.0), "tmax": (-76.0, 51.0), "tavg": (-79.0, 44.0), "temperature": (-79.0, 44.0)}


def remark_on_records(dataset: xr.Dataset, name: str, notes: Notes) -> None:
    """Name the stations with values of this variable past what has been measured anywhere over such a time step."""
    opening = f"Values of {name} pass the world's record"
    was_said = any(note.startswith(opening) for note in notes)
    if name == "radiation" or was_said:
        return
    values = dataset[name].to_numpy()
    step = resolution(dataset)
    if name == "prcp":
        low = 0.0
        high = _most_rain(dataset, step)
    else:
        by_name = {"daily": _DAILY_CELSIUS, "monthly": _MONTHLY_CELSIUS}.get(step, {})
        low, high = by_name.get(name, (COLDEST_CELSIUS, HOTTEST_CELSIUS))
    past = (values < low) | (values > high)
    if past.any():
        notes.add(
            f"{opening} for {step} data, such as {values[past][0]:g} {dataset[name].attrs['units']}: "
            f"{describe_flags(dataset[name], past)}. They were kept; check the units and the missing-value code."
        )


def _most_rain(dataset: xr.Dataset, step: str) -> float:
    if step != "sub-daily":
        return _WETTEST_MONTH_MM if step == "monthly" else WETTEST_DAY_MM
    hours = rain_seconds(dataset)[0] / 3600
    return float(np.fmin(_WETTEST_HOUR_MM * hours**0.5, WETTEST_DAY_MM))
