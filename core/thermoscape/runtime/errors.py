"""Exceptions, and checks of settings that raise them."""

import math
from collections.abc import Collection
from numbers import Integral, Real


class ThermoscapeError(Exception):
    """Base of every error that Thermoscape raises on purpose."""


class InputError(ThermoscapeError, ValueError):
    """Data or settings cannot be used. The message says what is wrong, where, and what to do."""


class Cancelled(ThermoscapeError):
    """Raise this from a progress callback to stop the work that called it."""


def require_positive(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name} must be a positive number; got {value!r}.")


def require_whole(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")
