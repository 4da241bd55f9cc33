"""The homogenisation's page: edits, their ways out, and the adjusted record on other pages."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.dashboard.headless import opened, settled, wait_until
from tests.networks import daily_network, monthly_network
from thermoscape.homogenisation import Homogeniser, read_history
from thermoscape.io import read, write
from thermoscape_dashboard.frame.downloads import FileOptions
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import encode
from thermoscape_dashboard.pages import METHOD_PAGES
from thermoscape_dashboard.pages.homogenisation import model
from thermoscape_dashboard.pages.homogenisation.edits import Edit, edits_text, history, parse_edits
from thermoscape_dashboard.shell.catalogue import MOST_BROUGHT, Catalogue

STATION, BREAK, STEP, FACTOR = "0007", "1970-01", 2.0, 1.8
MONTHS = st.integers(0, 60).map(lambda count: np.datetime64(count, "M"))
STRETCHES = st.tuples(MONTHS, MONTHS).map(lambda ends: tuple(sorted(ends)))


def broken_network():
    """One station reads warmer and wetter from 1970, and another has no Tmax."""
    data = monthly_network(20, 40, spread=0.5)[0]
    is_later = (data["station"] == STATION) & (data["time"] >= np.datetime64(BREAK))
    tmax = (data["tmax"] + STEP * is_later).where(data["station"] != "0003")
    return data.assign(tmax=tmax, prcp=data["prcp"] * xr.where(is_later, FACTOR, 1))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    write(broken_network(), path := tmp_path_factory.mktemp("breaks") / "mine.nc")
    return path


@pytest.fixture
def page(path):
    with opened(path, page="homogenisation", station=STATION) as page:
        yield page


def listed(page):
    return [f"{date:%Y-%m}" for date in settled(page).views.shown.breaks["date"]]


def step(page):
    steps = settled(page).plots["difference"].figure.numbers["steps"]
    return (steps[-1] - steps[0]).item()


def tap(page, action, year):
    page.controls.editor.tool.action = action
    page.controls.editor.tap(year)


def download(page, label, format):
    return next(row for row in page._offer_downloads() if row.label == label).makers[format](FileOptions(format))


@given(st.text(min_size=1), st.none() | STRETCHES, MONTHS)
def test_any_stations_edits_survive_the_url(station, cleared, month):
    edits = [Edit("tmax", station, cleared, month), Edit("prcp", station, (month, month))]
    assert parse_edits(edits_text(edits)) == edits


@given(STRETCHES, MONTHS)
def test_the_history_clears_exactly_the_stretch_and_any_earlier_addition_in_it(cleared, month):
    rows = history([Edit("tmax", "a", added=month), Edit("tmax", "a", cleared)])
    forbidden = {
        np.datetime64(row.date[:7]) + offset
        for row in rows[rows["probability"] == 0].itertuples()
        for offset in range(-row.months, row.months + 1)
    }
    assert forbidden == set(np.arange(cleared[0], cleared[1] + 1))
    assert (rows["probability"] == 1).sum() == (month not in forbidden)


def test_the_planted_break_is_shown_and_the_variogram_falls(page):
    (date,) = listed(page)
    assert abs(np.datetime64(date) - np.datetime64(BREAK)) <= 2
    assert step(page) == pytest.approx(STEP, abs=0.25)
    before, after, variogram = (page.plots[name].figure for name in ("before", "after", "variogram"))
    assert before.scale == after.scale
    assert before.values[7] - after.values[7] == pytest.approx(1.5 * STEP / 0.4, rel=0.15)
    assert variogram.numbers["semivariance"].mean() < variogram.numbers["semivariance_before"].mean() / 5
    assert sum(after.links.values()) == pytest.approx(1, abs=0.1)


def test_each_kind_of_edit_and_its_undoing(page):
    found, editor = listed(page), page.controls.editor
    tap(page, "add", 1960.5)
    assert listed(page) == ["1960-07", *found]
    tap(page, "move", 1971.0)
    assert listed(page) == ["1960-07", "1971-01"]
    tap(page, "reject", 1958.0)
    assert listed(page) == ["1971-01"]
    tap(page, "reject", 1980.0)
    assert (listed(page), step(page)) == ([], 0)
    editor.undo()
    assert listed(page) == ["1971-01"]
    editor.reset()
    assert (listed(page), page.state.edits) == (found, None)
    editor.undo()
    assert listed(page) == ["1971-01"]


@pytest.mark.parametrize(
    ("station", "action", "year", "reason"),
    [
        (STATION, "add", 1950.0, "values on both sides"),
        (STATION, "move", 2001.0, "from 1950-02 to 1989-12"),
        ("0001", "reject", 1970.0, "no break to reject"),
        ("0003", "add", 1970.0, "cannot be compared"),
    ],
)
def test_an_impossible_edit_is_explained(page, station, action, year, reason):
    page.state.station = station
    tap(settled(page), action, year)
    assert page.state.edits is None
    assert reason in page.controls.editor.problem.object


def test_edits_travel_by_link_and_by_history_file(page, path, tmp_path):
    tap(page, "move", 1972.0)
    shown = settled(page).plots["after"].figure.values
    query = encode(page.state)
    query["edits"] += ",tmax:nowhere:add:1960-01,tmax:0007:add:1800-01,tmax:0007:add:1960-13,nonsense"
    with opened(path, page="homogenisation", **query) as other:
        np.testing.assert_array_equal(other.plots["after"].figure.values, shown)
        assert "edit 2, edit 3, edit 4, edit 5 could not be used" in other._notes.object
    (tmp_path / "history.csv").write_bytes(download(page, "Edits for --history", "csv"))
    breaks = Homogeniser("tmax", history=read_history(tmp_path / "history.csv")).fit(read(path)).breaks_
    assert breaks[breaks["station"] == STATION]["date"].tolist() == [pd.Timestamp("1972-01-01")]


def test_rain_is_in_percent_and_has_edits_of_its_own(page):
    tap(page, "reject", 1970.0)
    page.state.variable = "prcp"
    assert len(listed(page)) == 1
    assert page.views.shown.breaks["size"].item() == pytest.approx(100 * (FACTOR - 1), abs=15)
    assert page.plots["difference"].figure.y.unit == "%"
    for tab in ("years", "breaks", "trends"):
        page.state.tab = tab
        assert "°C" not in page._units.say(settled(page).tabs.finding.explanation)


def test_fahrenheit_scales_trends_and_differences_and_shifts_temperatures(page, path):
    with opened(path, page="homogenisation", station=STATION, units="F") as other:
        assert other.plots["after"].figure.limits == pytest.approx(1.8 * np.array(page.plots["after"].figure.limits))
        ten = [other.plots[name].figure.up(10).item() for name in ("series", "difference", "variogram")]
        assert ten == pytest.approx([50, 18, 32.4])
        assert "°F per century" in other._headline.object


def test_years_without_trends_leave_the_station_on_show(page):
    page.state.param.update(first_year=1960, last_year=1960, tab="trends")
    assert np.isnan(settled(page).plots["after"].figure.values).all()
    assert "No station reports enough" in page._headline.object
    assert len(listed(page)) == 1


def test_the_adjusted_record_reaches_the_visitors_other_pages_and_a_file(page, path, tmp_path):
    shell, infill = page.host, next(spec for spec in METHOD_PAGES if spec.key == "infill")
    (tmp_path / "adjusted.nc").write_bytes(download(page, "Adjusted record", "nc"))
    saved = read(tmp_path / "adjusted.nc")
    change = (saved["tmax"] - read(path)["tmax"]).sel(station=STATION)
    assert change[[0, -1]].to_numpy() == pytest.approx([STEP, 0], abs=0.4)
    table = pd.read_csv(io.BytesIO(download(page, "Adjustments", "csv")), dtype={"station": str})
    np.testing.assert_allclose(table[table["station"] == STATION]["tmax_adjustment"], change, atol=1e-3)
    page.handover.begin(infill)
    wait_until(lambda: shell.screen not in (None, page))
    other = settled(shell.screen)
    assert (other.source.label, other.state.variable) == ("mine.nc, Tmax adjusted", "tmax")
    np.testing.assert_allclose(other.source.load()["tmax"], saved["tmax"], atol=1e-3)
    assert "Download menu of the Homogenisation page" in other.report()
    assert [source.label for source in Catalogue([str(path)]).own] == ["mine.nc"]
    other.close()


def test_adjusted_records_do_not_push_out_the_upload():
    catalogue, data = Catalogue([]), monthly_network(3, 2)[0]
    catalogue.adopt("mine.csv", data)
    for number in range(MOST_BROUGHT + 1):
        catalogue.adopt(f"adjusted {number}", data, "Homogenisation")
    assert [source.label for source in catalogue.own] == ["adjusted 3", "adjusted 2", "adjusted 1", "mine.csv"]
    assert catalogue.first_page().key == "infill"


def test_no_rough_fit_is_made_when_the_full_one_is_on_disk(path, tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOSCAPE_CACHE", str(tmp_path))
    monkeypatch.setattr(model, "_SLOW_STATION_MONTHS", 0)
    network = model.Network(Source("stored", str(path)))
    assert network.is_slow("tmax")
    Homogeniser("tmax").fit(read(path), cache=True)
    assert not network.is_slow("tmax")
    assert network.is_slow("prcp")


def test_daily_data_is_handed_over_daily_after_a_rough_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(model, "_SLOW_STATION_MONTHS", 0)
    data = daily_network(8, 12)
    is_later = (data["station"] == data["station"][2]) & (data["time"].dt.year >= 2006)
    write(data.assign(tmax=data["tmax"] + STEP * is_later), tmp_path / "daily.nc")
    with opened(tmp_path / "daily.nc", page="homogenisation", station=data["station"][2].item()) as page:
        assert "rough" not in page._headline.object
        assert step(page) == pytest.approx(STEP, abs=0.5)
        page.handover.begin()
        adjusted = settled(page).host.catalogue.own[0].load()
        assert adjusted.sizes["time"] == data.sizes["time"]
        assert "generator" in [spec.key for spec in page.host.catalogue.pages_for(adjusted)]
