"""Speed of the reconstruction's page: ``python -m benchmarks.reconstruction_page``."""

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
        opened(browser, "Example", Path(folder), query="?page=reconstruction") as visitor,
    ):
        day = ["map:field", "elevation:reports", "variogram:empirical"]
        slider = visitor.slider("Day of year")
        for layer in ("Member 1", "Best estimate"):
            visitor.ready().choose("Map layer", layer)
            visitor.ready()
            # The next day is worked out while the page is idle; the others are not.
            repaint(visitor, f"{layer}: the next day", day, lambda k: slider.press("ArrowRight"))
            repaint(visitor, f"{layer}: ten days back", day, lambda k: slider.press("PageDown"))
        x, y = visitor.column("map:stations", "x"), visitor.column("map:stations", "y")
        repaint(visitor, "Station", ["series:band"], lambda k: visitor.tap("map", x[15 * k], y[15 * k]), rest=0.5)
        start = time.perf_counter()
        visitor.page.get_by_label("Hide this station from the fit").click()
        visitor.ready()
        report("Hiding a station, until the map is sharp", f"{time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
