import re

import pytest

from tests.dashboard.headless import opened, settled
from thermoscape.plot import Units

# What each lesson teaches must be what its numbers show. `told` holds each step's numbers, in order.
CLAIMS = {
    "generator": lambda told: told[0][0] > told[0][2] and told[2][1] < told[2][2],
    "reconstruction": lambda told: told[0][1] > told[0][2] and told[2][0] < told[2][1] and told[3][-1] > 75,
    "imputation": lambda told: told[1][-1] > 0 > told[2][-1] and told[3][0] == told[3][-2],
    "homogenisation": lambda told: told[0][0] < told[0][2] and told[2][1] > 2 * told[2][2] and told[3][0] != told[3][1],
    "infill": lambda told: told[1][1] > told[1][-1] and told[2][2] < min(told[2][:2]) and told[3][0] < 100,
    "areal": lambda told: (
        told[0][-2] > told[0][-1] and told[1][1] < told[1][2] and told[2][0] < 2 and told[4][-1] != told[4][-2]
    ),
    "interpolation": lambda told: told[0][1] > told[0][2] and told[1][1] < told[1][0] and told[2][0] > told[2][1],
}


@pytest.mark.parametrize("key", CLAIMS)
def test_each_step_sets_the_controls_and_its_numbers_bear_it_out(key):
    told = []
    with opened(page=key, lesson="1") as page:
        steps = page.guide.lesson.steps
        for number, step in enumerate(steps, 1):
            page.guide.go(number)
            text = Units().say(settled(page).guide.told)
            assert {name: getattr(page.state, name) for name in step.settings} == step.settings
            assert all(plot.figure for plot in page.plots.values())
            told.append([float(found) for found in re.findall(r"[-+]?\d+(?:\.\d+)?", text)])
        assert all(told)
        assert CLAIMS[key](told), told
        page.guide.go(len(steps) + 1)
        assert (page.state.lesson, page.guide.view.visible) == (None, False)
