import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thermoscape.spatial import Sites
from thermoscape.spatial.landform import Landform


def test_an_alpine_valley_and_a_summit_are_told_apart():
    sion_and_jungfraujoch = Landform.of(Sites([7.33, 7.985], [46.22, 46.547], [482, 3571]))
    assert sion_and_jungfraujoch["exposure_15_km"][0] < -0.5 < 0.5 < sion_and_jungfraujoch["exposure_15_km"][1]
    assert sion_and_jungfraujoch["above_floor_10_km"][0] < 0 < 0.25 < sion_and_jungfraujoch["above_floor_10_km"][1]
    assert (sion_and_jungfraujoch.ruggedness > 0.9).all()


def test_the_sea_fades_inland():
    """From mid-Atlantic through Lisbon's coast and Évora to Madrid."""
    landform = Landform.of(Sites([-40, -9.45, -7.9, -3.7], [38.7, 38.75, 38.57, 40.4]))
    for name in ("sea_80_km", "near_coast"):
        assert (np.diff(landform[name]) < 0).all()
        assert landform[name][[0, -1]] == pytest.approx([1, 0])


def test_the_land_rises_westwards_at_the_front_range():
    assert Landform.of(Sites(-105.3, 40))["rise_east_30_km"].item() < -0.2


def test_tiles_meet_without_a_step():
    lat = np.linspace(37, 41, 40)
    west, east = (Landform.of(Sites(np.full(40, -108 + side), lat)).covariates for side in (-1e-6, 1e-6))
    assert np.sqrt(np.mean((west - east) ** 2, axis=0)).max() < 0.03


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(-400, 8800))
def test_covariates_are_bounded_and_ignore_the_other_sites(lon, lat, height):
    alone = Landform.of(Sites(lon, lat, height)).covariates
    among = Landform.of(Sites([lon, 180, 0], [lat, 90, -90], [height, 0, 0])).covariates
    np.testing.assert_array_equal(among[:1], alone)
    assert np.abs(among).max() <= 1 + 1e-6
