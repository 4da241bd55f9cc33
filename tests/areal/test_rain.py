import numpy as np
import pytest

from tests.areal.truth import BOX, as_monthly, chords, scattered
from thermoscape.areal import ArealKriging, Mixture
from thermoscape.areal.mixture import NORMAL
from thermoscape.areal.rain import Rainfall
from thermoscape.spatial import Grid, Region

STATIONS, YEARS = 50, 12


@pytest.fixture(scope="module")
def desert():
    """Synthetic Junes, dry in the west and wet in the east: the model, the hidden sites and their rain."""
    rng = np.random.default_rng(0)
    sites = scattered(STATIONS + 150, rng)
    covariance = np.exp(-chords(sites, sites) / 100) + 0.4 * np.eye(len(sites))
    weather = rng.multivariate_normal(np.zeros(len(sites)), covariance, YEARS).T + rng.normal(0, 0.7, YEARS)
    rain = np.maximum(0.8 * (sites.lon[:, None] + 105) + weather, 0) ** 2
    data = as_monthly(sites[:STATIONS], rain[:STATIONS]).rename(tavg="prcp")
    return ArealKriging("prcp", "June").fit(data), sites[STATIONS:], rain[STATIONS:]


@pytest.mark.parametrize("centre", [-1.0, 0.3, 6.0])
def test_rainfall_is_the_square_of_a_censored_normal(centre):
    rain = Rainfall.of(Mixture(np.array([centre]), np.array([1.5]), NORMAL))
    draws = np.maximum(np.random.default_rng(0).normal(centre, 1.5, 1_000_000), 0) ** 2
    expected = [draws.mean(), draws.std(), *np.quantile(draws, [0.05, 0.95])]
    np.testing.assert_allclose(rain.summary(0.9), expected, rtol=0.02)
    assert rain.cdf(0) == pytest.approx(np.mean(draws == 0), abs=0.002)
    assert rain.cdf(-1) == 0


def test_a_dry_climate_keeps_its_rainless_months_and_its_wet_side_is_covered(desert):
    model, sites, rain = desert
    result = model.predict(sites, members=20)
    assert (result["prcp_members"] == 0).mean() == pytest.approx(np.mean(rain == 0), abs=0.04)
    inside = ((result["prcp_lower"] <= rain) & (rain <= result["prcp_upper"])).to_numpy()
    assert 0.85 <= inside[sites.lon > -104].mean() <= 0.95
    assert (result["prcp"].to_numpy()[rain > 5] > 0.1).all()


def test_the_areal_mean_and_its_error_are_those_of_the_members(desert):
    model, region = desert[0], Region.of_box(BOX)
    areal = model.areal_mean(region)
    cells = Grid.with_cells(BOX, 550)
    drawn = model.predict(cells, members=100)["prcp_members"].mean(("lat", "lon"))
    np.testing.assert_allclose(areal["areal_mean"], drawn.mean("member"), rtol=0.1)
    assert (areal["areal_mean_sd"] / drawn.std("member")).mean() == pytest.approx(1, abs=0.25)
