"""A cold front at every station, and the jumps that are fitted to two of them."""

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:plains-minute").sel(time=slice("2020-10-04", "2020-10-07"))
table = MinuteInterpolator().fit(data).front_records(1)
times = table["time"]


def chart(title, y, **marks):
    return Chart(title=title, synthetic=True, x=Quantity.of(times, "Time (UTC)"), y=y, marks=marks)


together = Mark.line(times, table["temperature"], width=0.7, alpha=0.7)
stacked = Mark.line(times, table["stacked"], width=0.7)
two = table.isel(station=[3, -4])
figure = [
    chart(
        "The jumps fitted at two stations",
        Quantity.temperature(),
        early=Mark.line(times, two["temperature"][0], "Reached early", width=1.2),
        late=Mark.line(times, two["temperature"][1], "Reached late", colour="#e06c00", width=1.2),
        fitted=Mark.dashed(times, two["fitted"], "Fitted", colour="#1c1c1c", width=1.2),
    ),
    chart("All 15 stations", Quantity.temperature(), lines=together),
    chart("In order of arrival, 4 °C apart", Quantity.difference("Stacked"), lines=stacked),
]
export(figure, "guinness-4.png", dpi=180)
