"""Speed of the generator's page: ``python -m benchmarks.generator_page``."""

import tempfile
from pathlib import Path

from benchmarks.measure import real_data, report_machine
from benchmarks.repaint import opened, repaint
from tests.browser.driver import Visitor, chromium, find_chromium


def interact(visitor: Visitor, name: str) -> None:
    x, y = (visitor.column("map:stations", axis) for axis in "xy")
    repaint(
        visitor,
        f"{name}: station",
        ["map:field", "series:band", "variogram:model"],
        lambda k: visitor.tap("map", x[7 * k], y[7 * k]),
    )
    day, space = visitor.slider("Day of year"), visitor.slider("Space bandwidth")
    repaint(visitor, f"{name}: date", ["map:field", "variogram:model"], lambda k: day.press("PageUp"))
    repaint(
        visitor,
        f"{name}: bandwidth",
        ["map:field"],
        lambda k: space.press("ArrowRight"),
        rest=3,
        sharpens=True,
    )


def main() -> None:
    report_machine()
    with tempfile.TemporaryDirectory() as folder, chromium(find_chromium()) as browser:
        for name, data in (("Example", []), ("Rockies", [real_data("daily/rockies_ushcn.nc")])):
            with opened(browser, name, Path(folder), *data) as visitor:
                interact(visitor, name)


if __name__ == "__main__":
    main()
