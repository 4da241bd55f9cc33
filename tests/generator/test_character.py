"""Skewed margins, spells, slow variation and keyed random numbers, each against a known truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, signal, stats

from tests.networks import daily_network
from thermoscape.generator import DailyGenerator
from thermoscape.generator.anomalies.margins import KNOTS, Margins, fit_slopes
from thermoscape.generator.anomalies.ordering import keep_ordered
from thermoscape.generator.anomalies.slow import REGIONAL_KM, SEASONS, YEARS, regional_waves
from thermoscape.generator.anomalies.spells import fit_tail_correlations, linger, lingering_angles
from thermoscape.spatial import Sites
from thermoscape.spatial.randomness import Purpose, normal_pairs, place_keys

DATES = np.arange("1901-01-01", "2001-01-01", dtype="datetime64[D]")
TRIO = Sites([-105, -104.8, -104.6], [39, 39.2, 39], [1500, 1500, 1500])


def curve(slopes, z):
    margins = Margins.of(np.array([0]), np.reshape(slopes, (-1, 1, 1, 1)))
    return margins.shape(z.reshape(-1, 1, 1, 1), np.ones(len(z), dtype=int)).ravel()


def red_noise(lag, shape, seed=0):
    white = np.random.default_rng(seed).standard_normal(shape)
    return signal.lfilter([np.sqrt(1 - lag**2)], [1, -lag], white, axis=0)


def mean_run(is_in):
    return is_in[1:].sum() / (is_in[1:] & ~is_in[:-1]).sum()


@given(arrays(float, len(KNOTS), elements=st.floats(0.1, 3)))
def test_any_slopes_give_their_integral_with_mean_0_and_variance_1(slopes):
    z = np.linspace(-7, 7, 2801)
    integral = integrate.cumulative_trapezoid(np.interp(z, KNOTS, slopes), z, initial=0)
    integral -= np.average(integral, weights=stats.norm.pdf(z))
    integral /= np.sqrt(np.average(integral**2, weights=stats.norm.pdf(z)))
    np.testing.assert_allclose(curve(slopes, z), integral, atol=2e-3)


def test_the_margins_recover_a_skewed_summer_and_a_gaussian_winter():
    """Each month holds its distribution's quantiles, so that what is left is the method's bias and no chance."""
    months, anomalies = pd.DatetimeIndex(DATES).month, np.empty((2, len(DATES), 3))
    for month in range(1, 13):
        count = np.sum(months == month)
        anomalies[:, months == month] = stats.norm.ppf((np.arange(count)[:, None] + 0.5) / count)
    summer = months.isin([5, 6, 7, 8, 9])
    truth = stats.pearson3(-0.8)
    anomalies[1, summer] = truth.ppf(stats.norm.cdf(anomalies[1, summer]))
    slopes = np.array(list(fit_slopes(TRIO, DATES, anomalies).values()))[:, 1, 0]
    z = np.linspace(-3, 3, 13)
    np.testing.assert_allclose(curve(slopes[:, 6], z), truth.ppf(stats.norm.cdf(z)), atol=0.08)
    np.testing.assert_allclose(curve(slopes[:, 0], z), z, atol=0.03)


def test_a_slip_of_the_pen_does_not_stretch_the_tail():
    anomalies = np.random.default_rng(0).standard_normal((2, 3653, 3))
    clean = fit_slopes(TRIO, DATES[:3653], anomalies)
    anomalies[1, 200, 0] = 15
    for name, slipped in fit_slopes(TRIO, DATES[:3653], anomalies).items():
        np.testing.assert_allclose(slipped, clean[name], atol=0.1)


def test_a_gaussian_series_has_its_own_correlation_in_both_tails():
    anomalies = red_noise(0.7, (len(DATES), 2, 3)).swapaxes(0, 1)
    np.testing.assert_allclose(fit_tail_correlations(TRIO, DATES, anomalies).mean(axis=(2, 3)), 0.7, atol=0.015)


def test_lingering_sets_each_tails_spells_and_keeps_the_distribution():
    lag, tails = np.array(0.6), np.array([0.72, 0.55])
    lingering = linger(red_noise(0.6, 1_000_000), lag, *lingering_angles(lag, tails))
    shares = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999])
    np.testing.assert_allclose(np.quantile(lingering, shares), stats.norm.ppf(shares), atol=0.04)
    threshold = stats.norm.ppf(0.9)
    for sign, correlation in zip((-1, 1), tails, strict=True):
        expected = mean_run(red_noise(correlation, 1_000_000, seed=1) > threshold)
        assert mean_run(sign * lingering > threshold) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("pace", "days"), [(SEASONS, 91), (YEARS, 365)])
def test_a_slow_field_has_unit_variance_and_its_means_the_stated_one(pace, days):
    weights = pace.averaging(DATES[100 : 100 + days])[1].toarray()
    np.testing.assert_allclose(np.sum(weights**2, axis=1), 1, rtol=1e-5)
    assert np.sum(weights.mean(axis=0) ** 2) == pytest.approx(pace.variance_of_mean(days), rel=0.01)


@pytest.mark.parametrize("origin", [(-105, 39), (179, -20), (10, 88)])
def test_the_regional_fields_have_one_scale_everywhere(origin):
    sites = Sites(origin[0] + np.array([0, 1, -4, 8, 0]), origin[1] - np.array([0, 1, 5, 0, 15]), np.zeros(5))
    waves = regional_waves(sites)
    expected = np.exp(-((sites.chords_to(sites) / REGIONAL_KM) ** 2) / 2)
    np.testing.assert_allclose(waves.T @ waves, expected, atol=0.15)


def test_years_vary_as_much_as_the_record_does_at_stations_and_over_the_region():
    """Whole years of the record are shifted: by 0.7 °C at all stations together, and by 0.5 °C at each alone."""
    data, rng = daily_network(stations=8, years=60), np.random.default_rng(0)
    shifts = rng.normal(0, 0.7, 60) + rng.normal(0, 0.5, (8, 60))
    data += shifts[:, data["time"].dt.year - 2000]
    simulated = DailyGenerator().fit(data).simulate(members=8)
    for annual_sd in (lambda years: years.std("year"), lambda years: years.mean("station").std("year")):
        observed, made = (annual_sd(one["tmax"].groupby("time.year").mean()).mean() for one in (data, simulated))
        assert made == pytest.approx(observed.item(), rel=0.1)


def test_a_short_record_says_that_it_cannot_know_how_years_differ():
    assert any("years will differ less" in note for note in DailyGenerator().fit(daily_network(4, years=3)).notes_)


def test_keyed_normals_are_standard_and_independent_in_every_key():
    places = place_keys(Sites(-105 + np.arange(50) / 1000, np.full(50, 39), np.zeros(50)))
    draws = normal_pairs(7, range(4), Purpose.LOCAL_WEATHER, np.arange(-1000, 1000), places)
    assert stats.kstest(draws.ravel(), "norm").statistic < 0.002
    for power in (1, 2):
        centred = stats.zscore(draws**power, axis=None)
        for axis in range(4):
            assert abs(np.mean(centred * np.roll(centred, 1, axis))) < 0.005
    for seed, purpose in ((8, Purpose.LOCAL_WEATHER), (7, Purpose.LOCAL_YEARS)):
        assert abs(np.mean(draws * normal_pairs(seed, range(4), purpose, np.arange(-1000, 1000), places))) < 0.005


@given(st.floats(0.6, 20), st.floats(0.5, 5))
def test_ordering_keeps_the_mean_range(mean_range, sd):
    ranges = mean_range + sd * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    ordered = keep_ordered(np.array([-ranges / 2, ranges / 2]), np.array([[0], [mean_range]]), np.array([sd]))
    assert (ordered[1] > ordered[0]).all()
    assert np.mean(ordered[1] - ordered[0]) == pytest.approx(mean_range, rel=2e-3)
