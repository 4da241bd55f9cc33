"""Speed of the infilling's page: ``python -m benchmarks.infill_page``."""

import tempfile
from pathlib import Path

from benchmarks.measure import report_machine
from benchmarks.repaint import opened, repaint
from tests.browser.driver import chromium, find_chromium


def main() -> None:
    report_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        opened(browser, "Example", Path(folder), query="?page=infill") as visitor,
    ):
        visitor.ready()
        x, y, sources = (
            visitor.column("map:stations", "x"),
            visitor.column("map:stations", "y"),
            ["map:links", "series:band"],
        )
        repaint(visitor, "Station", sources, lambda k: visitor.tap("map", x[20 * k], y[20 * k]), rest=0.5)
        repaint(visitor, "Year", ["map:stations"], lambda k: visitor.slider("Year").press("ArrowRight"), rest=0.5)
        repaint(visitor, "Neighbours", sources, lambda k: visitor.slider("Neighbours").press("ArrowLeft"), rest=0.5)


if __name__ == "__main__":
    main()
