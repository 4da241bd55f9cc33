"""`series`: a result through time, with its band."""

from collections.abc import Iterable
from dataclasses import replace

import holoviews as hv
import numpy as np
import xarray as xr

from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, PINK
from thermoscape.plot.conventions import in_celsius
from thermoscape.plot.elements import draw
from thermoscape.plot.quantities import Quantity, Units, capitalised
from thermoscape.plot.selection import Selection
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial import Sites
from thermoscape.stations.units import VARIABLES

_TIMES = ("time", "year", "date", "day", "month", "hour")
_FEWEST_FOR_BAND = 20
"""Members. Fewer say too little of the tails, and are drawn as they are."""
_MOST_MEMBERS_SHOWN = 3
_MOST_THICK_POINTS = 150
_LEGEND_NAMES = {"tmin": "Minimum", "tmax": "Maximum", "tavg": "Mean", "station_average": "Stations' average"}
_OTHER_COLOURS = (PINK, GREEN, GREY)


def series(
    result: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    station: str | None = None,
    at: Sites | None = None,
    observed: xr.DataArray | None = None,
    title: str | None = None,
    fahrenheit: bool = False,
) -> hv.Overlay:
    """A finished plot of an estimate through time, with its interval and a few of its members.

    Parameters
    ----------
    result
        ``X`` is the line, ``X_lower`` and ``X_upper`` the band, and ``X_flag`` tells observed values from estimates.
        Twenty or more members of a simulation become their median and 90% band.
    variable
        Of a dataset; by default its first.
    station
        An id or a name; by default the first. The subtitle names it.
    at
        The place whose cell of a grid is shown; by default the middle one.
    observed
        Values to draw as dots.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> figure = series(read("example:new-york-hourly").sel(time="2013-07"), station="JFK")
    """
    return draw(describe_series(**locals()))


def describe_series(
    result: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    station: str | None = None,
    at: Sites | None = None,
    observed: xr.DataArray | None = None,
    title: str | None = None,
    fahrenheit: bool = False,
) -> Chart:
    """What `series` draws."""
    selection = Selection.of(result, variable or ("median" if "median" in getattr(result, "data_vars", ()) else None))
    alike = [
        name
        for name, array in selection.data.data_vars.items()
        if set(array.dims) - {"member"} == set(selection.array.dims) - {"member"}
    ]
    along = _one_place(selection, station, at)
    selection.read(map(str, alike), fahrenheit=fahrenheit)
    x, quantity = selection.data[along], Quantity.of(selection.array)
    marks = _members(selection, along) if "member" in selection.array.dims else _estimate(selection, along)
    if variable is None and (others := _comparisons(selection, along)):
        if selection.name in VARIABLES and others.keys() & VARIABLES.keys():
            marks["estimate"] = replace(marks["estimate"], label=_legend_name(selection.name, quantity))
            quantity = quantity.named(_shared_name(selection, others))
        marks |= others
    if observed is not None:
        if "station" in observed.dims and "station" in selection.data.coords:
            observed = observed.sel(station=selection.data["station"].item())
        observed = observed.squeeze([name for name, size in observed.sizes.items() if size == 1 and name != along])
        if observed.dims != (along,):
            raise InputError(f"The observed values must be on {along} alone; they are on {listing(observed.dims)}.")
        observed = in_celsius(observed.sel({along: slice(x.min(), x.max())}))
        marks["observed"] = _observations(observed[along], observed)
    is_within_days = x.dtype.kind == "M" and bool((np.diff(x) < np.timedelta64(1, "D")).any())
    region = [str(selection.data.attrs["region"])] if "region" in selection.data.attrs and not selection.chosen else []
    return Chart(
        title=title or quantity.name or "Series",
        subtitle=" · ".join(selection.climate + selection.chosen + [capitalised(name) for name in region]),
        synthetic=selection.synthetic,
        units=Units(fahrenheit),
        x=Quantity.of(x, "Time (UTC)" if is_within_days else "" if along in ("time", "year", "date") else None),
        y=quantity.brief,
        marks=marks,
    )


def _one_place(selection: Selection, station: str | None, at: Sites | None) -> str:
    """Narrow to a single place, and return the dimension that is left."""
    if station is not None:
        selection.take_station(station)
    if {"lon", "lat"} <= set(selection.array.dims):
        selection.take_cell(at)
    elif at is not None:
        raise InputError(f"{selection.name} is not on a grid, so name a station instead of a place.")
    dims = [str(name) for name in selection.array.dims if name not in ("station", "member")]
    if not dims:
        raise InputError(
            f"A series needs values through time; {selection.name} is on {listing(selection.array.dims) or 'nothing'}. "
            "For values at places, use field_map."
        )
    along = next((name for name in _TIMES if name in dims), dims[-1])
    selection.keep_only(along, *(["member"] if selection.array.sizes.get("member", 0) > 1 else []))
    return along


