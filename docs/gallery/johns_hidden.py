"""Infilled against observed values, for station-years that were hidden from the fit."""

from thermoscape.infill import infilled_against_observed
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:colorado-monthly").sel(time=slice("1961", "1990"))

figure = []
for variable, name in {"prcp": "Precipitation", "tmax": "Tmax"}.items():
    pairs = infilled_against_observed(data, variable)
    observed = pairs["observed"] - pairs["normal"]
    infilled = pairs["infilled"] - pairs["normal"]
    ends = [observed.min(), observed.max()]
    marks = {
        "pairs": Mark.dots(observed, infilled, colour="#0072b2", size=2, alpha=0.3),
        "equal": Mark.dashed(ends, ends, width=1),
    }
    error = Quantity.of(pairs["rmse"])
    chart = Chart(
        title=f"{name}, less its usual value",
        subtitle=f"{pairs.sizes['value']:,} hidden months; "
        f"{pairs['coverage']:.0%} inside their 90% intervals",
        x=error.named("Observed"),
        y=error.named("Infilled"),
        marks=marks,
    )
    figure.append(chart)
export(figure, "johns-hidden.png", dpi=180)
