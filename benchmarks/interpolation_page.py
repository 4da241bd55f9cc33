"""Speed of the interpolation's page: ``python -m benchmarks.interpolation_page``."""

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
        opened(browser, "Example", Path(folder), query="?page=interpolation") as visitor,
    ):
        visitor.wait_for("map:title", "model.text.includes('UTC')")
        repaint(visitor, "Time", ["map:field"], lambda k: visitor.slider("Time").press("ArrowRight"), rest=0.5)
        repaint(
            visitor, "Tapped point", ["series:band"], lambda k: visitor.tap("map", -98.9 + 0.07 * k, 36.6), rest=0.5
        )


if __name__ == "__main__":
    main()
