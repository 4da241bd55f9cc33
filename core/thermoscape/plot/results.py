"""Choosing the figure that suits a result, whichever command wrote it."""

import os
import re
from dataclasses import replace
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
from thermoscape.plot.selection import Selection, drawable_variables
from thermoscape.plot.timelines import describe_series
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial import Sites
from thermoscape.stations.calendar import day_of_year
from thermoscape.stations.daily_rain import with_rain_as_totals
from thermoscape.stations.kinds import TEMPERATURE_DIFFERENCE
from thermoscape.stations.units import VARIABLES

_POSITION = re.compile(r"\s*([-+]?\d+\.?\d*)\s*,\s*([-+]?\d+\.?\d*)\s*")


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
    time
        Of a map; stations then give a map of their values. With `station`, the period of the series, such as "1990".
    station
        An id or a name, which gives a series. On a grid, a name of the network behind it, or "LON,LAT".
    limits
        Of a map's colours or a series' axis, in the units that are shown.
    map_options
        Any others of `field_map`.

    Examples
    --------
    >>> describe_result("example:colorado-monthly", "prcp", time="1990-07").subheading
    'July 1990'
    """
    if limits is not None and not (np.isfinite(limits).all() and limits[0] < limits[1]):
        raise InputError(f"The limits must be two numbers, the lower first; got {limits[0]} and {limits[1]}.")
    if isinstance(result, xr.Dataset):
        figure = _suiting(result, variable, time, station, fahrenheit, map_options)
    else:
        with opened(result) as data:
            # A field from elsewhere is shown as it is: it may well be meant for the sea.
            foreign = {} if "thermoscape_version" in data.attrs or "station" in data.dims else {"over_sea": True}
            figure = _suiting(data, variable, time, station, fahrenheit, foreign | map_options)
    if isinstance(figure, Chart) and (unused := [name for name, value in map_options.items() if value]):
        Notes().add(f"This figure is no map, so these have no effect: {listing(unused)}.")
    figure = figure if limits is None else _limited(figure, limits)
    return replace(figure, title=title, subtitle=_under(figure)) if title else figure


def _suiting(
    data: xr.Dataset, variable: str | None, time: Any, station: str | None, fahrenheit: bool, options: dict[str, Any]
) -> Map | Chart:
    data = with_rain_as_totals(without_cf_coordinates(data))
    if "period_station" in data.variables:
        if variable is not None or time is not None:
            raise InputError("Hours of observation are drawn for a station; there is no variable or time to choose.")
        return describe_reading_hours(data, station)
    if holds_return_levels(data):
        if time is not None or station is not None:
            raise InputError("These return levels are of one place and no time; choose an extreme as the variable.")
        return describe_return_levels(data, variable, fahrenheit=fahrenheit)
    if "model_kind" in data.attrs:
        data, time = _fitted_spread(data, time, station), None
    elif "thermoscape_version" in data.attrs:
        data = labelled_by_name(data)
    data = with_usual_axes(data)
    if variable is None and time is None and station is None and _is_about_region(data):
        variable = "areal_mean"
    variable = variable or _first_homogenised(data)
    array = Selection.of(data, variable or _first_gridded(data)).array
    on_grid = {"lon", "lat"} <= set(array.dims)
    steps = [size for name, size in array.sizes.items() if name not in ("station", "member")]
    is_snapshot = array.sizes.get("station", 0) > 1 and max(steps, default=1) == 1
    if station is None and (on_grid or is_snapshot or ("station" in array.dims and time is not None)):
        return describe_map(data, str(array.name), time=time, fahrenheit=fahrenheit, **options)
    if time is not None:
        data = _during(data, str(array.name), time)
    if variable == "areal_mean":
        data = data[[name for name in data.data_vars if str(name).startswith(("areal_mean", "station_average"))]]
        data, variable = data.drop_vars("areal_mean_mode", errors="ignore"), None
    if on_grid:
        assert station is not None
        return describe_series(data, str(array.name), at=_place(data, station), fahrenheit=fahrenheit)
    if station is None and array.sizes.get("station", 1) > 1:
        station = _first_with_values(data[array.name])
        count = array.sizes["station"]
        Notes().add(f"Of {count:,} stations, {station} is drawn. Name another, or a time for a map of them all.")
    return describe_series(data, variable, station=station, fahrenheit=fahrenheit)


def _first_homogenised(data: xr.Dataset) -> str | None:
    """The file may also hold variables that were only copied."""
    return next((str(name) for name in data.data_vars if f"{name}_adjustment" in data), None)


def _first_gridded(data: xr.Dataset) -> str | None:
    return next((name for name in drawable_variables(data) if {"lon", "lat"} <= set(data[name].dims)), None)


def _is_about_region(data: xr.Dataset) -> bool:
    """Whether ``krige`` was asked for no sites. A CSV does not say so, but sites are seldom as many as stations."""
    if "areal_mean" not in data or "network_lon" in data.attrs or "lat" in data.dims:
        return False
    return (
        "station" not in data.dims or "stations" not in data or data.sizes["station"] >= data["stations"].max().item()
    )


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
        spread, when = np.sqrt((spread**2).mean("day")), ", all year"  # type: ignore[assignment]
    elif time is not None:
        try:
            date = pd.Timestamp(str(time))
        except ValueError:
            raise InputError(f"The time {time!r} is not a date, such as 2020-07-15.") from None
        day = day_of_year(np.array([date], dtype="datetime64[D]"))[0]
        spread, when = spread.sel(day=day, method="nearest", drop=True), f", {date.day} {date:%B}"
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
    return " · ".join(filter(None, [figure.heading if figure.heading != label else "", str(figure.subtitle)]))


def _limited(figure: Map | Chart, shown: tuple[float, float]) -> Map | Chart:
    if isinstance(figure, Chart):
        return replace(figure, y_limits=figure.units.metric(shown, figure.y))
    low, high = figure.units.metric(shown, figure.scale.quantity)
    return replace(figure, scale=replace(figure.scale, low=low, high=high))
