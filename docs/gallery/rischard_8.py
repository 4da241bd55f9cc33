"""Variograms from Newark, under the paper's simplest kernel and its richest."""

from thermoscape.imputation import HourlyImputer
from thermoscape.io import read
from thermoscape.plot import export, variogram

airports = read("example:new-york-hourly")

figures = []
for kernel, title in {"product": "One scale", "sumprod": "Three scales and a daily cycle"}.items():
    imputer = HourlyImputer(paper=True, kernel=kernel).fit(airports)
    figures.append(variogram(imputer.variograms("EWR", longest=48), title=title))
export(figures, "rischard-8.png", width=150, dpi=180)
