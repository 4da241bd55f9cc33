import pytest

from tests.networks import hourly_network
from thermoscape.imputation import HourlyImputer, daily_extremes


@pytest.fixture(scope="package")
def hourly():
    return hourly_network()


@pytest.fixture(scope="package")
def truth(hourly):
    return hourly.isel(station=[0])


@pytest.fixture(scope="package")
def others(hourly):
    return hourly.drop_isel(station=0)


@pytest.fixture(scope="package")
def imputer(others):
    return HourlyImputer().fit(others)


@pytest.fixture
def daily(truth):
    return daily_extremes(truth, 17, -7)
