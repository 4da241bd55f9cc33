"""``thermoscape convert`` and ``thermoscape download``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thermoscape.cli import options
from thermoscape.cli.outputs import check_output, check_side_table
from thermoscape.cli.places import Siting, on_terrain
from thermoscape.cli.terminal import counted, working
from thermoscape.runtime.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_FIXES = ["inverted", "stuck", "contradicted", "late", "elevation", "stray", "shared", "sparse"]


def _pairs(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise click.BadParameter(f"{wrong[0]!r} is not HEADING=ROLE, as in 'High=tmax'.")
    return {heading: role.strip().lower() for heading, _, role in (text.rpartition("=") for text in texts)}


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@options.output
@options.siting
@click.option("--units", multiple=True, metavar="UNITS", help="metric, standard, tenths, or such as F or prcp=in.")
@click.option("--time-zone", metavar="ZONE", help="Of sub-daily times that name none: America/Denver, UTC-7.")
@click.option("--day-first/--month-first", default=None, help="For dates such as 01/02/2001.")
@click.option("--column", "columns", multiple=True, callback=_pairs, metavar="HEADING=ROLE", help="What a column is.")
@click.option("--variable", metavar="NAME", help="What a table with a column for each station or month holds.")
@click.option("--step", type=click.Choice(["sub-daily", "daily", "monthly"]), help="The kind of record to keep.")
@click.option("--encoding", metavar="NAME", help="Of text that is not Unicode, such as cp1250.")
@click.option("--crs", metavar="CRS", help="Of positions that are not in degrees, such as EPSG:32613.")
@options.bbox
@options.years
@click.option("--exclude", multiple=True, metavar="ID", help="Leave this station out.")
@click.option("--report", is_flag=True, help="Print the quality report.")
@click.option("--fix", type=click.Choice(_FIXES), multiple=True, help="Apply this remedy of the quality report.")
@options.side_file("--contradicted", "Also list the daily reports that neighbours contradict.")
def convert(
    inputs: tuple[str, ...],
    output: Path,
    siting: Siting,
    units: tuple[str, ...],
    bbox: tuple[float, float, float, float] | None,
    years: tuple[int, int] | None,
    exclude: tuple[str, ...],
    report: bool,
    fix: tuple[str, ...],
    contradicted: Path | None,
    **reading: Any,
) -> None:
    """Join station files of any known format into one, in the data model's layout and units."""
    from thermoscape import io
    from thermoscape.quality import CHECKS, QualityReport, subset
    from thermoscape.spatial import Box
    from thermoscape.stations.kinds import synthetic_mark

    check_output(output, *inputs, *siting.files)
    if contradicted:
        check_side_table("--contradicted", contradicted, output, *inputs, *siting.files)
    ground = siting.ground
    # One check fits a model, so only those are run that are needed.
    needed = (*fix, "contradicted") if contradicted else fix
    checks = CHECKS if report else needed
    with working() as progress:
        dataset = io.read(
            *inputs, stations=siting.stations, units=",".join(units) or None, progress=progress, **reading
        )
        if bbox or years or exclude:
            dataset = subset(dataset, within=Box(*bbox) if bbox else None, years=years, exclude=exclude)
        dataset = on_terrain(dataset, ground)
        quality = QualityReport(dataset, terrain=ground, checks=checks, progress=progress) if checks else None
    if quality and report:
        click.echo(quality)
    settings = {
        "stations": siting.stations and Path(siting.stations).name,
        "terrain": ground and ground.name,
        "units": units,
        "bbox": bbox,
        "years": years,
        "exclude": exclude,
        "fix": fix,
    }
    _write(quality.apply(fix) if quality else dataset, output, settings | reading)
    if quality and contradicted:
        table = quality.contradicted
        io.write(table.round({"value": 2, "expected": 2}).assign(**synthetic_mark(dataset.attrs)), contradicted)
        click.echo(f"Listed {counted(len(table), 'contradicted report')} in {contradicted}.")


@click.command()
@click.option("--preset", type=click.Choice(["colorado"], case_sensitive=False), help="The state's long records.")
@options.bbox
@click.option("--hourly", is_flag=True, help="GHCN-hourly instead of GHCN-Daily; by default the last whole year.")
@options.years
@options.output
def download(
    preset: str | None,
    bbox: tuple[float, float, float, float] | None,
    hourly: bool,
    years: tuple[int, int] | None,
    output: Path,
) -> None:
    """Fetch NOAA's temperature stations. If it is interrupted, run it again: what was fetched is kept."""
    from thermoscape import io
    from thermoscape.spatial import Box

    if (preset is None) == (bbox is None):
        raise InputError("Give either --preset or --bbox.")
    check_output(output)
    with working() as progress:
        dataset = io.download(
            Box(*bbox) if bbox else None, preset=preset, hourly=hourly, years=years, progress=progress
        )
    _write(dataset, output, {"preset": preset, "bbox": bbox, "hourly": hourly, "years": years})


def _write(dataset: "xr.Dataset", output: Path, settings: dict[str, Any]) -> None:
    from thermoscape.io import write
    from thermoscape.io.provenance import provenance
    from thermoscape.runtime.notes import Notes, listing
    from thermoscape.stations.screening import is_placed

    notes = Notes.of(dataset.attrs)
    unplaced = dataset["station"].to_numpy()[~is_placed(dataset)]
    if len(unplaced):
        notes.add(f"Kept without a position, which --stations can give: {listing(unplaced)}.")
    attrs = provenance("Station data", dataset.attrs, settings) | notes.as_attrs()
    attrs["title"] = dataset.attrs.get("title", attrs["title"])
    write(dataset.assign_attrs(attrs), output)
    click.echo(f"Wrote {dataset.sizes['station']:,} stations and {dataset.sizes['time']:,} times to {output}.")
