from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from thermoscape import InputError
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.interpolation.record import Record
from thermoscape.spatial import Sites
from tools.synthetic_minute import TrueFront, synthetic_minute


def stormy():
    """With two fronts, a station's gap and an outage."""
    data = synthetic_minute(7, 3, (TrueFront(0.7), TrueFront(2.2))).isel(time=slice(None, None, 5))
    data["temperature"][1, 100:160] = np.nan
    data["temperature"][:, 400:420] = np.nan
    return data


def coastal():
    """Inland from the Oregon shore, with no front and no radiation."""
    data = synthetic_minute(6, 2, ())[["temperature"]].isel(time=slice(None, None, 10))
    return data.assign_coords(
        lon=("station", np.linspace(-124.05, -123.3, 6)), lat=("station", [44.6, 44.8, 44.5, 44.7, 44.4, 44.9])
    )


def assert_same_answers(loaded, fitted):
    stations = fitted.stations_
    sites = Sites([stations.lon.mean(), stations.lon[1]], [stations.lat.mean(), stations.lat[1]], [300, 320])
    assert repr(loaded) == repr(fitted)
    for answer in (
        lambda model: model.predict(sites, members=2, seed=3),
        lambda model: model.field(sites).at(fitted.radiation_["time"].to_numpy()[len(fitted.radiation_) // 4]),
        lambda model: model.coherence([10, 50]),
        lambda model: model.fronts_,
        lambda model: model.radiation_,
        MinuteInterpolator.spectra,
        MinuteInterpolator.block_weights,
        MinuteInterpolator.variogram,
    ):
        xr.testing.assert_identical(answer(loaded), answer(fitted))


@pytest.mark.parametrize(
    ("data", "settings"), [(stormy, {"reject": [2]}), (stormy, {"paper": True, "offsets": (90, -100)}), (coastal, {})]
)
def test_a_loaded_fit_answers_as_the_fitted_one_did(data, settings, tmp_path):
    fitted = MinuteInterpolator(**settings).fit(data())
    fitted.save(tmp_path / "fit.nc")
    assert ("sea_share" in xr.load_dataset(tmp_path / "fit.nc")) == (data is coastal)
    assert_same_answers(MinuteInterpolator.load(tmp_path / "fit.nc"), fitted)


def test_the_search_is_kept(tmp_path, monkeypatch):
    fitted = MinuteInterpolator(search=True).fit(coastal().isel(station=slice(4), time=slice(144)))
    fitted.save(tmp_path / "fit.nc")
    monkeypatch.delattr("thermoscape.interpolation.search.search")
    loaded = MinuteInterpolator.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded.search_table(), fitted.search_table())
    assert_same_answers(loaded, fitted)


def test_a_cached_fit_is_not_made_again_and_still_warns(monkeypatch, caplog):
    fitted = MinuteInterpolator().fit(stormy(), cache=True)
    assert not MinuteInterpolator(reject=[1]).fit(stormy(), cache=True).fronts_["used"][0]
    monkeypatch.delattr(Record, "of")
    caplog.clear()
    again = MinuteInterpolator().fit(stormy(), cache=True)
    assert "No station reports" in caplog.text
    assert_same_answers(again, fitted)


def test_format_1_opens():
    """The file is of a synthetic network."""
    model = MinuteInterpolator.load(Path(__file__).with_name("format-1.nc"))
    result = model.predict(Sites(-97.2, 36.5, 300), members=1)
    found = [result[name][..., 100].item() for name in ("temperature", "temperature_sd", "temperature_members")]
    assert found == pytest.approx([20.373, 0.837, 20.069], abs=0.01)
    assert model.fronts_.sizes["front"] == 1
    assert result.attrs["synthetic"] == "true"


def test_only_a_whole_fit_is_saved_or_loaded(tmp_path):
    with pytest.raises(InputError, match="Call fit first"):
        MinuteInterpolator().save(tmp_path / "fit.nc")
    xr.load_dataset(Path(__file__).with_name("format-1.nc")).drop_vars("cycle_turn").to_netcdf(tmp_path / "fit.nc")
    with pytest.raises(InputError, match="lacks cycle_turn"):
        MinuteInterpolator.load(tmp_path / "fit.nc")
