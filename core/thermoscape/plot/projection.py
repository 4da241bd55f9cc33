"""Choosing a map projection, and moving between longitude and latitude and the map's plane."""

import inspect
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import pyproj
import shapely
from scipy.interpolate import RectBivariateSpline

from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, great_circle_km
from thermoscape.stations.model import wrap_longitude

_POLAR_LATITUDE = 70
_CIRCUMPOLAR_LATITUDE = 45
_TROPICAL_LATITUDE = 20
"""Nearer the equator a cone is all but a cylinder."""
WIDEST_REGION, _TALLEST_REGION = 150, 100
"""Degrees. Beyond these, no conformal projection keeps areas recognisable."""
_LARGEST_SCALE_ERROR = 0.12
_LATTICE = 65
_SMOOTH_STEP_DEGREES = 5
"""Longitude that changes by more between points of the lattice is near a pole or a seam."""


@dataclass(frozen=True)
class Extent:
    """A rectangle in the map's plane."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.left, self.bottom, self.right, self.top

    def resized(self, width: float, height: float) -> "Extent":
        x, y = self.centre
        return Extent(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    def contains(self, x: Any, y: Any) -> np.ndarray:
        return np.asarray((x >= self.left) & (x <= self.right) & (y >= self.bottom) & (y <= self.top))

    def lattice(self, count: int = _LATTICE) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.meshgrid(np.linspace(self.left, self.right, count), np.linspace(self.bottom, self.top, count))
        return x, y


def projection_for(box: Box) -> ccrs.Projection:
    """Stereographic near a pole, Mercator in the tropics, Lambert's conic between, and Equal Earth for the world.

    All but the last are conformal and true to scale within the box. Each is centred on it, so 180° is no edge.
    """
    lon, lat = _middle(box)
    width, height = box.east - box.west, box.north - box.south
    is_circumpolar = width > WIDEST_REGION and abs(lat) - height / 2 >= _CIRCUMPOLAR_LATITUDE
    if abs(lat) >= _POLAR_LATITUDE or is_circumpolar:
        polar = ccrs.NorthPolarStereo if lat > 0 else ccrs.SouthPolarStereo
        return polar(central_longitude=lon if width <= WIDEST_REGION else 0, true_scale_latitude=lat)
    if width > WIDEST_REGION or height > _TALLEST_REGION:
        return ccrs.EqualEarth(central_longitude=lon)
    if abs(lat) < _TROPICAL_LATITUDE:
        return ccrs.Mercator(central_longitude=lon, latitude_true_scale=lat)
    return ccrs.LambertConformal(lon, lat, standard_parallels=_parallels(box), cutoff=-30 * np.sign(lat))


def named_projection(name: str, box: Box) -> ccrs.Projection:
    """A Cartopy class by its name, centred on the box; or an EPSG code or PROJ string, as it is."""
    classes = {
        key.lower(): value
        for key, value in vars(ccrs).items()
        if inspect.isclass(value) and issubclass(value, ccrs.Projection) and value is not ccrs.Projection
    }
    lon, lat = _middle(box)
    centred = {"central_longitude": lon, "central_latitude": lat, "standard_parallels": _parallels(box)}
    centred |= {"cutoff": -30 * np.sign(lat), "zone": int((lon + 180) // 6) % 60 + 1, "southern_hemisphere": lat < 0}
    try:
        if projection := classes.get(name.lower().replace(" ", "").replace("_", "")):
            accepted = inspect.signature(projection).parameters
            return projection(**{key: value for key, value in centred.items() if key in accepted})
        crs = pyproj.CRS.from_user_input(name)
    except (pyproj.exceptions.CRSError, TypeError, ValueError):
        raise InputError(
            f"The projection {name!r} is unknown, or cannot be centred on this map. Give the name of one of Cartopy's, "
            "such as Mercator or AlbersEqualArea, or a code such as EPSG:3035."
        ) from None
    return ccrs.PlateCarree(central_longitude=lon) if crs.is_geographic else _Registered(crs, box)


class _Registered(ccrs.Projection):
    """Cartopy ends a registered system at its official area of use, which a map's margin may well pass."""

    def __init__(self, crs: pyproj.CRS, box: Box) -> None:
        super().__init__(crs)
        self._made_from = (crs, box)
        extent = Plane(box, self).extent
        reach = extent.resized(4 * max(extent.width, extent.height), 4 * max(extent.width, extent.height))
        self.bounds = (reach.left, reach.right, reach.bottom, reach.top)

    def __reduce__(self) -> tuple:
        return type(self), self._made_from


def _middle(box: Box) -> tuple[float, float]:
    return round(float(wrap_longitude(box.centre[0])), 6), round(box.centre[1], 6)


def _parallels(box: Box) -> tuple[float, float]:
    """A sixth of the way in from each edge, which spreads the error of scale evenly."""
    sixth = (box.north - box.south) / 6
    return box.south + sixth, box.north - sixth


