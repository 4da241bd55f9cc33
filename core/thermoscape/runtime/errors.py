"""Exceptions, and checks of settings that raise them."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeVar

Fitted = TypeVar("Fitted")


class ThermoscapeError(Exception):
    """The base of every error that Thermoscape raises on purpose.

    Examples
    --------
    >>> from thermoscape import ThermoscapeError
    >>> from thermoscape.io import read
    >>> try:
    ...     read("no-such-file.csv")
    ... except ThermoscapeError as error:
    ...     print("no-such-file.csv" in str(error))
    True
    """


class InputError(ThermoscapeError, ValueError):
    """Data or settings cannot be used. The message says what is wrong, where, and what to do.

    Examples
    --------
    >>> from thermoscape import InputError
    >>> from thermoscape.infill import MonthlyInfiller
    >>> try:
    ...     MonthlyInfiller("tmax", neighbours=0)
    ... except InputError as error:
    ...     print(error)
    The number of neighbours must be a whole number, 1 or more; got 0.
    """


class Cancelled(ThermoscapeError):
    """Raise this from a progress callback to stop the work that called it.

    Examples
    --------
    >>> from thermoscape import Cancelled
    >>> from thermoscape.infill import MonthlyInfiller
    >>> from thermoscape.io import read
    >>> def stop_at_once(fraction, step):
    ...     raise Cancelled
    >>> try:
    ...     MonthlyInfiller("tmax").fit(read("example:colorado-monthly"), progress=stop_at_once)
    ... except Cancelled:
    ...     print("Stopped")
    Stopped
    """


def require_positive(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name} must be a positive number; got {value!r}.")


def require_whole(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")


def require_fitted(model: Fitted | None, estimator: str) -> Fitted:
    """The `model`, which an `estimator`, such as "infiller", lacks until it is fitted or loaded."""
    if model is None:
        raise InputError(f"The {estimator} has not been fitted. Call fit first.")
    return model
