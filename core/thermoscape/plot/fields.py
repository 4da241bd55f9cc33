"""`field_map`: a result on a grid or at stations, as a map."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from thermoscape.plot.basemap import Basemap
from thermoscape.plot.colours import Scale
from thermoscape.plot.conventions import in_celsius
from thermoscape.plot.elements import draw
from thermoscape.plot.maps import Map
from thermoscape.plot.projection import WIDEST_REGION
from thermoscape.plot.quantities import Quantity
from thermoscape.plot.raster import cell_edges
from thermoscape.plot.selection import Selection, is_gridded, step_label
from thermoscape.plot.units import Units
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial import Box, Region, Sites, Terrain
from thermoscape.spatial.terrain import TerrainSource
from thermoscape.stations.model import wrap_longitude

_LONE_STATIONS_MARGIN = 0.25
"""Around a handful of stations, so that there is room for their names and enough land to recognise."""
_HANDFUL = 8
_USUAL_MARGIN = 0.05
"""Both margins are shares of the longer side of the stations' box."""
_CLOSED_CIRCLE = 359.99
"""Degrees of longitude: 360, but for rounding."""


def field_map(
    result: xr.DataArray | xr.Dataset,
    variable: str | None = None,
    *,
    time: Any = None,
    stations: Sites | xr.Dataset | xr.DataArray | None = None,
    picked: Sites | None = None,
    region: Region | None = None,
    title: str | None = None,
    limits: tuple[float, float] | None = None,
    palette: str | None = None,
    contours: bool = False,
    projection: Any = None,
    terrain: TerrainSource = None,
    over_sea: bool | None = None,
    fahrenheit: bool = False,
) -> hv.Overlay:
    """A finished map of a field on ``lat`` and ``lon``, or of values at stations.

    Parameters
    ----------
    result
        Of any other dimension the first step is shown, and the subtitle names it. A dataset's ``X_sd`` shows on hover.
    variable
        Of a dataset; by default its first.
    time
        A date or a year.
    stations
        To mark. By default, those that a command's result records. The field fades where none is near. An array with
        one value for each station colours the markers, on the field's scale.
    picked
        A place to mark with a star.
    region
        To outline.
    title
        In place of the variable's long name.
    limits
        Of the colours, in metric units; by default they span all but the outlying 1% of the values shown.
    palette
        "heat", "cold", "signed", "spread", "rain", "wetness", "height" or "amount"; by default what suits the values.
    contours
        Whether to draw lines at round values.
    projection
        A Cartopy projection, its name, or a code such as "EPSG:3035"; by default one that suits the extent.
    terrain
        A `~thermoscape.spatial.Terrain` or its file, for the relief.
    over_sea
        Whether to paint the field over water. By default it stops at the coast, unless most stations are at sea,
        or there are none and the field is global or has a mask of its own.
    fahrenheit
        Whether to show temperatures in °F.

    Returns
    -------
    holoviews.Overlay
        It shows in a notebook, composes with ``+`` and ``*``, takes ``.opts``, and can be passed to `export`.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.plot import field_map
    >>> from thermoscape.spatial import Box, Grid, Kriging, Sites
    >>> july = read("example:colorado-monthly")["tmax"].sel(time="1990-07-01").dropna("station")
    >>> field = Kriging(drift=["elevation"]).fit(july).predict(Grid(Box.around(Sites.of(july)), 20))
    >>> figure = field_map(field, stations=july, contours=True)
    >>> len(figure.Points.I) == july.size  # a marker for each station
    True
    """
    return draw(describe_map(**locals()))


def describe_map(
    result: xr.DataArray | xr.Dataset,
    variable: str | None = None,
    *,
    time: Any = None,
    stations: Sites | xr.Dataset | xr.DataArray | None = None,
    picked: Sites | None = None,
    region: Region | None = None,
    title: str | None = None,
    limits: tuple[float, float] | None = None,
    palette: str | None = None,
    contours: bool = False,
    projection: Any = None,
    terrain: TerrainSource = None,
    over_sea: bool | None = None,
    fahrenheit: bool = False,
) -> Map:
    """What `field_map` draws."""
    selection = _one_moment(Selection.of(result, variable), time)
    selection.read([selection.name, f"{selection.name}_sd", "sd"], fahrenheit=fahrenheit)
    array = selection.array
    terrain = Terrain.of(terrain)
    ground: dict[str, Any] = {"projection": projection, "terrain": terrain, "over_sea": over_sea}
    values: np.ndarray | None
    if "station" in array.dims:
        array = _placed(array.dropna("station"))
        sites = Sites.of(array, terrain=terrain)
        margin = _LONE_STATIONS_MARGIN if len(sites) <= _HANDFUL else _USUAL_MARGIN
        basemap = Basemap(sites, margin=margin, fade=False, **ground)
        field = sd = None
        values = array.to_numpy()
    else:
        field = _ascending(array)
        sd = selection.companion("sd")
        sd = None if sd is None else _ascending(sd)
        network, values = _network(selection.data, stations, terrain)
        box = _box_of(field)
        if over_sea is None and network is None and _is_meant_for_sea_too(field, box):
            ground["over_sea"] = True
        basemap = Basemap(network, box=box, **ground)
    quantity = Quantity.of(array)
    shown = array if field is None else basemap.shown_values(field)
    scale = Scale.fitting(quantity if title else quantity.brief, shown, palette)
    return Map(
        title=title or quantity.name or "Map",
        subtitle=" · ".join(selection.climate + selection.chosen),
        synthetic=selection.synthetic,
        units=Units(fahrenheit),
        basemap=basemap,
        scale=Scale(scale.quantity, *limits, scale.palette) if limits else scale,
        field=field,
        sd=sd,
        contours=contours,
        values=values,
        picked=picked,
        outline=region.outline(basemap.box.centre[0]) if region else None,
    )


