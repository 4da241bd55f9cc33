"""Remembering the last result of each step of a page's work."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Memo:
    """One slot for each name, so a visitor's memory does not grow with use."""

    def __init__(self) -> None:
        self._slots: dict[str, tuple[tuple, Any]] = {}

    def __call__(self, name: str, inputs: tuple, compute: Callable[[], Value]) -> Value:
        """The step's result, computed anew only if its `inputs` have changed."""
        if not self.has(name, inputs):
            self._slots[name] = (inputs, compute())
        return self._slots[name][1]

    def has(self, name: str, inputs: tuple | None = None) -> bool:
        return name in self._slots and inputs in (None, self._slots[name][0])


class Recent(Generic[Key, Value]):
    """The last few results, for all visitors. Unlike `Shared`, it works on the asker's thread, and stops with it."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.Lock()
        self._results: dict[Key, Value] = {}

    def find(self, key: Key) -> Value | None:
        with self._lock:
            if key in self._results:
                self._results[key] = self._results.pop(key)  # Now the newest.
            return self._results.get(key)

    def get(self, key: Key, compute: Callable[[], Value]) -> Value:
        found = self.find(key)
        if found is not None:
            return found
        result = compute()
        with self._lock:
            self._results[key] = result
            if len(self._results) > self._size:
                del self._results[next(iter(self._results))]
        return result
