"""``thermoscape validate``."""

from pathlib import Path

import click

from thermoscape.cli import options
from thermoscape.cli.outputs import check_output
from thermoscape.cli.places import Siting
from thermoscape.cli.terminal import working

METHODS = ("reconstruction", "generator", "infill", "kriging", "homogenisation", "imputation", "interpolation")
"""As in `thermoscape.validation`, which is too slow to import for the help."""


@click.command()
@click.argument("data")
@options.output_file("Also write a page of figures: .html.", required=False)
@options.side_file("--scores", "Also write the scores as a table.")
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
@options.level
@options.seed
@options.siting
def validate(
    data: str,
    output: Path | None,
    scores: Path | None,
    methods: tuple[str, ...],
    variables: tuple[str, ...],
    full: bool,
    level: float,
    seed: int,
    siting: Siting,
) -> None:
    """Hide part of a network, and say how well each method recovers it."""
    from thermoscape.io.writing import replacing
    from thermoscape.validation import validate_methods

    for path, suffix in ((output, ".html"), (scores, ".csv")):
        if path:
            check_output(path, data, *siting.files, suffixes=(suffix,))
    with working() as progress:
        found = validate_methods(
            siting.read(data),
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