class Plane:
    """A box of longitude and latitude, laid flat by a projection."""

    def __init__(self, box: Box, projection: ccrs.Projection | str | None = None) -> None:
        if isinstance(projection, str):
            projection = named_projection(projection, box)
        self.box = box
        self.crs: Any = projection or projection_for(box)
        self._transformer = pyproj.Transformer.from_crs(ccrs.Geodetic(), self.crs, always_xy=True)
        lon, lat = Extent(box.west, box.south, box.east, box.north).lattice()
        x, y = self.project(lon, lat)
        if np.isnan(x).mean() > 0.5 or (box.east - box.west < 359 and _is_torn(x, y)):
            raise InputError(
                "That projection cuts this map in two, or cannot show it. Give it a central longitude near "
                f"{_middle(box)[0]:.0f}°, or give its name as text, which centres it."
            )
        self.extent = Extent(float(np.nanmin(x)), float(np.nanmin(y)), float(np.nanmax(x)), float(np.nanmax(y)))

    def project(self, lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
        """NaN where the projection does not reach."""
        x, y = np.array(self._transformer.transform(np.array(lon, dtype=float), np.array(lat, dtype=float)))
        reached = np.isfinite(x) & np.isfinite(y)
        return np.where(reached, x, np.nan), np.where(reached, y, np.nan)

    def position(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes that continue the box's own, and latitudes. NaN for a point that is off the globe."""
        x, y = np.array(x, dtype=float), np.array(y, dtype=float)
        lon, lat = np.array(self._transformer.transform(x, y, direction="INVERSE"))
        lon, lat = (np.where(np.isfinite(lon) & (np.abs(lat) <= 90), part, np.nan) for part in (lon, lat))
        # Beyond the globe's edge some projections start on it again.
        x_again, y_again = self.project(lon, lat)
        on_globe = np.hypot(x_again - x, y_again - y) < 1e-3 * self.extent.width
        return np.where(on_globe, wrap_longitude(lon, self.box.centre[0]), np.nan), np.where(on_globe, lat, np.nan)

    def positions_on(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`position` at each crossing of these columns and rows. Within a region a spline gives it, and is quicker."""
        few_x, few_y = (np.linspace(axis[0], axis[-1], _LATTICE) for axis in (x, y))
        few_lon, few_lat = self.position(*np.meshgrid(few_x, few_y))
        steepest = max(np.abs(np.diff(few_lon, axis=axis)).max() for axis in (0, 1))
        if not (np.isfinite(few_lon).all() and steepest < _SMOOTH_STEP_DEGREES):
            return self.position(*np.meshgrid(x, y))
        lon, lat = (RectBivariateSpline(few_y, few_x, few)(y, x) for few in (few_lon, few_lat))
        return lon, lat

    @cached_property
    def km_per_unit(self) -> float:
        """Across the map, at its centre."""
        (x,), (y,) = self.project([self.box.centre[0]], [self.box.centre[1]])
        step = self.extent.width / 1000
        lon, lat = self.position([x, x + step], [y, y])
        return great_circle_km(lon[0], lat[0], lon[1], lat[1]).item() / step

    @cached_property
    def has_one_scale(self) -> bool:
        """Whether a scale bar holds all over the box, across and up. On a map of the world it does not."""
        lon, lat = Extent(self.box.west, self.box.south, self.box.east, self.box.north).lattice(9)
        x, y = (part[1:-1, 1:-1].ravel() for part in self.project(lon, lat))
        step = self.extent.width / 1000
        here = self.position(x, y)
        km = [
            great_circle_km(*here, *self.position(x + right, y + up)).diagonal() for right, up in ((step, 0), (0, step))
        ]
        return bool((np.abs(np.divide(km, step * self.km_per_unit) - 1) < _LARGEST_SCALE_ERROR).all())

    def pole_within(self, extent: Extent) -> int | None:
        """The latitude of a pole that a rectangle shows as a point."""
        for pole in (-90, 90):
            x, y = self.project([0, 90], [pole, pole])
            if np.hypot(*np.diff([x, y]))[0] < 1e-6 * extent.width and extent.contains(x[0], y[0]):
                return pole
        return None

    def box_over(self, extent: Extent) -> Box:
        """The longitudes and latitudes that a rectangle shows, stopping short of the projection's seam."""
        lon, lat = self.position(*extent.lattice())
        spare_lon, spare_lat = ((np.nanmax(part) - np.nanmin(part)) / (_LATTICE - 1) for part in (lon, lat))
        south, north = max(np.nanmin(lat) - spare_lat, -90), min(np.nanmax(lat) + spare_lat, 90)
        seam = self._central_longitude - 180
        if pole := self.pole_within(extent):
            return Box(seam + 1e-7, min(south, pole), seam + 360 - 1e-7, max(north, pole))
        west, east = max(np.nanmin(lon) - spare_lon, seam + 1e-7), min(np.nanmax(lon) + spare_lon, seam + 360 - 1e-7)
        return Box(float(west), float(south), float(east), float(north))

    def flatten(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """A shape in longitude and latitude, in the plane. Its long straight edges become curves."""
        longest_edge = min(max(self.box.east - self.box.west, self.box.north - self.box.south) / 40, 1)
        dense = shapely.segmentize(geometry, longest_edge)
        flat = shapely.transform(dense, self.project, interleaved=False)
        if np.isfinite(shapely.get_coordinates(flat)).all():
            return flat
        return self.crs.project_geometry(dense, ccrs.PlateCarree())

    @property
    def _central_longitude(self) -> float:
        """In the turn of longitude that the box is in."""
        stated = (
            self.crs.proj4_params.get("lon_0", 0) + self.crs.proj4_params.get("pm", 0)
            if self.crs.proj4_params
            else None
        )
        return self.box.centre[0] if stated is None else float(wrap_longitude(stated, self.box.centre[0]))


def _is_torn(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether some row of a lattice jumps from one edge of the map to the other."""
    steps = np.nan_to_num(np.hypot(np.diff(x), np.diff(y)))
    return bool((steps.max(axis=1) > 0.4 * steps.sum(axis=1) + 1e-6 * steps.max()).any())
