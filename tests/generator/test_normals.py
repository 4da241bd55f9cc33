"""The default's mean, against synthetic truth, the slow formulas, and real stations that the fit did not see."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks import generator_normals as scores
from benchmarks.generator_normals import fitted
from tests.networks import daily_network
from thermoscape.generator import DailyGenerator, held_out_coefficients
from thermoscape.generator.record import Record
from thermoscape.io import read
from thermoscape.spatial import Box, Grid, Sites
from thermoscape.spatial.climate.prior import FIELDS, PARTS, Prior
from thermoscape.spatial.climate.process import Process

YEAR = np.arange("2003-01-01", "2004-01-01", dtype="datetime64[D]")
MEMBERS = range(1, 801)


def true_mean(sites, dates):
    day = (dates - dates.astype("datetime64[Y]")).astype(int) + 1
    season = -10 * np.cos(2 * np.pi * (day - 15) / 365)
    return season[:, None, None] + np.array([10, 24])[:, None] - 0.006 * sites.elevation


def annual_errors(normals, sites, members=MEMBERS, seed=0):
    """Of the members, on (member, variable, site)."""
    dates = YEAR[2::5]
    return (normals.of_members(sites, dates, seed, members) - normals.mean(sites, dates)[:, None]).mean(axis=0)


@pytest.fixture(scope="module")
def record():
    return Record.of(daily_network(stations=20, years=30))


@pytest.fixture(scope="module")
def normals(record):
    return fitted(record)


def keeping(record, station, first, stop):
    values = record.values.copy(order="K")
    values[:, (record.dates < np.datetime64(first)) | (record.dates >= np.datetime64(stop)), station] = np.nan
    return replace(record, values=values)


def test_complete_records_get_their_least_squares_cycle():
    record = Record.of(daily_network(years=12, missing=0, daily_range=25))
    normals = fitted(record)
    residuals = (record.values.swapaxes(0, 1) - normals.mean(record.stations, record.dates)).reshape(-1, 28)
    left_over = np.linalg.lstsq(normals.seasons.design(record.dates)[:, :-1], residuals)[0]
    assert np.abs(left_over).max() < 0.01
    assert normals.sd_at(record.stations).max() < 0.01


def test_a_short_record_is_rid_of_its_odd_year_and_keeps_its_own_warmth(record):
    short = keeping(record, 0, "2010", "2011")
    short.values[:, record.dates.astype("datetime64[Y]") == np.datetime64("2010")] += 2
    short.values[:, :, 1:] += np.random.default_rng(0).normal(0, 1, (2, 1, 19))
    short.values[:, :, 0] += 1.5
    normals, site = fitted(short), record.stations[0]
    error = normals.mean(site, YEAR) - true_mean(site, YEAR) - 1.5
    assert np.sqrt(np.mean(error**2)) < 0.4
    sd = normals.sd_at(record.stations)
    assert (sd[:, 0] > np.maximum(0.05, 3 * sd[:, 1:].max(axis=1))).all()


def test_a_network_of_two_years_is_unsure_even_at_its_stations():
    record = Record.of(daily_network(years=2))
    assert 0.2 < fitted(record).sd_at(record.stations).min() < 0.6


def test_a_stations_own_drift_stops_where_its_record_does(record):
    spoilt = keeping(record, 0, "2005", "2025")
    centuries = (record.dates - record.dates[0]).astype(float) / 36525
    spoilt.values[:] += (centuries[:, None] * np.append(15, np.random.default_rng(0).normal(0, 6, 19)))[None]
    normals = fitted(spoilt)
    dates = np.array(["2000-06-01", "2004-06-01", "2005-06-01", "2024-06-01", "2025-06-01", "2029-06-01"], "M8[D]")
    station = record.stations[0]
    beside = Sites(station.lon + 0.001, station.lat, station.elevation)
    before, within, after = np.diff(normals.mean(station, dates) - normals.mean(beside, dates), axis=0)[::2]
    np.testing.assert_allclose([before, after], 0, atol=0.005)
    assert (within > 0.8).all()


def test_the_coefficients_are_the_least_squares_fit_to_the_mean(record):
    normals = fitted(keeping(record, 0, "2012", "2030"))
    mean = normals.mean(record.stations, record.dates).reshape(len(record.dates), -1)
    coefficients = np.linalg.lstsq(normals.seasons.design(record.dates), mean)[0]
    np.testing.assert_allclose(coefficients, np.reshape(list(normals.fields.values.values()), (10, -1)), atol=0.005)


def test_beyond_the_network_an_inversion_gives_way_to_a_physical_lapse_rate(record):
    inverted = fitted(replace(record, values=record.values + np.float32(0.008 * record.stations.elevation)))
    heights = np.array([1000, 2000, 4500, 5500, -300, 200])
    column = Sites(np.full(6, -103.5), np.full(6, 39), heights)
    mean, sd = inverted.mean(column, YEAR).mean(axis=0), inverted.sd_at(column)
    within, above, below = (1000 * np.diff(mean)[:, ::2] / np.diff(heights)[::2]).T
    np.testing.assert_allclose(within, 2, atol=0.5)
    np.testing.assert_allclose([above, below], [[-5.5, -6.5]] * 2, atol=0.3)
    assert (sd[:, 2] > 3 * sd[:, 1]).all()
    high, low, slip = inverted.notes_at(column)
    assert "above the highest" in high
    assert high.endswith("2, 3.")
    assert "below the lowest" in low
    assert "in feet" in slip
    assert not inverted.notes_at(record.stations)


def test_far_away_no_trend_runs_away_and_the_error_is_wide(record):
    tilted = fitted(replace(record, values=record.values + np.float32(2 * (record.stations.lon + 105))))
    far = Sites([-85, -40, 100], [39] * 3, [1500] * 3)
    assert np.abs(tilted.mean(far, YEAR) - true_mean(far, YEAR)).max() < 20
    assert tilted.sd_at(far).min() > 3
    assert "far from every station" in tilted.notes_at(far)[0]
    assert "Part of the grid" in tilted.notes_at(Grid(Box(-110, 35, -80, 45), 100))[-1]


def test_members_spread_as_the_standard_error_says(record):
    rough = keeping(record, 0, "2010", "2011")
    rough.values[:] += np.random.default_rng(0).normal(0, 1, (2, 1, 20))
    normals, stations = fitted(rough), record.stations
    others = Sites([-105, -104, -106, -95], [39, 40.5, 38, 39], [1500, 1000, 4000, 300])
    for sites in (others, stations[:1]):
        dates = record.dates[::17]
        drawn = normals.of_members(sites, dates, 0, MEMBERS).mean(axis=0)
        np.testing.assert_allclose(drawn.std(axis=0), normals.sd_at(sites), rtol=0.15)
    assert annual_errors(normals, stations[1:]).std(axis=0).max() < 0.1


def test_members_are_coherent_in_space_and_between_tmin_and_tmax(normals):
    errors = annual_errors(normals, Sites([-99, -99.1, -112], [39, 39, 45], [700, 700, 700]))
    among_sites = np.corrcoef(errors[:, 1].T)
    assert among_sites[0, 1] > 0.9
    assert among_sites[0, 2] < 0.5
    assert 0.4 < np.corrcoef(errors[:, :, 0].T)[0, 1] < 0.9


def test_a_members_climate_depends_on_seed_member_and_place_alone(normals):
    sites = Grid(Box(-107, 37, -103, 41), 15)
    together = annual_errors(normals, sites, range(7))
    np.testing.assert_allclose(
        annual_errors(normals, sites[[40, 3]], range(4, 6)), together[4:6, :, [40, 3]], atol=1e-4
    )
    assert np.abs(annual_errors(normals, sites, range(7), seed=1) - together)[1:].mean() > 0.1
    np.testing.assert_allclose([together[0], together.mean(axis=0)], 0, atol=1e-4)


def test_the_process_is_the_textbook_one(record):
    stations, rng = record.stations, np.random.default_rng(0)
    prior, site = Prior(stations), Sites(-105, 39, 3000)
    variances, errors, values = rng.uniform(0.1, 2, len(PARTS)), rng.uniform(0, 1, 20), rng.normal(size=(20, 1))
    there, here = prior.network, prior.places(site)
    factors = np.vstack([np.hstack([places.slopes, places.fields, places.nuggets]) for places in (there, here)])
    xyz = np.vstack([stations.xyz, site.xyz])
    chords = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    covariance = np.diag(np.append(errors, 0))
    for part, variance, factor in zip(PARTS, variances, factors.T, strict=True):
        correlation = np.eye(21) if part.name.endswith("site") else 1
        if scale := FIELDS.get(part):
            correlation = (1 + scale.is_smooth * chords / scale.km) * np.exp(-chords / scale.km)
        covariance += variance * np.outer(factor, factor) * correlation
    process, weights = Process(prior, variances, errors), np.linalg.solve(covariance[:20, :20], covariance[20, :20])
    estimate = prior.weighted_covariances(here, variances[:, None], process.weights(values))
    assert estimate.item() == pytest.approx(weights @ values[:, 0], abs=1e-4)
    assert process.variance_at(here).item() == pytest.approx(covariance[20, 20] - weights @ covariance[20, :20], 1e-4)
    misfit, gradient = process.misfit(values)
    likelihood = stats.multivariate_normal(cov=covariance[:20, :20]).logpdf(values[:, 0])
    assert misfit + 10 * np.log(2 * np.pi) == pytest.approx(-likelihood)
    nudged = [Process(prior, variances * np.exp(2e-6 * unit), errors).misfit(values)[0] for unit in np.eye(len(PARTS))]
    np.testing.assert_allclose(gradient, (np.array(nudged) - misfit) / 1e-6, atol=1e-4)


def test_what_is_shown_stored_and_simulated_agrees(network, tmp_path):
    short = network.where((network["station"] != "0000") | (network["time"].dt.year == 2003))
    generator, site = DailyGenerator().fit(short), Sites(-104, 40, 3500)
    generator.save(tmp_path / "model.nc")
    simulated = DailyGenerator.load(tmp_path / "model.nc").simulate(site, members=61)
    means, shown = simulated["tmax"].mean("time"), generator.coefficient("intercept", site)
    assert means.mean().item() == pytest.approx(shown["estimate"].item(), abs=0.15)
    assert means.std().item() == pytest.approx(shown["sd"].item(), rel=0.35)
    assert "above the highest station" in simulated.attrs["notes"]
    at_stations = generator.coefficient("cos1", generator.stations_)
    own = generator.coefficients_.sel(variable="tmax", coefficient="cos1")
    np.testing.assert_allclose(at_stations["estimate"], own, atol=1e-5)
    assert at_stations["sd"].argmax("station") == 0
    assert held_out_coefficients(generator)["sd"].min() > 0
    assert (np.diff(generator.coefficient_variogram("intercept")["model"]) > 0).all()


@pytest.mark.parametrize(("name", "released"), [("rockies_ushcn", 1.317), ("colorado_combined", 1.609)])
def test_hidden_real_stations_are_a_tenth_closer_than_by_elevation_alone(real_data, name, released):
    score = scores.hidden_stations(Record.of(read(real_data / f"daily/{name}.nc").sel(time=slice("1959", None))))
    assert score["RMSE"] < 0.9 * released
    assert all(0.85 <= score[key] <= 0.95 for key in ("90% holds: annual Tmin", "Tmax", "monthly"))


def test_two_real_years_are_better_than_none(real_data):
    record = Record.of(read(real_data / "daily/rockies_ushcn.nc").sel(time=slice("1959", None)))
    score = scores.short_records(record, 2)
    assert score["RMSE"] <= 0.7 < score["left out"]


def test_real_mountains_are_reached_from_the_plains(real_data):
    record = Record.of(read(real_data / "daily/colorado_combined.nc"))
    score = scores.beyond(record, record.stations.elevation < 1900, record.stations.elevation > 2900)
    assert max(abs(score["Tmin bias"]), abs(score["Tmax bias"])) < 1.5
    assert score["90% holds"] >= 0.85


def test_real_sites_a_kilometre_apart_share_most_of_their_error(real_data):
    normals = fitted(Record.of(read(real_data / "daily/colorado_combined.nc")))
    errors = annual_errors(normals, Sites([-106.9, -106.9, -103], [39.6, 39.61, 38.5], [2500, 2500, 1300]))
    for variable in range(2):
        near, far = np.corrcoef(errors[:, variable].T)[0, 1:]
        assert near > 0.7
        assert abs(far) < 0.2
