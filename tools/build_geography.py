"""Build ``assets/geography``. Run it through ``build_assets.py``."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import shapely

from thermoscape.runtime.assets import asset_path
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.outlines import REGION_STEPS_PER_DEGREE
from thermoscape.spatial.tiles import LEVELS, Level, layer_path, moved_east, pack, write_layer

# GSHHG's kinds of polygon, of river and of border.
LAKE = 2
ISLAND_IN_LAKE = 3
STATE_BORDER = 2
# At each level, the least of the river classes: 0 has two banks, 1 and 2 are major, 3 additional and 4 minor.
LEAST_RIVER_CLASS = (4, 3, 3, 2, 1, 1)
# The side of the smallest square that is kept, in a level's tolerances.
SMALLEST_ISLAND = 1
SMALLEST_LAKE = 4
# WDBII, the source of lakes and rivers, is true to about a kilometre, so finer detail than this is noise.
INLAND_TOLERANCE_KM = 0.08
RIVER_TOLERANCE_KM = 0.2
# The coast's source was simplified by about this much, so corners rounded within it are no less true.
ROUNDING_DEGREES = 0.0025
MERCATOR_EDGE_DEGREES = 85  # Where that source cuts Antarctica off.
OVERHANG_DEGREES = 5
# At 1:10 million, island countries up to the size of Fiji are a few per cent or more out in area.
SMALL_COUNTRY_KM2 = 20_000
ISLAND_REACH_DEGREES = 0.15
ISLAND_TOLERANCE_DEGREES = 0.001


@dataclass(frozen=True)
class Shores:
    """GSHHG's polygons, with the kind and area of each."""

    polygons: np.ndarray
    kind: np.ndarray
    area_km2: np.ndarray

    @classmethod
    def read(cls, points_file: Path) -> "Shores":
        """From Basemap's ``gshhs_f.dat`` and the index beside it."""
        points = np.fromfile(points_file, "<f4").reshape(-1, 2).astype(float)
        kind, area, counts = np.loadtxt(points_file.with_name("gshhsmeta_f.dat"), usecols=(0, 1, 2), unpack=True)
        rings = shapely.linearrings(points, indices=np.repeat(np.arange(len(counts)), counts.astype(int)))
        return cls(shapely.polygons(rings), kind, np.abs(area))

    def larger_than(self, side_km: float, *kinds: int) -> np.ndarray:
        return self.polygons[np.isin(self.kind, kinds) & (self.area_km2 >= side_km**2)]


def read_coasts(path: Path) -> np.ndarray:
    """OpenStreetMap's land as polygons, cut at 180°. Its one hole, the Caspian, is filled to be drawn as a lake."""
    rings = [rings[0] for shape in json.loads(path.read_bytes())["geometries"] for rings in shape["coordinates"]]
    points = np.concatenate(rings)
    polar = points[:, 1] <= -MERCATOR_EDGE_DEGREES
    on_cut = polar | (np.abs(points[:, 0]) > 180 - ROUNDING_DEGREES)
    points[on_cut, 0] = 180 * np.sign(points[on_cut, 0])
    points[polar, 1] = -90
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    return shapely.polygons(shapely.linearrings(points, indices=owners))


def areas_km2(polygons: np.ndarray) -> np.ndarray:
    """Roughly, at each one's middle latitude."""
    lat = shapely.get_y(shapely.centroid(polygons))
    return shapely.area(polygons) * KM_PER_DEGREE**2 * np.cos(np.radians(lat))


def rounded(polygon: shapely.Polygon) -> shapely.Polygon:
    """With its corners cut twice, as by Chaikin, but for those where 180° cuts it."""
    points = shapely.get_coordinates(polygon)
    for reach in (ROUNDING_DEGREES, ROUNDING_DEGREES / 2):
        edges = np.diff(points, axis=0)
        cuts = edges * (reach / np.maximum(np.hypot(*edges.T), 4 * reach))[:, None]
        free = np.abs(points[:, :1]) < 180
        points = np.stack([points[:-1] + cuts * free[:-1], points[1:] - cuts * free[1:]], axis=1).reshape(-1, 2)
        points = np.vstack([points, points[:1]])
    return shapely.Polygon(points)


