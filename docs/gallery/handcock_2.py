"""Colorado's mean spring temperature in each year, and in the two halves of the record."""

from thermoscape.areal import ArealKriging
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export
from thermoscape.spatial import Region

data = read("example:colorado-monthly").sel(time=slice("1948", "1988"))
model = ArealKriging("tavg", "MAM", paper=True).fit(data.isel(station=slice(None, None, 3)))
areal = model.areal_mean(Region.named("Colorado"))
halves = model.series(areal).compare()

years = areal["year"]
means = {
    "band": Mark.band(years, areal["areal_mean_lower"], areal["areal_mean_upper"], "90% interval"),
    "mode": Mark.line(years, areal["areal_mean_mode"], "Most probable", width=1.2),
}
densities = {
    period: Mark.line(halves["value"], halves["density"].sel(period=period), period, colour=colour)
    for period, colour in zip(halves["period"].to_numpy(), ["#0072b2", "#d55e00"], strict=True)
}
spring = Quantity.temperature("Spring mean")
figure = [
    Chart(title="Mean over Colorado", x=Quantity("Year"), y=spring, marks=means),
    Chart(title="Each period's mean", x=spring, y=Quantity.density(), marks=densities),
]
export(figure, "handcock-2.png", dpi=180)
