from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.networks import monthly_network
from thermoscape import InputError
from thermoscape.areal import ArealKriging, Prior, likelihood
from thermoscape.spatial import Sites

FIXTURE = Path(__file__).with_name("format-1.nc")
"""Synthetic: MAM mean temperature at 70 stations in 4 years, with the long-term field's posterior."""


@pytest.mark.parametrize(
    ("variable", "options"), [("tmax", {}), ("prcp", {"prior": Prior(10, 900)}), ("tavg", {"paper": True})]
)
def test_a_loaded_model_does_all_that_the_fitted_one_does(tmp_path, monkeypatch, variable, options):
    data = monthly_network(12, 7)[1]
    data["prcp"][:3, 14:17] = 0
    data = data.assign_coords(elevation=data["elevation"].where(np.arange(12) != 2))
    model = ArealKriging(variable, "MAM", **options).fit(data, years=(1951, 1954))
    sites = Sites([-105.2, -104.6], [38.8, 39.4])

    def results(one):
        return [
            one.areal_mean(),
            one.predict(sites, members=3, seed=4),
            one.predict(),
            one.maximum_likelihood(),
            one.leave_one_out(one.years_[0]),
            one.posterior(one.years_[0]).parameters(),
            one.climatology_.parameters(),
        ]

    def assert_same_when_loaded():
        loaded = ArealKriging.load(tmp_path / "model.nc")
        assert (loaded.notes_, loaded.prior, repr(loaded)) == (model.notes_, model.prior, repr(model))
        for found, wanted in zip(results(loaded), expected, strict=True):
            xr.testing.assert_allclose(found, wanted, rtol=1e-9)
            assert found.attrs == wanted.attrs

    model.save(tmp_path / "model.nc")
    expected = results(model)
    assert_same_when_loaded()
    model.save(tmp_path / "model.nc")
    monkeypatch.delattr(likelihood.Likelihood, "on_lattice")
    monkeypatch.delattr(likelihood.Likelihood, "maximise")
    assert_same_when_loaded()


def test_format_1_opens():
    areal = ArealKriging.load(FIXTURE).areal_mean()
    assert areal.attrs["synthetic"] == "true"
    np.testing.assert_allclose(areal["areal_mean"], [9.618, 9.29, 8.778, 8.16], atol=0.005)
    np.testing.assert_allclose(areal["areal_mean_sd"], [0.07, 0.071, 0.07, 0.071], atol=0.002)


def test_an_unfitted_model_is_not_saved(tmp_path):
    with pytest.raises(InputError, match="Call fit first"):
        ArealKriging("tmax").save(tmp_path / "model.nc")
