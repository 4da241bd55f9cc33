import pytest
from playwright.sync_api import expect

from tests.browser.driver import Visitor, serving

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def examples_url(browser, tmp_path_factory, cache_folder):
    log = tmp_path_factory.mktemp("server") / "server.log"
    with serving(cache=cache_folder, log=log) as url:
        yield url
    assert "Traceback" not in log.read_text(), log.read_text()


@pytest.fixture
def visit(browser):
    """Opens windows, and afterwards checks that none met an error or reached beyond the server."""
    visitors = []

    def open_window(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_window
    for visitor in visitors:
        visitor.close()
        assert visitor.errors == []
        assert [url for url in visitor.requests if not url.startswith(("http://localhost:", "blob:", "data:"))] == []
