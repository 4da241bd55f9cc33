"""The completed April of 1948, and three members' departures from it."""

from thermoscape.infill import FLAGS, MonthlyInfiller
from thermoscape.io import read
from thermoscape.plot import export, field_map

data = read("example:colorado-monthly")[["prcp"]]
result = MonthlyInfiller("prcp", paper=True, nu=6).fit(data).predict(members=3)
april = result.sel(time="1948-04-01", drop=True).drop_dims("month")
filled = april.isel(station=april["prcp_flag"] == FLAGS["filled"])

figure = [field_map(april["prcp"], title="April 1948, observed or filled")]
for member in range(3):
    departure = (filled["prcp_members"][member] - filled["prcp"]) / filled["prcp_sd"]
    departure.attrs = {"long_name": "departure in SDs", "units": "1"}
    title = f"Member {member + 1} less the estimate"
    figure.append(field_map(departure, title=title, limits=(-2.5, 2.5), palette="wetness"))
export(figure, "johns-5.png", dpi=180)
