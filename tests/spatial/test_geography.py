import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import haversine
from thermoscape import InputError
from thermoscape.runtime.assets import asset_path
from thermoscape.spatial import Box, Grid, Region, Sites, great_circle_km, outlines, terrain_elevation
from thermoscape.spatial.distance import KM_PER_DEGREE, travel
from thermoscape.spatial.geography import geography, land_within, on_land
from thermoscape.spatial.sites import support
from thermoscape.spatial.tiles import LEVELS, pack, unpack

lons, lats = st.floats(-180, 360), st.floats(-90, 90)


@given(lons, lats, lons, lats)
def test_distances_are_the_haversine_formula(lon1, lat1, lon2, lat2):
    assert great_circle_km(lon1, lat1, lon2, lat2).item() == pytest.approx(haversine(lon1, lat1, lon2, lat2), abs=1e-3)


@given(lons, st.floats(-89, 89), st.floats(0, 360))
def test_travelling_covers_the_distance(lon, lat, bearing):
    assert haversine(lon, lat, *travel(lon, lat, bearing, 200)) == pytest.approx(200, abs=1e-3)


def test_a_grid_across_the_antimeridian_is_small_and_evenly_spaced():
    grid = Grid(Box.around(Sites([178, -178], [-18, -16]), margin=0), 20)
    assert 177 < grid.lon_axis[0] < grid.lon_axis[-1] < 183
    assert np.abs(grid.lon).max() <= 180
    np.testing.assert_allclose(np.diag(grid.distances_to(grid), 1)[:5], 20, rtol=0.05)
    assert 177 < np.nanmedian(outlines(grid.box)[:, 0]) < 183


def test_too_fine_a_grid_is_refused():
    with pytest.raises(InputError, match="wider spacing"):
        Grid(Box(-110, 35, -100, 45), 0.01)


@pytest.mark.parametrize(
    ("lon", "lat", "metres", "within"),
    [
        (-104.99, 39.74, 1609, 40),
        (255.01, 39.74, 1609, 40),
        (28.05, -26.2, 1750, 100),
        (88, 33, 5000, 300),
        (-30, 30, 0, 0),
    ],
)
def test_terrain_at_known_places(lon, lat, metres, within):
    assert terrain_elevation(lon, lat).item() == pytest.approx(metres, abs=within)


def test_outlines_hold_the_four_corners():
    assert np.nanmin(np.hypot(*(outlines(Box(-110, 36, -108, 38)) - [-109.045, 36.999]).T)) < 0.01


def test_support_fades_with_distance():
    stations = Sites([0, 0.5, 1], [0, 0, 0])
    assert support(stations, Sites([0.2, 8], [0, 0])).to_numpy().tolist() == [1, 0]


WORLD = Box(-180, -90, 180, 90)
# Name: longitude, latitude, and whether it is land.
PLACES = {
    "Central Park": (-73.965, 40.782, True),
    "Governors Island": (-74.017, 40.689, True),
    "Upper New York Bay": (-74.045, 40.665, False),
    "Hudson at the George Washington Bridge": (-73.953, 40.852, False),
    "Long Island Sound": (-73.0, 41.08, False),
    "Bukit Timah": (103.776, 1.354, True),
    "Pulau Ubin": (103.96, 1.412, True),
    "Changi Airport, on reclaimed land": (104.0, 1.34, True),
    "Singapore Strait": (103.9, 1.23, False),
    "Taveuni, west of 180°": (179.97, -16.92, True),
    "Taveuni, east of 180°": (-179.93, -16.82, True),
    "Koro Sea": (180.0, -17.5, False),
    "Longyearbyen": (15.6, 78.2, True),
    "Isfjorden": (15.0, 78.3, False),
    "North Pole": (0.0, 90.0, False),
    "South Pole": (0.0, -90.0, True),
    "Ross Ice Shelf": (180.0, -81.0, True),
    "Ross Sea": (-175.0, -75.0, False),
}


def box_around(lon, lat, degrees):
    return Box(lon - degrees, max(lat - degrees, -90), lon + degrees, min(lat + degrees, 90))


def area_km2(shape):
    def equal_area(points):
        return np.column_stack([points[:, 0], np.degrees(np.sin(np.radians(points[:, 1])))]) * KM_PER_DEGREE

    return shapely.transform(shape, equal_area).area


@pytest.mark.parametrize("place", PLACES)
def test_known_places_are_land_or_sea(place):
    lon, lat, land = PLACES[place]
    assert on_land(Sites(lon, lat)).item() == land
    for turned in (lon, lon + 360):
        assert shapely.intersects_xy(land_within(box_around(turned, lat, 0.2), 0.05), turned, lat) == land


@pytest.mark.parametrize(
    ("lon", "lat", "lake"),
    [(51, 42, True), (-87, 47.5, True), (6.55, 46.45, True), (-88.85, 48.0, False)],
    ids=["Caspian", "Superior", "Geneva", "Isle Royale"],
)
def test_lakes_lie_on_land_and_have_their_islands(lon, lat, lake):
    found = geography(box_around(lon, lat, 1), 0.3)
    assert shapely.intersects_xy(found.land, lon, lat)
    assert shapely.intersects_xy(found.lakes, lon, lat) == lake


@pytest.mark.parametrize("resolution_km", [0.04, 0.3, 1, 3, 7])
def test_iceland_is_one_piece_of_its_published_area(resolution_km):
    largest = max(land_within(Box(-25, 63, -13, 67), resolution_km).geoms, key=shapely.area)
    assert area_km2(largest) == pytest.approx(101_826, rel=0.02)


