"""Members: their spread, their coherence, and what they depend on."""

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reconstruction.checks import NAMES, PLACES, assert_same, rms
from thermoscape.reconstruction import FLAGS


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("case", ["completed", "at_places"])
def test_members_spread_as_the_sd_says(request, case, name):
    result = request.getfixturevalue(case)
    for flag in ("estimated", "climatology"):
        own = result.where(result[f"{name}_flag"] == FLAGS[flag])
        scores = (own[f"{name}_members"] - own[name]) / own[f"{name}_sd"]
        assert rms(scores) == pytest.approx(1, abs=0.15)
        assert abs(scores.mean()) < 0.2


def test_members_are_coherent_in_space_in_time_and_between_the_variables(at_places):
    tmin, tmax = (at_places[f"{name}_members"] - at_places[name] for name in NAMES)
    tmin, tmax = (errors - errors.mean("time") for errors in (tmin, tmax))
    near, far = (xr.corr(tmax.sel(station="a"), tmax.sel(station=other)) for other in "db")
    assert near > far + 0.15
    assert xr.corr(tmax, tmax.shift(time=1)) == pytest.approx(0.6, abs=0.15)
    assert 0.1 < xr.corr(tmin, tmax) < 0.6


def test_members_have_no_seam_at_the_new_year(fitted):
    result = fitted.predict(PLACES, start="2000-12-30", end="2001-01-02", members=200)
    before, across, after = (result["tmax_members"] - result["tmax"]).diff("time").std(["member", "station"])
    assert across < 1.2 * max(before, after)


@settings(max_examples=15)
@given(st.integers(0, 1095), st.integers(0, 400), st.sets(st.integers(0, 3), min_size=1), st.integers(0, 5))
def test_a_result_is_the_same_whatever_is_asked_with_it(fitted, completed, at_places, first, days, rows, members):
    dates = completed.indexes["time"][first : first + days + 1]
    asked = {"start": dates[0], "end": dates[-1], "members": members}
    chosen = {"time": slice(first, first + days + 1), "member": slice(members)}
    assert_same(fitted.predict(**asked), completed.isel(chosen))
    rows = sorted(rows, reverse=True)
    assert_same(fitted.predict(PLACES[rows], **asked), at_places.isel(chosen | {"station": rows}))


def test_the_seed_changes_the_members_alone(fitted, at_places):
    other = fitted.predict(PLACES, members=20, seed=1)
    xr.testing.assert_equal(other["tmax"], at_places["tmax"])
    assert rms(other["tmax_members"] - at_places["tmax_members"]) > 1
