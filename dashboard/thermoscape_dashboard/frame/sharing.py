"""Results that all visitors share, each computed once however many ask at the same time."""

import ctypes
import gc
import itertools
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple, TypeVar
from weakref import WeakSet

from thermoscape.runtime.errors import Cancelled
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.weighing import memory_budget, weight_of

Value = TypeVar("Value")

ABANDONED_AFTER_SECONDS = 30.0
"""Work that nobody has waited for in this long is stopped."""
_TIDY_AFTER_SECONDS = 5.0
"""By when the page that caused the tidying has had its figures."""
_REPORT_EVERY_SECONDS = 0.1
_turns = itertools.count()
"""Orders the uses of results, across all stores."""
_weighing = threading.Lock()
# Each of these is held from the moment that its chore is asked for until the chore begins.
_weighing_is_due = threading.Lock()
_trimming_is_due = threading.Lock()


class _Job:
    def __init__(self, compute: Callable[[Progress], Any]) -> None:
        self.result: Future[Any] = Future()
        self.status = (0.0, "Working")
        self.wanted_at = time.monotonic()
        self.turn = next(_turns)
        threading.Thread(target=self._run, args=(compute,), daemon=True).start()

    @property
    def has_failed(self) -> bool:
        return self.result.done() and self.result.exception() is not None

    def _run(self, compute: Callable[[Progress], Any]) -> None:
        try:
            result = compute(self._report)
            _after_a_while(_weighing_is_due, Shared.keep_to_budget)
            self.result.set_result(result)
        except Exception as error:
            self.result.set_exception(error)

    def _report(self, fraction: float, step: str) -> None:
        if time.monotonic() - self.wanted_at > ABANDONED_AFTER_SECONDS:
            raise Cancelled
        self.status = (fraction, step)


class _Entry(NamedTuple):
    job: _Job
    store: "Shared"
    key: Hashable


class Shared:
    """Keeps the `size` most recently used results, and all stores together keep to `memory_budget`.

    A failure is not kept.
    """

    _stores: ClassVar["WeakSet[Shared]"] = WeakSet()

    def __init__(self, size: int) -> None:
        self._stores.add(self)
        self._size = size
        self._lock = threading.Lock()
        self._jobs: OrderedDict[Hashable, _Job] = OrderedDict()

    @classmethod
    def forget(cls, is_gone: Callable[[Hashable], bool]) -> None:
        """Drop, from every store, the results whose key has a part that is gone."""

        def holds(key: Hashable) -> bool:
            return any(map(holds, key)) if isinstance(key, tuple) else is_gone(key)

        for store in list(cls._stores):
            # Weighing holds on to every result while it lasts.
            with _weighing, store._lock:
                for key in list(filter(holds, store._jobs)):
                    del store._jobs[key]

    @classmethod
    def keep_to_budget(cls) -> None:
        """Drop the results that were used longest ago. They are weighed anew each time, since they grow with use."""
        with _weighing:
            cls._drop_beyond(memory_budget())

    @classmethod
    def _drop_beyond(cls, room: int) -> None:
        entries = []
        for store in list(cls._stores):
            with store._lock:
                entries += [_Entry(job, store, key) for key, job in store._jobs.items() if store.has(key)]
        counted: set[int] = set()
        newest_first = sorted(entries, key=lambda entry: entry.job.turn, reverse=True)
        for rank, (job, store, key) in enumerate(newest_first):
            room -= weight_of(job.result.result(), counted)
            # The newest stays whatever its size, or it would be computed over and over.
            if room < 0 and rank > 0:
                with store._lock:
                    if store._jobs.get(key) is job:
                        del store._jobs[key]

    def has(self, key: Hashable) -> bool:
        """Whether `get` would answer at once."""
        job = self._jobs.get(key)
        return job is not None and job.result.done() and not job.has_failed

    def get(self, key: Hashable, compute: Callable[[Progress], Value], progress: Progress) -> Value:
        """The work has a thread of its own, so a visitor who stops waiting does not stop it for others. It
        stops once nobody has waited for a while."""
        with self._lock:
            job = self._jobs.get(key)
            if job is None or job.has_failed:
                job = self._jobs[key] = _Job(compute)
            self._jobs.move_to_end(key)
            job.turn = next(_turns)
            while len(self._jobs) > self._size:
                self._jobs.popitem(last=False)
        while wait([job.result], timeout=_REPORT_EVERY_SECONDS).not_done:
            job.wanted_at = time.monotonic()
            progress(*job.status)
        is_abandoned = isinstance(job.result.exception(), Cancelled)
        return self.get(key, compute, progress) if is_abandoned else job.result.result()


def return_memory_soon() -> None:
    """Once for all who leave together. The C library otherwise keeps what their threads have freed."""

    def trim() -> None:
        Shared.keep_to_budget()
        gc.collect()
        with suppress(OSError, AttributeError):
            ctypes.CDLL("libc.so.6").malloc_trim(0)

    _after_a_while(_trimming_is_due, trim)


def _after_a_while(is_due: "threading.Lock", chore: Callable[[], None]) -> None:
    """Once for all who ask meanwhile, and not while a page is waiting for its figures."""

    def run() -> None:
        is_due.release()
        chore()

    if is_due.acquire(blocking=False):
        timer = threading.Timer(_TIDY_AFTER_SECONDS, run)
        timer.daemon = True
        timer.start()
