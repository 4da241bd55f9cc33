import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.homogenisation.planted import Design, plant
from tests.networks import hourly_network
from thermoscape import InputError
from thermoscape.homogenisation import Homogeniser

BROKEN, FAR, UNPLACED, SHORT, EARLY = 0, 1, 2, 3, 4
BREAK, SIZE = 150, 1.5
CLEAN = {"breaks_per_century": 0, "missing": 0.03, "years": 25, "stations": 14, "spread": 1.5}


@pytest.fixture(scope="module")
def data():
    """From a May to an August, with one break, one wild value, and stations that cannot be checked."""
    data = plant(Design(**CLEAN), 1).observed.copy(deep=True)
    values = data["tmax"].to_numpy()
    values[BROKEN, BREAK - 6 : BREAK + 6] = plant(Design(**CLEAN | {"missing": 0}), 1).truth[
        BROKEN, BREAK - 6 : BREAK + 6
    ]
    values[BROKEN, :BREAK] -= SIZE
    values[FAR] = np.random.default_rng(0).normal(20, 2, values.shape[1])
    values[SHORT, :-30] = np.nan
    values[np.arange(len(values)) != EARLY, :60] = np.nan
    values[7, 200] = np.nanmean(values[7, 200 % 12 :: 12]) + 25
    data["lon"].to_numpy()[UNPLACED] = np.nan
    return data.isel(time=slice(4, -4))


@pytest.fixture(scope="module")
def fitted(data):
    return Homogeniser("tmax").fit(data)


@pytest.fixture(scope="module")
def result(fitted):
    return fitted.predict(members=200)


def id_of(data, row):
    return str(data["station"][row].item())


def date_of(data, month):
    return pd.Timestamp(data["time"][month - 4].item())


def history(data, row, month, **columns):
    return pd.DataFrame({"station": [id_of(data, row)], "date": date_of(data, month), **columns})


def test_the_break_is_listed_and_removed(data, fitted, result):
    (found,) = fitted.breaks_.itertuples()
    assert (found.station, found.documented, found.units) == (id_of(data, BROKEN), False, "degC")
    assert found.date_lower <= date_of(data, BREAK) <= found.date_upper
    assert found.size == pytest.approx(SIZE, abs=3 * found.size_sd)
    adjustment = result["tmax_adjustment"][BROKEN]
    assert adjustment[: BREAK - 12].mean() == pytest.approx(SIZE, abs=0.2)
    assert abs(adjustment[BREAK + 12 :]).max() < 0.1


def test_the_result_lies_on_the_input_which_is_not_changed(data, result):
    before = data.copy(deep=True)
    Homogeniser("tmax", quick=True).fit(data).apply()
    xr.testing.assert_identical(data, before)
    for name in ("tmax", "tmax_sd", "tmax_lower", "tmax_upper", "tmax_adjustment"):
        np.testing.assert_array_equal(result[name].isnull(), data["tmax"].isnull())
    np.testing.assert_allclose(result["tmax"] - result["tmax_adjustment"], data["tmax"], atol=1e-9)
    assert result.attrs["homogenised"] == "tmax"


def test_the_summaries_are_those_of_the_members(result):
    members = result["tmax_members"]
    np.testing.assert_allclose(members.std("member", skipna=False), result["tmax_sd"], atol=1e-4)
    np.testing.assert_allclose(members[:, BROKEN].mean("member", skipna=False), result["tmax"][BROKEN], atol=1e-4)
    inside = (members >= result["tmax_lower"] - 1e-4) & (members <= result["tmax_upper"] + 1e-4)
    assert inside.mean("member").where(result["tmax"].notnull()).min() >= 0.9


