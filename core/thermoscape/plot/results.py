"""Choosing the figure that suits a result, whichever command wrote it."""

import os
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.outputs.cf import without_cf_coordinates
from thermoscape.plot.charts import Chart
from thermoscape.plot.conventions import labelled_by_name, with_usual_axes
from thermoscape.plot.extremes import describe_return_levels, holds_return_levels
from thermoscape.plot.fields import describe_map, recorded_network
from thermoscape.plot.figure import Figure
from thermoscape.plot.maps import Map
from thermoscape.plot.opening import opened
from thermoscape.plot.reading_hours import describe_reading_hours
from thermoscape.plot.selection import Selection, drawable_variables, is_gridded
from thermoscape.plot.timelines import describe_series
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial import Sites
from thermoscape.stations.calendar import day_of_year
from thermoscape.stations.daily_rain import with_rain_as_totals
from thermoscape.stations.kinds import TEMPERATURE_DIFFERENCE
from thermoscape.stations.units import VARIABLES

_POSITION = re.compile(r"\s*([-+]?\d+\.?\d*)\s*,\s*([-+]?\d+\.?\d*)\s*")


@dataclass(frozen=True)
class _Request:
    """What the caller of `describe_result` asked for."""

    variable: str | None
    time: Any
    station: str | None
    fahrenheit: bool
    map_options: dict[str, Any]


def describe_result(
    result: xr.Dataset | str | os.PathLike[str],
    variable: str | None = None,
    *,
    time: Any = None,
    station: str | None = None,
    title: str | None = None,
    limits: tuple[float, float] | None = None,
    fahrenheit: bool = False,
    **map_options: Any,
) -> Figure:
    """The figure that ``thermoscape plot`` draws of a result or its file. Pass it to `draw` or `export`.

    A grid gives a map, and stations give a series.

    Parameters
    ----------
    result
        A dataset, the path of a file that a command wrote, a CF grid, or any station data. See :doc:`/figures`.
    variable
        By default the result's main one.
    time
        Of a map; stations then give a map of their values. With `station`, the period of the series, such as "1990".
    station
        An id or a name, which gives a series. On a grid, a name of the network behind it, or "LON,LAT".
    title
        In place of the figure's own, which then moves to the subtitle.
    limits
        Of a map's colours or a series' axis, in the units that are shown.
    fahrenheit
        Whether to show temperatures in °F.
    map_options
        Any others of `field_map`.

    Returns
    -------
    Map or Chart
        A description, which can be changed with `dataclasses.replace`, and pickled.

    Examples
    --------
    >>> from thermoscape.plot import describe_result
    >>> describe_result("example:colorado-monthly", "prcp", time="1990-07").subheading
    'July 1990'
    """
    if limits is not None and not (np.isfinite(limits).all() and limits[0] < limits[1]):
        raise InputError(f"The limits must be two numbers, the lower first; got {limits[0]} and {limits[1]}.")
    request = _Request(variable, time, station, fahrenheit, map_options)
    figure = _suiting(result, request) if isinstance(result, xr.Dataset) else _suiting_file(result, request)
    given_map_options = [name for name, value in map_options.items() if value]
    if isinstance(figure, Chart) and given_map_options:
        Notes().add(f"This figure is no map, so these have no effect: {listing(given_map_options)}.")
    figure = figure if limits is None else _limited(figure, limits)
    return replace(figure, title=title, subtitle=_under(figure)) if title else figure


def _suiting_file(source: str | os.PathLike[str], request: _Request) -> Map | Chart:
    with opened(source) as data:
        is_foreign_field = "thermoscape_version" not in data.attrs and "station" not in data.dims
        if is_foreign_field:
            # It is shown as it is: it may well be meant for the sea.
            request = replace(request, map_options={"over_sea": True} | request.map_options)
        return _suiting(data, request)


def _suiting(data: xr.Dataset, request: _Request) -> Map | Chart:
    data = with_rain_as_totals(without_cf_coordinates(data))
    if "period_station" in data.variables:
        if request.variable is not None or request.time is not None:
            raise InputError("Hours of observation are drawn for a station; there is no variable or time to choose.")
        return describe_reading_hours(data, request.station)
    if holds_return_levels(data):
        if request.time is not None or request.station is not None:
            raise InputError("These return levels are of one place and no time; choose an extreme as the variable.")
        return describe_return_levels(data, request.variable, fahrenheit=request.fahrenheit)
    if "model_kind" in data.attrs:
        data = _fitted_spread(data, request.time, request.station)
        request = replace(request, time=None)
    elif "thermoscape_version" in data.attrs:
        data = labelled_by_name(data)
    data = with_usual_axes(data)
    request = replace(request, variable=request.variable or _main_variable(data, request))
    array = Selection.of(data, request.variable or _first_gridded(data)).array
    if _calls_for_map(array, request):
        options = request.map_options
        return describe_map(data, str(array.name), time=request.time, fahrenheit=request.fahrenheit, **options)
    return _series_of(data, array, request)


def _main_variable(data: xr.Dataset, request: _Request) -> str | None:
    """What the command that wrote the file was run for, where that is not simply its first variable."""
    if request.time is None and request.station is None and _is_about_region(data):
        return "areal_mean"
    return _first_homogenised(data)


