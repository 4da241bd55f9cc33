import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.terrains import ALPS, geotiff, gridded, hills
from thermoscape import InputError
from thermoscape.io import read, read_sites
from thermoscape.spatial import Box, Grid, Region, Sites, Terrain, terrain_elevation, with_elevations
from thermoscape.spatial.geography import on_land
from thermoscape.spatial.sites import support

LAMBERT = "+proj=lcc +lat_1=45 +lat_2=48 +lat_0=46 +lon_0=10 +ellps=WGS84"
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +ellps=WGS84"
FIJI = Box(179.5, -17, 180.5, -16)


def points(box, count=300):
    east, north = np.random.default_rng(0).uniform(0.02, 0.98, (2, count))
    return box.west + east * (box.east - box.west), box.south + north * (box.north - box.south)


def assert_hills(path, box=ALPS, within_m=0.5):
    """The hills slope by up to 40 m a km, so half a pixel astray would be some 8 m."""
    terrain, (lon, lat) = Terrain(path), points(box)
    assert terrain.covers(lon, lat).all()
    np.testing.assert_allclose(terrain.elevation(lon, lat), hills(lon, lat), atol=within_m)


def saved(dataset, folder, **options):
    dataset.to_netcdf(folder / "dem.nc", **options)
    return folder / "dem.nc"


@pytest.mark.parametrize(
    ("box", "crs"),
    [
        *((ALPS, crs) for crs in (4326, 32632, 3035, 2056, 3857, LAMBERT)),
        (Box(-106, 39, -105, 40), 2232),
        (Box(254, 39, 255, 40), 4326),
        (Box(15, 78, 16, 79), 3413),
        (FIJI, 4326),
        (FIJI, 3460),
    ],
)
def test_a_geotiff_in_any_system_gives_the_true_heights(tmp_path, box, crs):
    assert_hills(geotiff(tmp_path / "dem.tif", box, crs, size=400, units=["m"]), box)


@pytest.mark.parametrize(
    "settings",
    [
        {"height": lambda *at: hills(*at) / 0.3048, "units": ["US survey foot"]},
        {"height": lambda *at: hills(*at) / 0.3048, "crs": "EPSG:32632+8228"},
        {"height": lambda *at: hills(*at) / 1000, "units": ["km"]},
        {"height": lambda *at: (hills(*at) - 1000) * 10, "dtype": "int16", "scales": [0.1], "offsets": [1000]},
        {"tags": {"AREA_OR_POINT": "Point"}},
        {"declared": False},
    ],
)
def test_a_geotiffs_units_packing_and_anchoring_are_followed(tmp_path, settings):
    assert_hills(geotiff(tmp_path / "dem.tif", **settings))


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data,
        lambda data: data.sortby("lat"),
        lambda data: data.sortby("lon", ascending=False),
        lambda data: data.transpose("lon", "lat"),
        lambda data: data.rename(lon="x", lat="y"),
        lambda data: data.assign(mask=data["z"] * 0),
        lambda data: data.drop_isel(lat=[50, 120]),
        lambda data: data.assign(z=(data["z"] * 9.80665).assign_attrs(units="m**2 s**-2")).expand_dims("time"),
    ],
)
def test_netcdf_layouts(tmp_path, change):
    assert_hills(saved(change(gridded()), tmp_path))


def test_packed_classic_netcdf(tmp_path):
    packing = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 1500, "_FillValue": -32767}
    assert_hills(saved(gridded(), tmp_path, format="NETCDF3_CLASSIC", encoding={"z": packing}))


@pytest.mark.parametrize("crs", [32632, LAMBERT, ROTATED])
def test_projected_netcdf(tmp_path, crs):
    assert_hills(saved(gridded(crs=crs), tmp_path))


def test_projected_netcdf_in_km(tmp_path):
    data = gridded(crs=LAMBERT)
    in_km = {axis: (axis, data[axis].to_numpy() / 1000, {"units": "km"}) for axis in "xy"}
    assert_hills(saved(data.assign_coords(in_km), tmp_path))


def test_netcdf_whose_longitudes_jump_at_180(tmp_path):
    data = gridded(FIJI)
    assert_hills(saved(data.assign_coords(lon=(data["lon"] + 180) % 360 - 180), tmp_path), FIJI)


def test_a_global_file_is_interpolated_across_its_seam(tmp_path):
    lon, lat = np.arange(360.0), np.arange(90.0, -91, -1)
    height = 2000 + 1000 * np.sin(np.radians(lon)) + 0 * lat[:, None]
    terrain = Terrain(saved(xr.Dataset({"orog": (("lat", "lon"), height)}, {"lon": lon, "lat": lat}), tmp_path))
    at = np.array([-0.8, -0.5, -0.2, 0.3, 180, -179.6, -105])
    np.testing.assert_allclose(terrain.elevation(at, 45), 2000 + 1000 * np.sin(np.radians(at)), atol=0.1)


