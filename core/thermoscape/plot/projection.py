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
from thermoscape.spatial import Box, Sites, great_circle_km
from thermoscape.stations.model import wrap_longitude

WIDEST_REGION = 150
"""Degrees of longitude. Beyond this, no conformal projection keeps areas recognisable."""
WHOLE_CIRCLE = 359
"""Degrees of longitude. Whatever spans more goes all the way round."""
HAIR_DEGREES = 1e-6
"""About 10 cm: enough to keep to one side of a seam."""

_TALLEST_REGION = 100
"""Degrees of latitude, as `WIDEST_REGION`."""
_POLAR_LATITUDE = 70
_CIRCUMPOLAR_LATITUDE = 45
"""A wide map that comes no nearer the equator than this is drawn around the pole."""
_TROPICAL_LATITUDE = 20
"""Nearer the equator a cone is all but a cylinder."""
_CONE_CUTOFF_DEGREES = 30
"""A cone ends so far into the other hemisphere."""
_LARGEST_SCALE_ERROR = 0.12
"""A share of the scale at the centre, up to which a map has a scale bar."""
_LATTICE = 65
"""Points along each side of a rectangle at which a projection is sampled."""
_SMOOTH_STEP_DEGREES = 5
"""Longitude that changes by more between points of the lattice is near a pole or a seam."""
_SHORT_OF_SEAM_DEGREES = 1e-7
_TEAR_SHARE = 0.4
"""One step that is so much of its row's whole length has jumped across the map."""


