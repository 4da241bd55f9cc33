"""What to tell the user where an index has no ordinary value."""

from collections.abc import Iterator

import numpy as np

from thermoscape.generator.indices.definitions import Index
from thermoscape.generator.indices.yearly import season_length
from thermoscape.generator.indices.years import SOUTHERN_NOTE
from thermoscape.runtime.notes import listing
from thermoscape.spatial.sites import share

_LATE_FROST_DAY = 174
"""Of its own year. A mean last frost within about a week of midsummer means that frost does not stop."""
_NO_SEASON_DAYS = 1.0
_SOUTHERN_START = 181
"""Days of the calendar year before a southern one starts."""


def remarks(index: Index, values: np.ndarray, latitudes: np.ndarray, ids: np.ndarray | None) -> Iterator[str]:
    """On long-run values. A grid's cells have no `ids`."""

    def where(is_so: np.ndarray) -> str:
        return f"on {share(is_so.mean())} of the grid" if ids is None else f"at {listing(ids[is_so])}"

    is_south = latitudes < 0
    if is_south.any() and not index.tail:
        yield SOUTHERN_NOTE
    if index.is_date:
        if (is_frost_free := np.isnan(values)).any():
            yield f"Most springs have no frost {where(is_frost_free)}, so no date of the last one is given there."
        if (is_late := values - _SOUTHERN_START * is_south >= _LATE_FROST_DAY).any():
            yield f"Frost goes on into midsummer {where(is_late)}, so the date there marks no end of it."
    if index.rule is season_length and (is_barren := values < _NO_SEASON_DAYS).any():
        yield f"There is no growing season {where(is_barren)}."
