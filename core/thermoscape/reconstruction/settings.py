"""The options of a reconstruction, checked."""

from dataclasses import asdict, dataclass
from typing import Any

from thermoscape.runtime.errors import require_choice

CLOCKS = {
    "neighbours": "is read as its neighbours are, so the more of them are morning observers, the more its Tmax is that "
    "of the day before",
    "midnight": "keeps the clock of the earliest stations, so its Tmax is that of the calendar day",
    "morning": "is read in the morning, so its Tmax is that of the day before",
}
"""The conventions that a place with no station can follow, each with the end of the note that tells of it."""


@dataclass(frozen=True)
class Settings:
    """They change what is predicted, and not what is fitted."""

    clock: str

    def __post_init__(self) -> None:
        require_choice("The clock", self.clock, CLOCKS)

    def as_json(self) -> dict[str, Any]:
        return asdict(self)
