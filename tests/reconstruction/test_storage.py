from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.networks import daily_network
from thermoscape import InputError
from thermoscape.reconstruction import DailyReconstructor
from thermoscape.spatial import Sites
from thermoscape.spatial.weather import WeatherModel

SITE = Sites([-105.2], [39.1], [2100])


def awkward():
    """With a morning observer, a slip, a summer station, a station with no position and a day with no report."""
    data = daily_network(stations=9, years=2)
    data = data + np.random.default_rng(0).normal(0, 4, data.sizes["time"])
    data["tmax"][1] = data["tmax"][1].shift(time=1)
    data["tmin"][2, 100] = -55
    data = data.where((data["station"] != data["station"][3]) | (data["time"].dt.season == "JJA"))
    data = data.where(data["time"] != data["time"][50])
    return data.assign_coords(lon=data["lon"].where(data["station"] != data["station"][4]))


CASES = {
    "awkward": awkward,
    "campaign of one variable": lambda: daily_network(stations=5, years=1)[["tmin"]].isel(time=slice(150, 200)),
}


@pytest.mark.parametrize("case", CASES)
def test_a_loaded_fit_answers_as_the_fitted_one_did(case, tmp_path):
    fitted = DailyReconstructor(clock="morning").fit(CASES[case]())
    fitted.save(tmp_path / "fit.nc")
    loaded = DailyReconstructor.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fitted)
    for sites in (None, SITE):
        xr.testing.assert_identical(loaded.predict(sites, members=2), fitted.predict(sites, members=2))
    pd.testing.assert_frame_equal(loaded.contradicted(), fitted.contradicted())


def test_a_cached_fit_is_not_made_again(monkeypatch):
    expected = DailyReconstructor().fit(awkward()).predict(members=1)
    DailyReconstructor().fit(awkward(), cache=True)
    monkeypatch.delattr(WeatherModel, "fit")
    xr.testing.assert_identical(DailyReconstructor().fit(awkward(), cache=True).predict(members=1), expected)


def test_format_1_opens():
    """The file is of a synthetic network."""
    result = DailyReconstructor.load(Path(__file__).with_name("format-1.nc")).predict(SITE, members=1)
    found = [float(result[name][..., 200].item()) for name in ("tmin", "tmax", "tmax_sd", "tmax_members")]
    assert found == pytest.approx([3.005, 17.497, 2.494, 17.567], abs=0.01)


def test_another_kind_of_model_is_refused():
    with pytest.raises(InputError, match="not a fitted daily reconstruction"):
        DailyReconstructor.load(Path(__file__).parents[1] / "generator/format-2.nc")
