import json

import numpy as np
import pytest

from thermoscape import InputError
from thermoscape.spatial import Box, Region, Sites


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def area(west, south, east, north):
    return 6371**2 * np.radians(east - west) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def test_a_box_across_the_antimeridian_is_weighted_by_true_area():
    region = Region.of_box(Box(170, 0, -170, 80))
    assert region.area_km2 == pytest.approx(area(170, 0, 190, 80), rel=1e-4)
    assert region.weights @ np.sin(np.radians(region.cells.lat)) == pytest.approx(np.sin(np.radians(80)) / 2, abs=1e-3)
    assert region.contains(Sites([175, -175, 0], [10, 10, 10])).tolist() == [True, True, False]


def test_holes_are_left_out_and_overlaps_count_once(tmp_path):
    shapes = [[ring(-108, 37, -102, 41), ring(-107, 38, -105, 40)], [ring(-103, 37, -101, 41)]]
    features = [{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": rings}} for rings in shapes]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8-sig")
    region = Region.from_geojson(tmp_path / "a.geojson")
    assert region.area_km2 == pytest.approx(area(-108, 37, -101, 41) - area(-107, 38, -105, 40), rel=1e-3)
    assert region.contains(region.cells).mean() > 0.995
    assert not region.contains(Sites(-106, 39))


@pytest.mark.parametrize(
    ("name", "km2"), [("colorado", 269_600), ("Fiji", 18_270), ("South Africa", 1_221_000), ("Antarctica", 12.3e6)]
)
def test_bundled_regions_have_their_published_areas(name, km2):
    region = Region.named(name)
    # Surveys give areas on the ellipsoid, and ours are on the sphere.
    equatorial_km, eccentricity_squared = 6378.137, 0.00669438
    flattening = 1 - eccentricity_squared * np.sin(np.radians(region.cells.lat)) ** 2
    ellipsoid_over_sphere = (equatorial_km / 6371) ** 2 * (1 - eccentricity_squared) / flattening**2
    assert region.area_km2 * (region.weights @ ellipsoid_over_sphere) == pytest.approx(km2, rel=0.02)


def test_names():
    colorado = Region.named("Colorado")
    assert colorado.weights @ colorado.cells.elevation == pytest.approx(2070, abs=40)
    assert (
        Region.named("Georgia", near=Sites(44, 42)).cells.lon.min() > 0 > Region.named("state:Georgia").cells.lon.max()
    )
    with pytest.raises(InputError, match="both a US state and a country"):
        Region.named("Georgia")
    with pytest.raises(InputError, match="Did you mean Colorado"):
        Region.named("Colorada")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"type": "Point", "coordinates": [0, 0]}, "holds no polygon"),
        ({"type": "Polygon", "coordinates": [ring(5e5, 4e6, 6e5, 5e6)]}, "not in degrees"),
        ({"type": "Polygon", "coordinates": [ring(0, 0, 0, 1)]}, "encloses no area"),
        ({"name": "x"}, "not GeoJSON"),
    ],
)
def test_bad_geojson(content, message):
    with pytest.raises(InputError, match=message):
        Region.from_geojson(content)


def test_an_inland_networks_region_is_its_box():
    stations = Sites([-108, -103, -105], [37.5, 38, 40.5])
    region, box = Region.of_network(stations), Region.of_box(Box.around(stations, 0))
    assert (region.name, region.notes, box.notes) == ("the stations' box", [], [])
    np.testing.assert_array_equal(region.cells.xyz, box.cells.xyz)
    np.testing.assert_array_equal(region.weights, box.weights)


def test_a_networks_region_stops_at_the_coast():
    # Iceland's four extremes, and the island of Grímsey. The country has 103,000 km².
    stations = Sites([-24.53, -13.5, -18.73, -16.03, -18.0], [65.5, 65.08, 63.39, 66.53, 66.55])
    region = Region.of_network(stations)
    assert region.area_km2 == pytest.approx(103_000, rel=0.02)
    assert region.contains(stations).all()
    assert not region.contains(Sites(-23, 64.4)).any()
    assert region.name == "the land in the stations' box"
    assert "is left out of the mean" in region.notes[0]
    assert "is sea, and is included" in Region.of_box(Box.around(stations)).notes[0]


def test_a_network_across_180_keeps_its_islands():
    stations = Sites([177.44, 178.45, 179.38, -179.9, -178.8], [-17.76, -18.13, -16.43, -16.8, -18.2])
    region = Region.of_network(stations)
    assert region.contains(stations).all()
    assert region.contains(Sites([178, 179.5], [-17.8, -17.7])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("lon", "lat", "cause"),
    [
        ([-140, -125, -110], [-5, 5, 0], "next to no land"),
        ([73.53, 73.15, 73.1], [4.19, -0.69, 6.75], "next to no land"),
        ([-73, -70, -71, -75], [37, 38, 39.5, 41], "Most stations are at sea"),
    ],
)
def test_buoys_and_atolls_keep_their_box(lon, lat, cause):
    stations = Sites(lon, lat)
    region = Region.of_network(stations)
    assert region.area_km2 == Region.of_box(Box.around(stations, 0)).area_km2
    assert cause in region.notes[0]


@pytest.mark.parametrize("name", ["CONUS", "Lower 48", "the contiguous U.S.", "country:Contiguous US"])
def test_the_contiguous_us(name):
    region = Region.named(name)
    # Denver, Key West, Washington; Anchorage, Honolulu, San Juan, Toronto.
    places = Sites([-105, -81.77, -77.03, -149.9, -157.85, -66.1, -79.4], [39.7, 24.56, 38.9, 61.2, 21.3, 18.4, 43.7])
    assert region.contains(places).tolist() == [True] * 3 + [False] * 4
    assert region.area_km2 == pytest.approx(7.8e6, rel=0.02)
    assert Region.holding(places)["country:Contiguous US"] == 3
