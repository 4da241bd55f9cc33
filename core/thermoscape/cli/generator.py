"""``thermoscape fit``, ``simulate`` and ``indices``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from thermoscape.cli import options
from thermoscape.cli.outputs import check_output
from thermoscape.cli.places import Siting, Targets, open_terrain, target_attrs
from thermoscape.cli.terminal import working
from thermoscape.runtime.notes import logger

if TYPE_CHECKING:
    from thermoscape.generator import DailyGenerator
    from thermoscape.spatial import Sites, Terrain

_INDEX_NAMES = (
    *("frost_days", "hot_days", "tropical_nights", "growing_degree_days", "heating_degree_days"),
    *("last_spring_frost", "growing_season_length", "longest_hot_spell", "hottest_day", "coldest_night"),
)
"""The library's, repeated here so that help need not import it."""

_warming = click.option(
    "--warming",
    default="0",
    metavar="DEGREES|FILE",
    help="A what-if scenario: °C to add, or a table of them such as month,tmin,tmax.",
)


def _km_or_cv(context: click.Context, parameter: click.Parameter, text: str | None) -> float | str | None:
    try:
        return text if text in (None, "cv") else float(str(text))
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a number of km nor cv.") from None


@click.command()
@click.argument("data")
@options.output_file("The .nc file to write.")
@click.option("--bandwidth", metavar="KM|cv", callback=_km_or_cv, help="Space bandwidth.  [default: the 5% rule]")
@click.option("--time-bandwidth", type=float, metavar="DAYS", help="Time bandwidth.  [default: cross-validated]")
@options.paper
@options.siting
def fit(
    data: str,
    output: Path,
    bandwidth: float | Literal["cv"] | None,
    time_bandwidth: float | None,
    paper: bool,
    siting: Siting,
) -> None:
    """Fit the daily weather generator to Tmin and Tmax."""
    from thermoscape.generator import DailyGenerator

    check_output(output, data, *siting.files, suffixes=(".nc",))
    generator = DailyGenerator(paper=paper, bandwidth=bandwidth, time_bandwidth=time_bandwidth)
    with working() as progress:
        generator.fit(siting.read(data), progress=progress).save(output)
    click.echo(
        f"Fitted {len(generator.stations_):,} stations with bandwidths of {generator.bandwidth_:.1f} km and "
        f"{generator.time_bandwidth_:.1f} days; wrote {output}."
    )


@click.command()
@click.argument("model", metavar="MODEL.nc")
@options.output
@options.days("First day.  [default: the fitted period's]", "Last day.  [default: the fitted period's]")
@options.targets
@options.count("--members", "Ensemble size.", least=1, default=1)
@options.seed
@_warming
@click.option("--paper", is_flag=True, help="Insist that the model was fitted with --paper.")
@options.terrain
@options.scheduler
def simulate(
    model: str,
    output: Path,
    start: str | None,
    end: str | None,
    targets: Targets,
    members: int,
    seed: int,
    warming: str,
    paper: bool,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Simulate daily Tmin and Tmax from a fitted generator."""
    from thermoscape.generator import DailyGenerator
    from thermoscape.io import write

    check_output(output, model, targets.at, terrain, warming, gridded=targets.is_grid)
    ground = open_terrain(terrain)
    generator = DailyGenerator.load(model)
    if paper and not generator.paper:
        raise click.ClickException(f"{model} was fitted with the default preset. Fit it again with --paper.")
    sites = _sites(generator, targets, ground)
    with working(scheduler) as progress:
        stream = generator.stream(
            sites, start=start, end=end, members=members, seed=seed, warming=warming, progress=progress
        )
        write(replace(stream, attrs=target_attrs(stream.attrs, sites, generator.stations_)), output)
    click.echo(f"Wrote {members:,} × {len(stream.times):,} simulated days at {len(stream.sites):,} points to {output}.")


@click.command(epilog=f"The indices are {', '.join(_INDEX_NAMES)}.")
@click.argument("model", metavar="MODEL.nc")
@options.output
@click.option(
    "--index",
    "names",
    multiple=True,
    type=click.Choice(_INDEX_NAMES),
    metavar="NAME",
    help="Repeat it for several.  [default: all]",
)
@click.option("--threshold", type=float, metavar="DEGREES", help="In °C, instead of the index's own.")
@_warming
@options.years
@options.targets
@options.count("--members", "Climates drawn for the intervals.", least=2, default=200)
@options.count("--length", "Of the simulation. Shorter is quicker and rougher.", least=10, default=100, metavar="YEARS")
@options.level
@options.seed
@options.terrain
@options.scheduler
def indices(
    model: str,
    output: Path,
    names: tuple[str, ...],
    threshold: float | None,
    warming: str,
    years: tuple[int, int] | None,
    targets: Targets,
    members: int,
    length: int,
    level: float,
    seed: int,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Frost days, degree days, return levels and more, with intervals.

    Values are for the climate of all the fitted years, or of --years.
    """
    from thermoscape.generator import DailyGenerator
    from thermoscape.io import write

    check_output(output, model, targets.at, terrain, warming, gridded=targets.is_grid)
    if threshold is not None and not names:
        raise click.UsageError("Say with --index which index the --threshold is for.")
    ground = open_terrain(terrain)
    generator = DailyGenerator.load(model)
    sites = _sites(generator, targets, ground)
    with working(scheduler) as progress:
        result = generator.index(
            names or _INDEX_NAMES,
            sites,
            threshold=threshold,
            warming=warming,
            period=years,
            members=members,
            years=length,
            level=level,
            seed=seed,
            progress=progress,
        )
    write(result.assign_attrs(target_attrs(result.attrs, sites, generator.stations_)), output)
    what = ", ".join(dict.fromkeys(names)) or f"{len(_INDEX_NAMES)} indices"
    count = len(sites or generator.stations_)
    click.echo(f"Wrote {what} for the climate of {result.attrs['period']} at {count:,} points to {output}.")


def _sites(generator: "DailyGenerator", targets: Targets, ground: "Terrain | None") -> "Sites | None":
    sites = targets.sites(generator.stations_, ground)
    if ground and sites is None:
        logger.warning("--terrain has no effect without --at or --grid: stations keep their fitted elevations.")
    return sites
