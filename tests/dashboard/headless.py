"""The dashboard without a browser."""

import time
from contextlib import contextmanager
from unittest.mock import patch

from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.shell import address
from thermoscape_dashboard.shell.catalogue import Catalogue
from thermoscape_dashboard.shell.window import Shell


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def opened(*data, terrain=None, **query):
    """A page that prepares nothing in advance."""
    with patch.object(address, "read_query", lambda: query), patch.object(Task, "when_idle"):
        shell = Shell(Catalogue([str(one) for one in data], terrain=terrain))
        wait_until(lambda: not shell.channel.busy)
        assert shell.screen, shell.message.object
        yield settled(shell.screen)
        shell.screen.close()


def settled(page):
    wait_until(lambda: not page.host.channel.busy)
    assert not page.problem.object
    assert page.tabs.finding
    return page
