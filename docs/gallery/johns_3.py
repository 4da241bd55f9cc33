"""How much of each station's variation the infilling misses, and the shape of its errors."""

import numpy as np
from scipy.stats import norm

from thermoscape.infill import MonthlyInfiller
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export, field_map

data = read("example:colorado-monthly")[["prcp"]]
result = MonthlyInfiller("prcp", paper=True).fit(data).predict()

skill = result["skill"].assign_attrs(long_name="error over SD")
figure = [
    field_map(skill.sel(month=month, drop=True), title=name, limits=(0.2, 1), palette="spread")
    for month, name in {1: "January", 7: "July"}.items()
]
export(figure, "johns-3.png", dpi=180)

errors = result["cv_residual"].sel(time=result["time"].dt.month == 7).to_numpy()
errors = errors[np.isfinite(errors)]
normal = np.linspace(-3.7, 3.7, 120)
marks = {
    "equal": Mark.dashed(normal, normal, width=1),
    "errors": Mark.dots(normal, np.quantile(errors, norm.cdf(normal)), colour="#0072b2", size=3),
}
title = f"{len(errors):,} Julys, {np.mean(abs(errors) < 2):.0%} of them within ±2"
axes = {"x": Quantity("Normal quantile"), "y": Quantity("Standardised error")}
export(Chart(title=title, marks=marks, **axes), "johns-4.png", width=140, dpi=180)
