"""The areal mean's page draws its first years early, and opens from the disk cache."""

import threading

import numpy as np
import pytest

from tests.networks import monthly_network
from thermoscape.areal import ArealKriging, likelihood
from thermoscape.io import write
from thermoscape.runtime.errors import Cancelled
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.areal import PAGE


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOSCAPE_CACHE", str(tmp_path / "cache"))
    write(monthly_network(12, 10)[0], tmp_path / "mine.nc")
    return Source(str(tmp_path / "mine.nc"), str(tmp_path / "mine.nc"))


def opening_figures(source, task=None):
    network = PAGE.prepare(source, {}, silent)
    views = PAGE.views(network)
    return views.figures(Settings(**PAGE.controls(network, views).state.param.values()), task or Task(silent))


def last_of_each(steps):
    return {name: figure for step in steps for name, figure in step.items()}


def test_the_first_years_are_drawn_while_the_rest_wait_and_the_visitor_can_leave(source, monkeypatch):
    go_on, areal_mean = threading.Event(), ArealKriging.areal_mean

    def held_up(model, region, *, so_far=None, progress):
        def show_and_wait(done):
            so_far(done)
            go_on.wait(60)

        return areal_mean(model, region, so_far=so_far and show_and_wait, progress=progress)

    monkeypatch.setattr(ArealKriging, "areal_mean", held_up)
    steps = opening_figures(source, task := Task(silent))
    early = next(step["series"] for step in steps if "series" in step)
    assert early.subtitle.startswith("Unfinished: 2 of 10 years")
    task.superseded.set()
    with pytest.raises(Cancelled):
        next(steps)
    go_on.set()
    whole = last_of_each(opening_figures(source))["series"].numbers
    assert whole.sizes["year"] == 10
    for name in ("areal_mean", "areal_mean_lower", "areal_mean_upper"):
        np.testing.assert_allclose(early.numbers[name], whole[name][:2], atol=1e-3)


def test_the_opening_view_comes_from_the_disk_cache(source, monkeypatch):
    fresh = last_of_each(opening_figures(source))
    Shared.forget(lambda part: part == source)
    for name in ("fit", "field", "long_term", "areal_mean"):
        monkeypatch.delattr(ArealKriging, name)
    monkeypatch.delattr(likelihood.Likelihood, "on_lattice")
    steps = list(opening_figures(source))
    assert sum("map" in step for step in steps) == sum("series" in step for step in steps) == 1
    for name, figure in last_of_each(steps).items():
        assert figure.numbers.equals(fresh[name].numbers)
