"""``thermoscape infill``."""

from pathlib import Path

import click

from thermoscape.cli import common
from thermoscape.runtime.progress import portion


@click.command()
@click.argument("data")
@click.option("--variable", required=True, type=click.Choice(["prcp", "tmin", "tmax", "tavg"], case_sensitive=False))
@common.output
@click.option("--neighbours", type=int, metavar="N", help="Stations behind each value.  [default: 20; 6 with --paper]")
@click.option("--nu", type=float, help="One weight of the prior for all stations.")
@click.option("--normals", metavar="FILE", help="Table of station,month,VARIABLE with climatological means.")
@common.members
@common.level
@common.paper
@common.seed
@common.stations
@common.terrain_option
@common.scheduler
def infill(
    data: str,
    variable: str,
    output: Path,
    neighbours: int | None,
    nu: float | None,
    normals: str | None,
    members: int,
    level: float,
    paper: bool,
    seed: int,
    stations: str | None,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Fill the gaps of monthly records. Daily data is first aggregated to months."""
    from thermoscape import io
    from thermoscape.infill import FLAGS, MonthlyInfiller

    common.check_output(output, data, stations, normals, terrain)
    ground = common.open_terrain(terrain)
    means = None if normals is None else io.read_normals(normals, variable)
    infiller = MonthlyInfiller(variable, paper=paper, neighbours=neighbours, nu=nu, normals=means)
    with common.working(scheduler) as progress:
        dataset = common.on_terrain(io.read(data, stations=stations), ground)
        infiller.fit(dataset, progress=portion(progress, 0, 0.5))
        result = infiller.predict(members=members, level=level, seed=seed, progress=portion(progress, 0.5, 1))
    io.write(result.drop_dims("month") if common.is_table(output) else result, output)
    filled = int(result[f"{variable}_flag"].isin([FLAGS["filled"], FLAGS["climatology"]]).sum())
    click.echo(f"Filled {filled:,} of {result[variable].size:,} station-months; wrote {output}.")
