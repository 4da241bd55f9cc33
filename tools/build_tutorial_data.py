"""Make the tutorial's spreadsheet from the monthly example: ``python -m tools.build_tutorial_data``.

The temperatures are real. The layout, the units and two mistakes are put in for the reader to meet.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from openpyxl import Workbook

from thermoscape.io import read

TARGET = Path(__file__).parents[1] / "docs/data/stations.xlsx"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
FEET_PER_METRE = 3.28084
LEAST_COMPLETE = 0.75
STUCK_STATION = "055116"
STUCK_MONTHS = slice("1971-04", "1971-10")
STATION_IN_FEET = "053038"


def front_range() -> xr.DataArray:
    tmax = read("example:colorado-monthly")["tmax"].sel(time=slice("1948", "1997"))
    is_near = (tmax["lon"] > -106.3) & (tmax["lon"] < -103) & (tmax["lat"] > 38.9) & (tmax["lat"] < 41.2)
    is_long = tmax.notnull().mean("time") > LEAST_COMPLETE
    return tmax.isel(station=(is_near & is_long).to_numpy())


def with_mistakes(tmax: xr.DataArray) -> xr.DataArray:
    tmax = tmax.copy()
    stuck = {"station": STUCK_STATION, "time": STUCK_MONTHS}
    tmax.loc[stuck] = tmax.loc[stuck][0].item()
    in_feet = tmax["station"] == STATION_IN_FEET
    return tmax.assign_coords(elevation=tmax["elevation"].where(~in_feet, tmax["elevation"] * FEET_PER_METRE))


def rows_of(station: xr.DataArray) -> list[list]:
    place = [station[name].item() for name in ("station", "name", "lat", "lon")]
    place.append(round(station["elevation"].item()))
    fahrenheit = (station.to_numpy().astype(float) * 1.8 + 32).round(1).reshape(-1, 12)
    rows = []
    for year, values in zip(pd.unique(station["time.year"].to_numpy()), fahrenheit, strict=True):
        # Two clerks, two ways to mark a gap.
        gap = -999 if year < 1975 else "M"
        if np.isfinite(values).any():
            rows.append([*place, int(year), *(gap if np.isnan(value) else value for value in values.tolist())])
    return rows


def main() -> None:
    book = Workbook()
    sheet = book.active
    sheet.append(["Mean maximum temperature (°F)"])
    sheet.append(["US cooperative observers' records, with two mistakes planted for a tutorial"])
    sheet.append([])
    sheet.append(["Station", "Name", "Latitude", "Longitude", "Elevation", "Year", *MONTHS])
    for station in with_mistakes(front_range()):
        for row in rows_of(station):
            sheet.append(row)
    sheet.column_dimensions["B"].width = 18
    book.save(TARGET)


if __name__ == "__main__":
    main()
