"""Newark's hidden hours, from two other airports alone and then with its own daily extremes."""

from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export
from thermoscape.spatial import Sites

airports = read("example:new-york-hourly").sel(time=slice("2013-04", "2013-07"))
newark = airports.sel(station=["EWR"])
readings = daily_extremes(newark, hour=11, utc_offset=-5)
imputer = HourlyImputer().fit(airports.drop_sel(station="EWR"))

days = {"start": "2013-05-28", "end": "2013-06-01", "level": 0.8}
results = {
    "From the neighbours alone": imputer.predict(Sites.of(newark), **days),
    "With Tmin and Tmax read at 11:00": imputer.impute(readings, 11, utc_offset=-5, **days),
}
charts = []
for title, result in results.items():
    own = result.sel(station="EWR")
    time = own["time"]
    marks = {
        "band": Mark.band(time, own["temperature_lower"], own["temperature_upper"], "80% band"),
        "mean": Mark.line(time, own["temperature"], "Mean"),
        "truth": Mark.dots(
            time, newark["temperature"][0].reindex(time=time), "Hidden truth", size=3
        ),
    }
    charts.append(
        Chart(title=title, x=Quantity.of(time).named("UTC"), y=Quantity.temperature(), marks=marks)
    )
export(charts, "rischard-4.png", width=150, dpi=180)
