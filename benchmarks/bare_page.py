"""The floor for the dashboard's speed: a bare Panel page of four plots and a slider, on made-up numbers."""

import numpy as np
import panel as pn
from bokeh.plotting import figure

rng = np.random.default_rng(0)
plots = [figure(name=f"plot {number}", sizing_mode="stretch_width", height=400) for number in range(4)]
plots[0].image([rng.random((200, 200))], x=0, y=0, dw=1, dh=1, palette="Viridis256")
for plot in plots[1:]:
    plot.line(np.arange(365), rng.normal(size=365).cumsum())

rows = [pn.Row(*pair, sizing_mode="stretch_width") for pair in (plots[:2], plots[2:])]
pn.Column(pn.widgets.IntSlider(), *rows, sizing_mode="stretch_width").servable()
