"""The network's daily extremes, and how many stations have unusual weather at once."""

from thermoscape.generator import DailyGenerator, domain_extremes, exceedance_counts
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:colorado-daily")  # synthetic
generator = DailyGenerator(paper=True).fit(data)
quantiles = domain_extremes(generator, data)
counts = exceedance_counts(generator)

figure = []
for statistic, title in {"lowest tmin": "Lowest Tmin", "highest tmax": "Highest Tmax"}.items():
    part = quantiles.sel(statistic=statistic)
    marks = {
        "equal": Mark.dashed(part["observed"], part["observed"], width=1),
        "quantiles": Mark.dots(part["observed"], part["simulated"], colour="#0072b2", size=3),
    }
    x = Quantity.temperature("Record")
    y = Quantity.temperature("Simulation")
    figure.append(Chart(title=f"{title} of each day", x=x, y=y, marks=marks, synthetic=True))
for variable, title in {"tmin": "Unusually cold nights", "tmax": "Unusually hot days"}.items():
    days = counts.where(counts > 0).sel(variable=variable)
    marks = {
        "record": Mark.dots(days["stations"], days["observed"], "Record", size=3),
        "model": Mark.dots(
            days["stations"], days["simulated"], "Simulation", colour="#0072b2", size=3
        ),
    }
    x = Quantity("Stations at once")
    figure.append(
        Chart(title=title, x=x, y=Quantity("Days"), marks=marks, log_y=True, synthetic=True)
    )
export(figure, "kleiber-7.png", dpi=180)
