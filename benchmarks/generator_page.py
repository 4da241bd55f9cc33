"""Speed of the generator's page: ``python -m benchmarks.generator_page``."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import real_data, report, report_machine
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
    day = visitor.slider("Day of year")
    space = visitor.slider("Space bandwidth")
    repaint(visitor, f"{name}: date", ["map:field", "variogram:model"], lambda k: day.press("PageUp"))
    repaint(
        visitor,
        f"{name}: bandwidth",
        ["map:field"],
        lambda k: space.press("ArrowRight"),
        rest=3,
        sharpens=True,
    )


def time_map(visitor: Visitor, label: str, title: str, act: Callable[[], None]) -> None:
    """From the input until a map with this title is painted, and until it is sharp."""
    visitor.ready()
    start = time.perf_counter()
    act()
    visitor.wait_for("map", f"model.title.text == {title!r} && Bokeh.index.find_one(model)?.has_finished()")
    drawn = time.perf_counter() - start
    visitor.ready()
    report(label, f"{drawn:.1f} s; sharp after {time.perf_counter() - start:.1f} s")


def map_indices(visitor: Visitor, name: str) -> None:
    """The first index is simulated; the others, and every warming, reuse its years."""
    for label, index in (("first index", "Frost days"), ("another index", "20-year hottest day")):
        visitor.page.get_by_role("combobox", name="Map layer").click()
        option = visitor.page.locator("[role=menuitem]").get_by_text(index, exact=True)
        option.hover()
        time_map(visitor, f"{name}: {label}", index, option.click)
    slider = visitor.slider("Warming scenario")
    time_map(visitor, f"{name}: warming", f"+0.5 °C scenario: {index}", lambda: slider.press("ArrowRight"))


def main() -> None:
    report_machine()
    with tempfile.TemporaryDirectory() as folder, chromium(find_chromium()) as browser:
        for name, data in (("Example", []), ("Rockies", [real_data("daily/rockies_ushcn.nc")])):
            with opened(browser, name, Path(folder), *data) as visitor:
                interact(visitor, name)
                visitor.click("Automatic")
                map_indices(visitor, name)


if __name__ == "__main__":
    main()
