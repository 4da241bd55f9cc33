"""Newark's annual means under every reading hour: true, and recovered from readings at 11:00."""

from thermoscape.imputation import HourlyImputer, daily_extremes, statistics_by_hour
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

airports = read("example:new-york-hourly")
# With its few gaps filled, the truth's mean is of the same days under every hour.
newark = airports.sel(station=["EWR"]).resample(time="1h").asfreq().interpolate_na("time")
imputer = HourlyImputer().fit(airports.drop_sel(station="EWR"))
readings = daily_extremes(newark, hour=11, utc_offset=-5)
imputed = imputer.impute(readings, 11, utc_offset=-5, members=100, draws=100)

found = statistics_by_hour(imputed).sel(station="EWR")
truth = statistics_by_hour(newark, utc_offset=-5).sel(station="EWR")
hours = found["hour"]
charts = []
for name, title in {"mean_tmin": "Mean Tmin in 2013", "mean_tmax": "Mean Tmax in 2013"}.items():
    marks = {
        "band": Mark.band(hours, found[f"{name}_lower"], found[f"{name}_upper"], "90% band"),
        "imputed": Mark.line(hours, found[name], "Imputed"),
        "truth": Mark.dots(hours, truth[name], "Truth"),
    }
    charts.append(
        Chart(title=title, x=Quantity("Reading hour"), y=Quantity.temperature(), marks=marks)
    )
export(charts, "rischard-9.png", dpi=180)
