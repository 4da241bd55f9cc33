import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import haversine
from thermoscape import InputError
from thermoscape.spatial import Box, Grid, Sites, great_circle_km, outlines, terrain_elevation
from thermoscape.spatial.distance import travel
from thermoscape.spatial.sites import support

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
