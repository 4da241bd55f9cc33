"""``thermoscape krige``."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from thermoscape.cli import common
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import portion

if TYPE_CHECKING:
    from thermoscape.spatial import Region, Sites


@click.command()
@click.argument("data")
@click.option("--variable", required=True, type=click.Choice(["tavg", "tmax", "tmin", "prcp"], case_sensitive=False))
@click.option("--season", default="annual", show_default=True, help="Such as MAM, DJF, JJAS, July or Oct-Mar.")
@common.output
@common.years
@common.at
@common.grid
@click.option(
    "--region", metavar="NAME|FILE", help="To average over: a US state, a country, a shapefile, GeoPackage or GeoJSON."
)
@click.option("--region-layer", metavar="NAME", help="One layer of the region's file.  [default: all]")
@common.bbox
@click.option("--homogenise", is_flag=True, help="Adjust the stations for breaks first, and give both trends.")
@click.option("--history", metavar="FILE", help="Known dates of change at the stations, for --homogenise.")
@common.members
@common.level
@common.paper
@common.seed
@common.stations
@common.terrain_option
@common.scheduler
def krige(
    data: str,
    variable: str,
    season: str,
    output: Path,
    years: tuple[int, int] | None,
    at: str | None,
    grid: float | None,
    region: str | None,
    region_layer: str | None,
    bbox: tuple[float, float, float, float] | None,
    homogenise: bool,
    history: str | None,
    members: int,
    level: float,
    paper: bool,
    seed: int,
    stations: str | None,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Krige a season in each year, and average it over a region: by default the land in the stations' box."""
    from thermoscape import io
    from thermoscape.areal import ArealKriging
    from thermoscape.areal.verdict import finding, headline_numbers
    from thermoscape.trends import BreakCheck, HomogenisedKriging

    if history and not homogenise:
        raise InputError("--history needs --homogenise.")
    common.check_output(output, data, stations, at, region, terrain, history, gridded=grid is not None)
    outline = _region_in_file(region, region_layer, bbox)
    ground = common.open_terrain(terrain)
    both = HomogenisedKriging(variable, season, paper=paper, history=history, seed=seed) if homogenise else None
    model = both.adjusted_ if both else ArealKriging(variable, season, paper=paper)
    with common.working(scheduler) as progress:
        dataset = common.on_terrain(io.read(data, stations=stations), ground)
        (both or model).fit(dataset, years=years, progress=portion(progress, 0, 0.1))
        common.check_bands(output, len(model.years_), members)
        sites = common.target_sites(at, grid, model.stations_, ground)
        area = (outline or _region(region, bbox, model.stations_)).on(ground)
        areal = (both or model).areal_mean(area, level=level, progress=portion(progress, 0.1, 0.45))
        if not homogenise:
            span = model.years_[[0, -1]].tolist()
            check = BreakCheck(dataset, variable, years=span, seed=seed, progress=portion(progress, 0.45, 0.5))
            areal = check.added_to(areal, model, area)
        result = model.predict(sites, level=level, members=members, seed=seed, progress=portion(progress, 0.5, 0.8))
        result = result.merge(model.maximum_likelihood(portion(progress, 0.8, 1)), combine_attrs="override")
    sentence = finding(areal, level)
    result = result.merge(areal).merge(headline_numbers(areal, level))
    result.attrs = common.target_attrs(result.attrs | areal.attrs | {"finding": sentence}, sites, model.stations_)
    if ground:
        result.attrs["terrain"] = ground.name
    io.write(result.drop_dims("other_year") if common.is_table(output) else result, output)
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
