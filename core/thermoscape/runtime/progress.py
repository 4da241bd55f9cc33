"""Progress callbacks for long work."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and the current step. It may raise `Cancelled`."""


def silent(fraction: float, step: str) -> None:
    """The callback for callers who do not listen."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one stage, which maps its 0..1 onto `start`..`end` of the whole."""
    return lambda fraction, step: progress(start + fraction * (end - start), step)
