"""Speed of the areal mean's page: ``python -m benchmarks.areal_page``."""

import tempfile
import time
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
        start, sources = time.perf_counter(), ["map:field", "variogram:model"]
        visitor.ready()
        report("Then the series of 103 years", f"{time.perf_counter() - start:.1f} s")
        repaint(visitor, "Next year", sources, lambda k: visitor.slider("Year:").press("ArrowLeft"))
        repaint(visitor, "Tapped year", sources, lambda k: visitor.tap("series", 1975 - 8 * k))
        visitor.tap("series", 1990)
        visitor.page.wait_for_timeout(2000)
        repaint(visitor, "Range", sources, lambda k: visitor.slider("Range").press("ArrowRight"))


if __name__ == "__main__":
    main()
