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
from thermoscape.plot.quantities import Quantity, capitalised
from thermoscape.plot.selection import Selection, is_gridded
from thermoscape.plot.units import Units
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial import Sites
from thermoscape.stations.units import VARIABLES

_TIMES = ("time", "year", "date", "day", "month", "hour")
_FEWEST_FOR_BAND = 20
"""Members. Fewer say too little of the tails, and are drawn as they are."""
_MOST_MEMBERS_SHOWN = 3
_MOST_THICK_POINTS = 150
"""A longer series gets thinner lines and smaller dots."""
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
        Values to draw as dots, in the units of the result.
    title
        In place of the one that the data's attributes give.
    fahrenheit
        Whether to show temperatures in °F.

    Returns
    -------
    holoviews.Overlay
        It shows in a notebook, composes with ``+`` and ``*``, takes ``.opts``, and can be passed to `export`.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.plot import series
    >>> figure = series(read("example:new-york-hourly").sel(time="2013-07"), station="JFK", fahrenheit=True)
    >>> figure.Curve.I.vdims[0].label[-4:]
    '(°F)'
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
    has_median = "median" in getattr(result, "data_vars", ())
    selection = Selection.of(result, variable or ("median" if has_median else None))
    alike = _on_same_dimensions(selection)
    along = _one_place(selection, station, at)
    selection.read(alike, fahrenheit=fahrenheit)
    quantity = Quantity.of(selection.array)
    marks = _members(selection, along) if "member" in selection.array.dims else _estimate(selection, along)
    if variable is None:
        others = _comparisons(selection, along)
        shows_several_variables = selection.name in VARIABLES and not others.keys().isdisjoint(VARIABLES)
        if shows_several_variables:
            marks["estimate"] = replace(marks["estimate"], label=_legend_name(selection.name, quantity))
            quantity = quantity.named(_shared_name(selection, others))
        marks |= others
    if observed is not None:
        observed = _matching(observed, selection, along)
        marks["observed"] = _observations(observed[along], observed)
    return Chart(
        title=title or quantity.name or "Series",
        subtitle=_subtitle(selection),
        synthetic=selection.synthetic,
        units=Units(fahrenheit),
        x=_time_axis(selection.data[along]),
        y=quantity.brief,
        marks=marks,
    )


def _on_same_dimensions(selection: Selection) -> list[str]:
    """The variables that could be drawn beside the chosen one."""
    wanted = set(selection.array.dims) - {"member"}
    return [str(name) for name, array in selection.data.data_vars.items() if set(array.dims) - {"member"} == wanted]


def _matching(observed: xr.DataArray, selection: Selection, along: str) -> xr.DataArray:
    """The observed values of the series' own station and period, in °C."""
    if "station" in observed.dims and "station" in selection.data.coords:
        observed = observed.sel(station=selection.data["station"].item())
    observed = observed.squeeze([name for name, size in observed.sizes.items() if size == 1 and name != along])
    if observed.dims != (along,):
        raise InputError(f"The observed values must be on {along} alone; they are on {listing(observed.dims)}.")
    x = selection.data[along]
    return in_celsius(observed.sel({along: slice(x.min(), x.max())}))


def _subtitle(selection: Selection) -> str:
    parts = selection.climate + selection.chosen
    if "region" in selection.data.attrs and not selection.chosen:
        parts.append(capitalised(str(selection.data.attrs["region"])))
    return " · ".join(parts)


def _time_axis(x: xr.DataArray) -> Quantity:
    """Dates and years need no label, but hours need their time zone."""
    is_within_days = x.dtype.kind == "M" and bool((np.diff(x) < np.timedelta64(1, "D")).any())
    if is_within_days:
        return Quantity.of(x, "Time (UTC)")
    return Quantity.of(x, "") if x.name in ("time", "year", "date") else Quantity.of(x)


