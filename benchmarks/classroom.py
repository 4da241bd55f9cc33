"""Twenty visitors on one server: ``python -m benchmarks.classroom``.

Twenty browsers would take the cores from the server, so nineteen of the visitors only speak Bokeh's protocol. Each
taps a random place every ten seconds. The twentieth is Chromium.
"""

import asyncio
import json
import re
import secrets
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from benchmarks.measure import report, report_machine
from benchmarks.repaint import repaint
from tests.browser.driver import Visitor, chromium, find_chromium, serving
from thermoscape.io import read
from thermoscape.plot import Basemap
from thermoscape.plot.projection import Plane
from thermoscape.spatial import Sites
from thermoscape_dashboard.pages import METHOD_PAGES

VISITORS, EVERY_SECONDS, ROUNDS = 20, 10, 9
# The plot that is tapped, the ranges of x and y, and the data that the tap changes first.
TAPS = {
    "generator": ("map", (-108, -103), (37.5, 40.5), "map:field"),
    "imputation": ("map", None, None, "series:band"),
    "infill": ("map", (-108, -103), (37.5, 40.5), "map:links"),
    "areal": ("series", (1900, 1997), (10, 11), "map:field"),
    "interpolation": ("map", (-98.9, -97), (36, 37.5), "series:band"),
}
AIRPORTS = [(-73.87, 40.78), (-73.78, 40.64), (-74.17, 40.69)]


def _objects(node: object) -> Iterator[dict]:
    if isinstance(node, dict) and "attributes" in node:
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _objects(child)


def _name(model: dict) -> str | None:
    """A component of our own goes by its class."""
    return model["attributes"].get("class_name") or model["attributes"].get("name")


def place(page: str, turn: int, rng: np.random.Generator) -> tuple[float, float]:
    """In the units of the plot that is tapped."""
    plot, *spans, _ = TAPS[page]
    x, y = AIRPORTS[turn % len(AIRPORTS)] if page == "imputation" else (rng.uniform(*span) for span in spans)
    return tuple(map(float, _plane(page).project(x, y))) if plot == "map" else (x, y)


@cache
def _plane(page: str) -> Plane:
    example = next(spec.example_location for spec in METHOD_PAGES if spec.key == page)
    return Basemap(Sites.of(read(example))).plane


