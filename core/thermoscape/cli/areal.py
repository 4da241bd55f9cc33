"""``thermoscape krige``."""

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
    from thermoscape.spatial import Region, Sites


@click.command()
@click.argument("data")
@click.option("--variable", required=True, type=click.Choice(["tavg", "tmax", "tmin", "prcp"], case_sensitive=False))
@click.option("--season", default="annual", show_default=True, help="Such as MAM, DJF, JJAS, July or Oct-Mar.")
@options.output
@options.years
@options.targets
@click.option(
    "--region", metavar="NAME|FILE", help="To average over: a US state, a country, a shapefile, GeoPackage or GeoJSON."
)
@click.option("--region-layer", metavar="NAME", help="One layer of the region's file.  [default: all]")
@options.bbox
@click.option("--homogenise", is_flag=True, help="Adjust the stations for breaks first, and give both trends.")
@click.option("--history", metavar="FILE", help="Known dates of change at the stations, for --homogenise.")
@options.paper
@options.draws
@options.siting
@options.scheduler
def krige(
    data: str,
    variable: str,
    season: str,
    output: Path,
    years: tuple[int, int] | None,
    targets: Targets,
    region: str | None,
    region_layer: str | None,
    bbox: tuple[float, float, float, float] | None,
    homogenise: bool,
    history: str | None,
    paper: bool,
    draws: Draws,
    siting: Siting,
    scheduler: str | None,
) -> None:
    """Krige a season in each year, and average it over a region: by default the land in the stations' box."""
    from thermoscape import io
    from thermoscape.areal import ArealKriging
    from thermoscape.areal.verdict import finding, headline_numbers
    from thermoscape.trends import BreakCheck, HomogenisedKriging

    if history and not homogenise:
        raise InputError("--history needs --homogenise.")
    check_output(output, data, *siting.files, targets.at, region, history, gridded=targets.is_grid)
    outline = _region_in_file(region, region_layer, bbox)
    both = HomogenisedKriging(variable, season, paper=paper, history=history, seed=draws.seed) if homogenise else None
    model = both.adjusted_ if both else ArealKriging(variable, season, paper=paper)
    with working(scheduler) as progress:
        dataset = siting.read(data)
        (both or model).fit(dataset, years=years, progress=portion(progress, 0, 0.1))
        check_bands(output, len(model.years_), draws.members)
        sites = targets.sites(model.stations_, siting.ground)
        area = (outline or _region(region, bbox, model.stations_)).on(siting.ground)
        areal = (both or model).areal_mean(area, level=draws.level, progress=portion(progress, 0.1, 0.45))
        if not homogenise:
            span = model.years_[[0, -1]].tolist()
            check = BreakCheck(dataset, variable, years=span, seed=draws.seed, progress=portion(progress, 0.45, 0.5))
            areal = check.added_to(areal, model, area)
        result = model.predict(sites, **asdict(draws), progress=portion(progress, 0.5, 0.8))
        result = result.merge(model.maximum_likelihood(portion(progress, 0.8, 1)), combine_attrs="override")
    sentence = finding(areal, draws.level)
    result = result.merge(areal).merge(headline_numbers(areal, draws.level))
    result.attrs = target_attrs(result.attrs | areal.attrs | {"finding": sentence}, sites, model.stations_)
    if siting.ground:
        result.attrs["terrain"] = siting.ground.name
    io.write(result, output)
    click.echo(f"{sentence}\nWrote {output}.")


def _region_in_file(name: str | None, layer: str | None, corners: tuple[float, ...] | None) -> "Region | None":
    """Read before the work, so that a file that cannot be used costs no wait."""
    from thermoscape.spatial import Region
    from thermoscape.spatial.vector_files import SUFFIXES

    if name and corners:
        raise InputError("Give --region or --bbox, not both.")
    if name and (Path(name).is_file() or name.lower().endswith(SUFFIXES)):
        return Region.from_file(name, layer)
    if layer:
        raise InputError("--region-layer needs a file as --region.")
    return None


def _region(name: str | None, corners: tuple[float, float, float, float] | None, network: "Sites") -> "Region":
    from thermoscape.spatial import Box, Region

    if name:
        return Region.named(name, network)
    return Region.of_box(Box(*corners)) if corners else Region.of_network(network)
