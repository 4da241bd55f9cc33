"""``thermoscape plot``."""

from pathlib import Path

import click

from thermoscape.cli import options
from thermoscape.cli.outputs import check_output
from thermoscape.cli.places import open_terrain


@click.command()
@click.argument("result")
@options.output_file("A .pdf, .svg, .png or .html.")
@click.option("--variable", metavar="NAME", help="What to draw.  [default: the first]")
@click.option("--time", metavar="T", help="A date or year for a map; with --station, the period of the series.")
@click.option("--station", metavar="ID", help="An id or a name, for a series. On a grid, a name or LON,LAT.")
@click.option("--title", metavar="TEXT", help="Instead of the variable's name.")
@click.option("--limits", type=float, nargs=2, metavar="LOW HIGH", help="Of the colours or the axis, as shown.")
@click.option("--palette", metavar="NAME", help="heat, cold, signed, spread, rain, wetness, height or amount.")
@click.option("--contours", is_flag=True, help="Draw lines at round values.")
@click.option("--projection", metavar="NAME", help="One of Cartopy's, such as Mercator, or a code such as EPSG:3035.")
@options.terrain
@click.option("--fahrenheit", is_flag=True, help="Show temperatures in °F.")
@click.option(
    "--width", default="double", show_default=True, metavar="single|double|full|MM", help="89, 183 or 250 mm, or any."
)
@click.option("--dpi", type=int, default=300, show_default=True, metavar="N", help="Of a PNG, and of fields.")
def plot(
    result: str,
    output: Path,
    variable: str | None,
    time: str | None,
    station: str | None,
    title: str | None,
    limits: tuple[float, float] | None,
    palette: str | None,
    contours: bool,
    projection: str | None,
    terrain: str | None,
    fahrenheit: bool,
    width: str,
    dpi: int,
) -> None:
    """Draw any command's output, station data, or a CF grid.

    A grid gives a map, and with --station a series. Stations give a series, and with --time a map.
    """
    check_output(output, result, terrain, suffixes=(".pdf", ".svg", ".png", ".html"))
    ground = open_terrain(terrain)

    from thermoscape.plot import describe_result, export

    figure = describe_result(
        result,
        variable,
        time=time,
        station=station,
        title=title,
        limits=limits,
        fahrenheit=fahrenheit,
        palette=palette,
        contours=contours,
        projection=projection,
        terrain=ground,
    )
    export(figure, output, width=width, dpi=dpi)
    click.echo(f"Drew {' · '.join(filter(None, [figure.heading, figure.subheading]))}; wrote {output}.")