def test_stations_that_cannot_be_checked_stay_as_they_are_by_name(data, fitted, result):
    rows = [FAR, UNPLACED, SHORT]
    assert fitted.left_alone_ == [id_of(data, row) for row in rows]
    assert len(fitted.stations_) == data.sizes["station"] - 3
    np.testing.assert_array_equal(result["tmax"][rows], data["tmax"][rows])
    for row, cause in zip(rows, ("lack of two neighbours", "no position", "under 36"), strict=True):
        assert any(cause in note and id_of(data, row) in note for note in fitted.notes_)
    assert result["tmax_sd"][FAR, 60:100].mean() > result["tmax_sd"][8, 60:100].mean()
    assert fitted.comparison(id_of(data, UNPLACED))["difference"].isnull().all()


def test_years_without_neighbours_get_no_step_but_a_wider_interval(data, fitted, result):
    own = result.isel(station=EARLY)
    assert np.nanmax(own["tmax_adjustment"][:56]) - np.nanmin(own["tmax_adjustment"][:56]) < 1e-6
    assert own["tmax_sd"][:6].mean() > own["tmax_sd"][56:62].mean()
    assert any("wider interval" in note and id_of(data, EARLY) in note for note in fitted.notes_)


def test_a_pair_far_from_all_others_cannot_tell_whose_break_it_is(data):
    other = plant(Design(**CLEAN), 2).observed.isel(station=[0, 1], time=slice(4, -4))
    pair = other.assign_coords(station=["x", "y"], lon=other["lon"] + 60).copy(deep=True)
    pair["tmax"][0, :150] += 2
    both = xr.concat([data, pair], "station")
    assert {"x", "y"} <= set(Homogeniser("tmax", quick=True).fit(both).left_alone_)


def test_notes_tell_of_common_changes_wild_values_and_clusters(data, fitted):
    assert "common to the whole network" in fitted.notes_[-1]
    assert any(f"{id_of(data, 7)} {date_of(data, 200):%Y-%m}" in note for note in fitted.notes_)
    assert not any("cluster" in note for note in fitted.notes_)
    swept = plant(Design(**CLEAN | {"stations": 24}), 3).observed
    for row in range(10):
        swept["tmax"][row, : 140 + 2 * row] += 1.5
    assert any("cluster" in note for note in Homogeniser("tmax", quick=True).fit(swept).notes_)


def test_trends_are_least_squares_with_monthly_means(data, fitted, result):
    def slopes(series):
        known = np.isfinite(series[0])
        months = np.arange(series.shape[1])[known]
        design = np.column_stack([months / 1200, months[:, None] % 12 == np.arange(12)])
        return np.linalg.lstsq(design, series[:, known].T.astype(float))[0][0]

    trends = fitted.trends()
    for row in (BROKEN, EARLY, FAR):
        own, of_members = trends.isel(station=row), slopes(result["tmax_members"][:, row].to_numpy())
        assert own["trend_before"] == pytest.approx(slopes(data["tmax"][[row]].to_numpy())[0])
        assert own["trend"] == pytest.approx(slopes(result["tmax"][[row]].to_numpy())[0])
        assert own["trend_sd"] == pytest.approx(of_members.std(), rel=1e-3)
    assert np.isnan(trends["trend"][SHORT])
    first = date_of(data, 4).year
    assert np.flatnonzero(fitted.trends(years=(first, first + 9))["trend"].notnull()).tolist() == [EARLY]


def test_a_comparison_shows_the_steps_in_the_difference(data, fitted):
    shown = fitted.comparison(id_of(data, BROKEN))
    assert shown["difference"][: BREAK - 12].mean() == pytest.approx(-SIZE, abs=0.2)
    assert (shown["difference"] - shown["steps"]).mean() == pytest.approx(0, abs=0.05)
    assert shown["weight"].sum() == pytest.approx(1, abs=1e-3)
    assert fitted.breaks_per_year()["breaks"].idxmax() == date_of(data, BREAK).year


def test_members_are_the_same_however_they_are_asked_for_and_do_not_repeat(data, fitted, result):
    many = fitted.predict(members=210)["tmax_members"]
    np.testing.assert_array_equal(many[:200], result["tmax_members"])
    assert len(np.unique(many[:, BROKEN].dropna("time"), axis=0)) == 210
    for member in (3, 205):
        np.testing.assert_allclose(data["tmax"] + fitted.monthly_adjustments(member), many[member], atol=1e-4)


