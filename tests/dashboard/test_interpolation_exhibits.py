"""The tabs of records, sunshine and fronts, on a file of the visitor's own."""

import pytest

from tests.dashboard.headless import opened, settled
from thermoscape.io import write
from thermoscape.plot import Units
from tools.synthetic_minute import TrueFront, synthetic_minute


@pytest.fixture
def own_file(tmp_path):
    def written(*fronts):
        data = synthetic_minute(7, 2, fronts)[["temperature"]].isel(time=slice(None, None, 10))
        data["temperature"][1, :40] = float("nan")
        write(data, tmp_path / "mine.nc")
        return tmp_path / "mine.nc"

    return written


def shown(page, **settings):
    page.state.param.update(settings)
    return settled(page).tabs.finding


def test_a_front_is_shown_as_far_as_it_can_be(own_file):
    with opened(own_file(TrueFront(0.8)), page="interpolation", tab="front") as page:
        assert set(shown(page).charts[3].marks) == {"jumps", "members", "truth"}
        assert "truth" not in shown(page, lon=-97.0, lat=36.1).charts[3].marks
        stations = page.source.load().drop_sel(station=page.state.hidden)
        at_station = shown(page, lon=stations["lon"].item(0), lat=stations["lat"].item(0))
        assert len(at_station.charts) == 3
        assert "already shows the front" in at_station.explanation
        rejected = shown(page, rejected="1")
        assert len(rejected.charts) == 2
        assert "is rejected" in rejected.explanation
        assert "There is no front 2" in shown(page, front=2).explanation


def test_a_calm_record_without_radiation(own_file):
    with opened(own_file(), page="interpolation", tab="front") as page:
        assert "No front was found" in shown(page).explanation
        assert "sun's elevation" in shown(page, tab="sunshine").charts[0].title
        assert "too few readings" in shown(page, view_start=5, view_minutes=10).explanation
        (stack,) = shown(page, tab="records").charts
        assert len(stack.marks["names"].names) == 6
        assert "°F apart" in stack.subtitle(Units(fahrenheit=True))