class Student:
    def __init__(self, url: str, page: str, seed: int) -> None:
        self.url, self.page, self.rng = url, page, np.random.default_rng(seed)
        self.ids: dict[str, str] = {}
        self.changed = asyncio.Event()

    async def arrive(self) -> None:
        answer = await AsyncHTTPClient().fetch(f"{self.url}?page={self.page}", connect_timeout=300, request_timeout=300)
        token = re.search(r'"token":\s*"([^"]+)"', answer.body.decode())[1]
        request = HTTPRequest(f"ws{self.url[4:]}ws", connect_timeout=300, request_timeout=300)
        self.socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28)
        self.listening = asyncio.create_task(self.listen())
        while TAPS[self.page][3] not in self.ids:
            await asyncio.sleep(0.1)

    async def listen(self) -> None:
        while (message := await self.socket.read_message()) is not None:
            if isinstance(message, bytes):
                continue
            if '"ACK"' in message:
                await self.send("PULL-DOC-REQ", {})
            elif '"PULL-DOC-REPLY"' in message:
                await self.event("document_ready")
            elif f'"{self.ids.get(TAPS[self.page][3])}"' in message:
                self.changed.set()
            if '"attributes"' in message:
                named = {_name(one): one for one in _objects(json.loads(message))}
                if "map" in named:
                    await self.lay_out(named["map"])
                self.ids |= {name: one["id"] for name, one in named.items() if "id" in one}
            # The server holds further updates back until a browser has built a new layout.
            if arranged := re.search(r'"attr":\s*"arrangement",\s*"new":\s*(\d+)', message):
                built = {"type": "map", "entries": [["built", int(arranged[1])]]}
                await self.event("data_event", model={"id": self.ids["Handshake"]}, data=built)

    async def lay_out(self, plot: dict) -> None:
        """A browser reports the map's scale, by which the server tells whether a tap has hit a station."""
        view, extent = plot["attributes"]["y_range"], _plane(self.page).extent
        changes = [(plot, "inner_height", 400), (view, "start", extent.bottom), (view, "end", extent.top)]
        events = [
            {"kind": "ModelChanged", "model": {"id": model["id"]}, "attr": name, "new": value}
            for model, name, value in changes
        ]
        await self.send("PATCH-DOC", {"events": events})

    async def send(self, kind: str, content: dict) -> None:
        for part in ({"msgid": secrets.token_hex(4), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    async def event(self, name: str, **values: object) -> None:
        data = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        await self.send("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}]})

    async def work(self) -> list[float]:
        """Seconds from each tap to the new data. One that is not answered before the next counts as ten."""
        waits, moments = [], EVERY_SECONDS * (self.rng.random() + np.arange(ROUNDS)) + time.perf_counter()
        for turn, moment in enumerate(moments):
            await asyncio.sleep(moment - time.perf_counter())
            x, y = place(self.page, turn, self.rng)
            self.changed.clear()
            await self.event("tap", model={"id": self.ids[TAPS[self.page][0]]}, sx=0, sy=0, x=x, y=y)
            with suppress(TimeoutError):
                await asyncio.wait_for(self.changed.wait(), EVERY_SECONDS)
            waits.append(time.perf_counter() - moment)
        return waits


def _server() -> psutil.Process:
    return next(child for child in psutil.Process().children() if "serve" in child.cmdline())


def _memory() -> str:
    return f"{_server().memory_info().rss / 1e9:.2f} GB"


def until_idle() -> None:
    while _server().cpu_percent(2) > 15:
        pass


def lesson(url: str, browser: object, label: str, pages: list[str]) -> None:
    loop, rng = asyncio.new_event_loop(), np.random.default_rng(VISITORS)

    async def together(work: list) -> list:
        return await asyncio.gather(*work)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(loop.run_forever)
        try:
            students = [Student(url, pages[(seed + 1) % len(pages)], seed) for seed in range(VISITORS - 1)]
            start = time.perf_counter()
            arriving = asyncio.run_coroutine_threadsafe(together([one.arrive() for one in students]), loop)
            visitor = Visitor(browser, f"{url}?page={pages[0]}")
            visitor.page.set_default_timeout(600_000)
            visitor.ready()
            arriving.result(600)
            report(f"{label}: all have their page", f"{time.perf_counter() - start:.0f} s")
            until_idle()
            working = asyncio.run_coroutine_threadsafe(together([one.work() for one in students]), loop)
            plot, *_, source = TAPS[pages[0]]
            repaint(
                visitor,
                f"{label}: tap to repaint in Chromium",
                [source],
                lambda turn: visitor.tap(plot, *place(pages[0], turn, rng)[: 1 + (plot == "map")]),
                rest=EVERY_SECONDS - 1,
            )
            waits = working.result()
            report(f"{label}: tap to new data (s)", {"median": np.median(waits), "90%": np.quantile(waits, 0.9)})
            report(f"{label}: memory", _memory())
            visitor.close()
            for student in students:
                loop.call_soon_threadsafe(student.socket.close)
            # Bokeh ends a session up to 80 s after its last connection.
            time.sleep(90)
            report(f"{label}: memory once they have left", _memory())
        finally:
            loop.call_soon_threadsafe(loop.stop)


def main() -> None:
    report_machine()
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        serving(cache=Path(folder, "cache"), log=Path(folder, "log")) as url,
    ):
        until_idle()
        report("Memory before", _memory())
        for label, pages in (("Generator", ["generator"]), ("Again", ["generator"]), ("All five pages", list(TAPS))):
            lesson(url, browser, label, pages)
        report("Errors logged", Path(folder, "log").read_text().count("Traceback"))


if __name__ == "__main__":
    main()
