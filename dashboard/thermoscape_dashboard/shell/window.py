"""One visitor's window: the header, and whichever page is open.

This module imports none of the numerics, so the browser can start loading while they are imported.
"""

import logging
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from tornado.websocket import WebSocketClosedError

from thermoscape_dashboard.frame import menu  # noqa: F401 (a browser must know the component before it connects)
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.host import PageSpec, Request, Screen
from thermoscape_dashboard.frame.panel_mend import mend_message_queue, send_without_delay, skip_unsent_defaults
from thermoscape_dashboard.frame.sharing import return_memory_soon
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import encode
from thermoscape_dashboard.frame.text import ERROR, callout, progress_text
from thermoscape_dashboard.pages import PAGES
from thermoscape_dashboard.shell import address
from thermoscape_dashboard.shell.catalogue import Catalogue
from thermoscape_dashboard.shell.header import Header, framed
from thermoscape_dashboard.shell.navigation import load_page
from thermoscape_dashboard.shell.stage import Scene, Stage

_THREAD_TURN_SECONDS = 0.0005
"""After each of a message's several writes, the server waits this long for a computing thread. Python's own is 5 ms."""


def create_app(data: Sequence[str] = (), *, stations: str | None = None, terrain: str | None = None) -> pmui.Page:
    """The dashboard for one visitor, for Panel's server to serve.

    Parameters
    ----------
    data
        Files, folders or ``example:NAME``, which are offered beside the examples.
    stations
        A station list for those files.
    terrain
        A GeoTIFF or NetCDF file of heights, to use in place of the bundled terrain.

    Returns
    -------
    panel_material_ui.Page
        Call its ``servable`` in the script that ``panel serve`` runs.
    """
    # Otherwise the plots' stretching spreads to the frame around them, which is sized to the window.
    pn.config.respect_explicit_sizing = True
    logging.getLogger("asyncio").addFilter(_is_fault)
    mend_message_queue()
    send_without_delay()
    skip_unsent_defaults()
    sys.setswitchinterval(_THREAD_TURN_SECONDS)
    return Shell(Catalogue(data, stations, terrain)).view


def _is_fault(record: logging.LogRecord) -> bool:
    """A window closed during an update leaves a failed write that Panel never collects. That is no fault."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


@dataclass
class _Opened:
    """A page that the browser holds, on show or kept."""

    screen: Screen
    scene: Scene
    location: dict[str, str]
    holdings: object
    """The visitor's data and terrain when it was opened."""
    fahrenheit: bool
    """The units that it shows."""


