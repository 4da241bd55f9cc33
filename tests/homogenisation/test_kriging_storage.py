"""`HomogenisedKriging` in one file. ``kriging-format-1.nc`` is `fit`'s, and its data is synthetic."""

from pathlib import Path

import pytest
import xarray as xr

from tests.networks import monthly_network
from thermoscape import InputError
from thermoscape.trends import HomogenisedKriging


def fit():
    data = monthly_network(10, 6, spread=0.5, missing=0.02)[1].round(1).assign_attrs(synthetic="true")
    return HomogenisedKriging("tmax", "July", seed=3).fit(data, years=(1951, 1954))


def test_a_loaded_fit_gives_the_same_series(tmp_path):
    fitted = fit()
    fitted.save(tmp_path / "fit.nc")
    xr.testing.assert_identical(HomogenisedKriging.load(tmp_path / "fit.nc").areal_mean(), fitted.areal_mean())
    with pytest.raises(InputError, match="fit first"):
        HomogenisedKriging("tmax").save(tmp_path / "unfitted.nc")


def test_format_1_opens():
    series = HomogenisedKriging.load(Path(__file__).with_name("kriging-format-1.nc")).areal_mean()
    assert series["areal_mean"].to_numpy() == pytest.approx([20.054, 18.212, 21.293, 19.275], abs=0.02)
    assert series.attrs["synthetic"] == "true"
