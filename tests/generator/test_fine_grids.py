"""Many sites take other paths through the code than a few do, and must get the same numbers."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from thermoscape import Cancelled
from thermoscape.generator import finishing
from thermoscape.generator.kriging.fields import MANY_SITES
from thermoscape.generator.model import Model
from thermoscape.spatial import Box, Grid, Sites

DATE = "2003-02-10"


@pytest.fixture
def many(default):
    """A grid that reaches far beyond the network, then the stations, and then points 500 m above them."""
    stations, grid = default.stations_, Grid.with_cells(Box(-115, 30, -95, 48), MANY_SITES + 200)
    return Sites(
        np.r_[grid.lon, stations.lon, stations.lon],
        np.r_[grid.lat, stations.lat, stations.lat],
        np.r_[grid.elevation, stations.elevation, stations.elevation + 500],
    )


MAPS = {
    "correlation": lambda model, sites, **more: model.correlation("0003", sites, DATE, tail=0.03, **more),
    "cross": lambda model, sites, **more: model.correlation("0003", sites, DATE, "tmax", "tmin", **more),
    "sd": lambda model, sites, **more: model.local_sd(sites, DATE, "tmin", **more),
    "nugget": lambda model, sites, **more: model.nugget(sites, DATE, **more),
    "intercept": lambda model, sites, **more: model.coefficient("intercept", sites, **more).to_dataarray(),
    "day": lambda model, sites, **more: model.day_field(sites, DATE, **more).to_dataarray(),
}


@pytest.mark.parametrize("name", MAPS)
def test_many_sites_agree_with_a_few(generator, many, name):
    rows = np.r_[0 : len(many) - 28 : 97, len(many) - 28 : len(many)]
    fine, coarse = MAPS[name](generator, many), MAPS[name](generator, many[rows])
    np.testing.assert_allclose(fine.isel(station=rows), coarse, rtol=1e-5, atol=2e-5)


def test_a_narrow_kernel_whose_weights_underflow_agrees_too(default, many):
    narrow = default.with_bandwidths(0.5)
    np.testing.assert_allclose(MAPS["sd"](narrow, many)[::97], MAPS["sd"](narrow, many[::97]), rtol=1e-5)


@pytest.mark.parametrize("name", MAPS)
def test_a_cancelled_map_stops_and_spoils_no_later_one(default, many, name):
    def stop(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        MAPS[name](default, many, progress=stop)
    fractions = []
    assert MAPS[name](default, many, progress=lambda fraction, step: fractions.append(fraction)).notnull().all()
    assert fractions == sorted(fractions)


@pytest.mark.parametrize("date", ["2004-01-01", "2004-07-04", "2004-12-31"])
def test_a_days_field_is_that_day_of_the_year_without_the_nugget(generator, monkeypatch, date):
    grid, noise_at = Grid.with_cells(Box(-106, 38, -104, 40), 20), Model.noise_at
    field = generator.day_field(grid, date, seed=4)

    def silenced(model, sites):
        noise = noise_at(model, sites)
        return noise if sites is model.stations else replace(noise, nugget=0 * noise.nugget)

    monkeypatch.setattr(Model, "noise_at", silenced)
    monkeypatch.setattr(finishing, "temperatures", partial(finishing.temperatures, with_local=False))
    year = generator.simulate(grid, start="2004-01-01", end="2004-12-31", seed=4)
    np.testing.assert_allclose(field.to_dataarray(), year.sel(time=date, member=0).to_dataarray(), atol=1e-3)