def overhanging(polygon: shapely.Polygon) -> shapely.Polygon:
    """Drawn out beyond 180° wherever that cuts it, so that simplifying cannot open a gap between its halves."""
    points = shapely.get_coordinates(polygon)
    along_cut = np.flatnonzero((np.abs(points[:-1, 0]) == 180) & (points[:-1, 0] == points[1:, 0]))
    ends = np.column_stack([along_cut, along_cut + 1]).ravel()
    beyond = points[ends] * (1 + OVERHANG_DEGREES / 180, 1)
    return shapely.Polygon(np.insert(points, np.repeat(along_cut + 1, 2), beyond, axis=0))


def in_steps(shapes: np.ndarray, level: Level, least_tolerance_km: float = 0) -> np.ndarray:
    """Simplified to the level's tolerance, and with coordinates in its steps."""
    _, south, _, north = shapely.bounds(shapes).T
    nearest_equator = np.clip(0, south, north)
    stretch = np.column_stack([np.cos(np.radians(nearest_equator)), np.ones(len(shapes))])

    def scaled(shapes: np.ndarray, factors: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, lambda points: points * factors.repeat(shapely.get_num_coordinates(shapes), 0))

    tolerance = max(level.tolerance_km, least_tolerance_km) / KM_PER_DEGREE
    simple = shapely.simplify(scaled(shapes, stretch), tolerance)
    return scaled(simple, level.steps_per_degree / stretch)


def cut(shapes: np.ndarray, level: Level) -> Iterator[tuple[int, shapely.Geometry]]:
    """The number of each tile with anything in it, and the union of what is, snapped to whole steps."""
    side = level.tile_degrees * level.steps_per_degree
    half_turn = 180 * level.steps_per_degree
    dimension = shapely.get_dimensions(shapes).max()

    def near(shapes: np.ndarray, frame: shapely.Polygon) -> np.ndarray:
        bounds = frame.buffer(2).bounds
        clipped = shapely.clip_by_rect(shapes[shapely.intersects(shapely.envelope(shapes), frame)], *bounds)
        return shapely.get_parts(clipped[~shapely.is_empty(clipped)])

    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    for row in range(level.rows):
        south = row * side - half_turn / 2
        strip = near(shapes, shapely.box(-half_turn, south, half_turn, south + side))
        tree = shapely.STRtree(strip)
        for column in range(level.columns):
            west = column * side - half_turn
            frame = shapely.box(west, south, west + side, south + side)
            pieces = near(strip[tree.query(frame)], frame)
            if len(pieces) == 0:
                continue
            if dimension == 2:
                pieces = shapely.make_valid(pieces, method="structure", keep_collapsed=False)
                whole = shapely.disjoint_subset_union_all(pieces)
            else:
                whole = shapely.multilinestrings(pieces)
            parts = shapely.get_parts(shapely.intersection(whole, frame, grid_size=1))
            parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
            if len(parts):
                joined = shapely.multipolygons(parts) if dimension == 2 else merged(parts)
                yield row * level.columns + column, joined


def merged(lines: np.ndarray) -> shapely.Geometry:
    return shapely.line_merge(shapely.multilinestrings(lines))


def save(layer: str, level: Level, tiles: dict[int, shapely.Geometry]) -> None:
    packed = {tile: pack(shapely.get_parts(shape)) for tile, shape in tiles.items() if not shape.is_empty}
    write_layer(layer_path(layer, level), packed)


def build_land(coasts: np.ndarray) -> None:
    halved = (np.abs(shapely.bounds(coasts)) == 180).any(axis=1)
    for level in LEVELS:
        kept = halved | (areas_km2(coasts) >= (SMALLEST_ISLAND * level.tolerance_km) ** 2)
        polygons = coasts[kept]
        if level == LEVELS[0]:
            polygons = np.array([rounded(polygon) for polygon in polygons])
        polygons[halved[kept]] = [overhanging(polygon) for polygon in polygons[halved[kept]]]
        save("land", level, dict(cut(in_steps(polygons, level), level)))


