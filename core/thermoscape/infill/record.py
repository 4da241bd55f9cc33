"""One variable of a monthly dataset, laid out in whole years, on the scale on which it is modelled."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.stations.model import require_size
from thermoscape.stations.screening import usable_stations

INFILLED = ("prcp", "tmin", "tmax", "tavg")


def by_month(values: np.ndarray) -> np.ndarray:
    """From (station, time) to (station, year, month)."""
    return values.reshape(len(values), -1, 12)


def through_years(monthly: np.ndarray, times: int) -> np.ndarray:
    """From (station, month) to (station, time)."""
    return np.tile(monthly, times // 12)


def monthly_mean(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean (0 if there is nothing) and count, on (station, month)."""
    counts = by_month(np.isfinite(values)).sum(axis=1)
    return np.nansum(by_month(values), axis=1, dtype=float) / np.maximum(counts, 1), counts


@dataclass(frozen=True)
class Record:
    stations: Sites
    rows: np.ndarray
    """Of the stations in the dataset; the others have no position or no value."""
    months: np.ndarray
    """From a January to a December."""
    values: np.ndarray
    """On (station, time); square roots if `is_rain`."""
    is_rain: bool

    @classmethod
    def of(cls, monthly: xr.Dataset, variable: str, notes: Notes) -> "Record":
        if variable not in monthly:
            held = listing(name for name in INFILLED if name in monthly) or "none of them"
            raise InputError(f"The data has no {variable}. Of {', '.join(INFILLED)}, it has {held}.")
        given = monthly["time"].to_numpy().astype("datetime64[M]")
        first, last = given[[0, -1]].astype("datetime64[Y]")
        months = np.arange(first, last + 1, dtype="datetime64[M]")
        require_size(monthly.sizes["station"], months)
        flaws = np.where(monthly[variable].notnull().any("time"), "", f"no {variable} at all")
        too_few = f"Infilling needs two or more stations with {variable}; this data has {{count}}."
        rows = usable_stations(monthly, flaws, notes, fewest=2, too_few=too_few, verdict="Not filled,")
        values = np.full((len(rows), len(months)), np.nan, dtype=np.float32)
        values[:, (given - months[0]).astype(int)] = monthly[variable].to_numpy()[rows]
        if (unseen := np.flatnonzero(monthly_mean(values)[1].sum(axis=0) == 0)).size:
            names = listing((f"{months[month].item():%B}" for month in unseen), 12)
            notes.add(f"No station ever reports {variable} in {names}, so those months are not filled.")
        return cls(
            Sites.of(monthly.isel(station=rows)),
            rows,
            months,
            np.sqrt(values) if variable == "prcp" else values,
            variable == "prcp",
        )