@dataclass(frozen=True)
class Extent:
    """A rectangle in the map's plane, or in degrees."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def of(cls, box: Box) -> "Extent":
        return cls(box.west, box.south, box.east, box.north)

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
        """Evenly spaced points, edges included, as x and y on (row, column)."""
        x, y = np.meshgrid(np.linspace(self.left, self.right, count), np.linspace(self.bottom, self.top, count))
        return x, y


def projection_for(box: Box) -> ccrs.Projection:
    """Stereographic near a pole, Mercator in the tropics, Lambert's conic between, and Equal Earth for the world.

    All but the last are conformal and true to scale within the box. Each is centred on it, so 180° is no edge.
    """
    lon, lat = _middle(box)
    width = box.east - box.west
    height = box.north - box.south
    is_circumpolar = width > WIDEST_REGION and abs(lat) - height / 2 >= _CIRCUMPOLAR_LATITUDE
    if abs(lat) >= _POLAR_LATITUDE or is_circumpolar:
        polar = ccrs.NorthPolarStereo if lat > 0 else ccrs.SouthPolarStereo
        return polar(central_longitude=lon if width <= WIDEST_REGION else 0, true_scale_latitude=lat)
    if width > WIDEST_REGION or height > _TALLEST_REGION:
        return ccrs.EqualEarth(central_longitude=lon)
    if abs(lat) < _TROPICAL_LATITUDE:
        return ccrs.Mercator(central_longitude=lon, latitude_true_scale=lat)
    return ccrs.LambertConformal(lon, lat, standard_parallels=_parallels(box), cutoff=_cutoff(lat))


def named_projection(name: str, box: Box) -> ccrs.Projection:
    """A Cartopy class by its name, centred on the box; or an EPSG code or PROJ string, as it is."""
    classes = {
        key.lower(): value
        for key, value in vars(ccrs).items()
        if inspect.isclass(value) and issubclass(value, ccrs.Projection) and value is not ccrs.Projection
    }
    lon, lat = _middle(box)
    centred = {
        "central_longitude": lon,
        "central_latitude": lat,
        "standard_parallels": _parallels(box),
        "cutoff": _cutoff(lat),
        "zone": int((lon + 180) // 6) % 60 + 1,  # UTM's
        "southern_hemisphere": lat < 0,
    }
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
        side = 4 * max(extent.width, extent.height)
        reach = extent.resized(side, side)
        self.bounds = (reach.left, reach.right, reach.bottom, reach.top)

    def __reduce__(self) -> tuple:
        return type(self), self._made_from


def _middle(box: Box) -> tuple[float, float]:
    return round(float(wrap_longitude(box.centre[0])), 6), round(box.centre[1], 6)


def _cutoff(lat: float) -> float:
    return -_CONE_CUTOFF_DEGREES * np.sign(lat)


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
        x, y = self.project(*Extent.of(box).lattice())
        is_mostly_unreached = np.isnan(x).mean() > 0.5
        is_cut_in_two = box.east - box.west < WHOLE_CIRCLE and _is_torn(x, y)
        if is_mostly_unreached or is_cut_in_two:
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

    def project_sites(self, sites: Sites | None) -> tuple[np.ndarray, np.ndarray]:
        return self.project(sites.lon, sites.lat) if sites else self.project([], [])

    def position(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes that continue the box's own, and latitudes. NaN for a point that is off the globe."""
        x = np.array(x, dtype=float)
        y = np.array(y, dtype=float)
        lon, lat = np.array(self._transformer.transform(x, y, direction="INVERSE"))
        is_position = np.isfinite(lon) & (np.abs(lat) <= 90)
        lon = np.where(is_position, lon, np.nan)
        lat = np.where(is_position, lat, np.nan)
        # Beyond the globe's edge some projections start on it again.
        x_again, y_again = self.project(lon, lat)
        on_globe = np.hypot(x_again - x, y_again - y) < 1e-3 * self.extent.width
        return np.where(on_globe, wrap_longitude(lon, self.box.centre[0]), np.nan), np.where(on_globe, lat, np.nan)

    def positions_on(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`position` at each crossing of these columns and rows. Within a region a spline gives it, and is quicker."""
        few_x, few_y = (np.linspace(axis[0], axis[-1], _LATTICE) for axis in (x, y))
        few_lon, few_lat = self.position(*np.meshgrid(few_x, few_y))
        steepest = max(np.abs(np.diff(few_lon, axis=axis)).max() for axis in (0, 1))
        is_smooth = np.isfinite(few_lon).all() and steepest < _SMOOTH_STEP_DEGREES
        if not is_smooth:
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
        inner = np.s_[1:-1, 1:-1]
        x, y = (part[inner].ravel() for part in self.project(*Extent.of(self.box).lattice(9)))
        step = self.extent.width / 1000
        here = self.position(x, y)
        across_km = great_circle_km(*here, *self.position(x + step, y)).diagonal()
        up_km = great_circle_km(*here, *self.position(x, y + step)).diagonal()
        relative_scale = np.divide([across_km, up_km], step * self.km_per_unit)
        return bool((np.abs(relative_scale - 1) < _LARGEST_SCALE_ERROR).all())

    def pole_within(self, extent: Extent) -> int | None:
        """The latitude of a pole that a rectangle shows as a point."""
        for pole in (-90, 90):
            x, y = self.project([0, 90], [pole, pole])
            is_point = np.hypot(x[1] - x[0], y[1] - y[0]) < 1e-6 * extent.width
            if is_point and extent.contains(x[0], y[0]):
                return pole
        return None

    def box_over(self, extent: Extent) -> Box:
        """The longitudes and latitudes that a rectangle shows, stopping short of the projection's seam."""
        lon, lat = self.position(*extent.lattice())
        west, east = _padded_range(lon)
        south, north = np.clip(_padded_range(lat), -90, 90)
        seam = self._central_longitude - 180
        westmost = seam + _SHORT_OF_SEAM_DEGREES
        eastmost = seam + 360 - _SHORT_OF_SEAM_DEGREES
        if pole := self.pole_within(extent):
            return Box(westmost, min(south, pole), eastmost, max(north, pole))
        return Box(float(max(west, westmost)), float(south), float(min(east, eastmost)), float(north))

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
        parameters = self.crs.proj4_params
        if not parameters:
            return self.box.centre[0]
        stated = parameters.get("lon_0", 0) + parameters.get("pm", 0)
        return float(wrap_longitude(stated, self.box.centre[0]))


def _padded_range(degrees: np.ndarray) -> tuple[float, float]:
    """Of a lattice's points, and one step more for what may lie between them."""
    low = np.nanmin(degrees)
    high = np.nanmax(degrees)
    step = (high - low) / (_LATTICE - 1)
    return low - step, high + step


def _is_torn(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether some row of a lattice jumps from one edge of the map to the other."""
    steps = np.nan_to_num(np.hypot(np.diff(x), np.diff(y)))
    return bool((steps.max(axis=1) > _TEAR_SHARE * steps.sum(axis=1) + 1e-6 * steps.max()).any())
