"""Timing the real app in Chromium."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from tests.browser.driver import Visitor, serving

# From the input event to the frame after the one in which each named source's new data is drawn.
_WATCH = """(names) => {
    window.timings = Object.fromEntries(names.map((name) => [name, []]))
    if (window.watched === undefined) {
        window.watched = new Set()
        for (const kind of ["pointerup", "keydown"]) {
            window.addEventListener(kind, (event) => { window.inputAt = event.timeStamp }, true)
        }
    }
    for (const name of names.filter((name) => !window.watched.has(name))) {
        window.watched.add(name)
        Bokeh.documents[0].get_model_by_name(name).properties.data.change.connect(() => {
            requestAnimationFrame(() => requestAnimationFrame(() => {
                window.timings[name]?.push(performance.now() - window.inputAt)
            }))
        })
    }
}"""


def wait_for_picture(visitor: Visitor, source: str, map_name: str = "map") -> None:
    """The first picture may come long before the whole page is ready."""
    has_map = f"Bokeh.index.find_one(model.document.get_model_by_name('{map_name}'))?.has_finished()"
    visitor.wait_for(source, f"model.get_length() > 0 && {has_map}")


def repaint_once(
    visitor: Visitor, sources: list[str], act: Callable[[], None], *, rest: float, sharpens: bool = False
) -> list[list[float]]:
    """For each of `sources`, the milliseconds from the input to each time that it was drawn."""
    visitor.page.evaluate(_WATCH, sources)
    act()
    visitor.page.wait_for_function(
        f"Object.values(window.timings).every((t) => t.length > {int(sharpens)})", polling=100
    )
    visitor.page.wait_for_timeout(1000 * rest)
    return list(visitor.page.evaluate("window.timings").values())


@contextmanager
def opened(
    browser: object,
    label: str,
    folder: Path,
    *data: object,
    query: str = "",
    source: str = "series:band",
    map_name: str = "map",
) -> Iterator[Visitor]:
    """Start the server with an empty cache and then again, reporting the time to the first finished picture."""
    for state in ("empty cache", "cached"):
        start = time.perf_counter()
        with serving(*data, cache=folder / f"cache-{label}", log=folder / "server.log") as url:
            visitor = Visitor(browser, url + query)
            wait_for_picture(visitor, source, map_name)
            report(f"{label}: command to first picture, {state}", f"{time.perf_counter() - start:.1f} s")
            if state == "cached":
                yield visitor
            visitor.close()


def repaint(
    visitor: Visitor,
    label: str,
    sources: list[str],
    act: Callable[[int], None],
    *,
    rest: float = 1.0,
    sharpens: bool = False,
) -> None:
    """Report the median time until the first of `sources` is repainted, and until the last update of any."""
    first, last = [], []
    for step in range(9):
        timings = repaint_once(visitor, sources, partial(act, step), rest=rest, sharpens=sharpens)
        first.append(timings[0][0])
        last.append(max(times[-1] for times in timings))
    report(
        label,
        f"{np.median(first):.0f} ms; {'sharp' if sharpens else 'all plots'} after {np.median(last):.0f} ms",
    )
