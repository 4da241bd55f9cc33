"""Speed of the interpolation's page: ``python -m benchmarks.interpolation_page``."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import report, report_machine
from benchmarks.repaint import opened, repaint
from tests.browser.driver import chromium, find_chromium

_PLAYED_SECONDS = 10
_COUNT_FRAMES = """() => {
    window.frameCount = 0
    Bokeh.documents[0].get_model_by_name("map:field").properties.data.change.connect(() => { window.frameCount++ })
}"""


def main() -> None:
    report_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        opened(browser, "Example", Path(folder), query="?page=interpolation") as visitor,
    ):
        visitor.ready()
        x = visitor.column("map:stations", "x")
        y = visitor.column("map:stations", "y")
        time = visitor.slider("Time")
        repaint(visitor, "Time", ["map:field"], lambda k: time.press("ArrowRight"), rest=0.5, sharpens=True)
        # Along the map's southern edge, where no station is in the way.
        across = np.linspace(x.min(), x.max(), 9)
        south = y.min() - 0.06 * np.ptp(y)
        repaint(visitor, "Tapped point", ["series:band"], lambda k: visitor.tap("map", across[k], south), rest=0.5)
        visitor.page.evaluate(_COUNT_FRAMES)
        visitor.click("Play")
        visitor.page.wait_for_timeout(1000 * _PLAYED_SECONDS)
        report("Playback", f"{visitor.page.evaluate('window.frameCount') / _PLAYED_SECONDS:.1f} frames a second")


if __name__ == "__main__":
    main()
