"""What stays the same on every map of one place: the projection, the geography, the relief and the stations."""

import threading
from functools import cached_property
from typing import Any

import numpy as np
import shapely
import xarray as xr

from thermoscape.plot.figure import Columns
from thermoscape.plot.medium import NOTEBOOK, WINDOW, Medium
from thermoscape.plot.projection import Extent, Plane
from thermoscape.plot.scenery import Ground, Scenery
from thermoscape.plot.shapes import as_line
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Sites, Terrain
from thermoscape.spatial.geography import land_within
from thermoscape.spatial.sites import support
from thermoscape.stations.model import wrap_longitude

_VISIBLY_FADED = 0.75
"""Of `support`, which is 1 among the stations and 0 far from them."""
_NOTICEABLE_SHARE = 0.005
"""Of the map's area."""
_SAMPLES_ACROSS = 40
"""Points along each side, at which fading is looked for."""
_ROUGH_COAST_STEPS = 100
"""To tell land from sea, the coast is resolved to one such step across the map."""
_FINE_COAST_STEPS = 300


class Basemap:
    """The ground of a map. Make it once for a network, and every map of that network is quick.

    Parameters
    ----------
    stations
        Drawn as markers. The coast is kept fine enough that none of their islands is lost.
    box
        What is shown, in degrees; by default the stations and a margin.
    margin
        Around the stations, as a share of their box's longer side. It is not added to a given ``box``.
    projection
        A Cartopy projection, its name or an EPSG code; by default one that suits the box.
    terrain
        For the relief and the elevation under the pointer; by default the bundled terrain.
    fade
        Whether a field fades where no station is within about four typical spacings.
    over_sea
        Whether a field is drawn over water too. By default it stops at the coast, unless most stations are at sea.

    Examples
    --------
    >>> from thermoscape.plot import Basemap
    >>> from thermoscape.spatial import Sites
    >>> basemap = Basemap(Sites([-105.3, -104.8], [40.0, 38.8], names=["Boulder", "Colorado Springs"]))
    >>> type(basemap.plane.crs).__name__
    'LambertConformal'
    """

    def __init__(
        self,
        stations: Sites | None = None,
        *,
        box: Box | None = None,
        margin: float = 0.04,
        projection: Any = None,
        terrain: Terrain | None = None,
        fade: bool = True,
        over_sea: bool | None = None,
    ) -> None:
        if box is None:
            if stations is None:
                raise InputError("A map needs stations or a box.")
            box = Box.around(stations, margin)
        has_spacing = stations is not None and len(stations) > 1
        self.stations = stations
        self.box = box
        self.terrain = terrain or Terrain()
        self.fade = fade and has_spacing
        self.over_sea = over_sea
        self.plane = Plane(box, projection)
        self.station_x, self.station_y = self.plane.project_sites(stations)
        self._sceneries: dict[Medium, Scenery] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    @cached_property
    def fades_visibly(self) -> bool:
        """Whether enough land is far enough from all stations that a reader would wonder at its pale colours."""
        if not self.fade or self.stations is None:
            return False
        lon, lat = (part.ravel() for part in Extent.of(self.box).lattice(_SAMPLES_ACROSS))
        samples = Sites(wrap_longitude(lon), lat, np.zeros_like(lon))
        is_faded = support(self.stations, samples).to_numpy() < _VISIBLY_FADED
        if is_faded.any() and not self.over_sea:
            land = land_within(self.box, max(self.box.size_km) / _ROUGH_COAST_STEPS)
            is_faded &= shapely.intersects_xy(land, lon, lat)
        return bool(is_faded.mean() > _NOTICEABLE_SHARE)

    def shown_values(self, field: xr.DataArray) -> np.ndarray:
        """The values of a field that the sea does not hide, to which its colours can be fitted.

        Parameters
        ----------
        field
            On ``lat`` and ``lon``.

        Returns
        -------
        numpy.ndarray
            In the field's units: the whole field if it all shows, and else its cells on land, in one dimension.
        """
        values = field.transpose("lat", "lon").to_numpy()
        if self.over_sea:
            return values
        land = land_within(self.box, max(self.box.size_km) / _FINE_COAST_STEPS, self.stations)
        is_ashore = shapely.intersects_xy(land, *np.meshgrid(field["lon"], field["lat"]))
        has_values_ashore = np.isfinite(values[is_ashore]).any()
        if is_ashore.all() or not has_values_ashore:
            return values
        is_map_of_sea = self.over_sea is None and self.scenery(NOTEBOOK).over_sea
        return values if is_map_of_sea else values[is_ashore]

    def scenery(self, medium: Medium = WINDOW) -> Scenery:
        """The map's fixed layers. They are made on the first call for each medium, and then kept.

        Parameters
        ----------
        medium
            How finely to draw: ``WINDOW``, ``NOTEBOOK`` or ``PAPER`` of ``thermoscape.plot.medium``.

        Returns
        -------
        Scenery
            Water, lines, place names and relief, in the projection's units.
        """
        with self._lock:
            if medium not in self._sceneries:
                ground = Ground(
                    self.plane, self.terrain, self.stations, self.station_x, self.station_y, self.fade, self.over_sea
                )
                self._sceneries[medium] = Scenery(ground, medium)
            return self._sceneries[medium]

    def line(self, lon_lat: np.ndarray) -> Columns:
        """Lay lines on the map, so that long straight edges follow their parallels and meridians.

        Parameters
        ----------
        lon_lat
            Rows of (lon, lat) in degrees, with a row of NaN between lines.

        Returns
        -------
        dict
            Arrays ``x`` and ``y`` in the projection's units, with NaN between lines.
        """
        pieces = np.split(lon_lat, np.flatnonzero(np.isnan(lon_lat[:, 0])))
        without_gaps = (piece[np.isfinite(piece[:, 0])] for piece in pieces)
        lines = shapely.MultiLineString([points for points in without_gaps if len(points) > 1])
        nearby = shapely.clip_by_rect(lines, *Extent.of(self._surroundings).bounds)
        return as_line(self.plane.flatten(nearby))

    @cached_property
    def _surroundings(self) -> Box:
        return self.plane.box_over(WINDOW.reach(self.plane.extent))
