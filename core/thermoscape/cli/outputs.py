"""Checks on the files that a command is to write. They are made before the work, and not after it."""

from pathlib import Path

import click

from thermoscape.runtime.errors import InputError

_BANDS_OF_AN_ESTIMATE = 4
"""Its value, its SD and the two ends of its interval."""


def check_output(path: Path, *inputs: str | None, suffixes: tuple[str, ...] = (), gridded: bool = False) -> None:
    """By default the output is a result, which may be a GeoTIFF only if it is `gridded`."""
    from thermoscape.io.outputs.targets import SUFFIXES, check_target

    target = check_target(path, suffixes or SUFFIXES)
    if _is_geotiff(path) and not gridded:
        has_grid = any(option.name == "grid" for option in click.get_current_context().command.params)
        remedy = "Give --grid, or write" if has_grid else "Write"
        raise InputError(f"A GeoTIFF holds a grid, and this result is at stations. {remedy} .nc, .csv or .parquet.")
    input_files = [name for name in inputs if name and Path(name).exists()]
    if target.exists() and any(map(target.samefile, input_files)):
        raise InputError(f"The output {path} is also an input and would be overwritten. Choose another name.")


def check_side_table(option: str, path: Path, main_output: Path, *inputs: str | None) -> None:
    """As `check_output`, for a table that is written beside the result."""
    from thermoscape.io.outputs.targets import TABLE_SUFFIXES

    check_output(path, *inputs, suffixes=TABLE_SUFFIXES)
    check_apart(option, path, main_output)


def check_apart(option: str, path: Path, main_output: Path) -> None:
    if path.resolve() == main_output.resolve():
        raise InputError(f"Give {option} and -o different names.")


def check_bands(path: Path, steps: int, members: int) -> None:
    """Whether a GeoTIFF has room for an estimate and its members at each step of time."""
    from thermoscape.io.outputs.geotiff import check_band_count

    if _is_geotiff(path):
        check_band_count(steps * (_BANDS_OF_AN_ESTIMATE + members))


def is_table(path: Path) -> bool:
    """Whether the output is a long table, which has no room for variables on other dimensions."""
    from thermoscape.io.outputs.targets import TABLE_SUFFIXES

    return path.suffix.lower() in TABLE_SUFFIXES


def _is_geotiff(path: Path) -> bool:
    from thermoscape.io.outputs.targets import GEOTIFF_SUFFIXES

    return path.suffix.lower() in GEOTIFF_SUFFIXES
