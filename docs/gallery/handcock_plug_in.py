"""The Bayesian prediction beside the plug-in one, from few stations and from many."""

import numpy as np

from thermoscape.areal import ArealKriging
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export
from thermoscape.spatial import Sites

data = read("example:colorado-monthly").sel(time="1988")
place = Sites(lon=-104.5, lat=39.2)

figure = []
for step in (25, 2):
    model = ArealKriging("tavg", paper=True).fit(data.isel(station=slice(None, None, step)))
    bayesian = model.distribution(1988, place)
    plug_in = model.distribution(1988, place, plug_in=True)
    value = bayesian.mean + np.linspace(-4, 4, 200)
    marks = {
        "bayesian": Mark.line(value, bayesian.density(value), "Bayesian"),
        "plug-in": Mark.dashed(value, plug_in.density(value), "Plug-in", colour="#d55e00"),
    }
    x = Quantity.temperature("Spring 1988 at 39.2° N, 104.5° W")
    title = f"From {len(model.stations_)} stations"
    figure.append(Chart(title=title, x=x, y=Quantity.density(), marks=marks, from_zero=True))
export(figure, "handcock-plug-in.png", dpi=180)
