"""What each page lets a visitor take away, from a file of their own."""

import re
from html import unescape

import holoviews as hv
import numpy as np
import pytest
import xarray as xr

from tests.dashboard.headless import opened, settled
from tests.networks import daily_network, hourly_network, monthly_network
from thermoscape.io import write
from tools.synthetic_minute import TrueFront, synthetic_minute

NAME = "O'Hare <b>&.nc"
NETWORKS = {
    "generator": lambda: daily_network(6, 2),
    "reconstruction": lambda: daily_network(6, 2),
    "imputation": lambda: hourly_network(days=20),
    "homogenisation": lambda: monthly_network(10, 32)[1],
    "infill": lambda: monthly_network(10, 12)[1],
    "areal": lambda: monthly_network(12, 8)[0],
    "interpolation": lambda: synthetic_minute(6, 2, (TrueFront(0.8),)).isel(time=slice(None, None, 10)),
}
VIEWS = {
    "generator": [
        {"bandwidth": 80.0},
        {"layer": "coefficient", "variable": "tmin", "station": None, "lon": -105.5, "lat": 39.0},
    ],
    "reconstruction": [
        {"layer": "anomaly", "station": "0002"},
        {"layer": "sd", "hide": "on"},
        {"layer": "member2", "variable": "tmin", "station": None, "lon": -105.5, "lat": 39.0},
    ],
    "imputation": [{"hour": 7, "days": 3}],
    "homogenisation": [
        {"station": "0002", "edits": "tmax:0002:move:1955-01:1964-12:1960-03"},
        {"variable": "prcp", "first_year": 1951},
    ],
    "infill": [{"layer": "error", "month": 3, "neighbours": 5}, {"layer": "member2", "variable": "tmax"}],
    "areal": [
        {"layer": "anomaly", "region": "state:Colorado"},
        {"homogenise": "on"},
        {"layer": "exceedance", "year": 1953, "smoothness": 1.5},
    ],
    "interpolation": [{"layer": "departure", "minute": 900}, {"layer": "arrival", "lon": -98.0, "lat": 36.5}],
}


@pytest.fixture(scope="module", params=NETWORKS)
def page(request, tmp_path_factory):
    write(NETWORKS[request.param](), path := tmp_path_factory.mktemp("own") / NAME)
    with opened(path, page=request.param, tab="python") as page:
        yield page


def assert_shown(result, shown):
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=next(iter(shown.data_vars)))
    compared = [key for key in result.data_vars if key in shown and shown[key].dtype.kind == "f"]
    assert any(shown[key].notnull().any() for key in compared)
    for key in compared:
        own = result[key].sel({dim: shown[dim] for dim in shown[key].dims if dim == "time"})
        np.testing.assert_allclose(own.squeeze(), shown[key].squeeze(), 1e-4, 1e-4)


def test_the_python_gives_the_numbers_on_show(page, monkeypatch):
    monkeypatch.chdir(page.source.location.removesuffix(NAME))
    for view in VIEWS[page.spec.key]:
        page.state.param.update(view)
        names = {}
        exec(unescape(re.search("<pre.*?>(.*)</pre>", settled(page).tabs.finding.explanation, re.DOTALL)[1]), names)
        results = {name.removesuffix("_numbers"): value for name, value in names.items() if name.endswith("_numbers")}
        assert len(results) >= 2
        for name, result in results.items():
            assert_shown(result, page.plots[name].figure.numbers)
        assert len(hv.render(names["figure"], backend="bokeh").children) >= 2


def test_the_report_holds_all_that_it_needs_and_no_path(page):
    report = settled(page).report()
    assert page.source.location.removesuffix(NAME) not in report
    text = re.sub(r"(<script[^>]*>).*?</script>", r"\1", report, flags=re.DOTALL)
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=", text)
    assert text.count("<figure>") == len(page.plots)
    assert page.content.citation in text
    assert NAME not in text
    assert NAME in unescape(text)
    assert "from thermoscape.io import read" in text
    assert ("Synthetic data" in text) == page.synthetic
