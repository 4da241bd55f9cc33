"""One day's Tmin over Colorado, and the anomaly that was kriged for it, from synthetic data."""

from thermoscape.io import read
from thermoscape.plot import export, field_map
from thermoscape.reconstruction import DailyReconstructor, notable_days, reports
from thermoscape.spatial import Box, Grid

fitted = DailyReconstructor().fit(read("example:colorado-daily").sel(time=slice("2000", "2003")))
date = notable_days(fitted, "coldest")["time"].to_numpy()[0]
day = fitted.day_field(Grid.with_cells(Box.around(fitted.stations_), 12_000), date, "tmin")
observed = reports(fitted, date, "tmin").dropna("station", subset=["tmin"])

temperature = field_map(day, "tmin", stations=observed["tmin"], title="Tmin on the coldest night")
anomaly = field_map(
    day, "tmin_anomaly", stations=observed["tmin_anomaly"], title="Its departure from the normal"
)
export([temperature, anomaly], "reconstruction-1.png", dpi=180)
