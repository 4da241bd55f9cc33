"""One spring's kriged field, and the variogram behind it."""

from thermoscape.areal import ArealKriging
from thermoscape.io import read
from thermoscape.plot import export, field_map, variogram
from thermoscape.spatial import Box, Grid, Region

data = read("example:colorado-monthly").sel(time="1988")
model = ArealKriging("tavg", "MAM", paper=True).fit(data)
field = model.field(1988, Grid(Box.around(model.stations_), spacing_km=6))

colorado = Region.named("Colorado")
figure = [
    field_map(field, stations=model.stations_, region=colorado, title="Spring's mean temperature"),
    variogram(model.posterior(1988).variogram(), title="Variogram about the drift"),
]
export(figure, "handcock-field.png", width=140, dpi=180)
