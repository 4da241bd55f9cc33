"""Numbers that stand for a missing value.

Most are runs of nines. The long ones can be nothing else. A short one, such as 99.9, is a code in one file and a
hot day in °F in the next, so it is judged by the station's other values.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from thermoscape.notes import Notes, listing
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
_LEAST_FILL_VALUE = 1e12
"""Programs fill with 1e20 or 9.97e36."""
_FEWEST_TO_COMPARE = 20
_FEWEST_IN_A_SPIKE = 5
_NEAR_CELSIUS, _FAR_CELSIUS = 3.0, 15.0
_POLAR_CELSIUS = -60.0
_DOWNPOUR_MM = 90.0
"""Less rain than this is never out of place, even in a desert."""


@dataclass(frozen=True)
class _Candidate:
    """A doubtful code in one station's record, in the data model's units."""

    value: float
    count: int
    others: np.ndarray

    def is_spike(self, reach: float) -> bool:
        """Whether it is much commoner than all values within `reach` together."""
        near = np.sum(np.abs(self.others - self.value) <= reach)
        return self.count >= _FEWEST_IN_A_SPIKE and self.count > 2 * near

    def is_no_temperature(self) -> bool:
        is_alone = not (np.abs(self.others - self.value) <= _FAR_CELSIUS).any()
        can_tell = len(self.others) >= _FEWEST_TO_COMPARE or self.value < _POLAR_CELSIUS
        return (is_alone and can_tell) or self.is_spike(_NEAR_CELSIUS)

    def is_no_rain(self) -> bool:
        if self.value < _DOWNPOUR_MM:
            return False
        # One storm can dwarf all others, but hardly twice with the same total, or with a third of a metre.
        dwarfs_others = self.value > 1.5 * self.others.max(initial=0)
        return (dwarfs_others and (self.count > 1 or self.value > 333)) or self.is_spike(0.2 * self.value)


def has_decimals(values: np.ndarray, places: int = 0) -> bool:
    """Whether any value has more than so many."""
    tolerance = 1e-6 if values.dtype.itemsize > 4 else 1e-4
    return bool((np.abs(values - np.round(values, places)) > tolerance).any())


def are_among(values: np.ndarray, codes: Collection[float]) -> np.ndarray:
    """In the values' own precision, since 99.9 as float32 is not 99.9."""
    return np.isin(values, np.array(list(codes), values.dtype))


def blank_codes(values: np.ndarray, name: str, notes: Notes, declared: Collection[float] = ()) -> None:
    """Blank, in place, the codes that need no judgement: the long ones, and those that the file declares."""
    coded = np.abs(values) >= _LEAST_CODE
    large = values[coded]
    coded[coded] = are_among(large, MISSING_CODES) | (np.abs(large) >= _LEAST_FILL_VALUE)
    _blank(values, coded | are_among(values, declared), name, notes)


def blank_impossible_codes(values: np.ndarray, name: str, scale: float, offset: float, notes: Notes) -> None:
    """Blank, in place, the short codes that nothing could measure in the units that this conversion is from."""
    low, high = VARIABLES[name].possible
    coded = (values < (low - offset) / scale) | (values > (high - offset) / scale)
    coded[coded] = are_among(values[coded], DOUBTFUL_CODES)
    _blank(values, coded, name, notes)


def blank_doubtful_codes(values: np.ndarray, name: str, scale: float, offset: float, notes: Notes) -> None:
    """Blank, in place, the short codes that are out of place in one station's record."""
    blank_impossible_codes(values, name, scale, offset, notes)
    if not (doubtful := are_among(values, DOUBTFUL_CODES)).any():
        return
    others = values[~doubtful & np.isfinite(values)]
    standard = others * scale + offset
    for code, count in zip(*np.unique(values[doubtful], return_counts=True), strict=True):
        candidate = _Candidate(float(code) * scale + offset, int(count), standard)
        if name == "radiation":
            is_code = candidate.value > 0 and candidate.is_spike(0.1 * candidate.value)
        else:
            is_code = candidate.is_no_rain() if name == "prcp" else candidate.is_no_temperature()
        if is_code or _has_surplus_decimals(float(code), others):
            _blank(values, values == code, name, notes)


def _has_surplus_decimals(code: float, others: np.ndarray) -> bool:
    """As 99.99 has among values that are written to a tenth."""
    places = len(f"{code:.6g}".partition(".")[2])
    if not places or abs(code) < 99:
        return False
    return np.count_nonzero(others) >= _FEWEST_TO_COMPARE and not has_decimals(others, places - 1)


def _blank(values: np.ndarray, coded: np.ndarray, name: str, notes: Notes) -> None:
    if coded.any():
        shown = listing(f"{code:.7g}" for code in np.unique(values[coded]))
        notes.tally(f"values of {name} are the code {shown} and were read as missing.", int(coded.sum()))
        values[coded] = np.nan
