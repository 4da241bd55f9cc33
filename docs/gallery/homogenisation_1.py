"""Kassler's record before and after homogenising, and its difference from the neighbours."""

from thermoscape.homogenisation import Homogeniser
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export
from thermoscape.quality import subset
from thermoscape.spatial import Box

front_range = Box(-106.5, 38.5, -103, 41.5)
data = subset(read("example:colorado-monthly"), within=front_range, years=(1931, 1997))
kassler = Homogeniser("tmax").fit(data).comparison("KASSLER")

annual = kassler[["observed", "adjusted"]].groupby("time.year").mean(skipna=False)
record = Chart(
    title="Kassler's annual mean Tmax",
    x=Quantity("Year"),
    y=Quantity.temperature("Tmax"),
    marks={
        "observed": Mark.line(annual["year"], annual["observed"], "Observed", colour="#E69F00"),
        "adjusted": Mark.line(annual["year"], annual["adjusted"], "Adjusted"),
    },
)
years = kassler["time"].dt.decimal_year
difference = Chart(
    title="Kassler less its neighbours",
    x=Quantity("Year"),
    y=Quantity.difference("Difference"),
    marks={
        "months": Mark.dots(
            years, kassler["difference"], "Months", colour="grey", size=2.5, alpha=0.6
        ),
        "band": Mark.band(years, kassler["steps_lower"], kassler["steps_upper"], "90% band"),
        "steps": Mark.line(years, kassler["steps"], "Fitted steps"),
    },
)
export([record, difference], "homogenisation-1.png", dpi=180)
