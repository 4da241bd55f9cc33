import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

from tests.browser.driver import chromium, find_chromium
from tests.networks import daily_network
from thermoscape.generator import DailyGenerator

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def cache_folder(tmp_path_factory):
    """One for all of pytest's processes, so that an example is fitted once."""
    base = tmp_path_factory.getbasetemp()
    (folder := (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache").mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THERMOSCAPE_CACHE", str(folder))
        # No test may reach NOAA. Those that download start a server and name it; nothing listens here.
        with socket.create_server(("127.0.0.1", 0)) as closed:
            patch.setenv("THERMOSCAPE_NOAA_HOSTS", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        yield folder


@pytest.fixture(scope="session")
def unavailable():
    """Skips the test, except in CI, where nothing may be skipped."""
    return lambda reason: (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def browser(unavailable):
    """One for all the tests of a process, in which Playwright can be started only once."""
    path = find_chromium()
    if not path:
        unavailable(
            "No Chromium found. Install one (apt install chromium, or .venv/bin/playwright install chromium), or "
            "name it in THERMOSCAPE_CHROMIUM."
        )
    with chromium(path) as launched:
        yield launched


@pytest.fixture(scope="session")
def real_data(unavailable):
    folder = os.environ.get("THERMOSCAPE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        unavailable("Set THERMOSCAPE_TEST_DATA to the folder of real station data (docs/development.md).")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def network():
    return daily_network()


@pytest.fixture(scope="session")
def default(network):
    return DailyGenerator().fit(network)


@pytest.fixture(scope="session")
def paper(network):
    return DailyGenerator(paper=True).fit(network)


@pytest.fixture(params=["default", "paper"])
def generator(request):
    return request.getfixturevalue(request.param)
