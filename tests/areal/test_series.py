import numpy as np
import pytest
from scipy import signal, special, stats

from tests.areal.truth import chances_of_rise, exact_verdict_rates, series
from thermoscape import InputError
from thermoscape.areal import AnnualSeries
from thermoscape.areal.regression import Problem, Scan

NOISE = np.random.default_rng(0).standard_normal((400, 120))


def test_without_errors_the_trend_has_the_classical_interval():
    values = series(0.02 * np.arange(30) + NOISE[0, :30]).drop_sel(year=[1955, 1970])
    ours, peer = AnnualSeries(values, memory=False).trend(), stats.linregress(values["year"], values)
    assert ours["trend"] == pytest.approx(10 * peer.slope)
    assert ours["trend_upper"] - ours["trend"] == pytest.approx(10 * peer.stderr * stats.t.ppf(0.95, 26), rel=0.005)
    assert min(ours["probability_rising"], 1 - ours["probability_rising"]) == pytest.approx(peer.pvalue / 2, abs=0.002)


@pytest.mark.parametrize("years", [15, 60])
def test_with_memory_both_verdicts_follow_the_closed_form(years):
    time = np.delete(np.arange(years), [3, 7, 8])
    records = signal.lfilter([1], [1, -0.4], NOISE[:5])[:, time] + time / years
    each = [AnnualSeries(series(record).assign_coords(year=time)) for record in records]
    ours = [[one.trend()["probability_rising"], one.compare()["probability_higher"]] for one in each]
    np.testing.assert_allclose(ours, chances_of_rise(records, time), atol=0.005)


@pytest.mark.parametrize("lag_one", [0.0, 0.3, 0.5])
@pytest.mark.parametrize(("years", "missing"), [(15, 0), (40, 0.25), (120, 0)])
def test_false_verdicts_keep_to_the_stated_rate(years, missing, lag_one):
    assert exact_verdict_rates(years, lag_one, 5_000, missing=missing) == pytest.approx(0.1, abs=0.03)


def test_a_real_trend_is_still_found():
    classical = stats.nct.sf(stats.t.ppf(0.95, 48), 48, 2.5)
    assert exact_verdict_rates(50, 0.0, 5_000, slope=2.5)[0] > classical - 0.05


def test_with_memory_and_errors_the_regression_is_generalised_least_squares():
    time, design = np.arange(12), np.vander(np.arange(12), 2)
    errors, correlation = NOISE[:12, :12] @ NOISE[:12, :12].T / 12, 0.5 ** np.abs(time[:, None] - time)
    weights, covariance = Scan(Problem(NOISE[20, :12], design, errors), correlation).solve(np.array([0.7]))
    weighted = np.linalg.solve(0.7 * correlation + errors, design).T
    np.testing.assert_allclose(covariance[0], np.linalg.inv(weighted @ design))
    np.testing.assert_allclose(weights[0], np.linalg.solve(weighted @ design, weighted))


def test_uncertain_years_count_for_less_and_intervals_still_cover():
    errors = np.where(np.arange(40) < 15, 3.0, 0.1)
    fits = [
        AnnualSeries(series(0.5 * row[:40] + errors * row[40:80]), np.diag(errors**2), memory=False).trend()
        for row in NOISE[:200]
    ]
    assert np.mean([fit["trend_lower"] < 0 < fit["trend_upper"] for fit in fits]) == pytest.approx(0.9, abs=0.06)
    plain = np.polyfit(np.arange(40) / 10, (0.5 * NOISE[:200, :40] + errors * NOISE[:200, 40:80]).T, 1)[0]
    assert np.std([fit["trend"] for fit in fits]) < 0.6 * plain.std()


def test_an_error_common_to_all_years_widens_the_means_and_not_their_difference():
    values = series(np.append(NOISE[1, :20], 1 + 2 * NOISE[1, 20:41]))
    exact, shared = (AnnualSeries(values, errors, memory=False).compare() for errors in (None, np.full((41, 41), 4.0)))
    assert exact["period"].to_numpy().tolist() == ["1950–1969", "1970–1990"]
    own = [stats.t(len(part) - 1, part.mean(), stats.sem(part)) for part in np.split(values.to_numpy(), [20])]
    np.testing.assert_allclose(exact["mean_upper"], [one.ppf(0.95) for one in own], atol=0.005)
    assert exact["difference_sd"] == pytest.approx(np.hypot(own[0].std(), own[1].std()), rel=0.01)
    assert (shared["mean_sd"] > 2).all()
    assert shared["difference_sd"] == pytest.approx(exact["difference_sd"].item(), rel=1e-6)
    exact, shared = (AnnualSeries(values, errors).compare() for errors in (None, np.full((41, 41), 4.0)))
    np.testing.assert_allclose(shared["mean_sd"] ** 2, exact["mean_sd"] ** 2 + 4, rtol=1e-3)
    assert shared["difference_sd"] == pytest.approx(exact["difference_sd"].item(), rel=1e-3)


def test_autocorrelation_and_its_error():
    values, centred = series(NOISE[2, :50]), NOISE[2, :50] - NOISE[2, :50].mean()
    found = AnnualSeries(values, 0.01 * np.eye(50)).autocorrelation(3)
    np.testing.assert_allclose(
        found["autocorrelation"], np.correlate(centred, centred, "full")[50:53] / (centred @ centred)
    )
    shaken = [AnnualSeries(values + 0.1 * row[:50]).autocorrelation(3)["autocorrelation"] for row in NOISE[3:203]]
    np.testing.assert_allclose(found["autocorrelation_sd"], np.std(shaken, axis=0), rtol=0.15)


def test_memory_is_found_where_it_is_and_through_errors():
    short = signal.lfilter([1], [1, -0.6], NOISE[:3].ravel())[-200:]
    lag = np.arange(1200)
    long = signal.lfilter(special.binom(lag + 0.35 - 1, lag), [1], NOISE[10:20].ravel())[-200:]
    for values, errors, model, truth in (
        (short + NOISE[5:7].ravel()[:200], np.eye(200), "ar1", 0.6),
        (long, None, "fractional", 0.35),
    ):
        found = AnnualSeries(series(values), errors).persistence().sel(model=model)
        assert abs(found["coefficient"] - truth) < 3 * found["coefficient_sd"] < 0.35
        assert found["p_value"] < 0.001
    assert (AnnualSeries(series(NOISE[30])).persistence()["p_value"] > 0.01).all()


def test_a_record_of_the_stated_length_has_the_stated_power():
    record = AnnualSeries(series(NOISE[4] / NOISE[4].std()))
    found = record.years_to_detect(0.4)
    count = int(found["years"])
    assert found["years_lower"] < count < found["years_upper"]
    tests = stats.linregress(np.arange(count), 0.04 * np.arange(count) + NOISE[:, :count], axis=1)
    assert np.mean(tests.pvalue < 0.05) == pytest.approx(0.9, abs=0.05)
    assert np.isinf(record.years_to_detect(1e-6)["years"])


def test_constant_and_short_series():
    assert AnnualSeries(series(np.full(12, 3.0))).trend()["trend_upper"] == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="needs 5 or more years; there are 3"):
        AnnualSeries(series(np.ones(3))).trend()
    with pytest.raises(InputError, match="must not overlap"):
        AnnualSeries(series(NOISE[0])).compare((1950, 1980), (1970, 2000))
