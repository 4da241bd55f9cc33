from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.coherence import APART_KM, Coherence
from thermoscape.interpolation.gaps import Bridge, draw_lines
from thermoscape.interpolation.intrinsic import IntrinsicKriging
from thermoscape.interpolation.likelihood import Likelihood, Parameters
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Regimes
from thermoscape.interpolation.smoothing import daniell
from thermoscape.spatial import Sites
from thermoscape.spatial.sun import daylight, sine_of_elevation
from tools.synthetic_minute import reach_km

STATIONS = Sites([-98.9, -97.5, -96.2], [36.5, 37.0, 36.6], [400, 300, 250])
COUNT, STEP = 431, 5.0


@pytest.fixture(scope="module")
def case():
    """A short record drawn from the dense covariance of the paper's equations 7 and 12, and that covariance."""
    times = np.datetime64("2020-10-01", "s") + np.arange(COUNT) * np.timedelta64(int(STEP), "m")
    radiation = 900 * np.maximum(sine_of_elevation(times, -97.5, 36.8), 0)
    record = Record(STATIONS, times, STEP, np.zeros((3, COUNT)), np.zeros((3, COUNT)), radiation, True)
    blocks, coherence = Blocks.of(record, (60, -60)), Coherence(record)
    regimes = Regimes(np.array([np.linspace(0, -0.6, 13), np.linspace(0, -1.5, 13)]), record.nyquist)
    mix, amplitude = np.where(blocks.is_day, 0.8, -0.7), np.linspace(0.04, 0.07, len(blocks))
    signed = np.fft.fftfreq(COUNT, STEP / 1440)
    day, night = regimes(np.abs(signed))
    waves, index = np.exp(2j * np.pi * np.outer(np.arange(COUNT), signed * STEP / 1440)), record.local_index(STATIONS)
    transfer = (amplitude[:, None] * (np.outer(1 + mix, day) + np.outer(1 - mix, night)) / 2)[blocks.label]
    transfer *= 1 + 0.002 * radiation[:, None]
    colour = [
        transfer[own] * waves * np.exp(2j * np.pi * lead * signed * STEP / 1440)
        for own, lead in zip(index, record.lead(STATIONS), strict=True)
    ]
    reach = np.interp(np.abs(signed), coherence.frequencies, coherence.reach(coherence.start), left=1e-9, right=1e-9)
    apart = STATIONS.chords_to(STATIONS) + APART_KM * (1 - np.eye(3))
    covariance = (
        np.block(
            [[(colour[i] * np.exp(-apart[i, j] / reach) @ colour[j].conj().T).real for j in range(3)] for i in range(3)]
        )
        / COUNT
    )
    data = np.random.default_rng(0).multivariate_normal(np.zeros(3 * COUNT), covariance, method="cholesky")
    likelihood = Likelihood(record, data.reshape(3, COUNT), blocks, regimes, coherence)
    return (
        likelihood,
        Parameters(likelihood.level(amplitude, mix, np.log(3)), mix, np.log(3), coherence.start),
        data,
        covariance,
    )


def test_the_approximation_is_close_to_the_exact_dense_likelihood(case):
    likelihood, truth, data, covariance = case
    # The log-determinant is wrong only near the changes of regime.
    assert -likelihood.cost(truth).value == pytest.approx(
        stats.multivariate_normal(cov=covariance).logpdf(data), abs=1.0
    )
    larger = replace(truth, level=truth.level + 0.3)
    exact = stats.multivariate_normal(cov=covariance * np.exp(0.6)).logpdf(data) - stats.multivariate_normal(
        cov=covariance
    ).logpdf(data)
    assert likelihood.cost(truth).value - likelihood.cost(larger).value == pytest.approx(exact, abs=0.02)


def test_the_gradient_is_that_of_finite_differences(case):
    likelihood, truth = case[:2]
    steps = 0.01 * np.eye(len(truth.flat()))
    numeric = [
        (
            likelihood.cost(truth.like(truth.flat() + step)).value
            - likelihood.cost(truth.like(truth.flat() - step)).value
        )
        / 0.02
        for step in steps
    ]
    np.testing.assert_allclose(likelihood.cost(truth).gradient, numeric, atol=0.15)


def test_the_coherence_of_known_noise_is_recovered():
    rng, count = np.random.default_rng(0), 8640
    stations, empty = Sites(rng.uniform(-99, -97, 10), rng.uniform(36, 38, 10)), np.zeros((10, count))
    coherence = Coherence(Record(stations, np.arange(count), STEP, empty, empty, empty[0], False))
    reach = reach_km(coherence.frequencies)
    roots = np.linalg.cholesky(np.exp(-stations.chords_to(stations) / reach[:, None, None]))
    noise = (roots @ rng.normal(0, np.sqrt(0.5), (len(reach), 10, 2)) @ [1, 1j]).T
    fitted = coherence.reach(coherence.fit(noise * coherence.phase).parameters)
    np.testing.assert_allclose(np.exp(-40 / fitted), np.exp(-40 / reach), atol=0.1)


@pytest.mark.parametrize(
    ("date", "lon", "lat", "sunrise", "sunset"),
    [
        ("2020-06-21", 0, 51.48, "03:43", "20:21"),
        ("2020-12-21", 0, 51.48, "08:03", "15:53"),
        ("2020-11-03", 0, 0, "05:40", "17:47"),
    ],
)
def test_sunrise_and_sunset_are_the_almanacs(date, lon, lat, sunrise, sunset):
    noon, half = daylight(np.array([date], "datetime64[D]"), lon, lat)
    for clock, sign in ((sunrise, -1), (sunset, 1)):
        assert (np.datetime64(f"{date}T{clock}") - noon[0]) / np.timedelta64(1, "m") == pytest.approx(
            sign * half[0], abs=1.5
        )


def test_daniells_kernels():
    pulse, box = np.eye(101)[50], np.full(21, 1 / 21)
    np.testing.assert_allclose(daniell(pulse, 20, 1)[20:81], np.convolve(np.convolve(box, box), box), atol=1e-12)
    assert np.flatnonzero(daniell(pulse, 10, 1, backward=True) > 1e-9)[[0, -1]].tolist() == [50, 77]


def test_intrinsic_kriging_on_a_line_is_a_brownian_bridge():
    km, values = np.array([0, 10, 30, 35, 60, 90.0]), np.array([0, 1, -1, 0.5, 2, 1])
    field = IntrinsicKriging(Sites(0 * km, km / 111.195), values, (), nugget=False)
    draws = field.draw(Sites([0, 0], np.array([45, 50]) / 111.195), 200_000, np.random.default_rng(0), jointly=True)
    rate = np.mean(np.diff(values) ** 2 / np.diff(km))
    np.testing.assert_allclose(
        np.quantile(draws[0], [0.05, 0.95]), stats.t(5, 1.1, np.sqrt(rate * 10 * 15 / 25)).ppf([0.05, 0.95]), atol=0.02
    )
    assert np.corrcoef(draws)[0, 1] == pytest.approx(2 / 3, abs=0.01)


@given(st.integers(0, 999), st.integers(1, 200))
def test_lines_cross_only_short_gaps_and_bridges_meet_both_ends(seed, length):
    series = np.cumsum(np.random.default_rng(seed).normal(0, 0.05, 1440))
    series[600 : 600 + length] = np.nan
    assert np.isfinite(draw_lines(series, 1)).all() == (length <= 5)
    bridge = Bridge(series, 1)
    ends = series[[599, 600 + length]]
    np.testing.assert_allclose(bridge(series)[[0, -1]], ends, atol=np.ptp(ends) / (length + 1) + 0.1)
