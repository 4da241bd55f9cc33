import numpy as np
import pytest

from thermoscape.areal import ArealKriging
from thermoscape.io import read
from thermoscape.spatial import Kriging, Sites
from thermoscape.spatial.reach import reach_notes
from thermoscape.stations import seasonal_means
from thermoscape.stations.kinds import TEMPERATURE


def network(lon, lat, lowest=1200, highest=3000):
    rng = np.random.default_rng(0)
    return Sites(lon + rng.uniform(-2, 2, 40), lat + rng.uniform(-2, 2, 40), np.linspace(lowest, highest, 40))


@pytest.mark.parametrize(
    ("centre", "site", "slip"),
    [
        ((-105, 39), (104.99, 39.74, 1609), "longitude has the wrong sign"),
        ((28, -26), (28.0, 26.2, 1750), "latitude has the wrong sign"),
        ((8, 47), (46.8, 8.2, 1500), "swapped"),
        ((-68, -16), (68.1, 16.5, 2500), "both have the wrong sign"),
        ((-105, 39), (-104.99, 39.74, 5280), "in feet"),
    ],
)
def test_the_likely_slip_is_named(centre, site, slip):
    extrapolated, check = reach_notes(network(*centre), Sites(*site, ids="town"))
    assert "extrapolated" in extrapolated
    assert slip in check
    assert check.endswith("town.")


@pytest.mark.parametrize("site", [(-105.044, 38.84, 4302), (2.35, 48.85, 1500)], ids=["Pikes Peak", "Europe"])
def test_no_slip_is_made_up_for_a_site_that_is_truly_outside(site):
    (note,) = reach_notes(network(-105, 39), Sites(*site))
    assert "extrapolated" in note


def test_a_site_within_the_network_has_no_note():
    assert reach_notes(network(-105, 39), Sites(-104.99, 39.74, 1609)) == []


@pytest.mark.parametrize("method", ["plain", "default", "paper"])
def test_no_trend_runs_away_and_the_slip_is_named(method):
    data = read("example:colorado-monthly").isel(station=slice(None, None, 4)).sel(time=slice("1986", "1990"))
    sites = Sites([-104.99, 104.99], [39.74, 39.74], [1609, 1609])
    if method == "plain":
        field = seasonal_means(data, "tmax", "MAM").sel(year=1990)
        result = Kriging(drift=["lon", "lat", "elevation"]).fit(field).predict(sites)
        estimate, sd = result["estimate"], result["sd"]
    else:
        result = ArealKriging("tmax", paper=method == "paper").fit(data, years=(1990, 1990)).predict(sites)
        estimate, sd = result["tmax"], result["tmax_sd"]
    assert abs(estimate[1] - estimate[0]) < 15
    assert sd[1] > 3 * sd[0]
    assert "longitude has the wrong sign" in result.attrs["notes"]


def test_above_a_flat_network_temperature_falls_at_the_standard_rate():
    stations = network(-95, 39, lowest=280, highest=320)
    inversion = 15 + 0.03 * (stations.elevation - 300) + np.random.default_rng(0).normal(0, 0.2, len(stations))
    model = Kriging(drift=["elevation"]).fit(stations.label(inversion, TEMPERATURE.named("temperature")))
    summit = model.predict(Sites(-95, 39, 2300))
    assert summit["estimate"].item() == pytest.approx(15 - 2 * 6.5, abs=2)
    assert summit["sd"].item() > 3
    assert "above the highest station" in summit.attrs["notes"]
