"""Reports of what was dropped or guessed: logged at once, and kept with the result."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

logger = logging.getLogger("thermoscape")


class Notes(list[str]):
    """Sentences for the user, stored one to a line in a dataset's ``notes`` attribute."""

    def __init__(self, sentences: Iterable[str] = (), *, quiet: bool = False) -> None:
        """`quiet` notes are not logged: they are for work whose result the user will not see."""
        super().__init__(sentences)
        self._quiet = quiet

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Notes":
        return cls(str(attrs.get("notes", "")).splitlines())

    def add(self, sentence: str) -> None:
        sentence = " ".join(sentence.splitlines())
        if sentence not in self:
            logger.log(logging.DEBUG if self._quiet else logging.WARNING, "%s", sentence)
            self.append(sentence)

    def as_attrs(self) -> dict[str, str]:
        return {"notes": "\n".join(self)} if self else {}


def listing(items: Iterable[object], most: int = 6) -> str:
    """``a, b, c and 4 more``."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
