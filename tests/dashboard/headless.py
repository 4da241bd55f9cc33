"""The dashboard without a browser."""

import time
from contextlib import contextmanager
from unittest.mock import patch

from thermoscape_dashboard import address
from thermoscape_dashboard.background import Task
from thermoscape_dashboard.shell import Shell
from thermoscape_dashboard.sources import Catalogue


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def opened(*data, **query):
    """A page that prepares nothing in advance."""
    with patch.object(address, "read_query", lambda: query), patch.object(Task, "when_idle"):
        shell = Shell(Catalogue([str(one) for one in data]))
        wait_until(lambda: not shell._worker.busy)
        assert shell._page, shell._main[0].object
        yield settled(shell._page)
        shell._page.close()


def settled(page):
    wait_until(lambda: not (page.worker.busy or page.tabs.busy or (page.guide and page.guide.busy)))
    assert not page.problem.object
    assert page.tabs.finding
    return page
