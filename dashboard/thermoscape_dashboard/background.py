"""Work off the server's event loop, where only the newest request counts."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from thermoscape.errors import Cancelled, ThermoscapeError
from thermoscape.progress import Progress

logger = logging.getLogger(__name__)

Update = Callable[[], None]
_QUIET_SECONDS = 0.5
_IDLE_SECONDS = 0.15
_SEND_SECONDS = 0.1
"""How long work waits for its update to be sent, rather than compete with it for the interpreter."""
_REPORT_EVERY_SECONDS = 0.25


class Task:
    """What running work knows of its visitor."""

    def __init__(self, report: Callable[[float, str], object]) -> None:
        self.superseded, self._report = threading.Event(), report
        self.chores: list[Callable[[Progress], object]] = []
        self._next_report = time.monotonic() + _QUIET_SECONDS

    def progress(self, fraction: float, step: str) -> None:
        if self.superseded.is_set():
            raise Cancelled
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _REPORT_EVERY_SECONDS
            self._report(fraction, step)

    def when_idle(self, chore: Callable[[Progress], object]) -> None:
        """Do this after the page has been told that all is done, unless the visitor wants something else."""
        self.chores.append(chore)

    def pause(self, seconds: float) -> None:
        """Give a slider that is still moving the chance to make the rest of the work needless."""
        if self.superseded.wait(seconds):
            raise Cancelled


Work = Callable[[Task], Iterator[Update]]


class Worker:
    """Runs one visitor's work on a thread, and each update that it yields on that visitor's page.

    New work stops the old at its next update or progress report, and replaces any that is waiting.
    """

    def __init__(self, on_progress: Callable[[float, str], None], on_end: Callable[[str | None], None]) -> None:
        self._document = pn.state.curdoc
        self._on_progress, self._on_end = on_progress, on_end
        self._lock = threading.Lock()
        self._waiting: Work | None = None
        self._running: Task | None = None
        self._outbox: deque[tuple[Update, threading.Event]] = deque()
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._running is not None

    def submit(self, work: Work) -> None:
        with self._lock:
            if self._closed:
                return
            if self._running:
                self._waiting = work
                self._running.superseded.set()
            else:
                self._start(work)

    def close(self) -> None:
        with self._lock:
            self._closed, self._waiting = True, None
            if self._running:
                self._running.superseded.set()

    def _start(self, work: Work) -> None:
        self._running = Task(lambda fraction, step: self._send(self._on_progress, fraction, step))
        threading.Thread(target=self._run, args=(work, self._running), daemon=True).start()

    def _run(self, work: Work, task: Task) -> None:
        try:
            for update in work(task):
                self._send(update).wait(_SEND_SECONDS)
                task.pause(0)
            self._send(self._on_end, None)
            for chore in task.chores:
                task.pause(_IDLE_SECONDS)
                chore(lambda fraction, step: task.pause(0))
        except Cancelled:
            pass
        except Exception as error:
            self._send(self._on_end, _explain(error))
        with self._lock:
            waiting, self._waiting, self._running = self._waiting, None, None
            if waiting:
                self._start(waiting)

    def _send(self, update: Callable[..., None], *arguments: Any) -> threading.Event:
        """The event is set once the update has gone out."""
        sent = threading.Event()
        self._outbox.append((partial(update, *arguments), sent))
        if self._closed:
            return sent
        if self._document is not None and self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)
        else:
            self._deliver()
        return sent

    def _deliver(self) -> None:
        """Bokeh runs callbacks in no fixed order, so each takes whatever the outbox holds."""
        delivered = []
        # One message for all changes. Panel's `hold` would drop those made while the browser connects.
        with set_curdoc(self._document), pn.io.unlocked():
            while self._outbox:
                update, sent = self._outbox.popleft()
                delivered.append(sent)
                try:
                    if not self._closed:
                        update()
                except Exception as error:
                    self._on_end(_explain(error))
        for sent in delivered:
            sent.set()


def _explain(error: Exception) -> str:
    if isinstance(error, ThermoscapeError):
        return str(error)
    logger.error("A view failed", exc_info=error)
    return f"This view failed unexpectedly ({type(error).__name__}). The server's log has the details."
