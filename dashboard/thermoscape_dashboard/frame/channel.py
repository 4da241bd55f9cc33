"""The one way from a visitor's threads to their browser, and the handshake that tells when all is drawn."""

import asyncio
import threading
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, ClassVar
from weakref import WeakSet

import panel as pn
import param
from panel.custom import JSComponent
from panel.io.state import set_curdoc

Update = Callable[[], None]

_STATUS_WAIT_SECONDS = 0.3
"""News of being busy waits this long to travel with a figure. Sent first, it would keep the browser from drawing."""


class Handshake(JSComponent):
    """The browser's end of a `Channel`. It sets ``document.body.dataset.state``."""

    busy = param.Boolean(True, doc="Whether the server has more to send.")
    answered = param.Integer(0, doc="How many of the visitor's inputs the server has acted on.")
    arrangement = param.Integer(0, doc="Counts changes of layout; the browser says when it has built each.")

    _esm = "\n".join(Path(__file__).with_name(name).read_text("utf-8") for name in ("bokeh_mend.js", "handshake.js"))


class Channel:
    """Runs updates in order on the server's event loop, and sends those that are due as one message.

    Updates wait while the browser is connecting, when it would lose them, and while it builds a new layout. BokehJS
    builds views asynchronously and without a lock, so a second change of layout can overtake the first, or reach a
    view that does not listen yet, and leave an area empty.
    """

    _open: ClassVar["WeakSet[Channel]"] = WeakSet()
    _open_lock = threading.Lock()

    def __init__(self) -> None:
        self.view = Handshake(width=0, height=0, margin=0)
        self.view.on_msg(lambda event: self._hear(event.data))
        self._outbox: deque[tuple[Update, threading.Event]] = deque()
        self._working: set[object] = set()
        self._closed = False
        self._document = pn.state.curdoc
        has_browser = self._document is not None and self._document.session_context is not None
        self._loop = asyncio.get_running_loop() if has_browser else None
        self.browser_is_building = has_browser
        self._delivering = threading.RLock()
        if has_browser:
            pn.state.onload(self._resume)
            with self._open_lock:
                self._open.add(self)

    @classmethod
    def is_anyone_waiting(cls) -> bool:
        """Whether any visitor's page is being computed, sent or built."""
        with cls._open_lock:
            return any(not one._closed and (one.busy or one.browser_is_building) for one in cls._open)

    @property
    def busy(self) -> bool:
        return bool(self._working or self._outbox)

    @property
    def has_work(self) -> bool:
        """Whether any job has begun and not yet been shown to its end."""
        return bool(self._working)

    def as_visitor(self) -> AbstractContextManager[None]:
        """For making widgets on a thread. They read and write the theme, which would otherwise be every visitor's."""
        return set_curdoc(self._document)

    def soon(self, action: Callable[[], None]) -> None:
        """Once the server has finished what it is doing, such as running the app's script."""
        if self._loop is None:
            action()
        else:
            self._loop.call_soon(action)

    def begin(self, job: object) -> None:
        """The page is busy until `end` is called for each job."""
        self._working.add(job)
        self._send_status()

    def end(self, job: object) -> None:
        self._working.discard(job)
        self._send_status()

    def send(self, update: Update) -> threading.Event:
        """From any thread. The event is set once the update no longer needs the interpreter."""
        sent = threading.Event()
        if self.browser_is_building:
            sent.set()
        self._outbox.append((update, sent))
        self._schedule()
        return sent

    def fill(self, layout: pn.layout.ListLike, parts: list[Any]) -> None:
        """Change what a layout holds. Call it from an update, and change no layout on show in any other way."""
        if layout.objects != parts:
            layout[:] = parts
            self.view.arrangement += 1

    def close(self) -> None:
        self._closed = True
        self._outbox.clear()

    def _hear(self, message: dict[str, int]) -> None:
        if "asked" in message:
            self._outbox.append((lambda: self.view.param.update(answered=message["asked"]), threading.Event()))
            self._send_status()
        elif message.get("built") == self.view.arrangement:
            self._resume()

    def _resume(self) -> None:
        self.browser_is_building = False
        self._schedule()

    def _send_status(self) -> None:
        """After an input the browser counts itself busy until it is answered, so only the end of work is urgent."""
        if self._loop is None or not self._working:
            self._schedule()
        elif not self._closed:
            self._loop.call_soon_threadsafe(self._loop.call_later, _STATUS_WAIT_SECONDS, self._ask_for_document)

    def _schedule(self) -> None:
        if self._loop is None:
            with self._delivering:
                self._run_updates()
        elif not self._closed:
            # A callback added from another thread is lost if the loop is just then releasing a hold on the document.
            self._loop.call_soon_threadsafe(self._ask_for_document)

    def _ask_for_document(self) -> None:
        if not (self._closed or self.browser_is_building) and self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)

    def _deliver(self) -> None:
        if self._closed or self.browser_is_building:
            return
        arrangement = self.view.arrangement
        with set_curdoc(self._document), pn.io.unlocked():
            delivered = self._run_updates()
            self.browser_is_building = self.view.arrangement != arrangement
        for sent in delivered:
            sent.set()

    def _run_updates(self) -> list[threading.Event]:
        """A change of layout ends the message. Bokeh would merge a second with it, and then send changes to models
        of the first, which the browser has never seen."""
        delivered = []
        arrangement = self.view.arrangement
        while self._outbox and (self._loop is None or self.view.arrangement == arrangement):
            update, sent = self._outbox.popleft()
            update()
            delivered.append(sent)
            if self._loop is None:
                sent.set()
        self.view.busy = self.busy
        return delivered
