"""A hidden station, estimated from the others and set beside its synthetic reports."""

from thermoscape.io import read
from thermoscape.plot import export, series
from thermoscape.reconstruction import DailyReconstructor, recovered

data = read("example:colorado-daily").sel(time=slice("2000", "2003"))
hidden = data["station"][data["tmax"].sel(time="2002").count("time").argmax("station")].item()
fitted = DailyReconstructor().fit(data.drop_sel(station=hidden))
spring = recovered(fitted, data, hidden).sel(time=slice("2002-03", "2002-05"))

figure = series(spring, "tmax", observed=spring["tmax_observed"], title="Tmax at a hidden station")
export(figure, "reconstruction-2.png", dpi=180)
