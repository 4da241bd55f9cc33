"""``thermoscape infill``."""

from dataclasses import asdict
from pathlib import Path

import click

from thermoscape.cli import options
from thermoscape.cli.options import Draws
from thermoscape.cli.outputs import check_output
from thermoscape.cli.places import Siting
from thermoscape.cli.terminal import working
from thermoscape.runtime.progress import portion


@click.command()
@click.argument("data")
@click.option("--variable", required=True, type=click.Choice(["prcp", "tmin", "tmax", "tavg"], case_sensitive=False))
@options.output
@click.option("--neighbours", type=int, metavar="N", help="Stations behind each value.  [default: 20; 6 with --paper]")
@click.option("--nu", type=float, help="One weight of the prior for all stations.")
@click.option("--normals", metavar="FILE", help="Table of station,month,VARIABLE with climatological means.")
@options.paper
@options.draws
@options.siting
@options.scheduler
def infill(
    data: str,
    variable: str,
    output: Path,
    neighbours: int | None,
    nu: float | None,
    normals: str | None,
    paper: bool,
    draws: Draws,
    siting: Siting,
    scheduler: str | None,
) -> None:
    """Fill the gaps of monthly records. Daily data is first aggregated to months."""
    from thermoscape import io
    from thermoscape.infill import FLAGS, MonthlyInfiller

    check_output(output, data, *siting.files, normals)
    means = None if normals is None else io.read_normals(normals, variable)
    infiller = MonthlyInfiller(variable, paper=paper, neighbours=neighbours, nu=nu, normals=means)
    with working(scheduler) as progress:
        infiller.fit(siting.read(data), progress=portion(progress, 0, 0.5))
        result = infiller.predict(**asdict(draws), progress=portion(progress, 0.5, 1))
    io.write(result, output)
    filled = int(result[f"{variable}_flag"].isin([FLAGS["filled"], FLAGS["climatology"]]).sum())
    click.echo(f"Filled {filled:,} of {result[variable].size:,} station-months; wrote {output}.")
