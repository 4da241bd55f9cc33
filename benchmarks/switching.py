"""Switching pages while another process keeps a core busy: ``python -m benchmarks.switching``."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measure import report, report_machine
from tests.browser.driver import Visitor, chromium, find_chromium, serving

SWITCHES = 100
# Each page, and data that only it plots.
PAGES = {"Hourly imputation": "series:draws", "Daily generator": "sd:total"}


@contextmanager
def busy_core() -> Iterator[None]:
    process = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    try:
        yield
    finally:
        process.kill()
        process.wait()


def switch(visitor: Visitor, title: str) -> float:
    """Seconds until the page is ready. It must then hold its own data, and none of another page's."""
    start = time.perf_counter()
    visitor.go_to(title).ready()
    seconds = time.perf_counter() - start
    plotted = [page for page, source in PAGES.items() if visitor.model(source, "model?.get_length()")]
    assert plotted == [title], plotted
    return seconds


def main() -> None:
    report_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        serving(cache=Path(folder, "cache"), log=Path(folder, "log")) as url,
    ):
        visitor, titles = Visitor(browser, url).ready(), list(PAGES)
        with busy_core():
            seconds = [switch(visitor, titles[turn % len(titles)]) for turn in range(SWITCHES)]
        report("Switches finished", f"{len(seconds)} of {SWITCHES}")
        report("Click to ready (s)", {"median": np.median(seconds), "90%": np.quantile(seconds, 0.9)})
        log = Path(folder, "log").read_text()
        report("Errors in the browser", len(visitor.errors))
        report("Errors logged", log.count("Traceback") + log.count("already known"))
        visitor.close()


if __name__ == "__main__":
    main()
