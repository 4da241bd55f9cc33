import numpy as np
import pytest

from tests.networks import daily_network, hourly_network
from thermoscape import InputError
from thermoscape.io import read
from thermoscape.quality import CHECKS, QualityReport, availability, completeness, subset
from thermoscape.spatial import Box, Region, terrain_elevation


@pytest.fixture
def clean():
    data = daily_network(stations=12, years=4)
    return data.assign_coords(elevation=("station", terrain_elevation(data["lon"], data["lat"])))


def test_two_equal_readings_of_a_station_that_seldom_reports_are_not_stuck(clean):
    clean["tmax"][0] = np.nan
    clean["tmax"][0, ::365] = [21.0, 19.5, 19.5, 22.0, 20.0]
    assert "stuck" not in QualityReport(clean).flaws


def test_sound_networks_pass(clean):
    assert QualityReport(clean).flaws == {}
    assert QualityReport(hourly_network().drop_vars("elevation")).flaws == {}
    assert (
        completeness(clean).sel(station="0003", year=2001)
        == (clean["tmin"].notnull() | clean["tmax"].notnull())[3].sel(time="2001").mean()
    )


def test_each_planted_flaw_is_found_and_mended_in_a_copy(clean):
    data = clean.copy(deep=True).assign_coords({name: clean[name].copy() for name in ("lon", "lat", "elevation")})
    data["tmin"][0, 5], data["tmax"][0, 5] = 20, 10
    data["tmax"][1, 100:130] = 35.0
    data["tmax"][2, 7] = 888
    data["elevation"][3] *= 3.28
    for name in ("lon", "lat", "elevation"):
        data[name][5] = data[name][4]
    data["tmin"][5, :50] = data["tmax"][5, :50] = np.nan
    data["tmin"][6, 100:] = data["tmax"][6, 100:] = np.nan
    before, report = data.copy(deep=True), QualityReport(data)
    found = {name: flaw.stations for name, flaw in report.flaws.items()}
    assert found == {
        "impossible": [],
        "inverted": ["0000"],
        "stuck": ["0001"],
        "contradicted": ["0000", "0001"],
        "elevation": ["0003"],
        "shared": ["0005"],
        "sparse": ["0006"],
    }
    mended = report.apply(CHECKS)
    assert set(QualityReport(mended).flaws) == {"impossible"}
    assert mended.sizes["station"] == 10
    assert mended["tmax"][1, 101:130].isnull().all()
    assert data.identical(before)


def test_a_late_majority_is_found_and_only_its_late_years_are_moved(clean):
    data, late = clean.copy(deep=True), slice("2002", "2003")
    data["tmax"].loc[data["station"][4:], late] = clean["tmax"].shift(time=1).loc[data["station"][4:], late]
    report = QualityReport(data)
    assert report.flaws["late"].stations == data["station"][4:].to_numpy().tolist()
    mended = report.apply(["late"])
    np.testing.assert_array_equal(mended["tmax"][:, :-1], clean["tmax"][:, :-1])
    np.testing.assert_array_equal(mended["tmin"], clean["tmin"])


def test_colorados_volunteers_run_behind_its_automatic_stations(real_data):
    data = read(real_data / "daily/colorado_combined.nc")
    networks = data["network"].sel(station=QualityReport(data).flaws["late"].stations).to_numpy()
    assert set(networks) == {"USHCN"}
    assert len(networks) > (data["network"] == "USHCN").sum() / 2


def test_parts(clean):
    part = subset(clean, within=Box(-105, 30, -100, 45), years=(2001, 2002), exclude=["0001"])
    assert set(part["station"].to_numpy()) == set(clean["station"][clean["lon"] >= -105].to_numpy()) - {"0001"}
    assert part.sizes["time"] == 730
    assert subset(clean, within=Region.named("Colorado")).sizes["station"] == 12
    with pytest.raises(InputError, match="runs from 2000 to 2003"):
        subset(clean, years=(1900, 1901))
    clean["tmin"][0, 400:800] = clean["tmax"][0, 400:800] = np.nan
    assert availability(clean, 4).to_numpy()[0].all()
    assert availability(clean, 100)[0].mean() == pytest.approx(1 - 400 / 1461, abs=0.02)
