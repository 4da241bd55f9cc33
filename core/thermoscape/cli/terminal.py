"""What every command shows on the terminal: notes, errors and the progress bar."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from tqdm import tqdm

from thermoscape.runtime.cluster import on_cluster
from thermoscape.runtime.errors import ThermoscapeError
from thermoscape.runtime.notes import logger
from thermoscape.runtime.progress import Progress


class _NoteHandler(logging.Handler):
    """Prints each note once, however many steps of a command meet its cause."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        note = record.getMessage()
        if note not in self._printed:
            self._printed.add(note)
            tqdm.write(f"Note: {note}", file=sys.stderr)


class Commands(click.Group):
    """Prints the library's notes, and its errors without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        handler = _NoteHandler()
        propagated = logger.propagate
        logger.addHandler(handler)
        logger.propagate = False
        try:
            return super().invoke(ctx)
        except ThermoscapeError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("There is not enough memory. Use fewer stations, years or cells.") from None
        finally:
            logger.removeHandler(handler)
            logger.propagate = propagated


@contextmanager
def working(scheduler: str | None = None) -> Iterator[Progress]:
    """A progress bar, shown on a terminal only. The work within runs on the `scheduler`'s cluster, if there is one."""
    with (
        on_cluster(scheduler),
        tqdm(total=1.0, disable=None, leave=False, bar_format="{desc:<32} {percentage:3.0f}%|{bar}| {elapsed}") as bar,
    ):

        def report(fraction: float, step: str) -> None:
            bar.set_description_str(step, refresh=False)
            bar.update(fraction - bar.n)

        yield report


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
