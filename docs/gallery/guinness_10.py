"""How a front may have passed a station that the fit never saw."""

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export
from thermoscape.spatial import Sites

data = read("example:plains-minute").sel(time=slice("2020-10-04", "2020-10-07"))
hidden = data.sel(station=["B"])
model = MinuteInterpolator().fit(data.drop_sel(station="B"))
drawn = model.front_members(1, Sites.of(hidden), members=20)

times = drawn["time"]
extremes = drawn["temperature_members"].sortby(drawn["arrival"])[[0, -1]]
truth = hidden["temperature"][0].sel(time=times)
figure = Chart(
    title="Twenty possible jumps at a hidden station",
    synthetic=True,
    x=Quantity.of(times, "Time (UTC)"),
    y=Quantity.temperature(),
    marks={
        "jumps": Mark.line(
            times, drawn["jump_members"], "Jumps", colour="#8a8a8a", width=0.8, alpha=0.6
        ),
        "members": Mark.line(times, extremes, "Earliest and latest member", width=1),
        "truth": Mark.line(times, truth, "Hidden truth", colour="#e06c00"),
    },
)
export(figure, "guinness-10.png", dpi=180)
