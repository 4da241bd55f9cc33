"""The dashboard without a browser."""

import time
from unittest.mock import patch

from thermoscape_dashboard import address
from thermoscape_dashboard.shell import Shell
from thermoscape_dashboard.sources import Catalogue


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def open_shell(*data, **query):
    with patch.object(address, "read_query", lambda: query):
        shell = Shell(Catalogue([str(one) for one in data]))
    wait_until(lambda: not shell._worker.busy)
    return shell


def open_page(*data, **query):
    shell = open_shell(*data, **query)
    assert shell._page, shell._main[0].object
    return settled(shell._page)


def settled(page):
    wait_until(lambda: not page.worker.busy and page.tabs.finding and not (page.guide and page.guide.busy))
    assert not page.problem.object
    return page
