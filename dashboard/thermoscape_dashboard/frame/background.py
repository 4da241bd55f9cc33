"""Work off the server's event loop, where only the newest request counts."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from thermoscape.runtime.errors import Cancelled, ThermoscapeError
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.channel import Channel, Update

logger = logging.getLogger(__name__)

_QUIET_SECONDS = 0.5
"""Work that ends sooner shows no progress, which would only flicker."""
_IDLE_SECONDS = 0.15
"""Before each chore, so that a visitor's next input finds the interpreter free."""
_STILL_SECONDS = 0.3
"""Without a new input for this long, the controls are at rest."""
_LULL_SECONDS = 2.0
"""After any visitor's wait, before work that nobody has asked for goes on."""
_POLL_SECONDS = 0.03
_SEND_SECONDS = 0.1
"""How long work waits for its update to be sent, rather than compete with it for the interpreter."""
_REPORT_EVERY_SECONDS = 0.25
_URGENT_SECONDS = 1.5
"""How long work on a new input may hold up the sharpening of maps. Without a limit, a long fit would stop it."""

_urgent_until: dict["Task", float] = {}
"""For each task, of any visitor, that works on a new input: until when sharpening gives way to it."""


class Task:
    """What running work knows of its visitor."""

    def __init__(self, report: Callable[[float, str], object], is_drawing: Callable[[], bool] = lambda: False) -> None:
        self.superseded = threading.Event()
        self._report = report
        self._is_drawing = is_drawing
        self.chores: list[Callable[[Progress], object]] = []
        self._next_report = time.monotonic() + _QUIET_SECONDS
        self._status = (0.0, "Working")

    def progress(self, fraction: float, step: str) -> None:
        """Pass this to the library. It is also where work that has been superseded stops."""
        if self.superseded.is_set():
            raise Cancelled
        self._status = (fraction, step)
        if time.monotonic() >= self._next_report:
            self.report()

    def sharpening(self, fraction: float, step: str) -> None:
        """`progress`, for work that refines a map that is already on show. It gives way to anyone who has none yet."""
        _urgent_until.pop(self, None)
        self.progress(fraction, "Sharpening the map")
        while _is_any_work_urgent():
            self.pause(_POLL_SECONDS)

    def report(self) -> None:
        self._next_report = time.monotonic() + _REPORT_EVERY_SECONDS
        self._report(*self._status)

    def when_idle(self, chore: Callable[[Progress], object]) -> None:
        """Do this after the page has been told that all is done, unless the visitor wants something else."""
        self.chores.append(chore)

    def pause(self, seconds: float) -> None:
        """Give a slider that is still moving the chance to make the rest of the work needless."""
        if self.superseded.wait(seconds):
            raise Cancelled

    def wait_until_still(self) -> None:
        """Before a refinement that is only worth its time once the controls are at rest and the page is drawn."""
        _urgent_until.pop(self, None)
        self.pause(_STILL_SECONDS)
        while self._is_drawing():
            self.pause(_POLL_SECONDS)


def _is_any_work_urgent() -> bool:
    return any(end > time.monotonic() for end in _urgent_until.copy().values())


def wait_for_lull() -> None:
    """Between the steps of work that nobody has asked for yet. A visitor who was waiting is given a moment to go on.

    Hold no lock meanwhile, since the visitor may be waiting for just that.
    """
    quiet_from = 0.0
    while True:
        if Channel.is_anyone_waiting():
            quiet_from = time.monotonic() + _LULL_SECONDS
        elif time.monotonic() >= quiet_from:
            return
        time.sleep(_POLL_SECONDS)


Work = Callable[[Task], Iterator[Update]]


class Worker:
    """Runs one visitor's work on a thread, and each update that it yields on that visitor's page.

    New work stops the old at its next update or progress report, and replaces any that is waiting. `on_progress` is
    called only for work that is slow, and `on_end`, with the error's message if any, only for the newest work.
    """

    def __init__(self, channel: Channel, on_progress: Progress, on_end: Callable[[str | None], None]) -> None:
        self._channel = channel
        self._on_progress = on_progress
        self._on_end = on_end
        self._lock = threading.Lock()
        self._waiting: tuple[Work, Task] | None = None
        self._running: Task | None = None
        self._newest: Task | None = None
        """Until its end has been shown."""
        self._failure: str | None = None
        """The message of an update that failed on the page."""
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._newest is not None

    def submit(self, work: Work) -> None:
        task = Task(
            lambda fraction, step: self._send(partial(self._show_progress, task, fraction, step)),
            lambda: self._channel.browser_is_building,
        )
        with self._lock:
            if self._closed:
                return
            replaced = self._newest
            self._newest = task
            self._failure = None
        self._channel.begin(task)
        self._channel.end(replaced)
        with self._lock:
            if self._running:
                self._waiting = (work, task)
                self._running.superseded.set()
            else:
                self._start(work, task)

    def drop_chores(self) -> None:
        """Stop what is only being done in advance."""
        with self._lock:
            if self._running and self._newest is None:
                self._running.superseded.set()

    def close(self) -> None:
        with self._lock:
            newest = self._newest
            self._newest = None
            self._closed = True
            self._waiting = None
            if self._running:
                self._running.superseded.set()
        self._channel.end(newest)

    def _start(self, work: Work, task: Task) -> None:
        self._running = task
        threading.Thread(target=self._run, args=(work, task), daemon=True).start()

    def _run(self, work: Work, task: Task) -> None:
        # Slow work is announced even if it reports no progress of its own.
        announcement = threading.Timer(_QUIET_SECONDS, task.report)
        announcement.daemon = True
        announcement.start()
        _urgent_until[task] = time.monotonic() + _URGENT_SECONDS
        try:
            for update in work(task):
                self._send(update).wait(_SEND_SECONDS)
                task.pause(0)
            self._send(partial(self._finish, task, None))
            _urgent_until.pop(task, None)
            for chore in task.chores:
                task.pause(_IDLE_SECONDS)
                chore(lambda fraction, step: task.pause(0))
        except Exception as error:
            gave_way = isinstance(error, Cancelled) and task.superseded.is_set()
            if not gave_way:
                self._send(partial(self._finish, task, _explain(error)))
        announcement.cancel()
        _urgent_until.pop(task, None)
        with self._lock:
            waiting = self._waiting
            self._waiting = None
            self._running = None
            if waiting:
                self._start(*waiting)

    def _send(self, update: Update) -> threading.Event:
        def guarded() -> None:
            try:
                if not self._closed:
                    update()
            except Exception as error:
                self._failure = _explain(error)

        return self._channel.send(guarded)

    def _show_progress(self, task: Task, fraction: float, step: str) -> None:
        if task is self._newest:
            self._on_progress(fraction, step)

    def _finish(self, task: Task, message: str | None) -> None:
        try:
            if task is self._newest:
                self._on_end(message or self._failure)
        finally:
            with self._lock:
                if task is self._newest:
                    self._newest = None
            self._channel.end(task)


def _explain(error: Exception) -> str:
    if isinstance(error, ThermoscapeError):
        return str(error)
    logger.error("A view failed", exc_info=error)
    return f"This view failed unexpectedly ({type(error).__name__}). The server's log has the details."
