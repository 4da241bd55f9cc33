"""The day's and the night's spectrum, their weights in each block, and the coherence."""

from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

data = read("example:plains-minute").sel(time=slice("2020-10-10", "2020-10-19"))
model = MinuteInterpolator(paper=True).fit(data)
spectra = model.spectra()
weights = model.block_weights()["weight"]
frequency = Quantity("Cycles a day")

power = {}
blend = {}
reach = {}
for regime, colour in {"day": "#e06c00", "night": "#2b8cce"}.items():
    label = f"{regime.title()} regime"
    own = spectra.sel(regime=regime)
    power[f"{regime} data"] = Mark.dots(own["frequency"], own["periodogram"], colour=colour, size=3)
    power[regime] = Mark.line(own["frequency"], own["fitted"], label, colour=colour)
    blend[regime] = Mark.dots(weights["time"], weights.sel(regime=regime), label, colour=colour)
for row, colour in zip(
    model.coherence([10, 30, 90]), ["#009e73", "#cc79a7", "#8a8a8a"], strict=True
):
    label = f"{row['distance'].item():g} km"
    reach[label] = Mark.line(row["frequency"], row, label, colour=colour)

time = Quantity.of(weights["time"])
logs = {"log_x": True, "log_y": True}
figure = [
    Chart(
        title="The two spectra",
        x=frequency,
        y=Quantity("Power"),
        marks=power,
        synthetic=True,
        **logs,
    ),
    Chart(title="Each block's weights", x=time, y=Quantity("Weight"), marks=blend, synthetic=True),
    Chart(title="Coherence", x=frequency, y=Quantity("Coherence"), marks=reach, synthetic=True),
]
export(figure, "guinness-6.png", dpi=180)
