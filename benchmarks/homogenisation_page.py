"""Speed of the homogenisation's page: ``python -m benchmarks.homogenisation_page``."""

import tempfile
import time
from pathlib import Path

from benchmarks.measure import report, report_machine
from benchmarks.repaint import opened, repaint
from tests.browser.driver import chromium, find_chromium

_EDITED = ["difference:steps", "series:adjusted", "after:stations", "variogram:adjusted"]


def main() -> None:
    report_machine()
    query = "?page=homogenisation&station=050848"
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        opened(browser, "Example", Path(folder), query=query, source="difference:band", map_name="after") as visitor,
    ):
        start = time.perf_counter()
        visitor.ready()
        report("From the rough fit to the full one", f"{time.perf_counter() - start:.1f} s")
        repaint(visitor, "Add a break", _EDITED, lambda k: visitor.tap("difference", 1951.3 + 5 * k), rest=0.5)
        visitor.click("Moves")
        repaint(visitor, "Move one", _EDITED, lambda k: visitor.tap("difference", 1952.3 + 5 * k), rest=0.5)
        visitor.click("Rejects")
        repaint(visitor, "Reject one", _EDITED, lambda k: visitor.tap("difference", 1952.3 + 5 * k), rest=0.5)
        x, y = visitor.column("after:stations", "x"), visitor.column("after:stations", "y")
        sources = ["after:picked", "difference:months"]
        repaint(visitor, "Station", sources, lambda k: visitor.tap("after", x[20 * k], y[20 * k]), rest=0.5)


if __name__ == "__main__":
    main()
