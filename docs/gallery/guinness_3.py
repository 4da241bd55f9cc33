"""Sunshine, and the changes in temperature from one minute to the next."""

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:plains-minute").sel(time=slice("2020-10-14", "2020-10-19"))
table = MinuteInterpolator().fit(data).sunshine_and_changes()
time = Quantity.of(table["time"])
radiation = Quantity("Radiation", "W m⁻²")


def chart(title, x, y, mark, **options):
    return Chart(title=title, synthetic=True, x=x, y=y, marks={"line": mark}, **options)


sun = Mark.line(table["time"], table["radiation"], colour="#e6b400", width=1.2)
sds = Mark.line(table["sunshine"], table["change_sd"], width=1, alpha=0.5)
figure = [
    chart("Sunshine at the centre", time, radiation, sun),
    chart(
        "Size of each station's changes", radiation, Quantity.difference("SD"), sds, from_zero=True
    ),
]
for row in (0, -1):
    station = table.isel(station=row)
    title = f"Changes {station['distance'].item():.0f} km from the centre"
    changes = Mark.line(table["time"], station["change"], width=0.5)
    figure.append(
        chart(title, time, Quantity.difference("In a minute"), changes, y_limits=(-0.5, 0.5))
    )
export(figure, "guinness-3.png", dpi=180)
