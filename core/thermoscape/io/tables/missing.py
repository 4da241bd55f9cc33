"""Numbers that stand for a missing value."""

MISSING_CODES: list[float] = [
    -99999,
    -32768,
    -9999,
    -9999.9,
    -9999.99,
    -8888,
    -999,
    -999.9,
    -999.99,
    9999,
    9999.9,
    99999,
]
SMALL_CODES = [-99.9, -99.99, -99]
"""In tenths of a degree, these are real temperatures."""
