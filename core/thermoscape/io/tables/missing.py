"""Numbers that stand for a missing value.

Most are runs of nines. The long ones can be nothing else. A short one, such as 99.9, is a code in one file and a
hot day in °F in the next, so it is judged by the station's other values.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES


def _nines(digits: Collection[int]) -> list[float]:
    return [float(f"{'9' * whole}.{'9' * decimals}") for whole in digits for decimals in range(5)]


MISSING_CODES: list[float] = [
    *_nines(range(4, 13)),
    *(-code for code in _nines(range(3, 13))),
    *(-32768, -32767, 32766, 32767, -8888, -7777, -7999, -6999),
]
"""No measurement has these values, in any units."""
SMALL_CODES = [-code for code in _nines([2])]
"""In tenths of a degree, these are real temperatures."""
DOUBTFUL_CODES = [*_nines([2, 3]), *SMALL_CODES, -9, -9.9, -9.99, -9.999, 9.99, 9.999, 888.8]

_LEAST_CODE = 999
"""The size of the smallest of `MISSING_CODES`."""
_LEAST_FILL_VALUE = 1e12
"""Programs fill with 1e20 or 9.97e36."""
_FEWEST_TO_COMPARE = 20
"""Of a station's other values. With fewer, their spread and their decimals say little."""
_FEWEST_IN_A_HABIT = 3
_NEAR_CELSIUS = 3.0
"""Temperatures this close should be about equally common."""
_FAR_CELSIUS = 15.0
"""No real temperature lies this far from all of its station's others."""
_POLAR_CELSIUS = -60.0
_HEAT_CELSIUS = 35.0
_DOWNPOUR_MM = 90.0
"""Less rain than this is never out of place, even in a desert."""
_DELUGE_MM = 333
"""One storm can dwarf all others, but hardly with a third of a metre."""
_RADIATION_JUMP = 100
"""In W m⁻². A real value that recurs is reached by smaller steps."""


@dataclass(frozen=True)
class _Candidate:
    """A doubtful code in one station's record, in the data model's units."""

    value: float
    places: np.ndarray
    """For each time that it occurs, the index in `others` of the next of those."""
    others: np.ndarray
    """The station's ordinary values, in the order of time."""

    @property
    def count(self) -> int:
        return len(self.places)

    @property
    def jump(self) -> float:
        """How far it usually is from the closer of the readings before and after it."""
        beside = self.others[np.clip([self.places - 1, self.places], 0, len(self.others) - 1)]
        return float(np.median(np.abs(beside - self.value).min(axis=0)))

    @property
    def dwarfs_other_rain(self) -> bool:
        return self.value >= _DOWNPOUR_MM and self.value > 1.5 * self.others.max(initial=0)

    def is_code_for(self, name: str) -> bool:
        if name == "prcp":
            return self._is_no_rain()
        return self._is_no_radiation() if name == "radiation" else self._is_no_temperature()

    def _is_no_temperature(self) -> bool:
        is_alone = not len(self._near(_FAR_CELSIUS))
        if len(self.others) < _FEWEST_TO_COMPARE:
            return is_alone and self.value < _POLAR_CELSIUS
        # One day of great heat between two mild ones does happen, but not as a habit.
        sudden = _FAR_CELSIUS if self.count < _FEWEST_IN_A_HABIT else _FAR_CELSIUS / 2
        is_sudden_heat = self.value > _HEAT_CELSIUS and self.jump > sudden
        if is_alone or is_sudden_heat:
            return True
        return self._is_too_common(_NEAR_CELSIUS, factor=4) and self.jump > _NEAR_CELSIUS

    def _is_no_rain(self) -> bool:
        # One storm can dwarf all others, but hardly twice with the same total.
        if self.dwarfs_other_rain and (self.count > 1 or self.value > _DELUGE_MM):
            return True
        return self.value >= _DOWNPOUR_MM and self._is_too_common(reach=0.2 * self.value)

    def _is_no_radiation(self) -> bool:
        # Slightly negative values are usual at night.
        if self.value <= 0 or not len(self.others):
            return False
        return self.jump > _RADIATION_JUMP and self._is_too_common(reach=0.1 * self.value)

    def _near(self, reach: float) -> np.ndarray:
        return self.others[np.abs(self.others - self.value) <= reach]

    def _is_too_common(self, reach: float, factor: int = 2) -> bool:
        """Whether it occurs over `factor` times as often as any value within `reach`, or as one would by chance."""
        if self.count <= factor:
            return False
        _, counts = np.unique(self._near(reach), return_counts=True)
        return bool(self.count > factor * counts.max(initial=1))


