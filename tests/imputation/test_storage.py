from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.networks import hourly_network
from thermoscape import InputError
from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.imputation.kernels import KERNELS, Component, Kernel
from thermoscape.imputation.parts import Constant, Part, Periodic
from thermoscape.spatial import Sites

OWN_KERNEL = Kernel({**KERNELS["product"].components, "marée": Component(1.0, Periodic(2.0), Constant())})


def awkward():
    """The first station is the target. Of the others, one has a long gap and one is dead."""
    data = hourly_network(stations=5, days=20).assign_attrs(synthetic="true")
    data["temperature"][1, 100:200] = np.nan
    data["temperature"][2] = 5.0
    return data.isel(station=slice(1, None)), daily_extremes(data.isel(station=[0]), 17, -6)


@pytest.mark.parametrize(
    "settings", [{"neighbours": 2}, {"paper": True, "kernel": "diurnal", "optimise": False}, {"kernel": OWN_KERNEL}]
)
def test_a_loaded_fit_answers_as_the_fitted_one_did(settings, tmp_path):
    hourly, daily = awkward()
    fitted = HourlyImputer(**settings).fit(hourly)
    fitted.save(tmp_path / "fit.nc")
    loaded = HourlyImputer.load(tmp_path / "fit.nc")
    assert (repr(loaded), loaded.kernel, loaded.kernel_) == (repr(fitted), fitted.kernel, fitted.kernel_)
    assert loaded.notes_ == fitted.notes_ != []
    assert loaded.log_likelihood() == fitted.log_likelihood()
    day = daily["time"].to_numpy()[6]
    for answer in (
        lambda model: model.impute(daily, 17, utc_offset=-6, start=day, end=day, members=2, draws=64, sampler="exact"),
        lambda model: model.observation_hour(daily, utc_offset=-6),
        lambda model: model.predict(Sites.of(daily), start=day, end=day),
        lambda model: model.variograms(model.stations_.ids[0]),
    ):
        xr.testing.assert_identical(answer(loaded), answer(fitted))


def test_format_1_opens():
    """The file is of a synthetic network."""
    imputer = HourlyImputer.load(Path(__file__).with_name("format-1.nc"))
    result = imputer.predict(imputer.stations_[0], level=0.8)
    found = [result[name][0, 100].item() for name in ("temperature", "temperature_sd")]
    assert [*found, imputer.kernel_.parameters["long.sd"]] == pytest.approx([4.933, 0.472, 2.414], abs=0.002)
    assert result.attrs["synthetic"] == "true"


def test_what_cannot_be_saved_says_why(tmp_path):
    @dataclass(frozen=True)
    class Exponential(Part):
        def __call__(self, gap):
            return np.exp(-np.maximum(gap, 0))

    kernel = Kernel({**KERNELS["product"].components, "own": Component(1.0, Exponential(), Constant())})
    imputer = HourlyImputer(kernel=kernel, optimise=False)
    with pytest.raises(InputError, match="not been fitted"):
        imputer.save(tmp_path / "fit.nc")
    with pytest.raises(InputError, match=r"your own \(Exponential\)"):
        imputer.fit(awkward()[0]).save(tmp_path / "fit.nc")
    assert not (tmp_path / "fit.nc").exists()
