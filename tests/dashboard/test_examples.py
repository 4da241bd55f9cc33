"""What every page offers on its example: its Python, its lesson and its report."""

import re
from html import unescape

import numpy as np
import pytest
import xarray as xr

from tests.dashboard.headless import open_page, settled
from thermoscape_dashboard.degrees import Degrees
from thermoscape_dashboard.pages import METHOD_PAGES
from thermoscape_dashboard.pages.lessons import Step


@pytest.fixture(scope="module", params=[spec.key for spec in METHOD_PAGES])
def page(request):
    page = open_page(page=request.param)
    yield page
    page.close()


def assert_python_reproduces(page):
    page.state.tab = "python"
    names = {}
    exec(unescape(re.search("<pre.*?>(.*)</pre>", settled(page).tabs.finding.explanation, re.DOTALL)[1]), names)
    results = {name.removesuffix("_numbers"): value for name, value in names.items() if name.endswith("_numbers")}
    assert len(results) >= 2
    for name, result in results.items():
        shown = page.plots[name].picture.numbers
        if isinstance(result, xr.DataArray):
            result = result.to_dataset(name=next(iter(shown.data_vars)))
        compared = [key for key in result.data_vars if key in shown and shown[key].dtype.kind == "f"]
        assert compared, name
        for key in compared:
            own = result[key].sel({dim: shown[dim] for dim in shown[key].dims if dim == "time"}).squeeze()
            # The map leaves out cells that are far from every station.
            drawn = shown[key].squeeze().notnull().to_numpy()
            assert drawn.any()
            np.testing.assert_allclose(own.to_numpy()[drawn], shown[key].squeeze().to_numpy()[drawn], 1e-4, 1e-4)


OTHER_VIEWS = {
    "generator": {"layer": "coefficient", "variable": "tmin", "station": None, "lon": -105.5, "lat": 39.0},
    "imputation": {"hour": 7, "days": 3},
    "infill": {"layer": "error", "month": 3, "neighbours": 5},
    "areal": {"layer": "exceedance", "year": 1970, "first_year": 1940, "smoothness": 1.5},
    "interpolation": {"layer": "departure", "minute": 9000},
}


def test_the_python_gives_the_numbers_on_show(page):
    page.state.param.update(OTHER_VIEWS[page.spec.key])
    assert_python_reproduces(page)


def test_each_step_of_the_lesson_sets_the_controls_and_computes_its_numbers(page):
    steps: list[Step] = page.lesson().steps
    for number, step in enumerate(steps, 1):
        page.guide.go(number)
        told = settled(page).guide.told
        assert {name: getattr(page.state, name) for name in step.settings} == step.settings
        assert re.search(r"\d", told), told
        assert not re.search(r"\bnan\b|failed", told)
        assert all(plot.picture for plot in page.plots.values())
        print(told, page.finding())
    page.guide.go(len(steps) + 1)
    assert page.state.lesson is None
    assert not page.guide.view.visible


def test_in_fahrenheit_no_celsius_is_left_on_any_plot_or_tab(page):
    page.state.param.update(page.guide.settings_of(1))
    page.shell._units.value = "°F"
    for tab in page.diagnostics:
        page.state.tab = tab
        finding = settled(page).tabs.finding
        shown = [Degrees(True).text(finding.explanation), page._headline.object]
        assert not re.findall(r".{20}Δ", " ".join(shown))
        print(tab, re.findall(r".{30}°C", " ".join(shown)))
    page.shell._units.value = "°C"


def test_the_report_holds_all_that_it_needs(page):
    report = settled(page).report()
    text = re.sub(r"<script.*?</script>", "", report, flags=re.DOTALL)
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=", text)
    assert text.count("<figure>") == len(page.plots)
    assert page.citation in text
    assert page.source.label in text
    assert "from thermoscape.io import read" in text
    assert ("Synthetic data" in text) == (page.spec.key in ("generator", "interpolation"))