class Shell:
    """The pages' `Host`."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.channel = Channel()
        self._shown: _Opened | None = None
        self._kept: dict[str, _Opened] = {}
        """By key, the pages that the visitor has left and that the browser still holds."""
        self._location: dict[str, str] = {}
        """The page and dataset that are wanted. Each opening has a dictionary of its own, by which it is known."""
        self._choice: list[pmui.Select] = []
        """The Data list of the page that is being opened, if there is more than one dataset to choose."""
        self._stage = Stage(self.channel)
        self.message = self._stage.message
        query = address.read_query()
        # Only the page's own button starts a download, never a link.
        query.pop("noaa", None)
        self.fahrenheit = query.get("units") == "F"
        self._header = Header(self.channel.view, self.fahrenheit)
        self._header.navigation.on_msg(lambda event: self._navigate(event.data))
        self._header.units.param.watch(self._switch_units, "value")
        self.view = framed(self._header, self._stage, is_dark=query.get("theme") == "dark")
        self._worker = Worker(self.channel, self._show_waiting, self._show_failure)
        self.view.param.watch(lambda _: self.publish(), "dark_theme")
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda _: self.leave())
        self._show_waiting(0.0, "Starting")
        # `panel serve` goes through all modules after running the app, and fails if a thread is just importing some.
        self.channel.soon(partial(self._open, query))

    @property
    def screen(self) -> Screen | None:
        return self._shown.screen if self._shown else None

    def show_progress(self, fraction: float, step: str) -> None:
        self._header.status.object = progress_text(fraction, step)

    def clear_progress(self) -> None:
        self._header.status.object = ""

    def publish(self) -> None:
        if self.screen:
            theme = {"theme": "dark"} if self.view.dark_theme else {}
            units = {"units": "F"} if self.fahrenheit else {}
            address.write_query(self._location | encode(self.screen.state) | theme | units)

    def open(self, page: str, **query: str) -> None:
        self._open({"page": page, **query})

    def leave(self) -> None:
        self.channel.close()
        self._worker.close()
        self._close_screen()
        self._forget(list(self._kept))
        self.catalogue.release()
        return_memory_soon()

    def _switch_units(self, event: Any) -> None:
        self.fahrenheit = event.new == "°F"
        self.channel.send(self._convert)

    def _convert(self) -> None:
        if self._shown and self._shown.fahrenheit != self.fahrenheit:
            self._shown.fahrenheit = self.fahrenheit
            self._shown.screen.convert()
        self.publish()

    def _navigate(self, key: str) -> None:
        if key == self._location.get("page"):
            return
        kept = self._kept.get(key)
        if kept and kept.holdings == self._holdings():
            self._set_screen_aside()
            location = self._location = dict(kept.location)
            self._worker.submit(lambda _: iter([partial(self._show_kept, location)]))
        else:
            self.open(key)

    def _open(self, query: dict[str, str]) -> None:
        self._set_screen_aside()
        self._location = {"page": query.get("page", "")}
        self._forget([self._location["page"]])
        self.channel.send(self._clear)
        self._worker.submit(partial(self._prepare, query, self._location))

    def _holdings(self) -> object:
        """A kept page is shown again only while this is what it was."""
        return self.catalogue.own, self.catalogue.terrain

    def _set_screen_aside(self) -> None:
        """A page that is still at work is closed, which stops that work. So are those made from other holdings."""
        is_at_rest = not self.channel.has_work
        if self._shown and is_at_rest and self._shown.screen.set_aside():
            self._kept[self._shown.location["page"]] = self._shown
            self._shown = None
        self._close_screen()
        self._forget([key for key, kept in self._kept.items() if kept.holdings != self._holdings()])

    def _forget(self, keys: list[str]) -> None:
        for key in keys:
            if kept := self._kept.pop(key, None):
                kept.screen.close()

    def _clear(self) -> None:
        self._choice = []
        self._header.navigation.current = self._location["page"]
        self.clear_progress()
        self._show_waiting(0.0, "Starting")
        self._place(None)

    def _prepare(self, query: dict[str, str], location: dict[str, str], task: Task) -> Iterator[Update]:
        """Runs in the background: choose the page and its dataset, and build it."""
        holdings = self._holdings()
        for source in self.catalogue.own:
            source.load(task.progress)
        spec = next((spec for spec in PAGES if spec.key == query.get("page")), None) or self.catalogue.first_page()
        sources = self.catalogue.suited_to(spec)
        source = next((source for source in sources if source.label == query.get("data")), sources[0])
        notices = [
            f"{missed.label} is not shown here: this page needs {spec.needs}."
            for missed in self.catalogue.missed_among(sources)
        ]
        link_names_other_data = query.get("data", source.label) != source.label
        if link_names_other_data and spec.accepts:
            notices.append(f"The link's dataset is not on this server, so {source.label} is shown.")
        yield partial(self._show_choice, location, spec, sources, source)
        fahrenheit = self.fahrenheit
        with self.channel.as_visitor():
            screen = load_page(spec).open(Request(self, spec, source, query, notices), task.progress)
            try:
                screen.start(task)
            except Exception:
                screen.close()
                raise
        yield partial(self._show_screen, location, screen, holdings, fahrenheit)

    def _show_choice(self, location: dict[str, str], spec: PageSpec, sources: list[Source], source: Source) -> None:
        if location is not self._location:
            return
        location["page"] = spec.key
        if spec.accepts:
            location["data"] = source.label
        self._header.navigation.current = spec.key
        if len(sources) > 1 and spec.accepts:
            choice = pmui.Select(
                label="Data",
                options=[one.label for one in sources],
                value=source.label,
                size="small",
                sizing_mode="stretch_width",
                margin=(8, 10, 4, 10),
            )
            choice.param.watch(lambda event: self.open(spec.key, data=event.new), "value")
            self._choice = [choice]

    def _show_screen(self, location: dict[str, str], screen: Screen, holdings: object, fahrenheit: bool) -> None:
        if location is not self._location:
            screen.close()
            return
        sidebar, main = screen.mount()
        self._show(_Opened(screen, Scene([*self._choice, *sidebar], main), location, holdings, fahrenheit))

    def _show_kept(self, location: dict[str, str]) -> None:
        if location is self._location:
            self._choice = []
            self._header.navigation.current = location["page"]
            self.clear_progress()
            self._show(self._kept.pop(location["page"]))

    def _show(self, opened: _Opened) -> None:
        self._shown = opened
        self._convert()
        self._place(opened.scene)

    def _place(self, scene: Scene | None, beside_message: Sequence[Any] = ()) -> None:
        self._stage.show(scene, [kept.scene for kept in self._kept.values()], beside_message)

    def _show_waiting(self, fraction: float, step: str) -> None:
        self.message.object = (
            f'<div role="status" style="font-size:20px">{progress_text(fraction, step, "420px")}</div>'
            "<p>Fitted models are kept, so this is quicker next time.</p>"
        )

    def _show_failure(self, message: str | None) -> None:
        if message:
            self._close_screen()
            self.message.object = callout([message], ERROR)
            self._place(None, self._choice)

    def _close_screen(self) -> None:
        if self._shown:
            self._shown.screen.close()
            self._shown = None
