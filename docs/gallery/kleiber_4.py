"""How far the weather is shared from the plains and from the mountains, in June and in January."""

from thermoscape.generator import DailyGenerator
from thermoscape.io import read
from thermoscape.plot import export, field_map
from thermoscape.spatial import Box, Grid, Sites

generator = DailyGenerator(paper=True).fit(read("example:colorado-daily"))  # synthetic
grid = Grid.with_cells(Box.around(generator.stations_), 3000)
origins = {"the plains": Sites(lon=-104.0, lat=39.5), "the mountains": Sites(lon=-106.2, lat=39.2)}

figure = []
for place, origin in origins.items():
    for day, date in {"1 June": "2001-06-01", "1 January": "2001-01-01"}.items():
        correlation = generator.correlation(origin, grid, date, "tmax", tail=0.03)
        correlation.attrs["long_name"] = "Correlation of Tmax weather"
        title = f"With {place}, {day}"
        figure.append(field_map(correlation, picked=origin, title=title, limits=(0.2, 0.9)))
export(figure, "kleiber-4.png", dpi=180)