def has_decimals(values: np.ndarray, places: int = 0) -> bool:
    """Whether any value has more than so many, beyond the rounding error of its precision."""
    tolerance = 1e-6 if values.dtype.itemsize > 4 else 1e-4
    return bool((np.abs(values - np.round(values, places)) > tolerance).any())


def are_among(values: np.ndarray, codes: Collection[float]) -> np.ndarray:
    """In the values' own precision, since 99.9 as float32 is not 99.9."""
    return (values[..., None] == np.array(list(codes), values.dtype)).any(axis=-1)


def are_doubtful(values: np.ndarray) -> np.ndarray:
    """Which are among `DOUBTFUL_CODES`."""
    # Few values come near them, and only those need comparing.
    size = np.abs(values)
    doubtful = (size >= 99) | ((size >= 9) & (size < 10))
    doubtful[doubtful] = are_among(values[doubtful], DOUBTFUL_CODES)
    return doubtful


def blank_codes(values: np.ndarray, name: str, notes: Notes, declared: Collection[float] = ()) -> None:
    """Blank, in place, the codes that need no judgement: the long ones, and those that the file declares."""
    coded = np.abs(values) >= _LEAST_CODE
    large = values[coded]
    coded[coded] = are_among(large, MISSING_CODES) | (np.abs(large) >= _LEAST_FILL_VALUE)
    if declared:
        coded |= are_among(values, declared)
    _blank(values, coded, name, notes)


def blank_impossible_codes(values: np.ndarray, name: str, scale: float, offset: float, notes: Notes) -> None:
    """Blank, in place, the short codes that nothing could measure in the units that this conversion is from."""
    low, high = VARIABLES[name].possible
    coded = (values < (low - offset) / scale) | (values > (high - offset) / scale)
    coded[coded] = are_among(values[coded], DOUBTFUL_CODES)
    _blank(values, coded, name, notes)


def blank_doubtful_codes(values: np.ndarray, name: str, scale: float, offset: float, notes: Notes) -> None:
    """Blank, in place, the short codes that are out of place in one station's record.

    `values` × `scale` + `offset` is in the data model's units.
    """
    blank_impossible_codes(values, name, scale, offset, notes)
    is_doubtful = are_doubtful(values)
    if not is_doubtful.any():
        return
    doubtful_times = np.flatnonzero(is_doubtful)
    doubtful = values[doubtful_times]
    ordinary_times = np.flatnonzero(~is_doubtful & np.isfinite(values))
    ordinary = values[ordinary_times]
    converted = ordinary * scale + offset
    for code in np.unique(doubtful):
        places = np.searchsorted(ordinary_times, doubtful_times[doubtful == code])
        candidate = _Candidate(float(code) * scale + offset, places, converted)
        if candidate.is_code_for(name) or _has_surplus_decimals(float(code), ordinary):
            _blank(values, values == code, name, notes)
        elif name == "prcp" and candidate.dwarfs_other_rain:
            notes.tally(
                f"values of prcp are {code:g}, far above their station's others. They may be a code, but were kept.", 1
            )


def _has_surplus_decimals(code: float, others: np.ndarray) -> bool:
    """As 99.99 has among values that are written to a tenth."""
    places = len(f"{code:.6g}".partition(".")[2])
    if not places or np.count_nonzero(others) < _FEWEST_TO_COMPARE:
        return False
    # The first few usually settle it.
    return not (has_decimals(others[:100], places - 1) or has_decimals(others, places - 1))


def _blank(values: np.ndarray, coded: np.ndarray, name: str, notes: Notes) -> None:
    if coded.any():
        shown = listing(f"{code:.7g}" for code in np.unique(values[coded]))
        notes.tally(f"values of {name} are the code {shown} and were read as missing.", int(coded.sum()))
        values[coded] = np.nan
