import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyogrio import raw
from pyproj import Transformer

from thermoscape import InputError
from thermoscape.spatial import Box, Region, Sites

COLORADO = shapely.box(-108, 37, -102, 41)


def km2(west, south, east, north):
    return 6371**2 * np.radians(east - west) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def projected(shape, crs):
    forward = Transformer.from_crs(4326, crs, always_xy=True).transform
    return shapely.transform(shapely.segmentize(shape, 0.1), forward, interleaved=False)


def save(path, shape, crs="EPSG:4326", **options):
    raw.write(path, shapely.to_wkb([shape]), [np.array([1])], ["id"], crs=crs, geometry_type=shape.geom_type, **options)
    return path


def zipped(folder, pattern, inside="shapes/"):
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for path in folder.glob(pattern):
            archive.write(path, inside + path.name.upper())
            archive.writestr(f"__MACOSX/._{path.name}", b"\0\5\x16\7")
    return folder / "all.zip"


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:4269", "EPSG:32613", "EPSG:2232", "EPSG:3857"])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_any_format_in_any_system_bare_or_zipped(tmp_path, suffix, crs):
    path = save(tmp_path / f"state.{suffix}", projected(COLORADO, crs), crs)
    for region in (Region.from_file(path), Region.from_file(zipped(tmp_path, "state.*", "../"))):
        corners = [*np.nanmin(region.outline(), axis=0), *np.nanmax(region.outline(), axis=0)]
        assert corners == pytest.approx(COLORADO.bounds, abs=1e-3)
        assert region.notes == []


def test_edges_are_straight_in_the_files_own_system(tmp_path):
    square = shapely.box(-1e6, 1e6, 1e6, 3e6)
    region = Region.from_file(save(tmp_path / "a.shp", square, "EPSG:5070"))
    assert region.area_km2 == pytest.approx(4e6, rel=3e-3), "the projection is equal-area"


def test_projected_regions_across_180_and_round_the_pole(tmp_path):
    fiji = Region.from_file(save(tmp_path / "a.gpkg", projected(shapely.box(177, -19, 182, -16), 3460), "EPSG:3460"))
    assert fiji.area_km2 == pytest.approx(km2(177, -19, 182, -16), rel=1e-3)
    cap = Region.from_file(save(tmp_path / "b.gpkg", shapely.box(-1e6, -1e6, 1e6, 1e6), "EPSG:6932"))
    assert cap.area_km2 == pytest.approx(4e6, rel=0.015)
    assert cap.contains(Sites([0, 179, -90], [-89, -85, -70])).tolist() == [True, True, False]


@given(west=st.integers(100, 179), width=st.integers(81, 170), start=st.integers(0, 3), way=st.sampled_from([1, -1]))
def test_a_ring_across_180_is_its_box(west, width, start, way):
    east = west + width - 360
    ring = np.roll([[west, -30], [east, -30], [east, -25], [west, -25]], start, axis=0)[::way].tolist()
    region = Region.from_geojson(polygon(ring))
    assert region.contains(Sites([180, west - 1, east + 1, 0], [-27] * 4)).tolist() == [True, False, False, False]
    assert "the short way" in region.notes[0]


def test_holes_and_overlaps_across_180():
    shell, hole = [[178, 0], [-176, 0], [-176, 5], [178, 5]], [[-179, 1], [-178, 1], [-178, 2], [-179, 2]]
    overlapping = polygon([[-177, 0], [-175, 0], [-175, 5], [-177, 5]])
    region = Region.from_geojson({"geometries": [polygon(shell, hole), overlapping]})
    assert region.area_km2 == pytest.approx(km2(178, 0, 185, 5) - km2(0, 1, 1, 2), rel=1e-3)


def test_long_edges_that_are_meant():
    tropics = Region.from_geojson(polygon([[-180, -20], [180, -20], [180, 20], [-180, 20]]))
    assert (tropics.area_km2, tropics.notes) == (pytest.approx(km2(0, -20, 360, 20), rel=1e-3), [])
    wide = Region.from_geojson(polygon([[-100, 0], *([lon, 10] for lon in range(-100, 101, 10)), [100, 0]]))
    assert (wide.area_km2, wide.notes) == (pytest.approx(Region.of_box(Box(-100, 0, 100, 10)).area_km2), [])


def test_a_shapefile_without_its_companions(tmp_path):
    for name, shape in (("degrees", COLORADO), ("metres", projected(COLORADO, 32613))):
        save(tmp_path / f"{name}.shp", shape)
    for path in tmp_path.iterdir():
        if path.suffix != ".shp":
            path.unlink()
    region = Region.from_file(tmp_path / "degrees.shp")
    assert region.area_km2 == pytest.approx(km2(*COLORADO.bounds), rel=1e-3)
    assert "names no coordinate system" in region.notes[0]
    with pytest.raises(InputError, match=r"not in degrees.*\.prj"):
        Region.from_file(tmp_path / "metres.shp")
    assert len(list(tmp_path.iterdir())) == 2


def test_layers(tmp_path):
    path = save(tmp_path / "a.gpkg", COLORADO, layer="state")
    save(path, projected(shapely.box(-102, 37, -100, 41), 3857), "EPSG:3857", layer="east")
    save(path, shapely.Point(0, 0), layer="towns")
    both = Region.from_file(path)
    assert both.area_km2 == pytest.approx(km2(-108, 37, -100, 41), rel=1e-3)
    assert "layers of a.gpkg together" in both.notes[0]
    assert Region.from_file(path, "east").area_km2 == pytest.approx(km2(-102, 37, -100, 41), rel=1e-3)
    with pytest.raises(InputError, match="no layer 'west'"):
        Region.from_file(path, "west")


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "zip", "png"])
def test_a_damaged_or_foreign_file_gets_a_plain_message(tmp_path, suffix):
    for name in ("a.shp", "a.gpkg"):
        save(tmp_path / name, shapely.segmentize(COLORADO, 0.1))
    zipped(tmp_path, "a.*").rename(tmp_path / "a.zip")
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n" + bytes(range(256)))
    path = tmp_path / f"a.{suffix}"
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"cut short|not GeoJSON") as caught:
        Region.from_file(path)
    assert str(caught.value).isprintable()
    assert "\\x" not in str(caught.value)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "vrt"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, suffix):
    other = save(tmp_path / "other.shp", COLORADO)
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / f"a.{suffix}").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    for path in (tmp_path / f"a.{suffix}", zipped(tmp_path, "a.*")):
        with pytest.raises(InputError, match=r"not GeoJSON|holds no \.shp"):
            Region.from_file(path)


def test_a_geopackages_views_and_virtual_tables_are_not_run(tmp_path):
    path = save(tmp_path / "a.gpkg", COLORADO, layer="state")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE VIEW copy AS SELECT * FROM state")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('copy', 'features')")
        assert Region.from_file(path).notes == ["Layers of a.gpkg that are views were not read: copy."]
        database.execute("CREATE VIRTUAL TABLE words USING fts5(text)")
    with pytest.raises(InputError, match="virtual tables"):
        Region.from_file(path)


def test_a_coordinate_system_that_names_a_file_is_refused(tmp_path):
    crs = f"+proj=utm +zone=13 +ellps=clrk66 +nadgrids={tmp_path}/shift.gsb"
    with pytest.raises(InputError, match="refers to other files"):
        Region.from_file(save(tmp_path / "a.gpkg", projected(COLORADO, 32613), crs))


def test_geojson_in_utf16(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(shapely.geometry.mapping(COLORADO)), "utf-16")
    assert Region.from_geojson(tmp_path / "a.json").contains(Sites(-105, 39))
