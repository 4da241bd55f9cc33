"""How long a visitor waits for each example page, against a bare Panel page: ``python -m benchmarks.visits [PAGE…]``.

A floor is the time that `bare_page` takes in the same run. Each visitor has an empty browser cache, and a page counts
once it says that it is ready.
"""

import asyncio
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from benchmarks.classroom import VISITORS, Student, until_idle
from benchmarks.measure import report, report_machine
from tests.browser.driver import Visitor, chromium, find_chromium, serving
from thermoscape_dashboard.frame.host import PageSpec
from thermoscape_dashboard.pages import METHOD_PAGES

REPEATS = 3
_FOUR_PLOTS_PAINTED = """window.Bokeh?.index &&
    [...Bokeh.index.query((view) => view.model.name?.startsWith("plot ") && view.has_finished())].length == 4"""


def seconds_to_open(browser: Browser, url: str, wait: Callable[[Visitor], object] = Visitor.ready) -> float:
    start = time.perf_counter()
    visitor = Visitor(browser, url)
    wait(visitor)
    seconds = time.perf_counter() - start
    visitor.close()
    return seconds


def measure_floor(browser: Browser, folder: Path) -> float:
    command = ["panel", "serve", "--address", "127.0.0.1", str(Path(__file__).with_name("bare_page.py"))]
    with serving(cache=folder, log=folder / "bare.log", command=command) as url:
        visit = partial(
            seconds_to_open, browser, url, lambda one: one.page.wait_for_function(_FOUR_PLOTS_PAINTED, polling=20)
        )
        visit()
        return float(np.median([visit() for _ in range(REPEATS)]))


def seconds_to_return(browser: Browser, url: str, specs: Sequence[PageSpec]) -> list[float]:
    """To each page in turn, once all have been seen."""
    visitor, seconds = Visitor(browser, f"{url}?page=data").ready(), []
    for spec in specs:
        visitor.go_to(spec.title).ready()
    visitor.go_to("Data").ready()
    until_idle()
    for spec in specs:
        start = time.perf_counter()
        visitor.go_to(spec.title).ready()
        seconds.append(time.perf_counter() - start)
    visitor.close()
    return seconds


def seconds_for_class(browser: Browser, url: str) -> float:
    """All but one only speak Bokeh's protocol, as in `classroom`."""

    async def arrive() -> None:
        students = [Student(url, "generator", seed) for seed in range(VISITORS - 1)]
        await asyncio.gather(*(student.arrive() for student in students))

    start = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        others = pool.submit(asyncio.run, arrive())
        seconds_to_open(browser, f"{url}?page=generator")
        others.result()
    return time.perf_counter() - start


def main(*keys: str) -> None:
    report_machine()
    specs = [spec for spec in METHOD_PAGES if spec.key in keys or not keys]
    with tempfile.TemporaryDirectory() as name, chromium(find_chromium()) as browser:
        folder = Path(name)
        floor = measure_floor(browser, folder)

        def compare(label: str, seconds: float) -> None:
            report(label, f"{seconds:.2f} s, {seconds / floor:.2f} floors")

        compare("Bare page", floor)
        with serving(cache=folder / "hasty", log=folder / "log") as url:
            compare("generator: first visitor, as the server starts", seconds_to_open(browser, url))
        with serving(cache=folder / "cache", log=folder / "log") as url:
            start = time.perf_counter()
            until_idle()
            report("Warming up every example", f"{time.perf_counter() - start:.0f} s")
            for spec in specs:
                visit = partial(seconds_to_open, browser, f"{url}?page={spec.key}")
                compare(f"{spec.key}: first visitor", visit())
                compare(f"{spec.key}: later visitor", float(np.median([visit() for _ in range(REPEATS)])))
            for spec, seconds in zip(specs, seconds_to_return(browser, url, specs), strict=True):
                compare(f"{spec.key}: coming back", seconds)
            compare(f"{VISITORS} visitors at once: the last", seconds_for_class(browser, url))


if __name__ == "__main__":
    main(*sys.argv[1:])
