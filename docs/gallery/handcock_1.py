"""Spring temperatures at four stations, and their autocorrelations."""

from thermoscape.areal import ArealKriging
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:colorado-monthly").sel(time=slice("1948", "1988"))
table = ArealKriging("tavg", "MAM", paper=True).fit(data).station_series()

figure = []
for station in table["station"]:
    own = table.sel(station=station)
    record = {
        "line": Mark.line(own["year"], own["observed"], width=1),
        "springs": Mark.dots(own["year"], own["observed"], colour="#0072b2", size=3),
    }
    y = Quantity.temperature("Spring mean")
    figure.append(Chart(title=own["name"].item(), x=Quantity("Year"), y=y, marks=record))
    bound = own["bound"].item()
    marks = {
        "sample": Mark.bars(own["lag"], own["autocorrelation"], width=0.4),
        "bounds": Mark.dashed([0.5, 15.5], [[bound, bound], [-bound, -bound]], width=1),
    }
    x = Quantity("Lag", "years")
    y = Quantity("Correlation")
    figure.append(Chart(title="Its autocorrelation", x=x, y=y, marks=marks, y_limits=(-0.6, 0.6)))
export(figure, "handcock-1.png", dpi=180)
