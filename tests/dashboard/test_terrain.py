import re
from html import unescape

import numpy as np
import pytest
import xarray as xr

from tests.dashboard.headless import opened, settled
from tests.networks import monthly_network
from thermoscape import InputError
from thermoscape.io import write
from thermoscape_dashboard.pages import PAGES
from thermoscape_dashboard.shell.catalogue import Catalogue


def plateau(path, metres):
    lon = xr.DataArray(np.linspace(-112, -98, 57), dims="lon", attrs={"units": "degrees_east"})
    lat = xr.DataArray(np.linspace(34, 44, 41), dims="lat", attrs={"units": "degrees_north"})
    heights = ("lat", "lon"), np.full((41, 57), float(metres)), {"units": "m"}
    xr.Dataset({"elevation": heights}, {"lon": lon, "lat": lat}).to_netcdf(path)
    return path


def test_an_uploaded_terrain_is_one_visitors_and_goes_when_they_do(tmp_path):
    data = monthly_network(5, 3)[0]
    data = data.assign_coords(elevation=data["elevation"].where(data["station"] != data["station"][0]))
    write(data, tmp_path / "mine.nc")
    mine, theirs = (Catalogue([str(tmp_path / "mine.nc")]) for _ in range(2))
    mine.adopt_terrain("../<b>.nc", plateau(tmp_path / "plateau.nc", 2345).read_bytes())
    with pytest.raises(InputError, match="neither GeoTIFF nor NetCDF"):
        mine.adopt_terrain("notes.tif", b"no heights")
    own, other = (catalogue.suited_to(PAGES[2])[0].load()["elevation"] for catalogue in (mine, theirs))
    np.testing.assert_allclose(own, data["elevation"].fillna(2345))
    assert other[0] != 2345
    folder = mine.terrain.path.parent
    assert folder.name.startswith("thermoscape-terrain-")
    mine.release()
    assert not folder.exists()


def test_each_terrain_gives_its_own_areal_mean_and_the_python_repeats_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(monthly_network(12, 8)[0], "mine.nc")
    means = []
    for metres in (1500, 3000):
        terrain = plateau(tmp_path / f"{metres}.nc", metres)
        with opened(tmp_path / "mine.nc", terrain=str(terrain), page="areal", tab="python") as page:
            code, names = re.search("<pre.*?>(.*)</pre>", settled(page).tabs.finding.explanation, re.DOTALL)[1], {}
            assert str(tmp_path) not in code
            exec(unescape(code), names)
            np.testing.assert_allclose(names["grid"].elevation, metres)
            np.testing.assert_allclose(page.plots["map"].figure.field, names["map_numbers"], atol=1e-4)
            means.append(page.plots["series"].figure.numbers["areal_mean"])
            np.testing.assert_allclose(means[-1], names["series_numbers"]["areal_mean"], atol=1e-4)
    assert (means[0] > means[1] + 3).all()
