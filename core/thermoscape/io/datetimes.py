"""Small questions about arrays of times, which readers and writers both ask."""

import numpy as np

DAY = np.timedelta64(86_400, "s")


def at_midnight(times: np.ndarray) -> np.ndarray:
    """Which have no time of day. False for NaT."""
    return times == times.astype("datetime64[D]")


def are_dates(times: np.ndarray) -> bool:
    """Whether none has a time of day."""
    return bool((at_midnight(times) | np.isnat(times)).all())


def as_months(year: np.ndarray, month: np.ndarray | int) -> np.ndarray:
    """As ``datetime64[M]``, which counts from January 1970. A month of 13 is the next year's January."""
    return (12 * (year - 1970) + month - 1).astype("datetime64[M]")
