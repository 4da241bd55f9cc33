"""``thermoscape fit`` and ``thermoscape simulate``."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import click

from thermoscape.cli import common
from thermoscape.notes import logger


def _km_or_cv(context: click.Context, parameter: click.Parameter, text: str | None) -> float | str | None:
    try:
        return text if text in (None, "cv") else float(str(text))
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a number of km nor cv.") from None


@click.command()
@click.argument("data")
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The .nc file to write.")
@click.option("--bandwidth", metavar="KM|cv", callback=_km_or_cv, help="Space bandwidth.  [default: the 5% rule]")
@click.option("--time-bandwidth", type=float, metavar="DAYS", help="Time bandwidth.  [default: cross-validated]")
@common.paper
@common.stations
@common.terrain_option
def fit(
    data: str,
    output: Path,
    bandwidth: float | Literal["cv"] | None,
    time_bandwidth: float | None,
    paper: bool,
    stations: str | None,
    terrain: str | None,
) -> None:
    """Fit the daily weather generator to Tmin and Tmax."""
    from thermoscape.generator import DailyGenerator
    from thermoscape.io import read

    common.check_output(output, data, stations, terrain, suffixes=(".nc",))
    ground = common.open_terrain(terrain)
    generator = DailyGenerator(paper=paper, bandwidth=bandwidth, time_bandwidth=time_bandwidth)
    with common.working() as progress:
        dataset = common.on_terrain(read(data, stations=stations), ground)
        generator.fit(dataset, progress=progress).save(output)
    click.echo(
        f"Fitted {len(generator.stations_):,} stations with bandwidths of {generator.bandwidth_:.1f} km and "
        f"{generator.time_bandwidth_:.1f} days; wrote {output}."
    )


@click.command()
@click.argument("model", metavar="MODEL.nc")
@common.output
@click.option("--start", metavar="DATE", help="First day.  [default: the fitted period's]")
@click.option("--end", metavar="DATE", help="Last day.  [default: the fitted period's]")
@common.at
@common.grid
@click.option("--members", type=click.IntRange(1), default=1, show_default=True, metavar="N", help="Ensemble size.")
@common.seed
@click.option("--paper", is_flag=True, help="Insist that the model was fitted with --paper.")
@common.terrain_option
@common.scheduler
def simulate(
    model: str,
    output: Path,
    start: str | None,
    end: str | None,
    at: str | None,
    grid: float | None,
    members: int,
    seed: int,
    paper: bool,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Simulate daily Tmin and Tmax from a fitted generator."""
    from thermoscape.generator import DailyGenerator
    from thermoscape.io import write

    common.check_output(output, model, at, terrain, gridded=grid is not None)
    ground = common.open_terrain(terrain)
    generator = DailyGenerator.load(model)
    if paper and not generator.paper:
        raise click.ClickException(f"{model} was fitted with the default preset. Fit it again with --paper.")
    sites = common.target_sites(at, grid, generator.stations_, ground)
    if ground and sites is None:
        logger.warning("--terrain has no effect without --at or --grid: stations keep their fitted elevations.")
    with common.working(scheduler) as progress:
        stream = generator.stream(sites, start=start, end=end, members=members, seed=seed, progress=progress)
        write(replace(stream, attrs=common.target_attrs(stream.attrs, sites, generator.stations_)), output)
    click.echo(f"Wrote {members:,} × {len(stream.times):,} simulated days at {len(stream.sites):,} points to {output}.")
