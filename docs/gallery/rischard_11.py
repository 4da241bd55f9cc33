"""The hour at which Newark was read, which was 11:00, from its daily extremes alone."""

from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.io import read
from thermoscape.plot import Chart, Mark, Quantity, export

airports = read("example:new-york-hourly").sel(time=slice("2013-03", "2013-04"))
readings = daily_extremes(airports.sel(station=["EWR"]), hour=11, utc_offset=-5)
imputer = HourlyImputer().fit(airports.drop_sel(station="EWR"))

concordance = imputer.concordance(readings, utc_offset=-5, start="2013-04-05", end="2013-04-14")[0]
probability = imputer.observation_hour(readings, utc_offset=-5)["probability"][0]

hour = Quantity("Assumed reading hour")
dots = {"dots": Mark.dots(concordance["hour"], concordance, colour="#2b8cce")}
bars = {"bars": Mark.bars(probability["hour"], probability)}
charts = [
    Chart(
        title="The paper's concordance", x=hour, y=Quantity("Log density"), marks=dots, cursor=11
    ),
    Chart(
        title="The default's posterior", x=hour, y=Quantity("Probability"), marks=bars, cursor=11
    ),
]
export(charts, "rischard-11.png", dpi=180)
