"""Speed of the areal mean's page: ``python -m benchmarks.areal_page``."""

import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.measure import report, report_machine
from benchmarks.repaint import opened, repaint
from tests.browser.driver import chromium, find_chromium


def main() -> None:
    report_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        opened(browser, "Example", Path(folder), query="?page=areal", source="variogram:band") as visitor,
    ):
        start = time.perf_counter()
        visitor.ready()
        report("Then the series of 103 years and the sharp map", f"{time.perf_counter() - start:.1f} s")
        timed = partial(repaint, visitor, rest=2, sharpens=True)
        timed("Next year", ["map:field"], lambda k: visitor.slider("Year:").press("ArrowLeft"))
        timed("Tapped year", ["map:field"], lambda k: visitor.tap("series", 1975 - 8 * k))
        repaint(visitor, "Variogram", ["variogram:model"], lambda k: visitor.tap("series", 1974 - 8 * k), rest=2)
        visitor.tap("series", 1990)
        visitor.ready()
        timed("Range", ["map:field"], lambda k: visitor.slider("Range").press("ArrowRight"))


if __name__ == "__main__":
    main()
