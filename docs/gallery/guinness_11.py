"""The 90% band at a station that the fit never saw, through five days with a front."""

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export
from thermoscape.spatial import Sites

data = read("example:plains-minute").sel(time=slice("2020-10-03", "2020-10-07"))
hidden = data.sel(station=["B"])
model = MinuteInterpolator().fit(data.drop_sel(station="B"))
result = model.predict(Sites.of(hidden)).sel(station="B")

times = result["time"]
figure = Chart(
    title="A hidden station, interpolated from the other 14",
    synthetic=True,
    x=Quantity.of(times),
    y=Quantity.temperature(),
    marks={
        "band": Mark.band(
            times, result["temperature_lower"], result["temperature_upper"], "90% band"
        ),
        "estimate": Mark.line(times, result["temperature"], "Estimate", width=1.2),
        "truth": Mark.line(
            times, hidden["temperature"][0], "Hidden truth", colour="#e06c00", width=0.8
        ),
    },
)
export(figure, "guinness-11.png", dpi=180)
