"""Remembering the last result of each step of a page's work."""

from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """One slot for each name, so a visitor's memory does not grow with use."""

    def __init__(self) -> None:
        self._slots: dict[str, tuple[tuple, Any]] = {}

    def __call__(self, name: str, inputs: tuple, compute: Callable[[], Value]) -> Value:
        if not self.has(name, inputs):
            self._slots[name] = (inputs, compute())
        return self._slots[name][1]

    def has(self, name: str, inputs: tuple | None = None) -> bool:
        return name in self._slots and inputs in (None, self._slots[name][0])
