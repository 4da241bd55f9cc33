"""What a large network approximates or rearranges, against the exact answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

from tests.networks import apart, daily_network, scatter
from thermoscape import InputError
from thermoscape.generator import DailyGenerator, record
from thermoscape.generator.anomalies import dynamics
from thermoscape.generator.anomalies.neighbourhoods import Neighbourhoods
from thermoscape.spatial import Sites, blocks
from thermoscape.spatial.climate import process
from thermoscape.spatial.likelihood import MaternFitter

CENTRE, SPREAD, COUNT = (-100, 40), 8, 420
YEAR = {"start": "2001-01-01", "end": "2001-12-31"}


def sites_of(count, seed, spread=SPREAD):
    coords = scatter(count, np.random.default_rng(seed), CENTRE, spread)
    return Sites(*(coords[name][1] for name in ("lon", "lat", "elevation")))


@pytest.fixture(scope="module")
def network():
    """Synthetic, over 1,700 km. The climate varies by region and by site, and the regions' weather lingers."""
    rng, data = np.random.default_rng(0), daily_network(COUNT, 5, CENTRE)
    coords = scatter(COUNT, rng, CENTRE, SPREAD)
    root = np.linalg.cholesky(np.exp(-apart(coords) / 600))
    climate = root @ rng.standard_normal((COUNT, 1)) + 0.3 * rng.standard_normal((COUNT, 1))
    lingering = signal.lfilter([1.2], [1, -0.85], root @ rng.standard_normal((COUNT, data.sizes["time"])))
    return (data + climate + lingering).assign_coords(lon=coords["lon"], lat=coords["lat"])


@pytest.fixture(scope="module")
def large(network):
    assert COUNT > blocks.MOST_TAKEN_WHOLE
    return DailyGenerator().fit(network)


def test_blocks_give_the_exact_fits_means_and_sds(large, network, monkeypatch):
    sites = sites_of(60, seed=1)

    def answers(generator):
        between, at_stations = (generator.simulate(where, **YEAR).to_dataarray() for where in (sites, None))
        model, dates = generator._model, np.arange("2001-01-01", "2002-01-01", 10, dtype="datetime64[D]")
        means = [model.normals.mean(where, dates) for where in (sites, model.stations)]
        sds = [
            model.normals.climate.sd(sites, dates),
            model.calibration(model.stations, np.arange(365))["inflation"],
            *(one.diff("time").std("time") for one in (between, at_stations)),
            np.sqrt(1 - sum(shares.total for shares in model.slow_shares(model.stations).values())),
        ]
        return means, sds

    means, sds = answers(large)
    monkeypatch.setattr(blocks, "MOST_TAKEN_WHOLE", COUNT)
    # The exact answer is at the likelihood's very optimum, of which a small network's search stops short.
    monkeypatch.setattr(process, "_ROUGH_SEARCH", {"ftol": 1e-11, "gtol": 0.02, "maxiter": 100})
    exact_means, exact_sds = answers(DailyGenerator().fit(network))
    for found, exact in zip(means, exact_means, strict=True):
        np.testing.assert_allclose(found, exact, atol=0.02)
    for found, exact in zip(sds, exact_sds, strict=True):
        np.testing.assert_allclose(found, exact, rtol=0.05)


def test_a_station_has_the_same_weather_alone_and_after_saving(large, tmp_path):
    together = large.simulate(**YEAR)["tmax"].isel(station=[7, 300])
    large.save(tmp_path / "large.nc")
    alone = DailyGenerator.load(tmp_path / "large.nc").simulate(large.stations_[[7, 300]], **YEAR)["tmax"]
    np.testing.assert_allclose(alone, together, atol=0.01)


def test_too_many_stations_are_refused(monkeypatch):
    monkeypatch.setattr(record, "MOST_STATIONS", 4)
    with pytest.raises(InputError, match="takes up to 4 stations; got 5"):
        DailyGenerator().fit(daily_network(5, 2))


@pytest.mark.parametrize("spread", [0.0, 1.0, 25.0])
def test_each_neighbourhood_holds_every_station_once(spread):
    neighbourhoods = Neighbourhoods(sites_of(450, seed=2, spread=spread))
    values = np.random.default_rng(0).standard_normal(900)
    sums = neighbourhoods.means(values) * neighbourhoods.sizes
    for part in neighbourhoods:
        np.testing.assert_allclose(
            sums[part.series].reshape(2, -1).sum(axis=1), values.reshape(2, -1).sum(axis=1), 1e-4
        )
    own = neighbourhoods.at_stations([part.own(sums[part.series]) for part in neighbourhoods])
    np.testing.assert_allclose(own.ravel(), values)


def test_the_blocks_likelihood_counts_each_station_once_and_finds_the_matern():
    stations, rng = sites_of(500, seed=3), np.random.default_rng(3)
    terms = blocks.likelihood_terms(stations)
    assert (sum(term.weight * np.bincount(term.rows, minlength=500) for term in terms) == 1).all()
    covariance = np.exp(-stations.chords_to(stations) / 200) + 0.2 * np.eye(500)
    values = stats.multivariate_normal(cov=covariance).rvs(random_state=rng)
    found, exact = (
        MaternFitter(stations, own).fit(values, np.ones((500, 1)), restricted=True, smoothness=0.5)
        for own in (terms, ())
    )
    km = np.array([20, 50, 150, 500])
    np.testing.assert_allclose(np.sqrt(found.semivariance(km)), np.sqrt(exact.semivariance(km)), rtol=0.05)


@given(st.integers(1, 700), st.integers(1, 3), st.sampled_from([0.3, 0.98]), st.integers(0, 99))
def test_stretches_side_by_side_equal_one_day_after_another(days, members, radius, seed):
    rng = np.random.default_rng(seed)
    transition = radius * linalg.qr(rng.standard_normal((4, 4)))[0]
    factors, weather = rng.uniform(0.98, 1.02, (days, 4)), rng.standard_normal((days, members, 4))
    expected = [rng.standard_normal((members, 4))]
    for today, factor in zip(weather, factors, strict=True):
        expected.append(today + factor * (expected[-1] @ transition.T))
    dynamics.advance_in_stretches(transition, factors, weather, expected[0])
    np.testing.assert_allclose(weather, expected[1:], atol=1e-5)
