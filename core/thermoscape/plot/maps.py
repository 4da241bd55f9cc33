"""A field or the stations' values, over a basemap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import xarray as xr

from thermoscape.plot.basemap import Basemap
from thermoscape.plot.colours import Scale
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.scenery import Scenery
from thermoscape.spatial import Sites

MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "x": "x", "dot": "."}
"""Bokeh's names, with Matplotlib's."""
_MOST_CONTOURS = 12
_THINNEST_LINK_PX = 0.7
_LINK_PX_PER_WEIGHT = 7
_WIDEST_LINK_PX = 5


@dataclass(frozen=True)
class _MarkerSizing:
    """In pixels. Many markers are smaller than few: packed together, they would fill a square of one `side`."""

    side: float
    smallest: float
    largest: float

    def size(self, count: int) -> float:
        return float(np.clip(self.side / np.sqrt(max(count, 1)), self.smallest, self.largest))


_PLAIN_MARKERS = _MarkerSizing(side=60, smallest=3, largest=9)
_COLOURED_MARKERS = _MarkerSizing(side=190, smallest=4, largest=15)
_COLOURED_MARKERS_ON_FIELD = _MarkerSizing(side=130, smallest=4, largest=15)
"""The field must show between them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Map(Figure):
    """The description of a map. Pass it to `draw` or `export`; `field_map` makes and draws one in a single call.

    Parameters
    ----------
    title, subtitle
        Text, or a function that writes it for given `Units`.
    numbers
        What a visitor to the dashboard gets by downloading the map's data.
    synthetic
        Whether the data is generated. The subtitle then says so.
    units
        Those in which it is shown. All numbers are given in metric units.
    basemap
        The place, and its stations.
    scale
        The colours, which ``field`` and ``values`` share.
    field
        On ascending ``lat`` and ``lon``, in the unit of the scale's quantity.
    sd
        The field's standard deviation, shown on hover.
    contours
        Whether to draw lines at round values of the field.
    values
        A number for each of the basemap's stations, in the field's unit.
    markers
        For each station "circle" (the default), "square", "triangle", "diamond", "x" or "dot".
    picked
        A place to mark with a star.
    links
        Stations, by their row, to join to the picked place, each with a weight of about 0 to 1.
    outline
        Of a region, as rows of (lon, lat) in degrees with NaN between rings.

    Examples
    --------
    >>> from thermoscape.plot import Basemap, Map, Quantity, Scale, Units
    >>> from thermoscape.spatial import Sites
    >>> basemap = Basemap(Sites([-105.3, -104.8], [40.0, 38.8]))
    >>> scale = Scale(Quantity.temperature(), 0, 20, "heat")
    >>> figure = Map(title="Two stations", basemap=basemap, scale=scale, values=[12.0, 9.5], units=Units(True))
    >>> figure.limits
    (32.0, 68.0)
    """

    basemap: Basemap
    scale: Scale
    field: xr.DataArray | None = None
    sd: xr.DataArray | None = None
    contours: bool = False
    values: np.ndarray | None = None
    markers: Sequence[str] | None = None
    picked: Sites | None = None
    links: Mapping[int, float] | None = None
    outline: np.ndarray | None = None

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the colours, in the units shown."""
        low, high = self.units.convert([self.scale.low, self.scale.high], self.scale.quantity)
        return float(low), float(high)

    @property
    def contour_step(self) -> float:
        """The round interval between contours, in the units shown."""
        low, high = self.limits
        least = (high - low) / _MOST_CONTOURS
        decade = 10 ** np.floor(np.log10(least))
        return float(next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least))

    @property
    def remarks(self) -> list[str]:
        """What the subtitle must explain: the contours' interval, and any fading."""
        if self.field is None:
            return []
        remarks = []
        if self.contours:
            remarks.append(f"contours every {self.contour_step:g} {self.units.symbol(self.scale.quantity)}".rstrip())
        if self.basemap.fades_visibly:
            remarks.append("faded far from stations")
        return remarks

    @property
    def marker_size(self) -> float:
        """In pixels. Markers that carry a value are larger, and many are smaller than few."""
        count = len(self.basemap.station_x)
        if self.values is None:
            return _PLAIN_MARKERS.size(count)
        return (_COLOURED_MARKERS if self.field is None else _COLOURED_MARKERS_ON_FIELD).size(count)

    def layers(self, scenery: Scenery) -> dict[str, Columns]:
        """The numbers of those layers that can differ between maps on one basemap.

        Parameters
        ----------
        scenery
            What `Basemap.scenery` gives.

        Returns
        -------
        dict
            Columns by layer, for whichever of ``field``, ``contours``, ``outline``, ``links``, ``stations`` and
            ``picked`` the map has. Positions are in the projection's units, and values in the units shown.
        """
        layers = {}
        if self.field is not None:
            layers["field"] = self._field(scenery, self.field)
            layers["contours"] = self._contours(scenery, layers["field"]["image"][0])
        if self.outline is not None:
            layers["outline"] = self.basemap.line(self.outline)
        if self.links is not None:
            layers["links"] = self._links(self.links)
        if self.basemap.stations:
            layers["stations"] = self._stations(self.basemap.stations)
        x, y = self.basemap.plane.project_sites(self.picked)
        return layers | {"picked": {"x": x, "y": y}}

    def _field(self, scenery: Scenery, field: xr.DataArray) -> Columns:
        quantity = self.scale.quantity
        columns = {"image": [self.units.convert(scenery.image(field), quantity)], "elevation": [scenery.elevation]}
        if self.sd is not None:
            columns["sd"] = [self.units.convert(scenery.image(self.sd), quantity.change("SD"))]
        return columns

    def _contours(self, scenery: Scenery, image: np.ndarray) -> Columns:
        """All levels as one line, with gaps."""
        points = [np.empty((0, 2))]
        if self.contours:
            raster = scenery.raster
            tracer = contourpy.contour_generator(raster.x, raster.y, image, line_type="ChunkCombinedNan")
            gap = np.full((1, 2), np.nan)
            for level in self._contour_levels():
                ((line,),) = tracer.lines(level)  # type: ignore[misc]
                if line is not None:
                    points += [np.asarray(line), gap]
        x, y = np.vstack(points).T
        return {"x": x.astype(np.float32), "y": y.astype(np.float32)}

    def _contour_levels(self) -> np.ndarray:
        first, last = np.divide(self.limits, self.contour_step)
        return self.contour_step * np.arange(np.ceil(first), np.floor(last) + 1)

    def _links(self, links: Mapping[int, float]) -> Columns:
        rows = np.array(list(links) if self.picked else [], dtype=int)
        weights = np.abs([links[row] for row in rows])
        x, y = self.basemap.plane.project_sites(self.picked)
        return {
            "x0": np.repeat(x[:1], len(rows)),
            "y0": np.repeat(y[:1], len(rows)),
            "x1": self.basemap.station_x[rows],
            "y1": self.basemap.station_y[rows],
            "width": np.minimum(_THINNEST_LINK_PX + _LINK_PX_PER_WEIGHT * weights, _WIDEST_LINK_PX),
        }

    def _stations(self, stations: Sites) -> Columns:
        values = np.full(len(stations), np.nan) if self.values is None else np.asarray(self.values, dtype=float)
        return {
            "x": self.basemap.station_x,
            "y": self.basemap.station_y,
            "value": self.units.convert(values, self.scale.quantity),
            "marker": ["circle"] * len(stations) if self.markers is None else list(self.markers),
            "name": stations.names.tolist(),
            "id": stations.ids.tolist(),
            "elevation": stations.elevation,
        }
