"""``thermoscape homogenise``."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from thermoscape.cli import options
from thermoscape.cli.options import Draws
from thermoscape.cli.outputs import check_output, check_side_table
from thermoscape.cli.terminal import counted, working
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
@options.output
@options.side_file("--breaks", "Also list the breaks.")
@click.option(
    "--history",
    metavar="FILE",
    help="Known changes: a table of station,date[,probability,months], or the output of observation-hour.",
)
@options.draws
@options.stations
@options.scheduler
def homogenise(
    data: str,
    variables: tuple[str, ...],
    output: Path,
    breaks: Path | None,
    history: str | None,
    draws: Draws,
    stations: str | None,
    scheduler: str | None,
) -> None:
    """Find the breaks in monthly or daily records, and adjust each to its latest segment.

    The output also holds the data's other variables, so any command can take it as DATA.
    """
    from thermoscape import io
    from thermoscape.homogenisation import Homogeniser, read_history
    from thermoscape.stations.kinds import synthetic_mark

    check_output(output, data, stations, history)
    if breaks:
        check_side_table("--breaks", breaks, output, data, stations, history)
    known_changes = None if history is None else read_history(history)
    homogeniser = Homogeniser(variables, history=known_changes, seed=draws.seed)
    with working(scheduler) as progress:
        dataset = io.read(data, stations=stations)
        homogeniser.fit(dataset, progress=portion(progress, 0, 0.8))
        result = homogeniser.predict(level=draws.level, members=draws.members, progress=portion(progress, 0.8, 1))
    io.write(_with_other_variables(result, dataset, variables), output)
    table = homogeniser.list_breaks(level=draws.level)
    if breaks:
        rounded = table.round({"size": 3, "size_sd": 3, "probability": 3})
        io.write(rounded.assign(**synthetic_mark(dataset.attrs)), breaks)
    written = f"{output} and {breaks}" if breaks else output
    found = counted(len(table), "break")
    click.echo(
        f"Found {found} at {table['station'].nunique():,} of {dataset.sizes['station']:,} stations; wrote {written}."
    )


def _with_other_variables(result: "xr.Dataset", dataset: "xr.Dataset", variables: tuple[str, ...]) -> "xr.Dataset":
    from thermoscape.stations.units import VARIABLES

    notes = Notes.of(result.attrs)
    homogenised = result.attrs["homogenised"].split()
    others = [name for name in dataset.data_vars if name not in result]
    if raw := [str(name) for name in others if name in VARIABLES and name not in homogenised]:
        notes.add(f"Copied without being homogenised: {', '.join(raw)}. Repeat --variable to adjust several.")
    if "tavg" in result and "tavg" not in variables:
        notes.add("tavg was moved by half of each adjustment of tmin and tmax, to stay consistent with them.")
    return result.assign({name: dataset[name] for name in others}).assign_attrs(notes.as_attrs())
