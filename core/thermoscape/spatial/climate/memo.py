"""Work that is remembered for as long as its sites exist."""

from typing import TypeVar
from weakref import WeakKeyDictionary

from thermoscape.spatial.sites import Sites

Value = TypeVar("Value")


class SiteMemo(WeakKeyDictionary[Sites, Value]):
    def __reduce__(self) -> tuple:
        """A copy for another process starts empty."""
        return SiteMemo, ()
