"""The tabs of single stations' series, and of infilled against observed values."""

from dataclasses import replace

import numpy as np
import pytest

from tests.networks import monthly_network
from thermoscape import InputError
from thermoscape.infill import infilled_against_observed
from thermoscape.io import read, write
from thermoscape.plot import Units
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages import areal, infill

FAHRENHEIT = Units(fahrenheit=True)


def tab(page, name, data, path, **chosen):
    if not path.exists():
        write(data, path)
    prepared = page.prepare(Source(str(path), str(path)), {}, silent)
    state = page.controls(prepared, page.views(prepared)).state
    return page.diagnostics(prepared)[name].compute(Settings(**state.param.values() | chosen), silent)


def test_the_picked_station_comes_first_or_is_said_to_be_too_short(tmp_path):
    data = monthly_network(10, 12)[0]
    data["tmax"][3, 36:] = np.nan
    data["tmax"][4] = np.nan
    found = tab(areal.PAGE, "stations", data, tmp_path / "mine.nc", station="0007")
    assert found.row_lengths == (2, 2, 2, 2)
    assert found.charts[0].heading == "Site 7"
    first = replace(found.charts[0], units=FAHRENHEIT)
    np.testing.assert_allclose(first.up(first.marks["line"].y), 1.8 * found.numbers["observed"][0] + 32)
    for short in (3, 4):
        text = tab(areal.PAGE, "stations", data, tmp_path / "mine.nc", station=f"000{short}").explanation
        assert f"Site {short} has under 5 years" in text
    with pytest.raises(InputError, match="needs 5 or more years"):
        tab(areal.PAGE, "stations", data.isel(time=slice(48)), tmp_path / "brief.nc")


def test_infilled_values_convert_as_temperatures_and_their_anomalies_as_differences(tmp_path):
    found = tab(infill.PAGE, "hidden", monthly_network(10, 12)[1], tmp_path / "mine.nc", variable="tmax")
    pairs = infilled_against_observed(read(tmp_path / "mine.nc"), "tmax")
    expected = (1.8 * pairs["infilled"] + 32, 1.8 * (pairs["infilled"] - pairs["normal"]))
    for chart, values in zip(found.charts, expected, strict=True):
        drawn = np.concatenate([chart.marks[key].y for key in ("inside", "outside")])
        np.testing.assert_allclose(np.sort(replace(chart, units=FAHRENHEIT).up(drawn)), np.sort(values))
    assert f"RMSE of {1.8 * pairs['rmse'].item():.2f} °F" in FAHRENHEIT.say(found.explanation)
