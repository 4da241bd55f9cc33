"""Speed of the imputation's page: ``python -m benchmarks.imputation_page``."""

import tempfile
from pathlib import Path

from benchmarks.measure import report, report_machine
from benchmarks.repaint import opened, repaint
from tests.browser.driver import chromium, find_chromium


def main() -> None:
    report_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        opened(browser, "Example", Path(folder), query="?page=imputation") as visitor,
    ):
        x, y, band = visitor.column("map:stations", "x"), visitor.column("map:stations", "y"), ["series:band"]
        repaint(visitor, "Hour", band, lambda k: visitor.slider("Reading hour").press("ArrowLeft"), rest=0.3)
        repaint(visitor, "Date", band, lambda k: visitor.click("Later"), rest=0.3)
        repaint(visitor, "Target", band, lambda k: visitor.tap("map", x[(k + 1) % 3], y[(k + 1) % 3]), rest=0.3)
        report("Last view", visitor.model("series:subtitle", "model.text"))


if __name__ == "__main__":
    main()
