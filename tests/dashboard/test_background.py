import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import Queue

import pytest

from thermoscape import Cancelled, InputError
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame import background, sharing
from thermoscape_dashboard.frame.background import Worker
from thermoscape_dashboard.frame.channel import Channel
from thermoscape_dashboard.frame.sharing import Shared


def test_only_the_newest_waiting_request_runs():
    shown, ended, release = [], Queue(), threading.Event()

    def work(name, task):
        release.wait()
        yield partial(shown.append, f"rough {name}")
        yield partial(shown.append, f"sharp {name}")

    worker = Worker(Channel(), silent, ended.put)
    for name in "abc":
        worker.submit(partial(work, name))
    release.set()
    assert ended.get(timeout=30) is None
    assert shown == ["rough a", "rough c", "sharp c"]


@pytest.mark.parametrize(
    ("error", "message"),
    [(InputError("Too few."), "Too few."), (KeyError("/secret"), "unexpectedly (KeyError)")],
)
def test_a_failure_becomes_a_sentence(error, message):
    def work(task):
        raise error

    ended = Queue()
    Worker(Channel(), silent, ended.put).submit(work)
    assert message in ended.get(timeout=30)


def test_shared_work_is_done_once_and_tried_again_after_failing():
    shared, calls = Shared(2), []

    def compute(progress):
        calls.append(1)
        if len(calls) == 1:
            raise InputError("first time")
        return object()

    with pytest.raises(InputError):
        shared.get("key", compute, silent)
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: shared.get("key", compute, silent), range(8)))) == 1
    assert len(calls) == 2


def test_work_that_nobody_waits_for_stops_and_can_be_asked_for_again(monkeypatch):
    shared, left, stopped = Shared(2), threading.Event(), threading.Event()

    def endless(progress):
        left.wait()
        try:
            while True:
                progress(0.0, "Fitting")
        finally:
            stopped.set()

    def leave(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        shared.get("key", endless, leave)
    monkeypatch.setattr(sharing, "ABANDONED_AFTER_SECONDS", 0)
    left.set()
    assert stopped.wait(30)
    assert shared.get("key", lambda progress: "fitted", silent) == "fitted"


def test_sharpening_gives_way_to_a_new_input(monkeypatch):
    monkeypatch.setattr(background, "_URGENT_SECONDS", 600)
    order, ended, is_asking = [], Queue(), threading.Event()
    has_begun = threading.Event()

    def answer(task):
        has_begun.set()
        is_asking.wait()
        task.pause(0.1)
        yield partial(order.append, "draft")

    def sharpen(task):
        has_begun.wait()
        is_asking.set()
        task.sharpening(0.5, "")
        yield partial(order.append, "sharp")

    for work in (sharpen, answer):
        Worker(Channel(), silent, ended.put).submit(work)
    assert [ended.get(timeout=30) for _ in range(2)] == [None, None]
    assert order == ["draft", "sharp"]
