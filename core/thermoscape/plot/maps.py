"""A field or the stations' values, over a basemap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import contourpy
import numpy as np
import xarray as xr

from thermoscape.plot.basemap import Basemap, Scenery
from thermoscape.plot.colours import Scale
from thermoscape.plot.figure import Columns, Figure
from thermoscape.spatial import Sites

MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "x": "x", "dot": "."}
"""Bokeh's names, with Matplotlib's."""
_MOST_CONTOURS = 12
_WIDEST_LINK_PX = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Map(Figure):
    """`field` and `values` share the colours of `scale`."""

    basemap: Basemap
    scale: Scale
    field: xr.DataArray | None = None
    """On ascending ``lat`` and ``lon``."""
    sd: xr.DataArray | None = None
    """Of the field, shown on hover."""
    contours: bool = False
    values: np.ndarray | None = None
    """A number for each station."""
    markers: Sequence[str] | None = None
    """A key of `MARKERS` for each station; circles by default."""
    picked: Sites | None = None
    links: Mapping[int, float] | None = None
    """Stations, by their row, to join to the picked point, each with a weight of about 0 to 1."""
    outline: np.ndarray | None = None
    """Of a region, as rows of (lon, lat) with NaN between rings."""

    @property
    def limits(self) -> tuple[float, float]:
        """Of the colours, as shown."""
        low, high = self.units.convert([self.scale.low, self.scale.high], self.scale.quantity)
        return float(low), float(high)

    @property
    def contour_step(self) -> float:
        low, high = self.limits
        least = (high - low) / _MOST_CONTOURS
        decade = 10 ** np.floor(np.log10(least))
        return float(next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least))

    @property
    def remarks(self) -> list[str]:
        if self.field is None:
            return []
        contours = f"contours every {self.contour_step:g} {self.units.symbol(self.scale.quantity)}".rstrip()
        return [contours] * self.contours + ["faded far from stations"] * self.basemap.fades_visibly

    @property
    def marker_size(self) -> float:
        """In pixels. Markers that carry a value are larger, and many are smaller than few."""
        count = len(self.basemap.station_x)
        if self.values is not None:
            side = 190 if self.field is None else 130  # Of a square that they would fill; a field must show between.
            return float(np.clip(side / np.sqrt(max(count, 1)), 4, 15))
        return float(np.clip(60 / np.sqrt(max(count, 1)), 3, 9))

    def layers(self, scenery: Scenery) -> dict[str, Columns]:
        """Those that can differ between maps on one basemap."""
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
        x, y = self.basemap.plane.project(*((self.picked.lon, self.picked.lat) if self.picked else ([], [])))
        return layers | {"picked": {"x": x, "y": y}}

    def _field(self, scenery: Scenery, field: xr.DataArray) -> Columns:
        quantity = self.scale.quantity
        columns = {"image": [self.units.convert(scenery.image(field), quantity)], "elevation": [scenery.elevation]}
        if self.sd is not None:
            columns["sd"] = [self.units.convert(scenery.image(self.sd), quantity.change("SD"))]
        return columns

    def _contours(self, scenery: Scenery, image: np.ndarray) -> Columns:
        points = [np.empty((0, 2))]
        if self.contours:
            tracer = contourpy.contour_generator(
                scenery.raster.x, scenery.raster.y, image, line_type="ChunkCombinedNan"
            )
            first, last = np.divide(self.limits, self.contour_step)
            for level in self.contour_step * np.arange(np.ceil(first), np.floor(last) + 1):
                ((line,),) = tracer.lines(level)  # type: ignore[misc]
                points += [] if line is None else [np.asarray(line), np.full((1, 2), np.nan)]
        x, y = np.vstack(points).T
        return {"x": x.astype(np.float32), "y": y.astype(np.float32)}

    def _links(self, links: Mapping[int, float]) -> Columns:
        rows = np.array(list(links) if self.picked else [], dtype=int)
        x, y = self.basemap.plane.project(*((self.picked.lon[0], self.picked.lat[0]) if self.picked else (0, 0)))
        return {
            "x0": np.full(len(rows), x),
            "y0": np.full(len(rows), y),
            "x1": self.basemap.station_x[rows],
            "y1": self.basemap.station_y[rows],
            "width": np.minimum(0.7 + 7 * np.abs([links[row] for row in rows]), _WIDEST_LINK_PX),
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
