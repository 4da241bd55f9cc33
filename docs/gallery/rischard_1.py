"""Ten days at Newark, and the extremes that an afternoon and a morning observer record."""

import numpy as np

from thermoscape.imputation import daily_extremes
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

newark = read("example:new-york-hourly").sel(
    station=["EWR"], time=slice("2013-04-05", "2013-04-14")
)
local_time = newark["time"].to_numpy() - np.timedelta64(5, "h")
ends = (local_time[0], local_time[-1])

charts = []
for hour in (17, 5):
    daily = daily_extremes(newark, hour, utc_offset=-5).isel(station=0)
    read_at = daily["time"].to_numpy() + np.timedelta64(hour, "h")
    covered = np.column_stack([read_at - np.timedelta64(1, "D"), read_at])
    marks = {"hourly": Mark.line(local_time, newark["temperature"][0], "Hourly", colour="grey")}
    for name, colour in {"tmax": "#e06c00", "tmin": "#2b8cce"}.items():
        level = np.column_stack([daily[name], daily[name]])
        marks[name] = Mark.line(covered, level, name.capitalize(), colour=colour, width=3)
    time = Quantity.of(newark["time"]).named("Local standard time")
    charts.append(
        Chart(
            title=f"Read at {hour}:00", x=time, y=Quantity.temperature(), marks=marks, x_limits=ends
        )
    )
export(charts, "rischard-1.png", width=150, dpi=180)
