"""Each sampler's quantiles of 100 synthetic variables, beside the analytic ones."""

from thermoscape.imputation import toy_example
from thermoscape.plot import Chart, Mark, Quantity, export

quantiles = toy_example()["quantiles"]
index = quantiles["index"]
lower, _, upper = quantiles.sel(sampler="analytic")

charts = [
    Chart(
        title=title,
        synthetic=True,
        x=Quantity("Variable"),
        y=Quantity("Value"),
        marks={
            "analytic": Mark.band(index, lower, upper, "Analytic 10–90%", colour="grey"),
            "sampled": Mark.line(index, quantiles.sel(sampler=sampler), "Sampled", width=1),
        },
    )
    for sampler, title in {"smooth": "SmoothHMC", "exact": "Exact sampler"}.items()
]
export(charts, "rischard-6.png", dpi=180)