def _calls_for_map(array: xr.DataArray, request: _Request) -> bool:
    if request.station is not None:
        return False
    steps = [size for name, size in array.sizes.items() if name not in ("station", "member")]
    is_snapshot = array.sizes.get("station", 0) > 1 and max(steps, default=1) == 1
    is_moment_at_stations = "station" in array.dims and request.time is not None
    return is_gridded(array) or is_snapshot or is_moment_at_stations


def _series_of(data: xr.Dataset, array: xr.DataArray, request: _Request) -> Chart:
    variable = request.variable
    station = request.station
    if request.time is not None:
        data = _during(data, str(array.name), request.time)
    if variable == "areal_mean":
        regional = [name for name in data.data_vars if str(name).startswith(("areal_mean", "station_average"))]
        data = data[regional].drop_vars("areal_mean_mode", errors="ignore")
        variable = None  # The stations' average is then drawn beside it.
    if is_gridded(array):
        assert station is not None
        return describe_series(data, str(array.name), at=_place(data, station), fahrenheit=request.fahrenheit)
    count = array.sizes.get("station", 1)
    if station is None and count > 1:
        station = _first_with_values(data[array.name])
        Notes().add(f"Of {count:,} stations, {station} is drawn. Name another, or a time for a map of them all.")
    return describe_series(data, variable, station=station, fahrenheit=request.fahrenheit)


def _first_homogenised(data: xr.Dataset) -> str | None:
    """The file may also hold variables that were only copied."""
    return next((str(name) for name in data.data_vars if f"{name}_adjustment" in data), None)


def _first_gridded(data: xr.Dataset) -> str | None:
    return next((name for name in drawable_variables(data) if is_gridded(data[name])), None)


def _is_about_region(data: xr.Dataset) -> bool:
    """Whether ``krige`` was asked for no sites. A CSV does not say so, but sites are seldom as many as stations."""
    if "areal_mean" not in data or "network_lon" in data.attrs or "lat" in data.dims:
        return False
    if "station" not in data.dims or "stations" not in data:
        return True
    return data.sizes["station"] >= data["stations"].max().item()


def _first_with_values(array: xr.DataArray) -> str:
    rows = (row for row in range(array.sizes["station"]) if array.isel(station=row).notnull().any())
    return str(array["station"][next(rows, 0)].item())


def _during(data: xr.Dataset, name: str, period: Any) -> xr.Dataset:
    dimension, steps = Selection(data, name).steps_within(period)
    return data.isel({dimension: slice(steps[0], steps[-1] + 1)})


def _place(grid: xr.Dataset, station: str) -> Sites:
    network = recorded_network(grid)
    ids = [] if network is None else network.ids.tolist()
    if network is not None and ids.count(station) == 1:
        return network[ids.index(station)]
    if position := _POSITION.fullmatch(station):
        return Sites(float(position[1]), float(position[2]), ids=[""])
    names = f", or one of {listing(ids)}" if ids else ""
    raise InputError(f"This grid has no single station {station!r}. Give a position such as -105.3,40.0{names}.")


def _fitted_spread(model: xr.Dataset, time: Any, station: str | None) -> xr.Dataset:
    """A fitted generator's SD about the seasonal cycle: through the year at a station, or else at all stations."""
    if "anomaly_sd" not in model:
        raise InputError(f"There is no figure for this fitted {model.attrs['model_kind']}.")
    spread = model["anomaly_sd"].assign_coords(day=model["day"].assign_attrs(long_name="day of the year"))
    when = ""
    if station is None and time is None:
        spread = np.sqrt((spread**2).mean("day"))  # type: ignore[assignment]
        when = ", all year"
    elif time is not None:
        try:
            date = pd.Timestamp(str(time))
        except ValueError:
            raise InputError(f"The time {time!r} is not a date, such as 2020-07-15.") from None
        day = day_of_year(np.array([date], dtype="datetime64[D]"))[0]
        spread = spread.sel(day=day, method="nearest", drop=True)
        when = f", {date.day} {date:%B}"
    arrays = {
        name: spread.sel(variable=name, drop=True).assign_attrs(
            TEMPERATURE_DIFFERENCE.named(f"fitted SD of {VARIABLES[name].long_name}{when}")
        )
        for name in ("tmax", "tmin")
    }
    return xr.Dataset(arrays, attrs=model.attrs)


def _under(figure: Map | Chart) -> str:
    """The subtitle beneath the user's own title, which may not say what is shown."""
    label = (figure.scale.quantity if isinstance(figure, Map) else figure.y).name
    former_title = "" if figure.heading == label else figure.heading
    return " · ".join(part for part in (former_title, str(figure.subtitle)) if part)


def _limited(figure: Map | Chart, shown: tuple[float, float]) -> Map | Chart:
    if isinstance(figure, Chart):
        return replace(figure, y_limits=figure.units.metric(shown, figure.y))
    low, high = figure.units.metric(shown, figure.scale.quantity)
    return replace(figure, scale=replace(figure.scale, low=low, high=high))
