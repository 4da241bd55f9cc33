"""The areal mean's and the infilling's pages: units, the coast, and stations without a record."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.dashboard.headless import opened, settled
from tests.networks import monthly_network
from thermoscape.areal import ArealKriging, finding
from thermoscape.io import write
from thermoscape.plot import Units
from thermoscape.runtime.progress import silent
from thermoscape.spatial import Box, Region, Sites

FAHRENHEIT = Units(fahrenheit=True)


def numbers_in(text):
    return np.array(re.findall(r"[-+]?\d+\.\d+", text), dtype=float)


def run_python(page):
    names = {}
    exec(page.views.python(page.settings(), silent), names)
    return names


def test_the_finding_converts_a_temperature_and_a_change_each_in_its_own_way():
    data = monthly_network(10, 8)[0]
    areal = ArealKriging("tmax").fit(data).areal_mean()
    for table, offset, rounding in ((areal, 0, 0.15), (areal.isel(year=[0]), 32, 0.015)):
        celsius, fahrenheit = finding(table), finding(table, fahrenheit=True)
        assert "°C" not in fahrenheit
        assert len(numbers_in(celsius)) >= 3
        np.testing.assert_allclose(numbers_in(fahrenheit), 1.8 * numbers_in(celsius) + offset, atol=rounding)
    rain = ArealKriging("prcp").fit(data).areal_mean()
    assert finding(rain, fahrenheit=True) == finding(rain)


def test_the_areal_page_stops_at_the_coast_and_knows_each_layers_kind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = monthly_network(12, 6, centre=(-80.5, 34))[0]
    write(data, "coast.nc")
    stations = Sites.of(data)
    with opened(tmp_path / "coast.nc", page="areal") as page:
        area = page.plots["series"].figure.numbers.attrs["area_km2"]
        assert area == pytest.approx(Region.of_network(stations).area_km2)
        assert area < 0.97 * Region.of_box(Box.around(stations, 0)).area_km2
        assert any("sea" in note for note in page.views.notes)
        assert FAHRENHEIT.label(page.plots["variogram"].figure.y) == "Semivariance (°F²)"
        for layer, scale, offset in (("mean", 1.8, 32), ("sd", 1.8, 0), ("anomaly", 1.8, 0), ("exceedance", 1, 0)):
            page.state.layer = layer
            figure = settled(page).plots["map"].figure
            assert figure.field.size >= 40_000
            assert replace(figure, units=FAHRENHEIT).limits == pytest.approx(scale * np.array(figure.limits) + offset)
        page.state.param.update(variable="prcp", layer="anomaly")
        figure = settled(page).plots["map"].figure
        np.testing.assert_allclose(run_python(page)["map_numbers"], figure.field)
        assert FAHRENHEIT.label(page.plots["variogram"].figure.y) == "Semivariance (mm)"  # Of the roots.


def test_a_station_without_the_variable_is_said_to_have_no_record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = monthly_network(10, 12)[1]
    data["tmax"][3] = np.nan
    write(data, "mine.nc")
    with opened(tmp_path / "mine.nc", page="infill", variable="tmax", station="0003") as page:
        assert page.plots["series"].figure.heading == "Site 3 has no record of this variable"
        np.testing.assert_allclose(run_python(page)["map_numbers"], page.plots["map"].figure.values)
        page.state.station = "0004"
        assert len(settled(page).plots["series"].figure.marks["observed"].y) == 12