@pytest.mark.parametrize("resolution_km", [1.3 * level.tolerance_km for level in LEVELS])
@pytest.mark.parametrize(
    "box",
    [Box(-3, 17, 22, 28), Box(0, -90, 360, -80), Box(179, 66.8, 180.5, 68.3), Box(179.8, 71.15, 180.2, 71.35)],
    ids=["Sahara", "South Pole", "Chukotka", "Wrangel Island"],
)
def test_tiles_leave_no_seams(box, resolution_km):
    assert land_within(box, resolution_km).equals(shapely.box(box.west, box.south, box.east, box.north))


@pytest.mark.parametrize("west", [-180, 0, 33.3])
def test_land_covers_its_share_of_the_world_wherever_it_is_cut(west):
    land = land_within(Box(west, -90, west + 360, 90), 30)
    assert area_km2(shapely.segmentize(land, 1)) / 510.07e6 == pytest.approx(0.292, abs=0.004)


@settings(max_examples=30, deadline=None)
@given(lons, st.floats(-89, 89), st.floats(-1, 2), st.integers(0, 1000))
def test_shapes_are_valid_and_in_the_box_and_land_holds_every_station(lon, lat, log_degrees, seed):
    box = box_around(lon, lat, 10**log_degrees)
    frame = shapely.box(box.west, box.south, box.east, box.north)
    east, north = np.random.default_rng(seed).uniform(frame.bounds[:2], frame.bounds[2:], (5, 2)).T
    stations = Sites((east + 180) % 360 - 180, north)
    resolution_km = max(box.size_km) / 300
    found = geography(box, resolution_km, stations)
    land = land_within(box, resolution_km, stations)
    for shape in (land, found.land, found.lakes, found.rivers, found.borders, found.provinces):
        assert shape.is_valid
        assert shape.is_empty or frame.covers(shape.envelope)
    assert shapely.intersects_xy(land, east, north).all()
    assert shapely.intersects_xy(frame, found.towns.lon, found.towns.lat).all()


def test_a_station_keeps_its_island_but_a_buoy_gets_no_coast():
    box = Box(-80, 20, -40, 50)
    lon, lat = [-64.75, -50], [32.3, 30]  # Bermuda, and the open Atlantic.
    stations = Sites(lon, lat)
    assert shapely.intersects_xy(geography(box, 20).land, lon, lat).tolist() == [False, False]
    assert shapely.intersects_xy(geography(box, 20, stations).land, lon, lat).tolist() == [True, False]
    assert shapely.intersects_xy(land_within(box, 20, stations), lon, lat).all()
    assert on_land(Sites([-50, -50.1], [30, 30]), stations).tolist() == [True, False]


def test_cells_on_land_are_those_that_touch_it_or_hold_a_station():
    grid = Grid(Box(177, -19.5, 182, -16), 10)
    half_width, half_height = (np.diff(axis)[0] / 2 for axis in (grid.lon_axis, grid.lat_axis))
    lon = grid.lon % 360
    cells = shapely.box(lon - half_width, grid.lat - half_height, lon + half_width, grid.lat + half_height)
    touching = shapely.intersects(land_within(grid.box, 2.5), cells)
    np.testing.assert_array_equal(on_land(grid), touching)
    buoy = shapely.intersects_xy(cells, 180.52, -19.31)
    assert not touching[buoy].any()
    assert on_land(grid, Sites(-179.48, -19.31))[buoy].all()


def test_borders_are_not_coasts_and_rivers_thin_out():
    australia = geography(Box(112, -44, 154, -11), 4)
    assert australia.borders.is_empty
    assert australia.provinces.distance(shapely.Point(129, -26)) < 0.05
    box = Box(5, 45, 11, 50)
    fine = geography(box, 0.3)
    basel = shapely.Point(7.589, 47.59)
    assert fine.borders.distance(basel) < 0.02
    assert fine.rivers.distance(basel) < 0.02
    assert geography(box, 10).rivers.length < fine.rivers.length / 2


def test_towns_come_by_importance_and_without_boroughs():
    names = geography(Box(-74.3, 40.5, -73.7, 40.9), 0.05).towns.names.tolist()
    assert names[0] == "New York City"
    assert "Newark" in names
    assert "Brooklyn" not in names
    assert geography(Box(6, 46, 10, 47.5), 1).towns.names[0] == "Bern"
    assert "Zermatt" in geography(Box(7.6, 45.9, 7.9, 46.2), 0.05).towns.names


def test_singapore_is_no_hexagon():
    singapore = Region.named("Singapore")
    assert singapore.area_km2 == pytest.approx(720, rel=0.05)
    assert singapore.contains(Sites([103.82, 103.76], [1.35, 1.5])).tolist() == [True, False]


@given(st.lists(st.tuples(st.integers(-800_000, 800_000), st.integers(-300, 300)), min_size=4, max_size=9, unique=True))
def test_packing_loses_nothing(points):
    holed = shapely.box(0, 0, 900, 900) - shapely.box(1, 1, 128, 129)
    for shapes in ([shapely.LineString(points)], [holed, shapely.Polygon(points)]):
        assert shapely.equals_identical(unpack(pack(np.array(shapes)), 1), shapes).all()


def test_a_resolution_must_be_positive():
    with pytest.raises(InputError, match="resolution"):
        geography(WORLD, 0)


def test_assets_stay_under_25_megabytes():
    assert sum(path.stat().st_size for path in asset_path("").rglob("*")) < 25e6
