"""Saving, loading and caching. ``format-1.nc`` is a quick fit of `network` with `HISTORY`; its data is synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.networks import daily_network, monthly_network
from thermoscape import InputError
from thermoscape.homogenisation import Homogeniser, chain

FIXTURE = Path(__file__).with_name("format-1.nc")
HISTORY = pd.DataFrame({"station": ["0002", "nowhere"], "date": ["1955-06-20", "1955-01-01"]})
EDITED = pd.DataFrame({"station": ["0004"], "date": ["1953-03-01"], "probability": [1]})


def network():
    """One station reads 3 °C warmer from July 1955, and one has no position."""
    data = monthly_network(6, 8, spread=0.5, missing=0.05)[1].isel(time=slice(2, None))
    is_later = (data["station"] == "0002") & (data["time"] >= np.datetime64("1955-07"))
    data = data[["tmax", "prcp"]].assign(tmax=data["tmax"] + 3 * is_later).round(1)
    return data.assign_coords(lon=data["lon"].where(data["station"] != "0000")).assign_attrs(synthetic="true")


def reloaded(fitted, folder):
    fitted.save(folder / "fit.nc")
    return Homogeniser.load(folder / "fit.nc")


def assert_alike(one, other):
    for ask in (
        lambda fit: fit.predict(members=33),
        lambda fit: fit.apply(),
        lambda fit: fit.trends(),
        lambda fit: fit.comparison("0002"),
        lambda fit: fit.breaks_per_year(),
        lambda fit: fit.with_history(EDITED).predict(),
        lambda fit: fit.with_history(None).predict(),
    ):
        xr.testing.assert_identical(ask(one), ask(other))
    pd.testing.assert_frame_equal(one.breaks_, other.breaks_, check_exact=True)
    assert (one.notes_, repr(one)) == (other.notes_, repr(other))


@pytest.fixture(scope="module")
def fitted():
    return Homogeniser(["tmax", "prcp"], history=HISTORY, seed=2**70, quick=True).fit(network())


def test_a_loaded_fit_does_all_that_the_fitted_one_does(fitted, tmp_path):
    assert_alike(fitted, reloaded(fitted, tmp_path))


def test_a_full_fit_without_a_history(tmp_path):
    full = Homogeniser("tmax").fit(network())
    assert_alike(full, reloaded(full, tmp_path))


@pytest.mark.parametrize("history", [EDITED, None])
def test_an_edited_history_is_kept(fitted, history, tmp_path):
    edited = fitted.with_history(history)
    assert_alike(edited, reloaded(edited, tmp_path))


def test_days_keep_the_fit_of_the_other_extreme(tmp_path):
    daily = Homogeniser("tmin", quick=True).fit(daily_network(5, 5, missing=0.01))
    assert_alike(daily, reloaded(daily, tmp_path))


def test_what_else_a_record_holds_is_kept(tmp_path):
    data = network().assign(rows=("month", np.arange(12))).assign_attrs(checked=True, title="Mine", version=3)
    applied = reloaded(Homogeniser("tmax", quick=True).fit(data), tmp_path).apply()
    assert applied["rows"].to_numpy().tolist() == list(range(12))
    assert [applied.attrs[name] for name in ("checked", "title", "version")] == ["True", "Mine", 3]


def test_the_cache_knows_data_history_and_seed_apart(fitted, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("THERMOSCAPE_CACHE", str(tmp_path))
    data, settings = network(), {"variable": ["tmax", "prcp"], "history": HISTORY, "seed": 2**70, "quick": True}
    assert not Homogeniser(**settings).is_cached(data)
    Homogeniser(**settings).fit(data, cache=True)
    assert Homogeniser(**settings).is_cached(data)
    assert not Homogeniser(**settings).is_cached(data.assign(tmax=data["tmax"] + 1))
    for other in ({"history": EDITED}, {"seed": 1}, {"quick": False}, {"variable": "tmax"}):
        assert not Homogeniser(**settings | other).is_cached(data)
    caplog.clear()
    with monkeypatch.context() as patch:
        patch.delattr(chain, "sample")
        found = Homogeniser(**settings).fit(data, cache=True)
    assert "nowhere" in caplog.text
    assert_alike(fitted, found)


def test_format_1_opens():
    loaded = Homogeniser.load(FIXTURE)
    found, result = loaded.breaks_.iloc[-1], loaded.predict()
    assert (found["station"], found["date"], found["documented"]) == ("0002", pd.Timestamp("1955-06-20"), True)
    assert found["size"] == pytest.approx(1.9957, abs=1e-4)
    assert result["tmax_adjustment"].sel(station="0002").mean() == pytest.approx(1.6483, abs=1e-4)
    assert loaded.comparison("0002")["difference"].std() == pytest.approx(1.8912, abs=1e-4)
    assert result.attrs["synthetic"] == "true"
    assert loaded.left_alone_ == ["0000"]


def test_clear_errors(tmp_path):
    with pytest.raises(InputError, match="not been fitted"):
        Homogeniser("tmax").save(tmp_path / "fit.nc")
    xr.load_dataset(FIXTURE).drop_vars("tmax_spikes").to_netcdf(tmp_path / "part.nc")
    with pytest.raises(InputError, match="incomplete: it lacks spikes"):
        Homogeniser.load(tmp_path / "part.nc")
    with pytest.raises(InputError, match="not a fitted homogenisation"):
        Homogeniser.load(FIXTURE.parents[1] / "infill" / "format-1.nc")
