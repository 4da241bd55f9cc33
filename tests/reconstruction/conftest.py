"""One small synthetic network with gaps, its fit and its results."""

import numpy as np
import pytest

from tests.networks import daily_network
from tests.reconstruction.checks import PLACES, SILENT, blanked
from thermoscape.reconstruction import DailyReconstructor


@pytest.fixture(scope="session")
def truth():
    return daily_network(stations=16, years=3, missing=0)


@pytest.fixture(scope="session")
def data(truth):
    rng = np.random.default_rng(0)
    gappy = truth.map(lambda values: values.where(rng.random(values.shape) > 0.1))
    return blanked(blanked(gappy, time=SILENT), station="0003", time=slice("2002-02", "2002-07"))


@pytest.fixture(scope="session")
def fitted(data):
    return DailyReconstructor().fit(data)


@pytest.fixture(scope="session")
def completed(fitted):
    return fitted.predict(members=20)


@pytest.fixture(scope="session")
def at_places(fitted):
    return fitted.predict(PLACES, members=20)
