"""``thermoscape interpolate``."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from thermoscape.cli import options
from thermoscape.cli.options import Draws
from thermoscape.cli.outputs import check_bands, check_output
from thermoscape.cli.places import Siting, Targets, target_attrs
from thermoscape.cli.terminal import working
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import portion

if TYPE_CHECKING:
    import xarray as xr


@click.command()
@click.argument("data")
@options.output
@options.targets
@options.days("First UTC day of the data to use.", "Last UTC day of the data to use.")
@click.option("--search", is_flag=True, help="Choose the sunrise and sunset offsets and α by likelihood.")
@click.option("--reject-front", type=click.IntRange(1), multiple=True, metavar="N", help="Treat this front as weather.")
@click.option("--no-fronts", is_flag=True, help="Do not look for fronts.")
@options.paper
@options.draws
@options.siting
def interpolate(
    data: str,
    output: Path,
    targets: Targets,
    start: str | None,
    end: str | None,
    search: bool,
    reject_front: tuple[int, ...],
    no_fronts: bool,
    paper: bool,
    draws: Draws,
    siting: Siting,
) -> None:
    """Interpolate a network that reports every 1 to 15 minutes, at sites or on a small grid."""
    from thermoscape import io
    from thermoscape.interpolation import MinuteInterpolator, front_sentences
    from thermoscape.spatial import Sites
    from thermoscape.stations.calendar import as_day, as_last_day
    from thermoscape.stations.screening import is_placed

    if targets.at is None and targets.grid is None:
        raise InputError("Say where to interpolate, with --at or --grid. The stations' own positions fill their gaps.")
    check_output(output, data, *siting.files, targets.at, gridded=targets.is_grid)
    first_day = str(as_day(start, "start")) if start else None
    last_day = str(as_last_day(end)) if end else None
    dataset = siting.read(data).sel(time=slice(first_day, last_day))
    if not dataset.sizes["time"]:
        raise InputError("The data has no times between --start and --end.")
    check_bands(output, dataset.sizes["time"], draws.members)
    placed = is_placed(dataset)
    sites = targets.sites(Sites.of(dataset.isel(station=placed)), siting.ground) if placed.any() else None
    model = MinuteInterpolator(paper=paper, search=search, fronts=not no_fronts, reject=reject_front)
    with working() as progress:
        model.fit(dataset, progress=portion(progress, 0, 0.6))
        result = model.predict(sites, **asdict(draws), progress=portion(progress, 0.6, 1))
    sentences = front_sentences(model.fronts_) or ["No front was sought." if no_fronts else "No front was found."]
    if output.suffix.lower() == ".nc" and model.fronts_.sizes["front"]:
        result = _with_fronts(result, model.fronts_)
    result.attrs = target_attrs(result.attrs, sites, model.stations_)
    io.write(result.assign_attrs(fronts="\n".join(sentences)), output)
    click.echo("\n".join(sentences))
    if search:
        click.echo("Offsets {:+.0f} and {:+.0f} minutes, α {:g}.".format(*model.offsets_, model.alpha_))
    click.echo(f"Wrote {output}.")


def _with_fronts(result: "xr.Dataset", fronts: "xr.Dataset") -> "xr.Dataset":
    """The fronts are at the observing stations, which are not the result's own."""
    fronts = fronts.reset_coords(drop=True).rename(station="observed_station").drop_attrs(deep=False)
    fronts["observed_station"].attrs = {}
    return result.assign({f"front_{name}": values for name, values in fronts.items()})
