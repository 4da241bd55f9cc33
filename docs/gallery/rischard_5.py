"""Three synthetic variables with a given minimum and maximum lie on a loop of six edges."""

from thermoscape.imputation import toy_loop
from thermoscape.plot import Chart, Mark, Quantity, export

loop = toy_loop()
shares = {"analytic": Mark.bars(loop["edge"], loop["analytic_share"], "Analytic", colour="silver")}
draws = {}
for sampler, label, colour in (("smooth", "SmoothHMC", "#cc79a7"), ("exact", "Exact", "#2b8cce")):
    own = loop.sel(sampler=sampler)
    draws[sampler] = Mark.dots(*own["drawn_view"].T, label, colour=colour, size=2)
    shares[sampler] = Mark.dots(own["edge"], own["share"], label, colour=colour, size=8)

across, up = map(Quantity, loop["axis"].to_numpy())
edge = Quantity("Edge, anticlockwise from the right")
charts = [
    Chart(title="Along the cube's diagonal", x=across, y=up, marks=draws, synthetic=True),
    Chart(title="Time on each edge", x=edge, y=Quantity("Share"), marks=shares, synthetic=True),
]
export(charts, "rischard-5.png", dpi=180)
