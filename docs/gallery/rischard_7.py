"""SmoothHMC's draws of two synthetic variables together, beside their analytic distribution."""

from thermoscape.imputation import toy_pair
from thermoscape.plot import Chart, Mark, Quantity, export

pair = toy_pair(23, 52, sampler="smooth", draws=40_000)
marks = {
    "drawn": Mark.dots(*pair["drawn"][:, :4000], "A tenth of the draws", colour="grey", size=1.5),
    "rings": Mark.line(*pair["rings"], "Analytic contours", colour="#e06c00"),
}
charts = [
    Chart(title="Together", x=Quantity("X23"), y=Quantity("X52"), marks=marks, synthetic=True)
]

for which, held, free in (("second", "X52", "X23"), ("first", "X23", "X52")):
    marks = {}
    for extreme, colour in {"maximum": "#e06c00", "minimum": "#2b8cce"}.items():
        case = pair.sel(case=f"{which} is {extreme}")
        marks[f"{extreme}-line"] = Mark.line(case["value"], case["analytic_density"], colour=colour)
        marks[extreme] = Mark.dots(case["value"], case["density"], f"The {extreme}", colour=colour)
    words = {"title": f"When {held} is an extreme", "subtitle": "Dots sampled, lines analytic"}
    charts.append(
        Chart(**words, x=Quantity(free), y=Quantity("Density"), marks=marks, synthetic=True)
    )
export(charts, "rischard-7.png", width=240, dpi=180)
