"""The options that several commands share. Some come in groups, which a command receives as one object."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from thermoscape.cli.places import Siting, Targets

Command = Callable[..., None]
Option = Callable[[Command], Command]


@dataclass(frozen=True)
class Draws:
    """How an estimate's uncertainty is given: ``--members``, ``--level`` and ``--seed``."""

    members: int
    level: float
    seed: int


def _group(argument: str, kind: type, *members: Option) -> Option:
    """Adds the options `members`, and passes the command their values as the fields of one `kind`, its `argument`."""

    def add_to(command: Command) -> Command:
        @wraps(command)
        def with_group(**values: Any) -> None:
            group = kind(**{field.name: values.pop(field.name) for field in fields(kind)})
            command(**values, **{argument: group})

        decorated: Command = with_group
        for option in reversed(members):
            decorated = option(decorated)
        return decorated

    return add_to


def _span(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if found := re.fullmatch(r"(\d{4})(?:[:–-](\d{4}))?", text.strip()):
        first = int(found[1])
        last = int(found[2] or first)
        if first <= last:
            return first, last
    raise click.BadParameter(f"{text!r} is not a span of years. Write it as 1948:1988, the earlier first.")


def output_file(help_: str, *, required: bool = True) -> Option:
    return click.option("-o", "--output", required=required, type=click.Path(path_type=Path), help=help_)


def side_file(flag: str, help_: str, metavar: str = "OUT.csv") -> Option:
    """For a file that is written beside the output."""
    return click.option(flag, type=click.Path(path_type=Path), metavar=metavar, help=help_)


def days(start_help: str, end_help: str) -> Option:
    """``--start`` and ``--end``."""
    start = click.option("--start", metavar="DATE", help=start_help)
    end = click.option("--end", metavar="DATE", help=end_help)
    return lambda command: start(end(command))


def count(flag: str, help_: str, *, least: int, default: int, metavar: str = "N") -> Option:
    """For a whole number. A default of none at all goes without saying."""
    return click.option(
        flag, type=click.IntRange(least), default=default, show_default=default > 0, metavar=metavar, help=help_
    )


output = output_file("File to write: .nc, .csv, .parquet or, for a grid, .tif.")
paper = click.option("--paper", is_flag=True, help="Use the method as published, instead of the default.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://head:8786.")
bbox = click.option("--bbox", type=float, nargs=4, metavar="W S E N", help="A box, in degrees.")
years = click.option("--years", callback=_span, metavar="A:B", help="The first and last year.")

stations = click.option("--stations", metavar="FILE", help="Table of station,lon,lat[,elevation,name].")
terrain = click.option(
    "--terrain", metavar="FILE", help="GeoTIFF or NetCDF of heights, to use instead of the bundled terrain."
)
siting = _group("siting", Siting, stations, terrain)

targets = _group(
    "targets",
    Targets,
    click.option("--at", metavar="SITES.csv", help="Table of station,lon,lat[,elevation] to estimate at."),
    click.option("--grid", type=float, metavar="KM", help="Spacing of a grid over the network to estimate on."),
)

seed = click.option("--seed", type=click.IntRange(0), default=0, show_default=True, metavar="N", help="Random seed.")
level = click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.9,
    show_default=True,
    metavar="P",
    help="Of the intervals.",
)
draws = _group("draws", Draws, count("--members", "Also write this many members.", least=0, default=0), level, seed)