def _is_meant_for_sea_too(field: xr.DataArray, box: Box) -> bool:
    has_own_mask = bool(field.isnull().any())
    is_global = box.east - box.west > WIDEST_REGION
    return has_own_mask or is_global


def _one_moment(selection: Selection, time: Any) -> Selection:
    dims = selection.array.dims
    has_positions = {"lon", "lat"} <= set(selection.array.coords)
    has_places = "station" in dims or is_gridded(selection.array)
    if not (has_positions and has_places):
        raise InputError(
            f"A map needs values on lat and lon, or at stations with positions; {selection.name} is on "
            f"{listing(dims) or 'nothing'}. For a series or a variogram, use those functions."
        )
    for name in ("time", "year", "month"):
        is_already_chosen = name in selection.array.coords and selection.array[name].ndim == 0
        if is_already_chosen:
            selection.chosen.append(step_label(selection.array[name], 0))
    if time is not None:
        selection.take_time(time)
    selection.keep_only("station", "lat", "lon")
    return selection


def _placed(array: xr.DataArray) -> xr.DataArray:
    has_position = np.isfinite((array["lon"] + array["lat"]).to_numpy())
    if not has_position.any():
        raise InputError("No station has a position, so there is no map.")
    if not has_position.all():
        unplaced = array["station"].to_numpy()[~has_position]
        Notes().add(f"These stations have no position, and are not on the map: {listing(unplaced)}.")
    return array.isel(station=has_position)


def _ascending(field: xr.DataArray) -> xr.DataArray:
    """With longitudes that do not jump at 180°."""
    if min(field.sizes["lon"], field.sizes["lat"]) < 2:
        raise InputError(f"A map needs at least two cells each way; got {field.sizes['lat']} by {field.sizes['lon']}.")
    lon = np.unwrap(field["lon"].to_numpy().astype(float), period=360)
    # One more cell would close the circle; the half is for rounding.
    circles_globe = np.ptp(lon) + 1.5 * np.abs(np.diff(lon)).max() > 360
    lon = wrap_longitude(lon) if circles_globe else lon - lon.min() + wrap_longitude(lon.min())
    return field.assign_coords(lon=lon).drop_duplicates("lon").sortby(["lat", "lon"])


def _box_of(field: xr.DataArray) -> Box:
    west, east = cell_edges(field["lon"].to_numpy().astype(float))
    south, north = cell_edges(field["lat"].to_numpy().astype(float))
    if east - west > _CLOSED_CIRCLE:
        west = -180
        east = 180
    return Box(float(west), max(float(south), -90), float(east), min(float(north), 90))


def _network(
    result: xr.Dataset, given: Sites | xr.Dataset | xr.DataArray | None, terrain: Terrain
) -> tuple[Sites | None, np.ndarray | None]:
    """The stations to mark on a field, and their values if they have one each."""
    if isinstance(given, Sites):
        return given, None
    if isinstance(given, xr.DataArray) and given.dims == ("station",):
        given = in_celsius(_placed(given))
        return Sites.of(given, terrain=terrain), given.to_numpy()
    if given is not None:
        return Sites.of(_placed(given["lon"]), terrain=terrain), None
    return recorded_network(result, terrain), None


def recorded_network(result: xr.Dataset, terrain: Terrain | None = None) -> Sites | None:
    """The stations behind a command's result, with their names as ids."""
    if "network_lon" not in result.attrs:
        return None
    lon, lat = (np.atleast_1d(result.attrs[name]) for name in ("network_lon", "network_lat"))
    names = str(result.attrs.get("network_names", "")).split("\n")
    names = names if len(names) == len(lon) else [""] * len(lon)
    return Sites(lon, lat, ids=names, terrain=terrain)
