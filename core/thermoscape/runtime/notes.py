"""Reports of what was dropped or guessed: logged at once, and kept with the result."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

logger = logging.getLogger("thermoscape")
_unlogged = ContextVar("unlogged", default=False)


@contextmanager
def unlogged() -> Iterator[None]:
    """Makes all of this thread's notes quiet, for a whole fit whose result the user will not see."""
    token = _unlogged.set(True)
    try:
        yield
    finally:
        _unlogged.reset(token)


class Notes(list[str]):
    """Sentences for the user, stored one to a line in a dataset's ``notes`` attribute."""

    def __init__(self, sentences: Iterable[str] = (), *, quiet: bool = False) -> None:
        """`quiet` notes are not logged: they are for work whose result the user will not see."""
        super().__init__(sentences)
        self._quiet = quiet
        self._tallies: Counter[str] = Counter()
        self._asides: dict[str, None] = {}

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Notes":
        return cls(str(attrs.get("notes", "")).splitlines())

    def add(self, sentence: str) -> None:
        sentence = " ".join(sentence.splitlines())
        if sentence not in self:
            logger.log(logging.DEBUG if self._quiet or _unlogged.get() else logging.WARNING, "%s", sentence)
            self.append(sentence)

    def aside(self, sentence: str) -> None:
        """A routine remark, which `finished` will put after all that may change a result."""
        self._asides[" ".join(sentence.splitlines())] = None

    def important_first(self, sentences: Iterable[str]) -> "Notes":
        """These sentences, once each, with this object's asides last."""
        return Notes(sorted(dict.fromkeys(sentences), key=self._asides.__contains__))

    def tally(self, ending: str, count: int) -> None:
        """Add to a count, over many files, that `finished` will put before `ending`."""
        self._tallies[ending] += count

    def finished(self) -> "Notes":
        for ending, count in self._tallies.items():
            self.add(f"{count:,} {ending}")
        self._tallies.clear()
        for sentence in self._asides:
            self.add(sentence)
        return self

    def absorb(self, other: "Notes") -> None:
        for sentence in other:
            self.add(sentence)
        self._tallies += other._tallies
        self._asides |= other._asides

    def as_attrs(self) -> dict[str, str]:
        return {"notes": "\n".join(self)} if self else {}


def listing(items: Iterable[object], most: int = 6) -> str:
    """``a, b, c and 4 more``."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
