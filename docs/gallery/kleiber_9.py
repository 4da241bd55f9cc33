"""The weather's standard deviation through the year, with and without a station's own record."""

from thermoscape.generator import DailyGenerator, held_out_sd
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

generator = DailyGenerator(paper=True).fit(read("example:colorado-daily"))  # synthetic

figure = []
for station in ("ARRIBA", "ALLENSPARK 2", "ASPEN", "PALISADE"):
    table = held_out_sd(generator, station)
    marks = {}
    for variable, colour in {"tmax": "#d55e00", "tmin": "#0072b2"}.items():
        sd = table.sel(variable=variable)
        name = variable.capitalize()
        marks[name] = Mark.line(sd["day"], sd["retained"], name, colour=colour)
        label = f"{name}, held out"
        marks[label] = Mark.dashed(sd["day"], sd["held_out"], label, colour=colour)
    x = Quantity("Day of the year")
    y = Quantity.difference("Standard deviation")
    figure.append(
        Chart(title=station.title(), x=x, y=y, marks=marks, from_zero=True, synthetic=True)
    )
export(figure, "kleiber-9.png", dpi=180)
