import numpy as np
import pytest

from thermoscape.spatial import Sites
from thermoscape.spatial.reach import reach_notes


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
