"""``thermoscape homogenise``."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from thermoscape.cli import common
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import portion

if TYPE_CHECKING:
    import xarray as xr


@click.command()
@click.argument("data")
@click.option(
    "--variable",
    "variables",
    required=True,
    multiple=True,
    type=click.Choice(["tmax", "tmin", "tavg", "prcp"], case_sensitive=False),
    help="Repeat it for several.",
)
@common.output
@click.option("--breaks", type=click.Path(path_type=Path), metavar="OUT.csv", help="Also list the breaks.")
@click.option(
    "--history",
    metavar="FILE",
    help="Known changes: a table of station,date[,probability,months], or the output of observation-hour.",
)
@common.members
@common.level
@common.seed
@common.stations
@common.scheduler
def homogenise(
    data: str,
    variables: tuple[str, ...],
    output: Path,
    breaks: Path | None,
    history: str | None,
    members: int,
    level: float,
    seed: int,
    stations: str | None,
    scheduler: str | None,
) -> None:
    """Find the breaks in monthly or daily records, and adjust each to its latest segment.

    The output also holds the data's other variables, so any command can take it as DATA.
    """
    from thermoscape import io
    from thermoscape.homogenisation import Homogeniser, read_history
    from thermoscape.stations.kinds import synthetic_mark

    common.check_output(output, data, stations, history)
    if breaks:
        common.check_side_table("--breaks", breaks, output, data, stations, history)
    homogeniser = Homogeniser(variables, history=None if history is None else read_history(history), seed=seed)
    with common.working(scheduler) as progress:
        dataset = io.read(data, stations=stations)
        homogeniser.fit(dataset, progress=portion(progress, 0, 0.8))
        result = homogeniser.predict(level=level, members=members, progress=portion(progress, 0.8, 1))
    io.write(_with_other_variables(result, dataset, variables), output)
    table = homogeniser.list_breaks(level=level)
    if breaks:
        rounded = table.round({"size": 3, "size_sd": 3, "probability": 3})
        io.write(rounded.assign(**synthetic_mark(dataset.attrs)), breaks)
    written = f"{output} and {breaks}" if breaks else output
    found = f"{len(table):,} break{'s' * (len(table) != 1)}"
    click.echo(
        f"Found {found} at {table['station'].nunique():,} of {dataset.sizes['station']:,} stations; wrote {written}."
    )


def _with_other_variables(result: "xr.Dataset", dataset: "xr.Dataset", variables: tuple[str, ...]) -> "xr.Dataset":
    from thermoscape.stations.units import VARIABLES

    notes, homogenised = Notes.of(result.attrs), result.attrs["homogenised"].split()
    others = [name for name in dataset.data_vars if name not in result]
    if raw := [str(name) for name in others if name in VARIABLES and name not in homogenised]:
        notes.add(f"Copied without being homogenised: {', '.join(raw)}. Repeat --variable to adjust several.")
    if "tavg" in result and "tavg" not in variables:
        notes.add("tavg was moved by half of each adjustment of tmin and tmax, to stay consistent with them.")
    return result.assign({name: dataset[name] for name in others}).assign_attrs(notes.as_attrs())