def _one_place(selection: Selection, station: str | None, at: Sites | None) -> str:
    """Narrow to a single place, and return the dimension that is left."""
    if station is not None:
        selection.take_station(station)
    if is_gridded(selection.array):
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
    has_members = selection.array.sizes.get("member", 0) > 1
    kept = [along, "member"] if has_members else [along]
    selection.keep_only(*kept)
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
    x = selection.data[along]
    members = selection.array.transpose("member", along).to_numpy()
    if len(members) >= _FEWEST_FOR_BAND:
        lower, median, upper = np.quantile(members, [0.05, 0.5, 0.95], axis=0)
        band = Mark.band(x, lower, upper, f"90% of {len(members)} members")
        return {"band": band, "estimate": Mark.line(x, median, "Median", width=_width(x))}
    return {
        "members": Mark.line(x, members[1:], "Other members", colour=GREY, width=0.8, alpha=0.6),
        "estimate": Mark.line(x, members[0], "First member", width=_width(x)),
    }


def _estimate(selection: Selection, along: str) -> dict[str, Mark]:
    x = selection.data[along]
    values = selection.array
    marks = {}
    lower, upper, members, flag = (selection.companion(name) for name in ("lower", "upper", "members", "flag"))
    if lower is not None and upper is not None:
        marks["band"] = _interval(x, lower, upper)
    if members is not None:
        shown = members.transpose("member", along)[:_MOST_MEMBERS_SHOWN]
        marks["members"] = Mark.line(x, shown, "Members", colour=GREY, width=0.8, alpha=0.6)
    label = "Median" if selection.name == "median" else "Estimate"
    marks["estimate"] = Mark.line(x, values, label if marks else "", colour=BLUE, width=_width(x))
    is_lone = _has_gap_on_each_side(values)
    if is_lone.any():
        marks["lone"] = Mark.dots(x[is_lone], values[is_lone], colour=BLUE, size=4)
    observed_code = None if flag is None else _code_of_observed(flag)
    if observed_code is not None:
        marks["observed"] = _observations(x, values.where(flag == observed_code))
    return marks


def _interval(x: xr.DataArray, lower: xr.DataArray, upper: xr.DataArray) -> Mark:
    """A band, or for a single time a thick upright line."""
    level = lower.attrs.get("level")
    label = f"{100 * level:g}% interval" if level else "Interval"
    if len(x) > 1:
        return Mark.band(x, lower, upper, label)
    return Mark.line(np.repeat(x.to_numpy(), 2), np.r_[lower, upper], label, width=8, alpha=0.3)


def _has_gap_on_each_side(values: xr.DataArray) -> np.ndarray:
    """A line does not show such a value."""
    is_known = np.pad(np.isfinite(values.to_numpy().astype(float)), 1)
    return is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]


def _code_of_observed(flag: xr.DataArray) -> int | None:
    meanings = str(flag.attrs.get("flag_meanings", "")).split()
    if "observed" not in meanings:
        return None
    return np.atleast_1d(flag.attrs["flag_values"])[meanings.index("observed")]


def _is_comparable(name: str, selection: Selection, along: str) -> bool:
    array = selection.data[name]
    is_series = array.dims == (along,) and array.dtype.kind == "f"
    has_same_units = "units" in array.attrs and Quantity.of(array, "") == Quantity.of(selection.array, "")
    return is_series and has_same_units and not selection.belongs_to_estimate(name)


def _comparisons(selection: Selection, along: str) -> dict[str, Mark]:
    """The result's other series in the same units, such as Tmax beside Tmin, or the stations' plain average."""
    x = selection.data[along]
    others = [name for name in map(str, selection.data.data_vars) if _is_comparable(name, selection, along)]
    marks = {}
    for name, colour in zip(others, _OTHER_COLOURS, strict=False):
        array = selection.data[name]
        label = _legend_name(name, Quantity.of(array))
        if name in ("observed", "empirical"):
            marks["observed"] = _observations(x, array)
        elif len(x) == 1:
            marks[name] = Mark.dots(x, array, label, colour=colour)
        else:
            lower, upper = (selection.data.get(f"{name}_{end}") for end in ("lower", "upper"))
            if lower is not None and upper is not None:
                marks[f"{name} band"] = Mark.band(x, lower, upper, colour=colour)
            marks[name] = Mark.line(x, array, label, colour=colour, width=_width(x) if name in VARIABLES else 1.2)
    return marks
