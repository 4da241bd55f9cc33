"""The seasonal climate of networks that the generator refuses, against synthetic truth and real stations."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thermoscape.generator.record import Record
from thermoscape.io import read
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial import Box, Grid, Sites
from thermoscape.spatial.climate import SeasonalClimate
from thermoscape.spatial.climate.partial import Levels

YEAR = np.arange("2003-01-01", "2004-01-01", dtype="datetime64[D]")
JANUARY, JULY = YEAR[:31], YEAR[181:212]


@dataclass
class Network:
    """Synthetic: each station has a level and an amplitude of its own, under weather that all share."""

    stations: Sites
    dates: np.ndarray
    levels: np.ndarray
    amplitudes: np.ndarray
    values: np.ndarray = None

    @classmethod
    def of(cls, count=20, start="2000-01-01", stop="2010-01-01", lat=39, seed=0):
        rng = np.random.default_rng(seed)
        heights = rng.uniform(500, 2500, count)
        stations = Sites(rng.uniform(-103, -100, count), lat + rng.uniform(-1.5, 1.5, count), heights)
        levels = np.array([[10], [24]]) - 0.006 * heights + rng.normal(0, 0.8, (2, count))
        amplitudes = np.sign(lat) * (11 + rng.normal(0, 0.6, (2, count)))
        network = cls(stations, np.arange(start, stop, dtype="datetime64[D]"), levels, amplitudes)
        weather = rng.normal(0, 2.5, (2, len(network.dates), 1)) + rng.normal(0, 1, (2, len(network.dates), count))
        for day in range(1, len(network.dates)):
            weather[:, day] += 0.7 * weather[:, day - 1]
        network.values = (network.truth(network.dates).swapaxes(0, 1) + weather).astype(np.float32)
        return network

    def truth(self, dates):
        return self.levels - self.amplitudes * np.cos(2 * np.pi * (day_number(dates) - 18) / 365)[:, None, None]

    def keep(self, stations, days):
        self.values[:, ~days, stations] = np.nan
        return self

    def fit(self, notes=None):
        return SeasonalClimate.fit(self.stations, self.dates, self.values, Notes() if notes is None else notes)

    def misses(self, climate, dates):
        return climate.mean(self.stations, dates) - self.truth(dates)


def day_number(dates):
    return (dates - dates.astype("datetime64[Y]")).astype(int)


def is_summer(dates):
    return (day_number(dates) >= 151) & (day_number(dates) < 243)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def mixed():
    """Twelve whole records, eight of summers alone, eight of three weeks in one July, and one without Tmin."""
    network, notes = Network.of(29), Notes()
    network.keep(slice(12, 20), is_summer(network.dates)).keep(slice(20, 28), np.isin(network.dates, JULY[:21]))
    network.values[0, :, 28] = np.nan
    return network, network.fit(notes), notes


@pytest.fixture(scope="module")
def campaign():
    network, notes = Network.of(start="2003-07-01", stop="2003-08-01"), Notes()
    return network, network.fit(notes), notes


def test_summer_stations_are_sure_in_summer_and_borrow_their_winter(mixed):
    network, climate, notes = mixed
    summer, winter = (network.misses(climate, dates) for dates in (JULY, JANUARY))
    # Ten years of shared weather leave their mark on whole records too.
    summer, winter = (misses[..., 12:20] - misses[..., :12].mean(axis=2, keepdims=True) for misses in (summer, winter))
    summer_sd, winter_sd = (climate.sd(network.stations[12:20], dates) for dates in (JULY, JANUARY))
    assert rms(summer) < 0.3
    assert rms(winter) < 1.3
    assert winter_sd.min() > 2 * summer_sd.max()
    assert 0.6 < rms(summer / summer_sd) < 1.6
    assert 0.6 < rms(winter / winter_sd) < 1.6
    assert any("borrow their annual cycle" in note and "12, 13" in note for note in notes)


def test_three_hot_weeks_do_not_make_a_hot_place():
    network = Network.of()
    weeks = np.isin(network.dates, JULY[:21])
    network.values[:, weeks] += 6
    climate = network.keep(slice(12, None), weeks).fit()
    misses = network.misses(climate, JULY)
    misses = misses[..., 12:] - misses[..., :12].mean(axis=2, keepdims=True)
    assert abs(misses.mean()) < 0.4
    assert 0.5 < rms(misses / climate.sd(network.stations[12:], JULY)) < 1.5


def test_a_station_without_a_variable_is_an_ungauged_place_for_it(mixed):
    network, climate, notes = mixed
    station = network.stations[28]
    beside = Sites(station.lon + 0.001, station.lat, station.elevation)
    np.testing.assert_allclose(climate.mean(station, YEAR)[:, 0], climate.mean(beside, YEAR)[:, 0], atol=0.05)
    sd = climate.sd(station, YEAR)
    np.testing.assert_allclose(sd[:, 0], climate.sd(beside, YEAR)[:, 0], rtol=0.05)
    assert sd[:, 0].min() > 3 * sd[:, 1].max()
    assert any("no tmin" in note and note.endswith("28.") for note in notes)


def test_a_summer_station_warms_its_surroundings():
    network = Network.of().keep(slice(10, None), is_summer(Network.of().dates))
    is_east = network.stations.lon > -101.5
    network.values[:, :, 10:] += 4 * is_east[10:]
    network.values[:, :, :10] = np.where(is_east[:10], np.nan, network.values[:, :, :10])
    west, east = network.fit().mean(Sites([-102.6, -100.4], [39, 39], [1500, 1500]), JULY).mean(axis=(0, 1))
    assert east - west == pytest.approx(4, abs=1.5)


@pytest.mark.parametrize(("name", "lapse_rate"), [("tmin", -5.5), ("tmax", -6.5)])
def test_a_lone_variable_is_what_it_would_be_in_a_pair(mixed, name, lapse_rate):
    network, both, _ = mixed
    index = ["tmin", "tmax"].index(name)
    alone = SeasonalClimate.fit(network.stations, network.dates, network.values[[index]], Notes(), [name])
    summits = Sites([-101.5] * 2, [39] * 2, [4500, 5500])
    np.testing.assert_allclose(alone.mean(summits, YEAR), both.mean(summits, YEAR)[:, [index]], atol=1e-3)
    np.testing.assert_allclose(alone.sd(summits, YEAR), both.sd(summits, YEAR)[:, [index]], atol=1e-3)
    assert np.diff(alone.mean(summits, YEAR).mean(axis=0)).item() == pytest.approx(lapse_rate, abs=0.3)
    assert alone.errors(summits, JULY, 0, range(3)).shape == (31, 3, 1, 2)


def test_a_campaign_has_a_level_for_each_station_and_one_gentle_curve(campaign):
    network, climate, notes = campaign
    mean = climate.mean(network.stations, JULY)
    np.testing.assert_allclose(mean.mean(axis=0), network.values.mean(axis=1), atol=0.1)
    assert np.ptp(mean - mean[:1], axis=2).max() < 1e-3
    assert np.ptp(mean, axis=0).max() < 2
    assert any("one curve for all" in note for note in notes)


@pytest.mark.parametrize("lat", [39, -39])
def test_a_campaign_guesses_the_other_seasons_and_says_how_badly(lat):
    network = Network.of(start="2003-07-01", stop="2003-08-01", lat=lat)
    climate = network.fit()
    sd = climate.sd(network.stations, YEAR)
    assert rms(network.misses(climate, YEAR)) < 4
    assert np.abs(network.misses(climate, YEAR) / sd).max() < 2.5
    assert sd[:31].min() > 2 * sd[181:212].max()


def test_a_network_of_summers_learns_the_shape_of_its_summer():
    network = Network.of(stop="2020-01-01")
    climate = network.keep(slice(None), is_summer(network.dates)).fit()
    assert rms(network.misses(climate, YEAR[is_summer(YEAR)])) < 0.5
    assert np.abs(network.misses(climate, JANUARY) / climate.sd(network.stations, JANUARY)).max() < 2.5


def test_a_campaigns_stations_are_compared_on_the_days_that_they_share():
    network = Network.of(start="2003-06-01", stop="2003-09-01")
    network.values[:, 60:] += 8
    network.keep(slice(7), np.arange(92) < 55).keep(slice(13, None), np.arange(92) >= 40)
    misses = network.misses(network.fit(), JULY).mean(axis=(0, 1))
    assert abs(misses[:7].mean() - misses[13:].mean()) < 0.6


@pytest.mark.parametrize("whole", [0, 2])
def test_levels_are_the_least_squares_solution(whole):
    rng = np.random.default_rng(0)
    stations, is_partial = Sites(rng.uniform(0, 1, 5), rng.uniform(45, 46, 5), np.zeros(5)), np.arange(5) >= whole
    present = rng.random((5, 40)) < 0.7
    anomalies = np.where(present, rng.normal(3 * is_partial[:, None], 1, (5, 40)), np.nan)
    weights = (1 + stations.chords_to(stations) / 50) ** -4 * present.sum(axis=1) ** 2 * (1 - np.eye(5))
    weights /= weights.sum(axis=1, keepdims=True)
    unit, rows = np.eye(5)[:, is_partial], []
    for station, day in zip(*np.nonzero(present & is_partial[:, None]), strict=True):
        total = weights[station] @ present[:, day] + 1e-3
        rows.append(np.sqrt(1e-3 / total) * np.append(unit[station], anomalies[station, day]))
        for other in np.flatnonzero(present[:, day]):
            row = np.append(unit[station] - unit[other], anomalies[station, day] - anomalies[other, day])
            rows.append(np.sqrt(weights[station, other] / total) * row)
    expected = np.linalg.lstsq(np.array(rows)[:, :-1], np.array(rows)[:, -1])[0]
    np.testing.assert_allclose(Levels.of(anomalies.astype(np.float32), stations, is_partial).level, expected, atol=1e-4)


@pytest.mark.parametrize("stop", ["2000-01-20", "2003-01-01"])
def test_two_stations_at_one_place_keep_their_own_levels(stop):
    network = Network.of(2, stop=stop)
    network.stations = Sites([-101, -101], [39, 39], [1000, 1000], ids=["old", "new"])
    network.values[:, :, 1] = network.values[:, :, 0] + 1
    climate = network.fit()
    assert np.diff(climate.mean(network.stations, network.dates)).mean() == pytest.approx(1, abs=0.1)
    assert climate.sd(Sites(-100, 39, 1000), network.dates, shared=False).min() > 1


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("case", ["mixed", "campaign"])
def test_errors_spread_as_the_sd_says(request, case, shared):
    network, climate, _ = request.getfixturevalue(case)
    for sites in (network.stations[12:], Sites([-101, -102, -90], [39, 40, 39], [1500, 4000, 200])):
        errors = climate.errors(sites, YEAR[15::61], 0, range(1000), shared=shared)
        np.testing.assert_allclose(errors.std(axis=1), climate.sd(sites, YEAR[15::61], shared=shared), rtol=0.2)
        assert (errors[:, 0] != 0).all()


def test_the_shared_error_can_be_left_out_on_some_days(campaign):
    network, climate, _ = campaign
    shared = np.array([[True, False], [False, False]])
    sd = climate.sd(network.stations, JULY[:2], shared=shared)
    assert sd[shared].min() > 1 > 10 * sd[~shared].max()
    errors = climate.errors(network.stations, JULY[:2], 0, range(200), shared=shared)
    np.testing.assert_allclose(errors.std(axis=1), sd, rtol=0.3)


def test_a_pickled_copy_gives_the_same_for_any_subset(mixed):
    _, climate, _ = mixed
    grid = Grid(Box(-103, 38, -100, 40), 30)
    mean, sd, errors = climate.mean(grid, JULY), climate.sd(grid, JULY), climate.errors(grid, JULY, 3, range(6))
    copy, part = pickle.loads(pickle.dumps(climate)), grid[5:9]
    np.testing.assert_allclose(copy.mean(part, JULY[7:9]), mean[7:9, :, 5:9], atol=1e-4)
    np.testing.assert_allclose(copy.sd(part, JULY[7:9]), sd[7:9, :, 5:9], atol=1e-4)
    np.testing.assert_allclose(copy.errors(part, JULY[7:9], 3, range(3, 5)), errors[7:9, 3:5, :, 5:9], atol=1e-4)


def test_sites_beyond_the_network_are_named(mixed):
    _, climate, _ = mixed
    sites = Sites([-101.5, -101.5, -80], [39, 39, 39], [1500, 4000, 1500], ids=["among", "summit", "east"])
    assert climate.is_beyond(sites).tolist() == [False, True, True]
    *beyond, slip = climate.notes_at(sites)
    assert [note.split(": ")[-1] for note in beyond] == ["summit.", "east."]
    assert "in feet" in slip


def test_a_variable_without_values_is_refused():
    network = Network.of(3, stop="2000-02-01")
    network.values[0] = np.nan
    with pytest.raises(InputError, match="Every value of tmin is missing"):
        network.fit()


@settings(max_examples=25)
@given(st.integers(1, 5), st.sampled_from([1, 2, 9, 70, 300, 800]), st.integers(0, 1000))
def test_any_record_gives_a_plausible_climate(count, days, seed):
    network, rng = (
        Network.of(count, stop=str(np.datetime64("2000-01-01") + days), seed=seed),
        np.random.default_rng(seed),
    )
    first = network.values[:, 0, 0].copy()
    network.values[rng.random(network.values.shape) < rng.choice([0, 0.1, 0.97, 1], (2, 1, count))] = np.nan
    network.values[:, 0, 0] = first
    climate = network.fit()
    assert np.abs(network.misses(climate, YEAR)).max() < 25
    assert np.isfinite(climate.errors(network.stations, JULY, 0, range(2))).all()
    assert np.abs(network.misses(climate, YEAR) / climate.sd(network.stations, YEAR)).max() < 6


@pytest.mark.parametrize("kept", ["summers", "one month"])
def test_real_stations_cut_short_are_within_their_sd(real_data, kept):
    record = Record.of(read(real_data / "daily/rockies_ushcn.nc").sel(time=slice("1989", None)))
    whole = SeasonalClimate.fit(record.stations, record.dates, record.values, Notes())
    is_kept = is_summer(record.dates) if kept == "summers" else np.isin(record.dates, JULY)
    values, cut = record.values.copy(), record.stations[::4]
    values[:, ~is_kept, ::4] = np.nan
    climate = SeasonalClimate.fit(record.stations, record.dates, values, Notes())
    misses = np.abs(climate.mean(cut, YEAR) - whole.mean(cut, YEAR))
    holds = misses < 1.645 * np.hypot(climate.sd(cut, YEAR), whole.sd(cut, YEAR))
    assert 0.83 < holds[~is_summer(YEAR)].mean() < 0.96
    assert holds[181:212].mean() > 0.83
    assert rms(misses[181:212]) < 0.8 * rms(misses[:31])
