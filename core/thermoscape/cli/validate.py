"""``thermoscape validate``."""

from pathlib import Path

import click

from thermoscape.cli import common

METHODS = ("reconstruction", "generator", "infill", "kriging", "homogenisation", "imputation", "interpolation")
"""As in `thermoscape.validation`, which is too slow to import for the help."""


@click.command()
@click.argument("data")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Also write a page of figures: .html.")
@click.option("--scores", type=click.Path(path_type=Path), metavar="OUT.csv", help="Also write the scores as a table.")
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(METHODS, case_sensitive=False),
    help="Try only this method; repeat it for several.",
)
@click.option(
    "--variable",
    "variables",
    multiple=True,
    type=click.Choice(["prcp", "tmin", "tmax", "tavg", "temperature"], case_sensitive=False),
    help="Try only this variable; repeat it for several.",
)
@click.option("--full", is_flag=True, help="Use the whole of a large network, however long that takes.")
@common.level
@common.seed
@common.stations
@common.terrain_option
def validate(
    data: str,
    output: Path | None,
    scores: Path | None,
    methods: tuple[str, ...],
    variables: tuple[str, ...],
    full: bool,
    level: float,
    seed: int,
    stations: str | None,
    terrain: str | None,
) -> None:
    """Hide part of a network, and say how well each method recovers it."""
    from thermoscape import io
    from thermoscape.io.writing import replacing
    from thermoscape.validation import validate_methods

    for path, suffix in ((output, ".html"), (scores, ".csv")):
        if path:
            common.check_output(path, data, stations, terrain, suffixes=(suffix,))
    ground = common.open_terrain(terrain)
    with common.working() as progress:
        dataset = common.on_terrain(io.read(data, stations=stations), ground)
        found = validate_methods(
            dataset,
            methods=methods or METHODS,
            variables=variables,
            full=full,
            level=level,
            seed=seed,
            progress=progress,
        )
    if not found.trials:
        raise click.ClickException(f"Nothing could be validated.\n\n{found}")
    click.echo(found)
    if scores:
        with replacing(scores) as temporary:
            found.scores().to_csv(temporary, index=False)
        click.echo(f"Wrote {scores}.")
    if output:
        from thermoscape.validation.page import report_page

        with replacing(output) as temporary:
            temporary.write_text(report_page(found, Path(data).name or data), encoding="utf-8")
        click.echo(f"Wrote {output}.")
