"""What all commands share: options, notes, errors and the progress bar."""

import logging
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from tqdm import tqdm

from thermoscape.runtime.cluster import on_cluster
from thermoscape.runtime.errors import InputError, ThermoscapeError
from thermoscape.runtime.notes import Notes, logger
from thermoscape.runtime.progress import Progress

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape.spatial import Sites, Terrain

output = click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    help="File to write: .nc, .csv, .parquet or, for a grid, .tif.",
)
paper = click.option("--paper", is_flag=True, help="Use the method as published, instead of the default.")
seed = click.option("--seed", type=click.IntRange(0), default=0, show_default=True, metavar="N", help="Random seed.")
stations = click.option("--stations", metavar="FILE", help="Table of station,lon,lat[,elevation,name].")
at = click.option("--at", metavar="SITES.csv", help="Table of station,lon,lat[,elevation] to estimate at.")
grid = click.option("--grid", type=float, metavar="KM", help="Spacing of a grid over the network to estimate on.")
members = click.option(
    "--members", type=click.IntRange(0), default=0, metavar="N", help="Also write this many members."
)
level = click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.9,
    show_default=True,
    metavar="P",
    help="Of the intervals.",
)
terrain_option = click.option(
    "--terrain", metavar="FILE", help="GeoTIFF or NetCDF of heights, to use instead of the bundled terrain."
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://head:8786.")
bbox = click.option("--bbox", type=float, nargs=4, metavar="W S E N", help="A box, in degrees.")


def _span(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d{4})(?:[:–-](\d{4}))?", text.strip())
    if not found or (found[2] or found[1]) < found[1]:
        raise click.BadParameter(f"{text!r} is not a span of years. Write it as 1948:1988, the earlier first.")
    return int(found[1]), int(found[2] or found[1])


years = click.option("--years", callback=_span, metavar="A:B", help="The first and last year.")


class _NoteHandler(logging.Handler):
    """Prints each note once, however many steps of a command meet its cause."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._printed:
            self._printed.add(note)
            tqdm.write(f"Note: {note}", file=sys.stderr)


class Commands(click.Group):
    """Prints the library's notes, and its errors without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        handler, propagate = _NoteHandler(), logger.propagate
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
            logger.propagate = propagate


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


def check_output(path: Path, *inputs: str | None, suffixes: tuple[str, ...] = (), gridded: bool = False) -> None:
    """Call it before the work. By default the output is a result, which may be a GeoTIFF only if it is `gridded`."""
    from thermoscape.io.outputs.targets import SUFFIXES, check_target

    target = check_target(path, suffixes or SUFFIXES)
    if is_geotiff(path) and not gridded:
        has_grid = any(option.name == "grid" for option in click.get_current_context().command.params)
        remedy = "Give --grid, or write" if has_grid else "Write"
        raise InputError(f"A GeoTIFF holds a grid, and this result is at stations. {remedy} .nc, .csv or .parquet.")
    if target.exists() and any(name and Path(name).exists() and target.samefile(name) for name in inputs):
        raise InputError(f"The output {path} is also an input and would be overwritten. Choose another name.")


def check_side_table(option: str, path: Path, main_output: Path, *inputs: str | None) -> None:
    """As `check_output`, for a table that is written beside the result."""
    from thermoscape.io.outputs.targets import TABLE_SUFFIXES

    check_output(path, *inputs, suffixes=TABLE_SUFFIXES)
    if path.resolve() == main_output.resolve():
        raise InputError(f"Give {option} and -o different names.")


def is_table(path: Path) -> bool:
    """Whether the output is a long table, which has no room for variables on other dimensions."""
    from thermoscape.io.outputs.targets import TABLE_SUFFIXES

    return path.suffix.lower() in TABLE_SUFFIXES


def is_geotiff(path: Path) -> bool:
    from thermoscape.io.outputs.targets import GEOTIFF_SUFFIXES

    return path.suffix.lower() in GEOTIFF_SUFFIXES


def check_bands(path: Path, steps: int, members: int) -> None:
    """Whether a GeoTIFF has room for an estimate, its SD and interval and its members, at each step of time."""
    from thermoscape.io.outputs.geotiff import check_band_count

    if is_geotiff(path):
        check_band_count(steps * (4 + members))


def open_terrain(path: str | None) -> "Terrain | None":
    """Call it before the work, so that a file that cannot be used costs no wait."""
    from thermoscape.spatial import Terrain

    return None if path is None else Terrain(path)


def on_terrain(dataset: "xr.Dataset", terrain: "Terrain | None") -> "xr.Dataset":
    """The data, with missing elevations from the user's terrain if there is one."""
    from thermoscape.spatial import with_elevations

    return dataset if terrain is None else with_elevations(dataset, terrain)


def target_sites(
    at: str | None, grid: float | None, network: "Sites", terrain: "Terrain | None" = None
) -> "Sites | None":
    from thermoscape.io import read_sites
    from thermoscape.spatial import Box, Grid

    if at is not None and grid is not None:
        raise InputError("Give --at or --grid, not both.")
    if grid is not None:
        return Grid(Box.around(network), grid, terrain=terrain)
    return None if at is None else read_sites(at, terrain=terrain)


def target_attrs(attrs: Mapping[Any, Any], sites: "Sites | None", network: "Sites") -> dict[Any, Any]:
    """The attributes of a result at `target_sites`, with where its elevations came from and the network for maps."""
    from thermoscape.spatial import Grid

    if sites is None:
        return dict(attrs)
    notes = Notes(Notes.of(attrs), quiet=True)
    if not isinstance(sites, Grid):
        sites.report_terrain(notes)
    notes.absorb(sites.terrain_notes)
    names = (" ".join((name or id_).splitlines()) for name, id_ in zip(network.names, network.ids, strict=True))
    stations = {"network_lon": network.lon, "network_lat": network.lat, "network_names": "\n".join(names)}
    terrain = {"terrain": sites.terrain.name} if sites.terrain.path else {}
    return {**attrs, **stations, **terrain, **notes.as_attrs()}
