import datetime as dt

import numpy as np
import pytest

from tests.dashboard.headless import opened, settled
from tests.networks import daily_network
from thermoscape.io import write
from thermoscape.plot import Units


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Tmin alone, on level ground, with a day of no report. Only the first station has the first month."""
    data = daily_network(6, 2)[["tmin"]]
    data["tmin"].loc[{"time": "2001-02-03"}] = np.nan
    data["tmin"][1:, :31] = np.nan
    write(data.assign_coords(elevation=data["elevation"] / 100), path := tmp_path_factory.mktemp("own") / "mine.nc")
    return path


def test_a_day_with_no_report_shows_the_climate_and_says_so(path):
    with opened(path, page="reconstruction", date="2001-02-03") as page:
        assert "only the climate" in Units().say(page.views.finding())
        assert "No report" in page.plots["map"].figure.subheading
        assert np.isfinite(page.plots["map"].figure.field).all()
        assert "too level" in page.plots["elevation"].figure.heading
        for tab in ("notable", "lapse", "recovery"):
            page.state.tab = tab
            assert settled(page).tabs.finding.numbers is not None


def test_hiding_the_only_station_of_a_day_leaves_the_climate(path):
    with opened(path, page="reconstruction", date="2000-01-10", station="0000", hide="on") as page:
        assert page.state.hide == "on"
        assert "only the climate" in Units().say(page.views.finding())
        page.state.param.update(station="0001", date=dt.date(2001, 6, 1))
        assert settled(page).state.hide is None


def test_a_point_cannot_be_hidden_and_a_far_one_gets_a_note(path):
    with opened(path, page="reconstruction", lon="-90", lat="45", hide="on") as page:
        assert (page.state.station, page.state.hide) == (None, None)
        assert "90" in page.views.notes[0]
