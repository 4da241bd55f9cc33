"""The generator's indices, scenarios and return levels, on a southern network."""

import io
import re
from dataclasses import replace
from html import unescape

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

from tests.dashboard.headless import opened, settled
from tests.networks import daily_network
from thermoscape.generator import INDICES, observed_index, return_levels
from thermoscape.io import write
from thermoscape.plot import Units
from thermoscape_dashboard.frame.downloads import FileOptions
from thermoscape_dashboard.pages.generator import indices, snippet, views


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    write(daily_network(6, 13, centre=(149, -36), missing=0.01), path := tmp_path_factory.mktemp("own") / "south.nc")
    return path


@pytest.fixture(scope="module")
def visit(path):
    small = replace(indices.SHARP, cells=700, years=11)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(indices._samples, small, indices._samples[indices.SHARP])
        for module in (snippet, views):
            patch.setattr(module, "SHARP", small)
        with opened(path, page="generator", layer="frost_days", threshold="2", warming="1.5") as page:
            assert (page.state.layer, page.state.threshold, page.state.warming) == ("frost_days", 2, 1.5)
            yield page


@pytest.fixture
def page(visit):
    visit.state.param.update(layer="frost_days", threshold=None, warming=None, station="0001", tab="about")
    return settled(visit)


def shown(page, **settings):
    page.state.param.update(settings)
    return {name: plot.figure for name, plot in settled(page).plots.items()}


def csv_of(page, label):
    row = next(row for row in page._offer_downloads() if row.label == label)
    return pd.read_csv(io.BytesIO(row.makers["csv"](FileOptions("csv"))))


@pytest.mark.parametrize("name", INDICES)
def test_each_index_is_mapped_with_its_sd_and_the_observed_dots(page, name):
    figure = shown(page, layer=name)["map"]
    assert (figure.field.name, figure.sd.name) == (name, f"{name}_sd")
    observed = observed_index(page.source.load(), name)
    np.testing.assert_array_equal(figure.values, observed)
    np.testing.assert_allclose(csv_of(page, "Observed index")[name], observed, rtol=1e-5)
    assert figure.scale.low <= np.nanmedian(observed) <= figure.scale.high
    assert re.search(r"90% interval .* to .* in the climate of 2000–2012", Units().say(page.views.finding()))


def test_warming_moves_all_that_is_simulated_and_nothing_else(page):
    before, after = shown(page), shown(page, warming=3.0)
    assert after["map"].scale == before["map"].scale
    np.testing.assert_array_equal(after["map"].values, before["map"].values)
    assert after["map"].field.mean() < before["map"].field.mean() - 10
    change = after["series"].numbers - before["series"].numbers
    np.testing.assert_allclose(change["median"], 3, atol=1e-3)
    assert not change["observed"].fillna(0).any()
    for name in ("map", "series"):
        assert after[name].heading.startswith("+3 °C scenario")
        assert "scenario" not in before[name].heading
    assert (csv_of(page, "Series")["scenario_warming"] == 3).all()
    report = re.sub(r"<script.*?</script>", "", page.report(), flags=re.DOTALL)
    assert "in a +3 °C scenario" in report
    assert "projection" not in report

    warm_day, day = shown(page, layer="simulated")["map"], shown(page, warming=None)["map"]
    np.testing.assert_allclose(warm_day.field - day.field, 3, atol=1e-3)
    assert warm_day.scale == day.scale


def test_the_sentence_converts_by_kind(page):
    def said(layer):
        value = shown(page, layer=layer)["variogram"].numbers[layer][0].item()
        return value, Units(fahrenheit=True).say(page.views.finding())

    value, sentence = said("heating_degree_days")
    assert f"below 62.6 °F: {1.8 * value:,.0f} °F days" in sentence
    value, sentence = said("hottest_day")
    assert f"{32 + 1.8 * value:.1f} °F" in sentence
    value, sentence = said("last_spring_frost")
    date = pd.Timestamp("2000-12-31") + pd.Timedelta(days=int(value + 0.5))
    assert date.month > 6
    assert f"{date.day} {date:%B} (" in sentence


def test_the_python_gives_the_index_on_show(page, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    figures = shown(
        page, layer="hot_days", threshold=24.0, warming=1.5, station=None, lon=149.2, lat=-36.1, tab="python"
    )
    names = {}
    exec(unescape(re.search("<pre.*?>(.*)</pre>", page.tabs.finding.explanation, re.DOTALL)[1]), names)
    for key in ("hot_days", "hot_days_sd", "hot_days_upper"):
        np.testing.assert_allclose(names["map_numbers"][key], figures["map"].numbers[key], atol=0.2)
        np.testing.assert_allclose(names["by_warming"][key].squeeze(), figures["variogram"].numbers[key], atol=0.2)
    np.testing.assert_array_equal(names["observed"], figures["map"].values)
    np.testing.assert_allclose(
        names["series_numbers"]["upper"].squeeze(), figures["series"].numbers["upper"], atol=1e-3
    )
    assert len(hv.render(names["figure"], backend="bokeh").children) == 4


@pytest.mark.parametrize("layer", ["frost_days", "nugget"])
def test_a_far_place_is_named_in_the_first_note_until_another_is_picked(page, layer):
    shown(page, layer=layer, station=None, lon=131.0, lat=-25.0)
    assert "25.00°S 131.00°E" in page.views.notes[0]
    shown(page, station="0001")
    assert "131.00°E" not in " ".join(page.views.notes)


def test_the_extremes_tab_has_return_levels_and_quantiles(page):
    shown(page, tab="extremes")
    charts, generator = page.tabs.finding.charts, page.views.network.generator
    for chart, station in ((charts[1], "0001"), (charts[3], None)):
        levels = return_levels(generator, page.source.load(), station).sel(extreme="coldest night")
        for source in ("observed", "simulated"):
            assert levels[source].notnull().all()
            np.testing.assert_allclose(chart.marks[source].y, levels[source])
    assert ["quantiles" in chart.marks for chart in charts] == [False] * 4 + [True] * 4
    assert {"period", "probability", "place", "observed_lower"} <= set(csv_of(page, "Extremes"))
