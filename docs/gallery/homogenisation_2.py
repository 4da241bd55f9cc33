"""The stations' trends in Tmax, before and after their breaks are removed."""

from thermoscape.homogenisation import Homogeniser
from thermoscape.io import read
from thermoscape.plot import export, field_map
from thermoscape.quality import subset

data = subset(read("example:colorado-monthly"), years=(1951, 1997))
fitted = Homogeniser("tmax").fit(data)
trends = fitted.trends(years=(1951, 1997)).dropna("station", subset=["trend"])

colours = {"limits": (-4, 4), "palette": "signed"}
before = field_map(trends["trend_before"], title="Tmax trend, 1951–1997, observed", **colours)
after = field_map(trends["trend"], title="Tmax trend, 1951–1997, adjusted", **colours)
export([before, after], "homogenisation-2.png", dpi=180)
