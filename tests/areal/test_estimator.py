import numpy as np
import pytest

from tests.areal.truth import BOX, as_monthly, hidden_stations, mountains_close, scattered
from thermoscape import Cancelled, InputError
from thermoscape.areal import AnnualSeries, ArealKriging, finding
from thermoscape.io import read
from thermoscape.spatial import Box, Region, Sites


def small(sites=None, years=6):
    rng = np.random.default_rng(0)
    sites = sites or scattered(14, rng)
    return as_monthly(
        sites, 20 - 0.006 * sites.elevation[:, None] + rng.normal(0, 1, years) + rng.normal(0, 0.5, (len(sites), years))
    )


def test_closing_the_mountain_stations_makes_no_false_trend():
    data, region = mountains_close(years=20), Region.of_box(BOX)
    ours, papers = (ArealKriging("tavg", paper=paper).fit(data).areal_mean(region) for paper in (False, True))
    step = ours["areal_mean"] - data["tavg"].dropna("station").mean("station").groupby("time.year").mean()
    assert abs(step[10:].mean() - step[:10].mean()) < 0.15
    assert AnnualSeries(ours["station_average"]).trend()["trend"] > 1
    assert abs(ArealKriging.series(ours).trend()["trend"]) < 0.15 < ArealKriging.series(papers).trend()["trend"]
    assert finding(ours).startswith("Synthetic data. Over the box")
    assert "no change that stands out" in finding(ours)


def test_networks_that_never_overlap_leave_the_step_between_them_uncertain():
    rng = np.random.default_rng(1)
    sites = scattered(24, rng)
    table = rng.normal(0, 2, (24, 1)) + rng.normal(0, 0.2, (24, 12))
    table[:12, 6:] = table[12:, :6] = np.nan
    model = ArealKriging("tavg").fit(as_monthly(sites, table))
    compared = model.series(model.areal_mean()).compare()
    assert compared["difference_sd"] > 0.4
    assert abs(compared["difference"]) < 3 * compared["difference_sd"]


@pytest.mark.parametrize("paper", [False, True])
def test_hidden_real_stations_are_covered(paper):
    data = read("example:colorado-monthly").sel(time=slice("1950", "1975"))
    assert 0.86 <= hidden_stations(data, ArealKriging("tmax", paper=paper), (1955, 1970))["coverage"] <= 0.95


def test_the_plains_warmed_between_the_papers_periods(real_data):
    model = ArealKriging("tavg", paper=True).fit(
        read(real_data / "monthly/plains_ushcn_monthly.nc"), years=(1948, 1988)
    )
    compared = model.series(model.areal_mean(Region.of_box(Box(-107, 41, -90, 49)))).compare()
    assert compared["period"].to_numpy().tolist() == ["1948–1967", "1968–1988"]
    assert compared["probability_higher"] > 0.95
    assert compared["variation"][1] > compared["variation"][0]


def test_a_years_result_does_not_depend_on_which_others_are_asked_for():
    whole, one = (ArealKriging("tavg").fit(small(), years=years).predict(members=3) for years in (None, (1952, 1952)))
    assert whole["tavg_members"].dims == ("member", "station", "year")
    assert whole.sel(year=[1952]).equals(one)


@pytest.mark.parametrize("paper", [False, True])
def test_a_thin_year_is_skipped_and_named(paper):
    data = small()
    data["tavg"][3:, 24:36] = np.nan
    model = ArealKriging("tavg", paper=paper).fit(data)
    result = model.areal_mean()
    assert result["year"].to_numpy().tolist() == [1950, 1951, 1953, 1954, 1955]
    assert "under 7 stations with a complete season: 1952." in result.attrs["notes"]
    with pytest.raises(InputError, match="1952 was not kriged"):
        model.posterior(1952)
    with pytest.raises(InputError, match="No year from 1800 to 1801"):
        model.fit(data, years=(1800, 1801))


@pytest.mark.parametrize("paper", [False, True])
def test_all_values_equal(paper):
    model = ArealKriging("tavg", paper=paper).fit(small() * 0 + 7)
    result = model.predict().merge(model.areal_mean()).merge(model.maximum_likelihood())
    for name in ("tavg", "tavg_upper", "areal_mean", "areal_mean_lower", "areal_mean_mode"):
        np.testing.assert_allclose(result[name], 7, atol=1e-5)
    assert "all equal" in result.attrs["notes"]
    assert "no change" in finding(model.areal_mean())


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (small(Sites(np.linspace(-108, -102, 12), np.full(12, 39))), "no term in lat"),
        (small(Sites(np.linspace(-108, -102, 12), np.linspace(37, 41, 12), np.full(12, 900))), "no term in elevation"),
        (small().drop_vars("elevation"), "bundled terrain's was used"),
        (small().isel(station=slice(5)), "no term in lon"),
        (small(years=1), "each year is kriged by itself"),
    ],
)
def test_awkward_networks_give_finite_answers_and_say_what_was_done(data, note):
    model = ArealKriging("tavg").fit(data)
    result = model.predict().merge(model.areal_mean())
    assert note in result.attrs["notes"]
    assert np.isfinite(result["tavg_upper"]).all()
    assert (result["areal_mean_sd"] > 0).all()
    assert (abs(result["areal_mean"] - result["station_average"]) < 5).all()


def test_regions_beyond_the_network():
    model = ArealKriging("tavg").fit(small())
    inside, outside = (model.areal_mean(Region.named(name)) for name in ("Colorado", "Oklahoma"))
    assert "largely extrapolated" in outside.attrs["notes"]
    assert "extrapolated" not in inside.attrs.get("notes", "")
    assert (outside["areal_mean_sd"] > 2 * inside["areal_mean_sd"]).all()
    with pytest.raises(InputError, match="km from France"):
        model.areal_mean(Region.named("France"))


def test_limits_and_cancelling():
    with pytest.raises(InputError, match="up to 2,000 stations"):
        ArealKriging("tavg").fit(small(scattered(2001, np.random.default_rng(0)), 1))
    with pytest.raises(InputError, match="4 or more stations"):
        ArealKriging("tavg").fit(small().isel(station=slice(3)))

    def stop(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        ArealKriging("tavg").fit(small()).areal_mean(progress=stop)
