"""``thermoscape impute`` and ``thermoscape observation-hour``."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from thermoscape.cli import common
from thermoscape.runtime.progress import Progress, portion

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape.imputation import HourlyImputer

_MEMBERS_TO_CORRECT = 200

hourly_option = click.option("--hourly", required=True, metavar="DATA", help="Sub-daily temperatures nearby.")
daily_option = click.option("--daily", required=True, metavar="DATA", help="Daily Tmin and Tmax.")
offset_option = click.option(
    "--utc-offset",
    type=click.FloatRange(-12, 14),
    metavar="H",
    help="Of local standard time.  [default: from the position]",
)
kernel_option = click.option(
    "--kernel",
    type=click.Choice(["product", "diurnal", "sumprod"]),
    default="sumprod",
    show_default=True,
    help="The paper's eq. 7, 26 or 27.",
)


def _hour_or_auto(context: click.Context, parameter: click.Parameter, text: str) -> float | str:
    return text if text in ("auto", "recorded") else click.FloatRange(0, 24)(text, parameter, context)


def _fitted(
    hourly: str, daily: str, stations: str | None, terrain: str | None, paper: bool, kernel: str, progress: Progress
) -> tuple["HourlyImputer", "xr.Dataset"]:
    from thermoscape.imputation import HourlyImputer
    from thermoscape.imputation.targets import check_overlap
    from thermoscape.io.reading import read_each

    ground = common.open_terrain(terrain)
    reports, extremes = (common.on_terrain(dataset, ground) for dataset in read_each([hourly, daily], stations))
    check_overlap(reports, extremes)
    return HourlyImputer(paper=paper, kernel=kernel).fit(reports, cache=True, progress=progress), extremes


@click.command()
@hourly_option
@daily_option
@click.option(
    "--hour",
    required=True,
    metavar="H|auto|recorded",
    callback=_hour_or_auto,
    help="Of the reading, in local standard time; 24 is the calendar day. recorded takes it from the data.",
)
@offset_option
@common.output
@click.option("--step", default="1h", show_default=True, help="Spacing of the result.")
@click.option("--start", metavar="DATE", help="First UTC day.  [default: all that the records share]")
@click.option("--end", metavar="DATE", help="Last UTC day.")
@click.option(
    "--rounding", type=float, metavar="°C", help="The readings' resolution; 0 pins them.  [default: detected]"
)
@click.option(
    "--corrected",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Also write Tmin, Tmax and the mean as if read at --to-hour.",
)
@click.option(
    "--to-hour", type=click.FloatRange(0, 24), default=24, show_default=True, metavar="H", help="For --corrected."
)
@kernel_option
@common.members
@common.level
@common.paper
@common.seed
@common.stations
@common.terrain_option
@common.scheduler
def impute(
    hourly: str,
    daily: str,
    hour: float | Literal["auto", "recorded"],
    utc_offset: float | None,
    output: Path,
    step: str,
    start: str | None,
    end: str | None,
    rounding: float | None,
    corrected: Path | None,
    to_hour: float,
    kernel: str,
    members: int,
    level: float,
    paper: bool,
    seed: int,
    stations: str | None,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Impute hourly temperatures at stations that report only Tmin and Tmax."""
    from thermoscape.imputation import corrected_record
    from thermoscape.io import write

    common.check_output(output, hourly, daily, stations, terrain)
    if corrected:
        common.check_output(corrected, hourly, daily, stations, terrain)
        if corrected.resolve() == output.resolve():
            raise click.ClickException("Give --corrected and -o different names.")
    with common.working(scheduler) as progress:
        imputer, extremes = _fitted(hourly, daily, stations, terrain, paper, kernel, portion(progress, 0, 0.3))
        kept = max(members, _MEMBERS_TO_CORRECT * bool(corrected))
        result = imputer.impute(
            extremes,
            hour,
            utc_offset=utc_offset,
            start=start,
            end=end,
            step=step,
            members=kept,
            level=level,
            rounding=rounding,
            seed=seed,
            progress=portion(progress, 0.3, 1),
        )
    if corrected:
        write(corrected_record(result, to_hour, level=level), corrected)
        result = result.isel(member=slice(members)) if members else result.drop_dims("member")
    write(result.drop_dims("date") if common.is_table(output) else result, output)
    click.echo(f"Wrote {result.sizes['time']:,} times at {result.sizes['station']:,} stations to {output}.")


@click.command()
@hourly_option
@daily_option
@offset_option
@common.output
@kernel_option
@common.paper
@click.option("--seed", type=click.IntRange(0), expose_value=False, hidden=True)
@common.stations
@common.terrain_option
@common.scheduler
def observation_hour(
    hourly: str,
    daily: str,
    utc_offset: float | None,
    output: Path,
    kernel: str,
    paper: bool,
    stations: str | None,
    terrain: str | None,
    scheduler: str | None,
) -> None:
    """Find the hour at which daily stations were read, and when it changed.

    A .csv or .parquet gets a row for each period; a .nc gets the whole posterior.
    """
    from thermoscape.imputation import hour_table
    from thermoscape.io import write

    common.check_output(output, hourly, daily, stations, terrain)
    with common.working(scheduler) as progress:
        imputer, extremes = _fitted(hourly, daily, stations, terrain, paper, kernel, portion(progress, 0, 0.5))
        posterior = imputer.observation_hour(extremes, utc_offset=utc_offset, progress=portion(progress, 0.5, 1))
    write(hour_table(posterior) if common.is_table(output) else posterior, output)
    click.echo(f"Wrote {posterior.sizes['period']:,} periods at {posterior.sizes['station']:,} stations to {output}.")