def test_an_edit_forces_or_forbids_a_break_and_leaves_the_fit_alone(data, fitted):
    before = fitted.breaks_
    added = fitted.with_history(history(data, 8, 180, probability=1)).breaks_.iloc[-1]
    assert added[["station", "date", "probability", "documented"]].tolist() == [
        *(id_of(data, 8), date_of(data, 180), 1, True)
    ]
    rejected = fitted.with_history(history(data, BROKEN, BREAK, probability=0, months=300))
    assert rejected.breaks_.empty
    assert abs(rejected.predict()["tmax_adjustment"][BROKEN]).max() == 0
    pd.testing.assert_frame_equal(rejected.with_history(None).breaks_, before)
    pd.testing.assert_frame_equal(fitted.breaks_, before)


def test_a_documented_date_is_a_prior_and_unusable_rows_are_reported(data, fitted):
    odd = pd.DataFrame({"station": ["nowhere", id_of(data, 8)], "date": pd.to_datetime(["1970-01-01", "1850-01-01"])})
    edited = fitted.with_history(pd.concat([history(data, BROKEN, BREAK), history(data, 9, 180), odd]))
    found = edited.breaks_.set_index("station")
    assert found.loc[id_of(data, BROKEN), ["date", "documented"]].tolist() == [date_of(data, BREAK), True]
    assert found["probability"].get(id_of(data, 9), 0) < 0.9
    assert "lacks: nowhere" in "".join(edited.notes_)
    assert f"{id_of(data, 8)} 1850-01-01" in "".join(edited.notes_)


def test_apply_takes_a_part_of_the_data_and_drops_outdated_intervals(data, fitted, result):
    part = data.isel(station=[8, BROKEN], time=slice(100, 200))
    applied = fitted.apply(part.assign(tmax_sd=part["tmax"] * 0, prcp=part["tmax"].drop_attrs() * 0))
    assert list(applied) == ["tmax", "prcp"]
    np.testing.assert_array_equal(applied["tmax"], result["tmax"][[8, BROKEN], 100:200])


def test_rain_is_scaled_and_its_sizes_are_percentages():
    data = plant(Design(**CLEAN, variable="prcp"), 1).observed
    data["prcp"][BROKEN, :BREAK] *= 0.5
    data["prcp"][BROKEN, 5] = 0
    fitted = Homogeniser("prcp").fit(data)
    (found,) = fitted.breaks_[fitted.breaks_["station"] == id_of(data, BROKEN)].itertuples()
    result = fitted.predict(members=3)
    assert (found.size, found.units) == (pytest.approx(100, abs=3 * found.size_sd), "%")
    np.testing.assert_allclose(result["prcp"], data["prcp"] * result["prcp_adjustment"])
    assert result["prcp_adjustment"][BROKEN, :100].mean() == pytest.approx(2, rel=0.15)
    assert (result["prcp_members"][:, BROKEN, 5] == 0).all()


def test_the_summary(fitted):
    assert "1 at 1 station" in repr(fitted)
    assert "not fitted" in Homogeniser(["tmin", "tmax"])._repr_html_()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda data: Homogeniser("radiation"), "must be one of"),
        (lambda data: Homogeniser([]), "must be one of"),
        (lambda data: Homogeniser("tmax").predict(), "not been fitted"),
        (lambda data: Homogeniser("tmin").fit(data), "has no tmin"),
        (lambda data: Homogeniser("tmax").fit(data.isel(station=[5, 6])), "three or more .* has 2"),
        (lambda data: Homogeniser("tmax").fit(data.isel(time=slice(-20, None))), "36 months"),
        (lambda data: Homogeniser("tmax").fit(data.isel(station=[FAR, 5, 6])), "All stations lack two neighbours"),
        (lambda data: Homogeniser("tavg").fit(hourly_network(days=3)), "sub-daily"),
    ],
)
def test_errors_name_their_cause(data, attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(data)
