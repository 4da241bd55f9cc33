"""One station's Julys, filled, and the neighbours that fill an early and a late one."""

import numpy as np

from thermoscape.infill import MonthlyInfiller
from thermoscape.io import read
from thermoscape.plot import Basemap, Map, Quantity, Scale, export, series

data = read("example:colorado-monthly")[["prcp"]]
infiller = MonthlyInfiller("prcp", paper=True, nu=6).fit(data)
stations = infiller.stations_
station = stations.named("056513")
record = infiller.explain(station.ids[0])
julys = record.sel(time=record["time"].dt.month == 7)
export(series(julys, "prcp", title="July at Pitkin"), "johns-1.png", width=140, dpi=180)

figure = []
for year in (1897, 1995):
    july = julys.sel(time=f"{year}-07-01")
    rows = [stations.ids.tolist().index(neighbour) for neighbour in july["neighbour"].to_numpy()]
    rain = data["prcp"].sel(station=stations.ids, time=july["time"]).to_numpy()
    panel = Map(
        title=f"Neighbours in July {year}",
        basemap=Basemap(stations, fade=False),
        scale=Scale(Quantity("Precipitation", "mm"), 0, 150, "rain"),
        values=rain,
        markers=np.where(np.isnan(rain), "dot", "circle").tolist(),
        picked=station,
        links=dict(zip(rows, july["weight"].to_numpy(), strict=True)),
    )
    figure.append(panel)
export(figure, "johns-2.png", dpi=180)
