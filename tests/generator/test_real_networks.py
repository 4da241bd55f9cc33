import numpy as np
import pytest

from benchmarks.generator_scores import score, split_years
from thermoscape.generator import DailyGenerator, held_out_coefficients
from thermoscape.io import read


@pytest.fixture(scope="module")
def rockies(real_data):
    return read(real_data / "daily/rockies_ushcn.nc")


def test_the_paper_preset_on_the_rockies(rockies):
    generator = DailyGenerator(paper=True).fit(rockies)
    assert generator.bandwidth_ == pytest.approx(51, abs=1)
    assert generator.time_bandwidth_ == pytest.approx(7, abs=1)
    np.testing.assert_allclose(
        generator.coefficients_.sel(coefficient="lag_own").median("station"), [0.48, 0.73], atol=0.01
    )


def test_the_default_meets_its_targets_on_the_rockies(rockies):
    generator = DailyGenerator().fit(rockies)
    scores = score(generator, rockies)
    assert scores["monthly mean RMSE"] <= 0.35
    assert 0.90 <= scores["SD ratio 5%"] < scores["SD ratio 95%"] <= 1.12
    assert max(value for key, value in scores.items() if "correlation" in key) <= 0.10
    assert scores["Tmax below Tmin, %"] == 0
    means = held_out_coefficients(generator).sel(variable="tmax", coefficient="intercept")
    assert np.sqrt(((means["estimate"] - means["local"]) ** 2).mean()) <= 0.7
    assert 0.92 <= means["covered"].mean() <= 0.98


def test_the_default_beats_the_paper_on_unseen_years(real_data):
    seen, unseen = split_years(read(real_data / "daily/colorado_combined.nc"))
    default, paper = (score(DailyGenerator(paper=paper).fit(seen), unseen) for paper in (False, True))
    for key in default:
        if "RMSE" in key:
            assert default[key] < paper[key]
        if "correlation" in key:
            assert default[key] <= 0.10
