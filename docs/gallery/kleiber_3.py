"""Observed correlations between pairs of stations, against those of two models."""

from thermoscape.generator import DailyGenerator, pairwise_correlations
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:colorado-daily").isel(station=slice(0, None, 3))  # synthetic
pairs = pairwise_correlations(DailyGenerator(paper=True).fit(data))

figure = []
for kind, title in {"tmin": "Tmin", "tmax": "Tmax", "cross": "Tmin with Tmax"}.items():
    part = pairs.sel(kind=kind)
    observed = part["empirical"]
    ends = [observed.min(), observed.max()]
    marks = {
        "rival": Mark.dots(observed, part["stationary"], "Stationary", colour="#999999", size=3),
        "kernel": Mark.dots(observed, part["kernel"], "Kernel", colour="#0072b2", size=3),
        "equal": Mark.dashed(ends, ends, colour="black", width=1),
    }
    x = Quantity("Correlation in the record")
    y = Quantity("Correlation in the model")
    figure.append(Chart(title=title, x=x, y=y, marks=marks, synthetic=True))
export(figure, "kleiber-3.png", dpi=180)