def build_lakes(shores: Shores) -> None:
    for level in reversed(LEVELS):
        water = shores.larger_than(SMALLEST_LAKE * level.tolerance_km, LAKE)
        islands = shores.larger_than(SMALLEST_ISLAND * level.tolerance_km, ISLAND_IN_LAKE)
        tiles = dict(cut(in_steps(water, level, INLAND_TOLERANCE_KM), level))
        for tile, holes in cut(in_steps(islands, level, INLAND_TOLERANCE_KM), level):
            if tile in tiles:
                parts = shapely.get_parts(shapely.difference(tiles[tile], holes, grid_size=1))
                tiles[tile] = shapely.multipolygons(parts[shapely.area(parts) > 0])
        save("lakes", level, tiles)


def save_lines(layer: str, level: Level, lines: np.ndarray, least_tolerance_km: float = 0) -> None:
    joined = shapely.get_parts(merged(lines))
    save(layer, level, dict(cut(in_steps(joined, level, least_tolerance_km), level)))


def read_binned_lines(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The lines in one of GMT's files of 1° bins, and the class of each."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        lines_per_bin = file["N_segments_in_a_bin"][:]
        counts = file["N_points_for_a_segment"][:].astype(np.uint16)
        classes = file["Hierarchial_level_of_a_segment"][:]
        east = file["Relative_longitude_from_SW_corner_of_bin"][:].astype(np.uint16) / 65535
        north = file["Relative_latitude_from_SW_corner_of_bin"][:].astype(np.uint16) / 65535
    # Bins run eastwards from Greenwich, and then southwards from the north pole.
    row, column = np.divmod(np.repeat(np.arange(len(lines_per_bin)), lines_per_bin), 360)
    lon = np.repeat((column + 180) % 360 - 180, counts) + east
    lat = np.repeat(89 - row, counts) + north
    return shapely.linestrings(lon, lat, indices=np.repeat(np.arange(len(counts)), counts)), classes


def build_rivers(binned_rivers: Path) -> None:
    lines, classes = read_binned_lines(binned_rivers)
    for level, least in zip(LEVELS, LEAST_RIVER_CLASS, strict=True):
        save_lines("rivers", level, lines[classes <= least], RIVER_TOLERANCE_KM)


@dataclass(frozen=True)
class Topology:
    """A layer of a TopoJSON file: arcs of (lon, lat), and for each name its polygons as rings of arc numbers."""

    arcs: list[np.ndarray]
    shapes: dict[str, list[list[list[int]]]]

    @classmethod
    def read(cls, path: Path, layer: str) -> "Topology":
        content = json.loads(path.read_bytes())
        transform = content["transform"]
        arcs = [np.cumsum(steps, axis=0) * transform["scale"] + transform["translate"] for steps in content["arcs"]]
        shapes = {
            shape["properties"]["name"]: [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]
            for shape in content["objects"][layer]["geometries"]
        }
        return cls(arcs, shapes)

    def shared_arcs(self) -> np.ndarray:
        """The lines between two shapes: borders without coasts."""
        return np.array([shapely.LineString(self.arcs[arc]) for arc in self._shared()])

    def without_neighbours(self) -> list[str]:
        shared = self._shared()
        return [name for name in self.shapes if self._arcs_of(name).isdisjoint(shared)]

    def _shared(self) -> list[int]:
        users = Counter(arc for name in self.shapes for arc in self._arcs_of(name))
        return [arc for arc, count in users.items() if count > 1]

    def _arcs_of(self, name: str) -> set[int]:
        return {max(arc, ~arc) for rings in self.shapes[name] for ring in rings for arc in ring}

    def polygons(self, name: str) -> np.ndarray:
        """The parts of a shape that enclose any area. Longitudes do not jump at 180°."""
        parts = [closed_over_pole([self._ring(arcs) for arcs in rings]) for rings in self.shapes[name]]
        polygons = [
            shapely.Polygon(outer, [hole for hole in holes if len(hole) >= 4])
            for outer, *holes in parts
            if len(outer) >= 4
        ]
        return np.array([polygon for polygon in polygons if polygon.area > 0], dtype=object)

    def _ring(self, arcs: list[int]) -> np.ndarray:
        # A negative number is the complement of an arc that runs backwards.
        joined = np.vstack([self.arcs[arc] if arc >= 0 else self.arcs[~arc][::-1] for arc in arcs])
        lon = np.unwrap(joined[:, 0], period=360)
        return np.column_stack([lon - 360 * np.round(lon.mean() / 360), joined[:, 1]])


def closed_over_pole(rings: list[np.ndarray]) -> list[np.ndarray]:
    circling = [ring for ring in rings if abs(ring[-1, 0] - ring[0, 0]) > 180]
    if not circling:
        return rings
    coast = min(circling, key=lambda ring: np.abs(ring[:, 1]).mean())
    pole = 90 * np.sign(coast[0, 1])
    return [np.vstack([coast, [coast[-1, 0], pole], [coast[0, 0], pole]])]


def build_borders(countries: Topology, states: Topology, binned_borders: Path) -> None:
    lines, classes = read_binned_lines(binned_borders)
    provinces = lines[classes == STATE_BORDER]
    # The Census Bureau's lines replace WDBII's in the US, whose own run a little way out to sea.
    united_states = shapely.multipolygons(countries.polygons("United States of America")).buffer(0.05)
    shapely.prepare(united_states)
    provinces = provinces[~shapely.intersects(united_states, shapely.centroid(provinces))]
    provinces = np.concatenate([provinces, states.shared_arcs()])
    for level in LEVELS:
        save_lines("borders", level, countries.shared_arcs())
        save_lines("provinces", level, provinces, RIVER_TOLERANCE_KM)


def named_polygons(*finest_first: Topology) -> dict[str, np.ndarray]:
    """Each name from the first source in which it has an area: rounding leaves the smallest countries none."""
    named = {}
    for source in reversed(finest_first):
        named |= {name: polygons for name in source.shapes if len(polygons := source.polygons(name))}
    return named


def with_true_islands(
    countries: dict[str, np.ndarray], insular: list[str], coasts: np.ndarray
) -> dict[str, np.ndarray]:
    """The small ones of the `insular` countries redrawn from the islands among `coasts` that lie nearest to them."""
    islands = coasts[areas_km2(coasts) < SMALL_COUNTRY_KM2]
    names = np.repeat(list(countries), [len(parts) for parts in countries.values()])
    parts = np.concatenate(list(countries.values()))
    # A country's parts may run past 180°, where islands are cut.
    tree = shapely.STRtree(np.concatenate([parts, moved_east(parts, 360), moved_east(parts, -360)]))
    island, part = tree.query_nearest(shapely.point_on_surface(islands), ISLAND_REACH_DEGREES, all_matches=False)
    owner = names[part % len(parts)]
    redrawn = {}
    for name in countries.keys() & insular:
        own = shapely.simplify(islands[island[owner == name]], ISLAND_TOLERANCE_DEGREES)
        drawn_km2 = areas_km2(countries[name]).sum()
        # Far too little is found for a country on a peninsula, or on reefs that the coast's source lacks.
        if drawn_km2 < SMALL_COUNTRY_KM2 and areas_km2(own).sum() > drawn_km2 / 2:
            redrawn[name] = own
    return countries | redrawn


def build_regions(layer: str, named: dict[str, np.ndarray]) -> None:
    packed = {
        name: pack(shapely.transform(polygons, lambda points: np.round(points * REGION_STEPS_PER_DEGREE)))
        for name, polygons in named.items()
    }
    np.savez_compressed(
        asset_path(f"geography/{layer}.npz"),
        names=list(packed),
        ends=np.cumsum([len(shape) for shape in packed.values()]),
        shapes=np.frombuffer(b"".join(packed.values()), np.uint8),
    )
