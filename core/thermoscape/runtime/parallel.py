"""Independent tasks on threads.

For many mid-sized array operations this beats BLAS's own threads, which spend the time waking each other
and leave everything but the matrix products on one core.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4
_thread = threading.local()
_lock = threading.Lock()
_limits = ExitStack()
_users = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit is the whole process's, so it is lifted only when its last user leaves."""
    global _users
    with _lock:
        if _users == 0:
            _limits.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limits.close()


@contextmanager
def alone() -> Iterator[None]:
    """For a task that has one core to itself: it starts no threads."""
    before = getattr(_thread, "is_alone", False)
    _thread.is_alone = True
    try:
        with single_threaded_blas():
            yield
    finally:
        _thread.is_alone = before


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Results in order. Few tasks run ahead of the consumer, so memory is bounded and stopping is quick.

    A task that calls this itself runs the inner tasks in its own thread, since the cores are already busy.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = min(cores, _MOST_THREADS)
    items = list(items)
    if len(items) == 1 or getattr(_thread, "is_alone", False):
        yield from map(single_threaded_blas()(function), items)
        return
    pending: deque[Future[Result]] = deque()
    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(alone()(function), item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
