"""``thermoscape interpolate``."""

from pathlib import Path

import click

from thermoscape.cli import common
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import portion


@click.command()
@click.argument("data")
@common.output
@common.at
@common.grid
@click.option("--start", metavar="DATE", help="First UTC day of the data to use.")
@click.option("--end", metavar="DATE", help="Last UTC day of the data to use.")
@click.option("--search", is_flag=True, help="Choose the sunrise and sunset offsets and α by likelihood.")
@click.option("--reject-front", type=click.IntRange(1), multiple=True, metavar="N", help="Treat this front as weather.")
@click.option("--no-fronts", is_flag=True, help="Do not look for fronts.")
@common.members
@common.level
@common.paper
@common.seed
@common.stations
@common.terrain_option
def interpolate(
    data: str,
    output: Path,
    at: str | None,
    grid: float | None,
    start: str | None,
    end: str | None,
    search: bool,
    reject_front: tuple[int, ...],
    no_fronts: bool,
    members: int,
    level: float,
    paper: bool,
    seed: int,
    stations: str | None,
    terrain: str | None,
) -> None:
    """Interpolate a network that reports every 1 to 15 minutes, at sites or on a small grid."""
    from thermoscape import io
    from thermoscape.interpolation import MinuteInterpolator, front_sentences
    from thermoscape.spatial import Sites
    from thermoscape.stations.calendar import as_day, as_last_day
    from thermoscape.stations.screening import is_placed

    if at is None and grid is None:
        raise InputError("Say where to interpolate, with --at or --grid. The stations' own positions fill their gaps.")
    common.check_output(output, data, stations, at, terrain, gridded=grid is not None)
    ground = common.open_terrain(terrain)
    first_day = str(as_day(start, "start")) if start else None
    last_day = str(as_last_day(end)) if end else None
    dataset = io.read(data, stations=stations).sel(time=slice(first_day, last_day))
    if not dataset.sizes["time"]:
        raise InputError("The data has no times between --start and --end.")
    common.check_bands(output, dataset.sizes["time"], members)
    dataset = common.on_terrain(dataset, ground)
    placed = is_placed(dataset)
    sites = common.target_sites(at, grid, Sites.of(dataset.isel(station=placed)), ground) if placed.any() else None
    model = MinuteInterpolator(paper=paper, search=search, fronts=not no_fronts, reject=reject_front)
    with common.working() as progress:
        model.fit(dataset, progress=portion(progress, 0, 0.6))
        result = model.predict(sites, members=members, level=level, seed=seed, progress=portion(progress, 0.6, 1))
    sentences = front_sentences(model.fronts_) or ["No front was sought." if no_fronts else "No front was found."]
    if output.suffix.lower() == ".nc" and model.fronts_.sizes["front"]:
        fronts = model.fronts_.reset_coords(drop=True).rename(station="observed_station").drop_attrs(deep=False)
        fronts["observed_station"].attrs = {}
        result = result.assign({f"front_{name}": values for name, values in fronts.items()})
    result.attrs = common.target_attrs(result.attrs, sites, model.stations_)
    io.write(result.assign_attrs(fronts="\n".join(sentences)), output)
    tuning = "Offsets {:+.0f} and {:+.0f} minutes, α {:g}.".format(*model.offsets_, model.alpha_)
    click.echo("\n".join([*sentences, *[tuning] * search, f"Wrote {output}."]))