def _legend_name(variable: str, quantity: Quantity) -> str:
    return _LEGEND_NAMES.get(variable, quantity.name)


def _shared_name(selection: Selection, others: Iterable[str]) -> str:
    """The words that the names of all the lines have, such as "Temperature"."""
    first, *rest = (
        Quantity.of(selection.data[name]).name.lower() for name in [selection.name, *others] if name in selection.data
    )
    words = Quantity.of(selection.array).name.split()
    return capitalised(" ".join(word for word in words if all(word.lower() in name.split() for name in rest))) or first


def _width(x: xr.DataArray) -> float:
    return 2 if len(x) <= _MOST_THICK_POINTS else 1.2


def _observations(x: xr.DataArray, values: xr.DataArray) -> Mark:
    return Mark.dots(x, values, "Observed", colour=ORANGE, size=5 if len(x) <= _MOST_THICK_POINTS else 3)


def _members(selection: Selection, along: str) -> dict[str, Mark]:
    x, members = selection.data[along], selection.array.transpose("member", along).to_numpy()
    if len(members) >= _FEWEST_FOR_BAND:
        lower, median, upper = np.quantile(members, [0.05, 0.5, 0.95], axis=0)
        band = Mark.band(x, lower, upper, f"90% of {len(members)} members")
        return {"band": band, "estimate": Mark.line(x, median, "Median", width=_width(x))}
    return {
        "members": Mark.line(x, members[1:], "Other members", colour=GREY, width=0.8, alpha=0.6),
        "estimate": Mark.line(x, members[0], "First member", width=_width(x)),
    }


def _estimate(selection: Selection, along: str) -> dict[str, Mark]:
    x, values, marks = selection.data[along], selection.array, {}
    lower, upper, members, flag = (selection.companion(name) for name in ("lower", "upper", "members", "flag"))
    if lower is not None and upper is not None:
        level = lower.attrs.get("level")
        name = f"{100 * level:g}% interval" if level else "Interval"
        if len(x) > 1:
            marks["band"] = Mark.band(x, lower, upper, name)
        else:
            marks["band"] = Mark.line(np.repeat(x.to_numpy(), 2), np.r_[lower, upper], name, width=8, alpha=0.3)
    if members is not None:
        shown = members.transpose("member", along)[:_MOST_MEMBERS_SHOWN]
        marks["members"] = Mark.line(x, shown, "Members", colour=GREY, width=0.8, alpha=0.6)
    label = ("Median" if selection.name == "median" else "Estimate") if marks else ""
    marks["estimate"] = Mark.line(x, values, label, colour=BLUE, width=_width(x))
    # A line does not show a value that has a gap on each side.
    known = np.pad(np.isfinite(values.to_numpy().astype(float)), 1)
    if (lone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        marks["lone"] = Mark.dots(x[lone], values[lone], colour=BLUE, size=4)
    meanings = str(flag.attrs.get("flag_meanings", "")).split() if flag is not None else []
    if flag is not None and "observed" in meanings:
        code = np.atleast_1d(flag.attrs["flag_values"])[meanings.index("observed")]
        marks["observed"] = _observations(x, values.where(flag == code))
    return marks


def _comparisons(selection: Selection, along: str) -> dict[str, Mark]:
    """The result's other series in the same units, such as Tmax beside Tmin, or the stations' plain average."""
    x, marks = selection.data[along], {}
    others = [
        (str(name), array)
        for name, array in selection.data.data_vars.items()
        if array.dims == (along,) and array.dtype.kind == "f" and not selection.belongs_to_estimate(str(name))
        if Quantity.of(array, "") == Quantity.of(selection.array, "") and "units" in array.attrs
    ]
    for (name, array), colour in zip(others, _OTHER_COLOURS, strict=False):
        if name in ("observed", "empirical"):
            marks["observed"] = _observations(x, array)
            continue
        label = _legend_name(name, Quantity.of(array))
        if len(x) == 1:
            marks[name] = Mark.dots(x, array, label, colour=colour)
            continue
        lower, upper = (selection.data.get(f"{name}_{end}") for end in ("lower", "upper"))
        if lower is not None and upper is not None:
            marks[f"{name} band"] = Mark.band(x, lower, upper, colour=colour)
        marks[name] = Mark.line(x, array, label, colour=colour, width=_width(x) if name in VARIABLES else 1.2)
    return marks
