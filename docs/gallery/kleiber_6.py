"""The nugget at each station: the weather that it shares with no neighbour."""

from thermoscape.generator import DailyGenerator
from thermoscape.io import read
from thermoscape.plot import export, field_map

generator = DailyGenerator(paper=True).fit(read("example:colorado-daily"))  # synthetic

figure = []
for variable in ("tmin", "tmax"):
    # In the paper's model the nugget is the same on every date.
    nugget = generator.nugget(generator.stations_, "2001-06-01", variable)
    nugget.attrs["long_name"] = "Standard deviation"
    figure.append(field_map(nugget, title=f"Nugget of {variable.capitalize()}", limits=(0.8, 2.6)))
export(figure, "kleiber-6.png", dpi=180)