@pytest.mark.parametrize(("gap", "nodata"), [(0, 0), (-9999, None), (-32768, None), (np.nan, None), (-3.4e38, None)])
def test_gaps_and_places_outside_fall_back_on_the_bundled_terrain(tmp_path, gap, nodata):
    path = geotiff(tmp_path / "dem.tif", height=lambda x, y: np.where(x < 8.5, hills(x, y), gap), nodata=nodata)
    lon = np.array([[8.2, 8.499], [8.7, 12.0]])
    covered = np.array([[True, True], [False, False]])
    np.testing.assert_array_equal(Terrain(path).covers(lon, 46.5), covered)
    expected = np.where(covered, hills(lon, 46.5), terrain_elevation(lon, 46.5))
    np.testing.assert_allclose(terrain_elevation(lon, 46.5, path), expected, atol=5)


def test_the_sea_is_at_zero_but_low_land_is_below_it(tmp_path):
    terrain = Terrain(geotiff(tmp_path / "dem.tif", Box(-125, 30, 40, 40), height=lambda x, y: 0 * x - 80, size=2000))
    death_valley, jericho, atlantic, mediterranean = (-116.8, 36.25), (35.45, 31.87), (-40, 35), (34, 32.5)
    lon, lat = np.transpose([death_valley, jericho, atlantic, mediterranean])
    np.testing.assert_allclose(terrain.elevation(lon, lat), [-80, -80, 0, 0])


def test_undeclared_feet_are_recognised_and_other_misfits_are_noted(tmp_path):
    colorado = Box(-108, 37, -103, 41)
    feet = Terrain(geotiff(tmp_path / "a.tif", colorado, height=lambda *at: terrain_elevation(*at) / 0.3048))
    assert "read as feet" in feet.notes[0]
    np.testing.assert_allclose(feet.elevation(-104, 39), terrain_elevation(-104, 39), atol=10)
    shading = Terrain(geotiff(tmp_path / "b.tif", colorado, height=lambda x, y: 0 * x + 180, dtype="uint8"))
    assert "Check its unit" in Grid(colorado, 50, terrain=shading).terrain_notes[0]
    assert not Terrain(geotiff(tmp_path / "c.tif", colorado, height=terrain_elevation)).notes


@pytest.mark.parametrize("crs", [4326, 32632])
def test_a_cell_has_its_mean_height_and_a_site_its_own(tmp_path, crs):
    def ridges(lon, lat):
        return 1000 + 1000 * (lat - 46) + 400 * np.cos(2 * np.pi * (lon - 8) * 56)

    path = geotiff(tmp_path / "dem.tif", crs=crs, height=ridges, size=1500)
    grid = Grid(ALPS, 11, terrain=path)
    assert grid.sizes == {"lat": 10, "lon": 7}
    # Every cell's centre is on a crest, 400 m above its mean.
    np.testing.assert_allclose(grid.elevation, 1000 + 1000 * (grid.lat - 46), atol=10)
    np.testing.assert_allclose(Sites(grid.lon, grid.lat, terrain=path).elevation, ridges(grid.lon, grid.lat), atol=10)


def test_a_large_file_is_never_whole_in_memory(tmp_path):
    side = 6000
    layout = {"width": side, "height": side, "count": 1, "dtype": "int16", "tiled": True, "compress": "deflate"}
    transform = rasterio.Affine(1 / side, 0, 8, 0, -1 / side, 47)
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", crs="EPSG:4326", transform=transform, **layout) as file:
        file.write(np.full((side, side), 1500, np.int16), 1)
    terrain = Terrain(tmp_path / "dem.tif")
    tracemalloc.start()
    grid = Grid(ALPS, 2, terrain=terrain)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(grid.elevation, 1500)
    assert peak < side**2 * 8 / 3


def test_what_a_file_does_not_cover_is_logged(tmp_path, caplog):
    path = geotiff(tmp_path / "dem.tif")
    grid = Grid(Box(8, 46, 10, 47), 11, terrain=path)
    assert grid.terrain == grid[:3].terrain == Terrain(path)
    assert caplog.messages == grid.terrain_notes
    assert "dem.tif does not cover 70 cells on land (50% of the grid)" in caplog.text
    (tmp_path / "sites.csv").write_text("station,lon,lat,elevation\nin,8.2,46.5,\nout,12,46.5,\ngiven,12,46,5\n")
    sites = read_sites(tmp_path / "sites.csv", terrain=path)
    np.testing.assert_allclose(sites.elevation, [hills(8.2, 46.5), *terrain_elevation(12, 46.5), 5], atol=0.5)
    assert caplog.text.count("does not cover 1 of 3 sites (33%), so the bundled terrain's elevation was used: out") == 1


def test_a_file_need_not_cover_the_sea(tmp_path):
    corsica = Box(8.3, 41.33, 9.7, 43.1)
    assert not Grid(
        Box(7, 41.5, 9.6, 43), 5, terrain=geotiff(tmp_path / "dem.tif", corsica, height=terrain_elevation)
    ).terrain_notes


