"""This checkout's pages and an earlier commit's, in turns: ``python -m benchmarks.beside_release [COMMIT [PAGE…]]``."""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from benchmarks.measure import report, report_machine
from benchmarks.releases import RELEASE, unpack
from benchmarks.repaint import repaint_once, wait_for_picture
from tests.browser.driver import Visitor, chromium, find_chromium, serving

VISITS, REPAINTS = 2, 5
Action = Callable[[Visitor, int], None]


def _tap_station(stride: int) -> Action:
    def tap(visitor: Visitor, turn: int) -> None:
        x, y = (visitor.column("map:stations", axis) for axis in "xy")
        station = stride * (turn + 1) % len(x)
        visitor.tap("map", x[station], y[station])

    return tap


def _press(slider: str, key: str) -> Action:
    return lambda visitor, turn: visitor.slider(slider).press(key)


# For each page: the data of its first picture, and then each action with the data that it must repaint.
PAGES: dict[str, tuple[str, dict[str, tuple[Action, list[str]]]]] = {
    "generator": (
        "series:band",
        {
            "station": (_tap_station(7), ["map:field", "series:band", "variogram:model"]),
            "date": (_press("Day of year", "PageUp"), ["map:field", "variogram:model"]),
            "bandwidth": (_press("Space bandwidth", "ArrowRight"), ["map:field"]),
        },
    ),
    "imputation": ("series:band", {"hour": (_press("Reading hour", "ArrowLeft"), ["series:band"])}),
    "infill": (
        "series:band",
        {
            "station": (_tap_station(20), ["map:links", "series:band"]),
            "year": (_press("Year", "ArrowRight"), ["map:stations"]),
        },
    ),
    "areal": ("variogram:band", {"year": (_press("Year:", "ArrowLeft"), ["map:field", "variogram:model"])}),
    "interpolation": ("series:band", {"time": (_press("Time", "ArrowRight"), ["map:field"])}),
}


def _first_picture(browser: Browser, url: str, source: str) -> tuple[Visitor, float]:
    start = time.perf_counter()
    visitor = Visitor(browser, url)
    wait_for_picture(visitor, source)
    return visitor, 1000 * (time.perf_counter() - start)


def _repaint(visitor: Visitor, sources: list[str], act: Callable[[], None]) -> list[list[float]]:
    """It then waits until the page is at rest, since the two servers share the cores."""
    timings = repaint_once(visitor, sources, act, rest=1.2)
    visitor.page.wait_for_function("document.body.dataset.state != 'busy'", polling=100)
    return timings


def _compare(label: str, milliseconds: list[list[float]]) -> None:
    then, now = np.median(milliseconds, axis=0)
    report(label, f"{then:5.0f} ms then, {now:5.0f} ms now: {now / then:.2f}")


def _compare_page(browser: Browser, page: str, urls: list[str]) -> None:
    source, actions = PAGES[page]
    opening = []
    for _ in range(1 + VISITS):
        opening.append([])
        for url in urls:
            visitor, milliseconds = _first_picture(browser, f"{url}?page={page}", source)
            opening[-1].append(milliseconds)
            visitor.wait_for("series:band", "model.get_length() > 0")
            visitor.page.wait_for_timeout(1000)
            visitor.close()
    _compare(f"{page}: first visitor", opening[:1])
    _compare(f"{page}: later visitor", opening[1:])
    visitors = [_first_picture(browser, f"{url}?page={page}", source)[0] for url in urls]
    visitors[-1].ready()
    for name, (action, sources) in actions.items():
        times = [[_repaint(one, sources, partial(action, one, turn)) for one in visitors] for turn in range(REPAINTS)]
        _compare(f"{page}: new {name}", [[max(plot[0] for plot in one) for one in turn] for turn in times])
    for visitor in visitors:
        visitor.close()


def main(commit: str = RELEASE, *pages: str) -> None:
    report_machine()
    with tempfile.TemporaryDirectory() as name, chromium(find_chromium()) as browser, ExitStack() as servers:
        folder, urls = Path(name), []
        for key, environment in (("then", unpack(commit, folder)), ("now", {})):
            server = serving(cache=folder / f"cache-{key}", log=folder / f"{key}.log", environment=environment)
            urls.append(servers.enter_context(server))
        # Neither is timed while the other starts.
        for url in urls:
            _first_picture(browser, url + "?page=generator&layer=terrain", "series:band")[0].close()
        for page in pages or PAGES:
            _compare_page(browser, page, urls)


if __name__ == "__main__":
    main(*sys.argv[1:])
