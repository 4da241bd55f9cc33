"""A month of temperatures at 15 synthetic stations, one above another."""

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:plains-minute").isel(time=slice(None, None, 5))
stacked = MinuteInterpolator().fit(data).records()["stacked"]

figure = Chart(
    title="A month at 15 stations",
    subtitle=f"From north at the top to south, {stacked.attrs['spacing']:g} °C apart",
    synthetic=True,
    x=Quantity.of(stacked["time"]),
    y=Quantity.difference("Stacked temperature"),
    marks={"records": Mark.line(stacked["time"], stacked, width=0.7)},
)
export(figure, "guinness-2.png", dpi=180)