def test_narrow_seas_are_told_from_land(tmp_path):
    singapore = Box(103.6, 1.2, 104.1, 1.48)

    def with_sea(value):
        return lambda lon, lat: np.where(on_land(Sites(lon, lat, 0 * lon)).reshape(lon.shape), 30, value)

    bed = geotiff(tmp_path / "bed.tif", singapore, height=with_sea(-40))
    np.testing.assert_allclose(terrain_elevation([103.9, 103.8], [1.25, 1.36], bed), [0, 30])
    gaps = Grid(singapore, 0.5, terrain=geotiff(tmp_path / "gaps.tif", singapore, height=with_sea(np.nan), size=400))
    assert gaps.uncovered.mean() > 0.4
    assert all("under 1%" in note for note in gaps.terrain_notes)


def test_a_region_takes_its_heights_from_a_terrain(tmp_path):
    path = geotiff(tmp_path / "dem.tif", height=lambda lon, lat: 1000 + 1000 * (lon - 8))
    bundled = Region.of_box(ALPS)
    before = bundled.cells.elevation.copy()
    region = bundled.on(path)
    assert region.weights @ region.cells.elevation == pytest.approx(1500, abs=0.5)
    assert not region.terrain_notes
    np.testing.assert_array_equal(bundled.cells.elevation, before)
    assert "does not cover 50% of the box" in Region.of_box(Box(8, 46, 10, 47)).on(path).terrain_notes[0]


def test_with_elevations_fills_only_what_is_missing(tmp_path):
    coords = {"lon": ("station", [8.2, 8.4, np.nan]), "lat": ("station", [46.5, 46.5, np.nan])}
    data = read("example:plains-minute").isel(station=[0, 1, 2], time=[0, 1]).assign_coords(coords)
    path = geotiff(tmp_path / "dem.tif")
    filled = with_elevations(data.assign_coords(elevation=("station", [700, np.nan, np.nan])), path)
    np.testing.assert_allclose(filled["elevation"], [700, hills(8.4, 46.5), np.nan], atol=0.5)
    assert f"dem.tif's was used: {data['station'][1].item()}." in filled.attrs["notes"]
    assert with_elevations(data.drop_vars("elevation"), path)["elevation"].count() == 2


def test_terrains_compare_pickle_and_are_shared_by_threads(tmp_path):
    lon, lat = points(ALPS)
    for path in (geotiff(tmp_path / "dem.tif", crs=32632), saved(gridded(), tmp_path)):
        terrain = pickle.loads(pickle.dumps(Terrain(path)))
        assert len({terrain, Terrain(str(path)), Terrain(), Terrain()}) == 2
        assert (terrain.name, terrain.path) == (path.name, path)
        with ThreadPoolExecutor(4) as pool:
            heights = list(pool.map(terrain.elevation, lon[:40], lat[:40]))
        np.testing.assert_allclose(np.ravel(heights), hills(lon, lat)[:40], atol=0.5)


def test_files_that_cannot_be_used_are_refused_with_the_cause(tmp_path):
    def refuses(path, cause):
        with pytest.raises(InputError, match=f"The terrain {path.name} .*{cause}"):
            Terrain(path)

    refuses(tmp_path / "absent.tif", "no such file")
    refuses(geotiff(tmp_path / "dem.tif", crs=32632, declared=False), "no coordinate system")
    refuses(geotiff(tmp_path / "dem.tif", units=["K"]), "unit 'K'")
    refuses(saved(gridded(crs=32632).drop_vars("mapping"), tmp_path), "no coordinate system")
    refuses(saved(gridded().expand_dims(time=2), tmp_path), "varies along time")
    refuses(saved(gridded().drop_vars(["lon", "lat"]), tmp_path), "no coordinates")
    refuses(saved(gridded().rename(z="a").assign(b=lambda data: data["a"]), tmp_path), "any of a, b")
    for whole in (geotiff(tmp_path / "dem.tif"), saved(gridded(), tmp_path)):
        whole.write_bytes(whole.read_bytes()[:50_000])
        refuses(whole, "damaged")
    (tmp_path / "virtual.tif").write_text('<VRTDataset rasterXSize="200" rasterYSize="200"></VRTDataset>')
    refuses(tmp_path / "virtual.tif", "neither GeoTIFF nor NetCDF")


def test_files_beside_a_geotiff_are_not_opened(tmp_path):
    path = geotiff(tmp_path / "dem.tif")
    sidecar = '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    (tmp_path / "dem.tif.aux.xml").write_text(sidecar)
    assert_hills(path)


@given(st.floats(0.01, 60), st.floats(0.01, 40), st.integers(1, 3000))
def test_a_grid_can_have_at_least_so_many_cells(width, height, cells):
    assert len(Grid.with_cells(Box(0, 0, width, height), cells, at_least=True)) >= cells


def test_support_agrees_with_all_the_distances():
    stations, grid = Sites(*points(ALPS, 20)), Grid(Box(6, 45, 11, 48), 10)
    nearest = grid.distances_to(stations).min(axis=1)
    found = support(stations, grid).to_numpy().ravel()
    fading = (found > 0) & (found < 1)
    assert np.corrcoef(found[fading], nearest[fading])[0, 1] == pytest.approx(-1)
    assert nearest[found == 1].max() < nearest[fading].min() < nearest[fading].max() < nearest[found == 0].min()
