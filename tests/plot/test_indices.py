"""Figures of the generator's indices and return levels."""

from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest

from tests.networks import daily_network
from tests.plot.scenes import exported, svg_texts
from thermoscape import InputError, plot
from thermoscape.generator import DailyGenerator, observed_index, return_levels
from thermoscape.io import write
from thermoscape.plot.days import day_label, day_ticks
from thermoscape.plot.fields import describe_map
from thermoscape.plot.live import LiveFigure
from thermoscape.spatial import Box, Grid

DATA = daily_network(5, 12)


@pytest.fixture(scope="module")
def generator():
    return DailyGenerator().fit(DATA)


@pytest.fixture(scope="module")
def sample(generator):
    return generator.index_sample(Grid.with_cells(Box.around(generator.stations_), 60), years=10, members=10)


def test_days_read_as_dates():
    assert [day_label(day) for day in (1, 59.6, 365, 366, 0)] == ["1 Jan", "1 Mar", "31 Dec", "1 Jan", "31 Dec"]
    assert [day_label(day) for day in day_ticks(100, 160)] == ["11 Apr", "21 Apr", "1 May", "11 May", "21 May", "1 Jun"]
    assert all(2 <= len(day_ticks(100, 100 + span)) <= 8 for span in range(2, 365))


def test_a_map_of_the_last_frost_has_dates_and_names_its_scenario(sample, tmp_path):
    write(result := sample.index("last_spring_frost", warming=2), tmp_path / "frost.nc")
    dots = observed_index(DATA, "last_spring_frost")
    for figure in (describe_map(result, stations=dots), plot.describe_result(tmp_path / "frost.nc")):
        assert "Scenario of +2 °C · Climate of 2000–2011" in figure.subheading
        assert figure.scale.quantity.kind == "day"
    dates = {day_label(day) for day in day_ticks(*figure.limits)}
    assert dates <= set(svg_texts(exported(plot.draw(figure), "svg")))

    live = LiveFigure("map", figure)
    live.change_to(replace(figure, scale=replace(figure.scale, low=10, high=130)))()
    assert live.canvas.right[0].ticker.ticks == day_ticks(10, 130)
    assert not live.can_show(replace(figure, scale=replace(figure.scale, quantity=plot.Quantity("Count"))))


@pytest.mark.parametrize(
    ("name", "label", "scale", "offset"),
    [
        ("heating_degree_days", "°F days", 1.8, 0),
        ("frost_days", "days", 1, 0),
        ("hottest_day", "Temperature (°F)", 1.8, 32),
    ],
)
def test_indices_convert_by_kind(sample, name, label, scale, offset):
    metric, converted = (describe_map(sample.index(name), fahrenheit=choice) for choice in (False, True))
    assert converted.units.label(converted.scale.quantity) == label
    np.testing.assert_allclose(converted.limits, scale * np.array(metric.limits) + offset)


def test_return_levels(generator):
    table = return_levels(generator, DATA, members=2)
    chart = plot.describe_result(table, "coldest night")
    np.testing.assert_array_equal(chart.marks["observed band"].upper, table["observed_upper"][1])
    np.testing.assert_array_equal(chart.marks["simulated"].y, table["simulated"][1])
    figure = plot.return_levels(table, fahrenheit=True)
    assert hv.render(figure, backend="bokeh").yaxis[0].axis_label == "Return level (°F)"
    assert {"Hottest day of the year", "Observed", "Simulated", "5", "50"} <= set(svg_texts(exported(figure, "svg")))
    with pytest.raises(InputError, match="coldest night"):
        plot.return_levels(table, "wettest day")
    with pytest.raises(InputError, match="need observed and simulated"):
        plot.return_levels(DATA)
