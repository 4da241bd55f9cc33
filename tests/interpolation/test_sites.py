"""A site's own level and daily cycle, and sites beyond the network."""

import numpy as np
import pytest
import xarray as xr

from thermoscape import InputError
from thermoscape.interpolation import MinuteInterpolator, inverse_distance, score_days
from thermoscape.interpolation.intrinsic import NUGGET_SHARES, linear_covariance
from thermoscape.interpolation.levels import Levels, PaperLevels
from thermoscape.interpolation.shore import Shore
from thermoscape.io import read
from thermoscape.spatial import Sites
from tools.synthetic_minute import synthetic_minute


def scattered(count, rng, relief):
    return Sites(rng.uniform(-98, -97, count), rng.uniform(36, 37, count), 300 + rng.uniform(0, relief, count))


@pytest.mark.parametrize("count", [4, 15])
def test_levels_hold_at_new_sites_whatever_the_lapse_rate(count):
    rng, inside = np.random.default_rng(0), []
    for _ in range(60):
        sites = scattered(count + 8, rng, 400)
        sites.elevation[-4:] += 2000
        centring = np.eye(len(sites)) - 1 / len(sites)
        covariance = centring @ linear_covariance(sites, rng.choice(NUGGET_SHARES)) @ centring
        field = 0.4 * rng.multivariate_normal(np.zeros(len(sites)), covariance)
        levels = field + rng.normal(-0.0065, 0.003) * sites.elevation
        draws = Levels(sites[:count], levels[:count]).draw(sites[count:], 199, rng, jointly=False)
        lower, upper = np.quantile(draws, [0.05, 0.95], axis=1, method="weibull")
        inside.append((lower < levels[count:]) & (levels[count:] < upper))
    assert 0.85 < np.mean(inside, axis=0)[:4].mean() < 0.96
    assert np.mean(inside, axis=0)[4:].mean() > 0.85


def test_a_lapse_rate_that_the_stations_show_is_followed():
    rng = np.random.default_rng(1)
    sites = scattered(25, rng, 1500)
    levels = -0.002 * sites.elevation + rng.normal(0, 0.1, 25)
    np.testing.assert_allclose(Levels(sites[:20], levels[:20]).mean(sites[20:]), levels[20:], atol=0.35)


@pytest.mark.parametrize("kind", [Levels, PaperLevels])
def test_no_slope_runs_away(kind):
    stations = scattered(10, np.random.default_rng(2), 40)
    # An inversion of 50 °C per km and a gradient of 3 °C per degree: both true here, and neither for far.
    levels = kind(stations, 0.05 * (stations.elevation - 320) - 3 * (stations.lat - 36.5))
    beyond = Sites([-97.5, -97.5], [36.5, -36.5], [2320, 320])
    summit, south = levels.mean(beyond)
    assert -14 < summit < -8
    assert abs(south) < 5
    assert (levels.draw(beyond, 99, np.random.default_rng(0), jointly=True).std(axis=1) > 4).all()


@pytest.mark.parametrize("paper", [False, True])
def test_a_slip_in_a_site_is_named(paper):
    data = synthetic_minute(6, 1, ())
    model = MinuteInterpolator(paper=paper).fit(data)
    lon, lat, height = (data[name].mean().item() for name in ("lon", "lat", "elevation"))
    near = model.predict(Sites(lon, lat, height))
    assert "extrapolated" not in near.attrs.get("notes", "")
    for site, words in (
        (Sites(-lon, lat, height), "longitude has the wrong sign"),
        (Sites(lon, -lat, height), "latitude has the wrong sign"),
        (Sites(lon, lat, height / 0.3048), "in feet"),
    ):
        result = model.predict(site)
        assert words in result.attrs["notes"]
        assert abs(result["temperature"].mean() - near["temperature"].mean()) < 10
        assert result["temperature_sd"].mean() > 1.5 * near["temperature_sd"].mean()


def test_the_share_of_sea():
    stations = Sites([103.82, 103.77, 103.62], [1.38, 1.19, 1.29])
    inland, island, _ = Shore.around(stations).at(stations)
    assert inland < 0.2 < 0.7 < island
    assert Shore.around(Sites([-97, -98], [36, 37])) is None
    fiji = Sites([179.3, -179.5], [-16.6, -17.3])
    np.testing.assert_allclose(Shore.around(fiji).at(fiji), [0, 1], atol=0.25)


def test_daily_scores_are_the_sums_written_out():
    times = np.arange("2020-01-01", "2020-01-04T06", 10, dtype="datetime64[m]").astype("datetime64[s]")
    real = np.sin(2 * np.pi * np.arange(len(times)) / 144)[None]
    members = 2 * real + np.linspace(-0.5, 0.5, 19)[:, None, None]
    real[0, 150:200] = np.nan
    coords = {"station": ["a"], "time": times}
    truth = xr.Dataset({"temperature": (("station", "time"), real)}, coords)
    result = xr.Dataset({"temperature_members": (("member", "station", "time"), members)}, coords)
    scores = score_days(result, truth).sel(station="a", span="day")
    np.testing.assert_allclose(scores["bias"], [0, 1, -1, 2], atol=1e-9)
    np.testing.assert_array_equal(scores["coverage"], [1, 0, 0, 0])
    with pytest.raises(InputError, match="has none"):
        score_days(truth, truth)


def left_out(data, members):
    for number, station in enumerate(data["station"].to_numpy()):
        others, own = data.drop_sel(station=station), data.sel(station=[station])
        yield others, own, MinuteInterpolator().fit(others).predict(Sites.of(own), members=members, seed=number)


def test_members_hold_a_hidden_stations_days_in_singapore(real_data):
    data = read(real_data / "minute/singapore_2017_03.nc").isel(time=slice(None, None, 10))
    scores = xr.concat([score_days(result, own) for _, own, result in left_out(data, 99)], "station")
    coverage = scores["coverage"].mean("station")
    np.testing.assert_allclose(coverage.sel(span="day"), 0.9, atol=0.05)
    # Each station has one monthly value. A true 90% interval holds under 12 of 16 with a probability of 2%.
    assert (coverage.sel(span="record") >= 12 / 16).all()


def test_most_sites_in_alabama_beat_inverse_distance(real_data):
    wins = [
        ((result - own)["temperature"] ** 2).mean()
        < ((inverse_distance(others, Sites.of(own)) - own["temperature"]) ** 2).mean()
        for others, own, result in left_out(read(real_data / "minute/arm_bnf_2025_06_19.nc"), 0)
    ]
    assert np.sum(wins) >= 3


def test_a_coastal_field_is_the_predicted_mean(real_data):
    data = read(real_data / "minute/singapore_2017_03.nc").isel(time=slice(None, 3 * 1440, 10))
    model, sites = MinuteInterpolator().fit(data), Sites([103.82, 103.85], [1.36, 1.2])
    mean = model.predict(sites)["temperature"]
    for time in mean["time"].to_numpy()[[30, 230]]:
        np.testing.assert_allclose(model.field(sites).at(time), mean.sel(time=time), atol=1e-3)
    inland, at_sea = mean.std("time")
    assert at_sea < 0.8 * inland
