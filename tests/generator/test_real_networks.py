import numpy as np
import pytest

from benchmarks.generator_scores import compare_tails, cross_simulated, score, split_years
from thermoscape.generator import DailyGenerator, held_out_coefficients
from thermoscape.io import read


@pytest.fixture(scope="module")
def rockies(real_data):
    return read(real_data / "daily/rockies_ushcn.nc")


@pytest.fixture(scope="module")
def colorado(real_data):
    return read(real_data / "daily/colorado_combined.nc")


def test_the_paper_preset_on_the_rockies(rockies):
    generator = DailyGenerator(paper=True).fit(rockies)
    assert generator.bandwidth_ == pytest.approx(51, abs=1)
    assert generator.time_bandwidth_ == pytest.approx(7, abs=1)
    np.testing.assert_allclose(
        generator.coefficients_.sel(coefficient="lag_own").median("station"), [0.48, 0.73], atol=0.01
    )
    warnings = " ".join(generator.notes_)
    for distrusted in ("heat records", "cold records", "counts of days", "heat waves", "unusual year"):
        assert distrusted in warnings


def test_the_default_meets_its_targets_on_the_rockies(rockies):
    generator = DailyGenerator().fit(rockies)
    assert not [note for note in generator.notes_ if "Distrust" in note]
    scores = score(generator, rockies)
    assert scores["monthly mean RMSE"] <= 0.35
    assert 0.90 <= scores["SD ratio 5%"] < scores["SD ratio 95%"] <= 1.12
    assert max(value for key, value in scores.items() if "correlation" in key) <= 0.10
    assert scores["Tmax below Tmin, %"] == 0
    means = held_out_coefficients(generator).sel(variable="tmax", coefficient="intercept")
    assert np.sqrt(((means["estimate"] - means["local"]) ** 2).mean()) <= 0.7
    assert 0.92 <= means["covered"].mean() <= 0.98


def test_the_default_beats_the_paper_on_unseen_years(colorado):
    seen, unseen = split_years(colorado)
    default, paper = (score(DailyGenerator(paper=paper).fit(seen), unseen) for paper in (False, True))
    for key in default:
        if "RMSE" in key:
            assert default[key] < paper[key]
        if "correlation" in key:
            assert default[key] <= 0.10


@pytest.fixture(scope="module")
def unseen_misses(rockies, colorado):
    networks = {"Rockies": rockies.sel(time=slice("1959", "2018")), "Colorado": colorado}
    return {name: compare_tails(data, cross_simulated(data))["miss"] for name, data in networks.items()}


# It lies on its bound, and the manual gives it as a miss.
NOT_HELD = {"Rockies": [], "Colorado": ["SD of annual Tmax of the region"]}


@pytest.mark.parametrize("network", ["Rockies", "Colorado"])
@pytest.mark.parametrize(
    ("statistics", "count", "bound"),
    [
        ("mean hottest day", 1, 0.4),
        ("mean coldest night", 1, 0.6),
        ("20-year", 2, 1.0),
        ("skew", 9, 0.2),
        ("spells", 4, 0.1),
        ("SD of", 8, 0.1),
    ],
)
def test_the_tails_of_years_that_the_fit_did_not_see(unseen_misses, network, statistics, count, bound):
    misses = unseen_misses[network].filter(like=statistics)
    assert len(misses) == count
    assert misses.drop(NOT_HELD[network], errors="ignore").abs().max() <= bound, misses
