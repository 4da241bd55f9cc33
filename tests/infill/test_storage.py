"""Saving, loading and caching. ``format-1.nc`` is a fit of the rain in `network`, which is synthetic."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.networks import daily_network, monthly_network
from thermoscape import InputError
from thermoscape.infill import FLAGS, MonthlyInfiller, fitting, prediction

FIXTURE = Path(__file__).with_name("format-1.nc")


def network():
    """From a March, without one month, and with a station that has no position."""
    data = monthly_network(7, 6)[1].drop_isel(time=[0, 1, 30]).round(1)
    return data.assign_coords(lon=data["lon"].where(data["station"] != "0000")).assign_attrs(synthetic="true")


def normals(shift=0.0):
    return network()["tmax"].groupby("time.month").mean()[1:4] + shift


def assert_alike(one, other):
    for ask in (
        lambda fit: fit.predict(),
        lambda fit: fit.predict(level=0.5),
        lambda fit: fit.predict(members=2, seed=5),
        lambda fit: fit.explain("0002", neighbours=3),
        lambda fit: fit.correlogram("0002", 7),
        lambda fit: fit.error_curve("0002"),
        lambda fit: fit.prior_,
    ):
        xr.testing.assert_identical(ask(one), ask(other))
    assert (one.notes_, repr(one)) == (other.notes_, repr(other))


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (network, {"variable": "prcp"}),
        (network, {"variable": "prcp", "paper": True}),
        (network, {"variable": "tmax", "normals": normals(), "nu": 50, "neighbours": np.int64(4)}),
        (lambda: daily_network(5, 3), {"variable": "tmin"}),
    ],
)
def test_loaded_and_cached_fits_do_all_that_the_fitted_one_does(data, settings, tmp_path):
    fitted = MonthlyInfiller(**settings).fit(data())
    fitted.save(tmp_path / "fit.nc")
    assert_alike(fitted, MonthlyInfiller.load(tmp_path / "fit.nc"))
    for _ in range(2):
        assert_alike(fitted, MonthlyInfiller(**settings).fit(data(), cache=True))


def test_the_cache_spares_the_work_and_knows_normals_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOSCAPE_CACHE", str(tmp_path))

    def completed(shift):
        return MonthlyInfiller("tmax", normals=normals(shift)).fit(network(), cache=True).predict()

    first = completed(0.0)
    assert not first["tmax"].equals(completed(0.2)["tmax"])
    monkeypatch.delattr(fitting, "fit_default")
    monkeypatch.delattr(prediction, "fill_all")
    xr.testing.assert_identical(completed(0.0), first)


def test_format_1_opens():
    result = MonthlyInfiller.load(FIXTURE).predict()
    filled = result.where(result["prcp_flag"] == FLAGS["filled"])
    assert filled["prcp"].mean() == pytest.approx(41.729, abs=1e-3)
    assert filled["prcp_sd"].mean() == pytest.approx(15.224, abs=1e-3)
    assert result.attrs["synthetic"] == "true"
    assert "0000" in result.attrs["notes"]


def test_clear_errors(tmp_path):
    with pytest.raises(InputError, match="not been fitted"):
        MonthlyInfiller("prcp").save(tmp_path / "fit.nc")
    xr.load_dataset(FIXTURE).drop_vars("fit_gap_variance").to_netcdf(tmp_path / "part.nc")
    with pytest.raises(InputError, match="incomplete: it lacks gap_variance"):
        MonthlyInfiller.load(tmp_path / "part.nc")
