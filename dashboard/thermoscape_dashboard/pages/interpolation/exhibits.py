"""The tabs that show the readings themselves: the paper's figures 2 to 5 and 10."""

from dataclasses import replace
from html import escape

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.plot import Chart, Mark, Quantity, Units
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, YELLOW
from thermoscape.plot.detail import Detail
from thermoscape.plot.quantities import DATES
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Sites
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.frame.tabs import Finding
from thermoscape_dashboard.pages.interpolation.model import Choice, Network, is_station
from thermoscape_dashboard.pages.interpolation.series import radiation_title

_TIME = DATES.named("Time (UTC)")
_CHANGES_QUANTILE = 0.999
"""The axis of the changes reaches twice this quantile of their sizes, so that a front does not flatten the rest."""


def records(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(Choice.of(settings), progress).records()
    text = (
        "The paper's figure 2: every station of the fit, from north at the top to south. All share the daily cycle "
        "and the warm and cold spells, and each has wiggles of its own. A break is a gap, or readings that were "
        "rejected. Point at a line's start for its station's name."
    )
    return Finding(text, [_stack(table, "The stations' records", "From north to south")], table[["temperature"]])


def sunshine(network: Network, settings: Settings, progress: Progress) -> Finding:
    table = network.fit(Choice.of(settings), progress).sunshine_and_changes()
    in_view = table.sel(time=slice(*network.view(settings)))
    if in_view.sizes["time"] < 2:
        return Finding("The series' view holds too few readings to show their changes. Widen it.", [], None)
    step = f"{table.attrs['step_minutes']:g} min"
    text = (
        "The paper's figure 3, for the period in the series' view. Sunshine stirs the air, so the changes from one "
        "reading to the next should be largest when the radiation is. They are shown at the stations nearest to the "
        "network's centre and farthest from it. The model takes their SD to rise with the radiation along a straight "
        "line, which the second chart checks on the whole record."
    )
    # Near and far share one axis, so that they can be compared.
    sizes = np.abs(in_view["change"][[0, -1]].to_numpy())
    sizes = sizes[np.isfinite(sizes)]
    reach = max(2 * float(np.quantile(sizes, _CHANGES_QUANTILE)), 0.01) if sizes.size else 1.0
    near, far = (replace(_changes(in_view.isel(station=[row]), step), y_limits=(-reach, reach)) for row in (0, -1))
    charts = [_radiation(in_view["radiation"]), _sd_by_sunshine(table["change_sd"], step), near, far]
    return Finding(text, charts, table[["change_sd"]], row_lengths=(2, 2))


def front(network: Network, settings: Settings, progress: Progress) -> Finding:
    model = network.fit(Choice.of(settings), progress)
    if settings.front not in model.fronts_["front"]:
        found = model.fronts_.sizes["front"]
        why = f"There is no front {settings.front}" if found else "No front was found in this record"
        return Finding(f"{why}, so there is none to show.", [], None)
    found_front = model.fronts_.sel(front=settings.front)
    table = model.front_records(settings.front)
    numbers = table[["temperature", "fitted"]]
    charts = [_together(table, settings.front), _stack(table, "The same, stacked", "The first to be reached on top")]
    text = "The paper's figure 4: a front is a sudden drop that reaches one station after another."
    if not found_front["used"]:
        return Finding(f"{text} This one is rejected, so no jump is fitted to it or drawn from it.", charts, numbers)

    charts.append(_fitted_jumps(table.isel(station=found_front["seen"].sel(station=table["station"]).to_numpy())))
    text += " Figure 5: the model fits a jump to each drop."
    try:
        charts.append(_drawn_jumps(network, model, settings))
    except InputError as error:
        return Finding(f"{text} {escape(str(error))}", charts, numbers, row_lengths=(2, 1))
    text += (
        " Figure 10: where nobody measured, the jump's time, size and steepness are uncertain, so each member draws "
        "its own."
    )
    return Finding(text, charts, numbers, row_lengths=(2, 2))


def _thinned(array: xr.DataArray, label: str = "", *, colour: str = BLUE, width: float = 1) -> Mark:
    """A line for each row, with no more points than a screen can show."""
    times = array["time"].to_numpy()
    detail = Detail(len(times), 0, len(times) - 1)
    lines = [detail.line(times, row) for row in np.atleast_2d(array.to_numpy())]
    return Mark.line(lines[0][0], [y for _, y in lines], label, colour=colour, width=width)


def _stack(table: xr.Dataset, title: str, order: str) -> Chart:
    stacked = table["stacked"]
    stations = Sites.of(table)
    first_known = stacked.isel(time=stacked.notnull().argmax("time"))
    names = [place_name(stations[row]) for row in range(len(stations))]

    def subtitle(units: Units) -> str:
        return f"{order}, {units.difference(stacked.attrs['spacing'], '.3g')} apart"

    marks = {
        "even": _thinned(stacked[::2]),
        "odd": _thinned(stacked[1::2], colour=ORANGE),
        "names": Mark.dots(first_known["time"], first_known, colour=GREY, size=6, names=names),
    }
    return Chart(title=title, subtitle=subtitle, x=_TIME, y=Quantity.difference("Stacked temperature"), marks=marks)


def _radiation(radiation: xr.DataArray) -> Chart:
    marks = {"radiation": _thinned(radiation, colour=YELLOW, width=2)}
    return Chart(title=radiation_title(radiation), x=_TIME, y=Quantity("Radiation", "W m⁻²"), marks=marks)


def _changes(station: xr.Dataset, step: str) -> Chart:
    return Chart(
        title=f"Changes at {place_name(Sites.of(station))}",
        subtitle=f"{station['distance'].item():.0f} km from the centre",
        x=_TIME,
        y=Quantity.difference(f"Change in {step}"),
        marks={"change": _thinned(station["change"])},
    )


def _sd_by_sunshine(sd: xr.DataArray, step: str) -> Chart:
    sd = sd.dropna("sunshine", how="all")
    return Chart(
        title="Size of the changes",
        subtitle="Without the daily cycle and the fronts",
        x=Quantity("Radiation", "W m⁻²"),
        y=Quantity.difference(f"SD in {step}"),
        marks={
            "stations": Mark.line(sd["sunshine"], sd, "Each station", colour=GREY, width=1, alpha=0.6),
            "median": Mark.dots(sd["sunshine"], sd.median("station"), "Median", colour=BLUE, size=8),
        },
        from_zero=True,
    )


def _temperature_chart(title: str, subtitle: Wording, marks: dict[str, Mark]) -> Chart:
    return Chart(title=title, subtitle=subtitle, x=_TIME, y=Quantity.temperature(), marks=marks)


def _together(table: xr.Dataset, number: int) -> Chart:
    return _temperature_chart(f"Front {number}", "At every station", {"readings": _thinned(table["temperature"])})


def _fitted_jumps(seen: xr.Dataset) -> Chart:
    ends = seen.isel(station=[0, -1])
    stations = Sites.of(ends)
    marks = {
        "first": Mark.line(ends["time"], ends["temperature"][0], place_name(stations[0]), colour=BLUE, width=1.3),
        "last": Mark.line(ends["time"], ends["temperature"][1], place_name(stations[1]), colour=ORANGE, width=1.3),
        "first_fitted": Mark.dashed(ends["time"], ends["fitted"][0], colour=BLUE),
        "last_fitted": Mark.dashed(ends["time"], ends["fitted"][1], colour=ORANGE),
    }
    return _temperature_chart("Fitted jumps (dashed)", "At the first and the last station that saw it", marks)


def _drawn_jumps(network: Network, model: MinuteInterpolator, settings: Settings) -> Chart:
    site = network.site(settings)
    drawn = model.front_members(settings.front, site)
    times = drawn["time"].to_numpy()
    earliest_and_latest = drawn["temperature_members"].sortby(drawn["arrival"])[[0, -1]]
    marks = {
        "jumps": Mark.line(times, drawn["jump_members"], "Jumps", colour=GREY, width=1, alpha=0.5),
        "members": Mark.line(times, earliest_and_latest, "Earliest and latest member", colour=GREEN, width=1),
    }
    if is_station(site):
        truth = network.observed["temperature"].sel(station=site.ids[0], time=slice(times[0], times[-1]))
        truth = truth.dropna("time")
        marks["truth"] = Mark.line(truth["time"], truth, "Hidden truth", colour=ORANGE)
    return _temperature_chart(f"Possible jumps at {place_name(site)}", f"{drawn.sizes['member']} members", marks)
