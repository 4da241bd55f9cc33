import logging

import numpy as np
import pytest

from tests.areal.truth import BOX, as_monthly, scattered
from tests.homogenisation.planted import Design, plant
from thermoscape import InputError
from thermoscape.areal import ArealKriging, finding
from thermoscape.areal.verdict import headline_numbers
from thermoscape.spatial import Region
from thermoscape.trends import BreakCheck, HomogenisedKriging

REGION = Region.of_box(BOX)
BROKEN = plant(Design(stations=16, years=24, breaks_per_century=10, bias=-1.2, size_sd=0.4), 0)


def checked(data, variable="tmax", **options):
    model = ArealKriging(variable, "annual").fit(data)
    region = Region.of_network(model.stations_)
    return BreakCheck(data, variable, **options).added_to(model.areal_mean(region), model, region)


def trend_of(areal):
    return ArealKriging.series(areal).trend()["trend"].item()


@pytest.fixture(scope="module")
def both():
    return HomogenisedKriging("tmax", "annual").fit(BROKEN.observed)


@pytest.fixture(scope="module")
def unadjusted():
    return checked(BROKEN.observed)


@pytest.mark.parametrize("paper", [False, True])
def test_shifts_are_close_to_kriging_each_version(paper):
    rng = np.random.default_rng(0)
    sites = scattered(20, rng)
    table = rng.normal(0, 2, (20, 1)) + rng.normal(0, 1, 10) + rng.normal(0, 0.4, (20, 10))
    table[:5, :4] = table[5:9, 7:] = np.nan
    changed = table + rng.normal(0.3, 0.1, (20, 1)) * (np.arange(10) < rng.integers(3, 8, (20, 1)))
    model, other = (ArealKriging("tavg", paper=paper).fit(as_monthly(sites, one)) for one in (table, changed))
    exact = other.areal_mean(REGION)["areal_mean"] - model.areal_mean(REGION)["areal_mean"]
    np.testing.assert_allclose(model.areal_shifts(REGION, [as_monthly(sites, changed)])[0], exact, atol=0.04)


def test_the_versions_spread_enters_the_errors():
    rng = np.random.default_rng(0)
    sites, table, step = scattered(12, rng), rng.normal(0, 0.3, (12, 10)), np.arange(10) < 5
    model = ArealKriging("tavg").fit(as_monthly(sites, table))
    plain = model.areal_mean(REGION)
    wide = model.areal_mean(REGION, versions=[as_monthly(sites, table + size * step) for size in (-1, 0, 1)])
    np.testing.assert_allclose(wide["error_covariance"] - plain["error_covariance"], np.outer(step, step), atol=1e-5)
    np.testing.assert_allclose(wide["areal_mean_sd"] ** 2 - plain["areal_mean_sd"] ** 2, step, atol=0.02)
    np.testing.assert_allclose(wide["areal_mean"], plain["areal_mean"])
    assert headline_numbers(wide, 0.9)["difference_sd"] > 0.95 > 2 * headline_numbers(plain, 0.9)["difference_sd"]
    with pytest.raises(InputError, match="lacks stations or seasons"):
        model.areal_shifts(REGION, [as_monthly(sites[:8], table[:8])])


def test_homogenising_recovers_the_true_trend_and_keeps_the_other(both, unadjusted):
    areal = both.areal_mean()
    truth = trend_of(ArealKriging("tmax", "annual").fit(BROKEN.truth.to_dataset()).areal_mean())
    numbers = headline_numbers(areal, 0.9)
    assert abs(numbers["trend"] - truth) < 0.2 * abs(numbers["unadjusted_trend"] - truth)
    np.testing.assert_allclose(areal["unadjusted_areal_mean"], unadjusted["areal_mean"])
    assert numbers["unadjusted_trend"] == pytest.approx(trend_of(unadjusted))
    assert areal["areal_mean_sd"][0] > 1.1 * both.adjusted_.areal_mean()["areal_mean_sd"][0]
    assert f"found {len(both.homogeniser_.breaks_)} breaks" in finding(areal)
    assert "Warning" not in finding(areal)


def test_breaks_that_change_the_answer_are_warned_of(unadjusted):
    assert "could change this answer" in finding(unadjusted)
    assert "°C" not in finding(unadjusted, fahrenheit=True)
    assert unadjusted["breaks"].sum() == pytest.approx(len(BROKEN.breaks), rel=0.3)
    assert "Warning" not in finding(unadjusted.assign(break_shift=unadjusted["break_shift"] / 50))


def test_clean_and_homogenised_data_get_no_warning(both, caplog):
    with caplog.at_level(logging.WARNING):
        BreakCheck(BROKEN.observed, "tmax")
    assert not caplog.records
    assert "Warning" not in finding(checked(BROKEN.truth.to_dataset()))
    assert "breaks" not in checked(both.homogeniser_.apply())


def test_rain_is_scaled():
    planted = plant(Design(stations=12, years=16, spread=1, variable="prcp", breaks_per_century=10, bias=-2), 0)
    areal = HomogenisedKriging("prcp", "annual").fit(planted.observed).areal_mean()
    assert areal["areal_mean"][:4].mean() < 0.9 * areal["unadjusted_areal_mean"][:4].mean()
    assert (areal["areal_mean_sd"] < 0.3 * areal["areal_mean"]).all()


def test_a_network_that_cannot_be_checked_is_still_kriged():
    rng = np.random.default_rng(0)
    data = as_monthly(scattered(5, rng), np.full((5, 6), 3.0))
    areal = checked(data, "tavg")
    assert "not checked for breaks. Nothing can be homogenised" in areal.attrs["notes"]
    assert "no change" in finding(areal)


def test_the_papers_preset_takes_years_as_independent():
    areal = ArealKriging("tmax", paper=True).fit(BROKEN.observed, years=(1951, 1958)).areal_mean()
    assert not ArealKriging.series(areal).memory
    assert "if years are independent" in finding(areal)
