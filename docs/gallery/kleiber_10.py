"""Two successive simulated days on a grid."""

from thermoscape.generator import DailyGenerator
from thermoscape.io import read
from thermoscape.plot import export, field_map
from thermoscape.spatial import Box, Grid

data = read("example:colorado-daily").sel(time=slice("2011", "2020"))  # synthetic
generator = DailyGenerator().fit(data)
grid = Grid.with_cells(Box.around(generator.stations_), 4500)

figure = []
for variable, limits in {"tmin": (-6, 20), "tmax": (8, 40)}.items():
    for day in (1, 2):
        field = generator.day_field(grid, f"2020-06-0{day}")
        title = f"Simulated {variable.capitalize()}"
        figure.append(field_map(field, variable, title=title, limits=limits))
export(figure, "kleiber-10.png", dpi=180)
