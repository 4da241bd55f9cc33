"""The approximations for large networks, against the exact answers."""

from copy import deepcopy

import numpy as np
import pytest

from tests.areal.truth import BOX, as_monthly, chords, design, scattered
from thermoscape.areal import ArealKriging, FieldPosterior, Prior, likelihood
from thermoscape.areal.lattice import Learned
from thermoscape.areal.offsets import _YearlyPrecision, contrast_precision
from thermoscape.areal.search import climb, survey
from thermoscape.io import read
from thermoscape.spatial import Region


def exactly(monkeypatch):
    monkeypatch.setattr(likelihood, "MOST_IN_BLOCK", 10_000)


def assert_agree(quick, exact, tolerance):
    assert 0 < np.abs(quick["areal_mean"] - exact["areal_mean"]).max() < tolerance
    np.testing.assert_allclose(quick["areal_mean_sd"], exact["areal_mean_sd"], rtol=0.05)


@pytest.mark.parametrize("paper", [False, True])
def test_the_mean_of_a_country_agrees_with_the_exact_one(real_data, monkeypatch, paper):
    data = read(real_data / "monthly/conus_ushcn_monthly.nc").sel(time=slice("1898", "1901"))

    def series():
        return ArealKriging("tavg", paper=paper).fit(data, years=(1900, 1900)).areal_mean()

    quick = series()
    assert quick["stations"].min() > likelihood.MOST_IN_BLOCK
    exactly(monkeypatch)
    assert_agree(quick, series(), 0.02)


def test_the_mean_rain_agrees_with_the_exact_one(monkeypatch):
    rng = np.random.default_rng(0)
    sites = scattered(160, rng)
    covariance = 0.5 * np.exp(-chords(sites, sites) / 150) + 0.1 * np.eye(160)
    climate, *years = rng.multivariate_normal(np.zeros(160), covariance, 4)
    data = as_monthly(sites, (6 + climate + np.array(years)).T ** 2).rename(tavg="prcp")

    def series():
        return ArealKriging("prcp").fit(data).areal_mean(Region.of_box(BOX))

    exact = series()
    monkeypatch.setattr(likelihood, "MOST_IN_BLOCK", 80)
    assert_agree(series(), exact, 0.25 * exact["areal_mean_sd"].min())


@pytest.mark.parametrize(("range_km", "power", "nugget"), [(30, 1, 0.1), (300, 1, 0.3), (150, 2, 0.02), (1, 1, 1)])
def test_climbing_finds_the_posterior_that_a_survey_does(range_km, power, nugget):
    rng = np.random.default_rng(0)
    sites = scattered(200, rng)
    covariance = np.exp(-((chords(sites, sites) / range_km) ** power)) + nugget * np.eye(200)
    values, prior = rng.multivariate_normal(np.zeros(200), covariance), Prior.of(sites)
    of_field = likelihood.Likelihood(sites, values, design(sites))

    def posterior(search):
        found = search(prior, lambda reach, smoothness: of_field.evaluate(reach, smoothness, prior.nugget_shares))
        weights = np.exp(found.marginal - found.marginal.max()) * prior.nugget_weights
        return weights / weights.sum()

    assert np.abs(posterior(climb) - posterior(survey)).sum() / 2 < 0.1


def test_there_is_a_maximum_at_a_smoothness_that_the_lattice_left_out():
    rng = np.random.default_rng(0)
    sites = scattered(60, rng)
    values = sites.label(rng.multivariate_normal(np.zeros(60), np.exp(-chords(sites, sites) / 100)))
    whole, part = FieldPosterior(values), FieldPosterior(values)
    best = whole.maximum_likelihood(np.inf)
    lattice = deepcopy(whole.learned.lattice)
    lattice.profile[:, -2:] = -np.inf
    part.adopt(Learned(lattice, None))
    assert whole.log_likelihood(part.maximum_likelihood(np.inf))[0] > whole.log_likelihood(best)[0] - 0.05


@pytest.mark.parametrize("reporting", [3, 12, 25, 40])
@pytest.mark.parametrize("is_level", [False, True])
def test_a_years_precision_is_that_of_its_own_stations(reporting, is_level):
    rng = np.random.default_rng(reporting)
    sites, rows = scattered(40, rng), rng.permutation(40) < reporting
    covariance, drift = np.exp(-chords(sites, sites) / 200) + 0.02 * np.eye(40), design(sites)
    if is_level:
        drift[rows, 3] = 1.5
    expected = np.zeros((40, 40))
    expected[np.ix_(rows, rows)] = contrast_precision(covariance[np.ix_(rows, rows)], drift[rows])
    np.testing.assert_allclose(_YearlyPrecision(covariance, drift).among(rows), expected, atol=1e-9)
