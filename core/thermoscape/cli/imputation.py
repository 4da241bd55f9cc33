"""``thermoscape impute`` and ``thermoscape observation-hour``."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from thermoscape.cli import options
from thermoscape.cli.options import Draws
from thermoscape.cli.outputs import check_apart, check_output, is_table
from thermoscape.cli.places import Siting, on_terrain
from thermoscape.cli.terminal import working
from thermoscape.runtime.progress import portion

if TYPE_CHECKING:
    import xarray as xr

_MEMBERS_TO_CORRECT = 200
"""The corrected extremes are summed up from at least this many members, however few are written."""

_hourly = click.option("--hourly", required=True, metavar="DATA", help="Sub-daily temperatures nearby.")
_daily = click.option("--daily", required=True, metavar="DATA", help="Daily Tmin and Tmax.")
_utc_offset = click.option(
    "--utc-offset",
    type=click.FloatRange(-12, 14),
    metavar="H",
    help="Of local standard time.  [default: from the position]",
)
_kernel = click.option(
    "--kernel",
    type=click.Choice(["product", "diurnal", "sumprod"]),
    default="sumprod",
    show_default=True,
    help="The paper's eq. 7, 26 or 27.",
)


def _hour_or_auto(context: click.Context, parameter: click.Parameter, text: str) -> float | str:
    return text if text in ("auto", "recorded") else click.FloatRange(0, 24)(text, parameter, context)


def _read_both(hourly: str, daily: str, siting: Siting) -> tuple["xr.Dataset", "xr.Dataset"]:
    from thermoscape.imputation.targets import check_overlap
    from thermoscape.io.reading import read_each

    ground = siting.ground
    reports, extremes = (on_terrain(dataset, ground) for dataset in read_each([hourly, daily], siting.stations))
    check_overlap(reports, extremes)
    return reports, extremes


@click.command()
@_hourly
@_daily
@click.option(
    "--hour",
    required=True,
    metavar="H|auto|recorded",
    callback=_hour_or_auto,
    help="Of the reading, in local standard time; 24 is the calendar day. recorded takes it from the data.",
)
@_utc_offset
@options.output
@click.option("--step", default="1h", show_default=True, help="Spacing of the result.")
@options.days("First UTC day.  [default: all that the records share]", "Last UTC day.")
@click.option(
    "--rounding", type=float, metavar="°C", help="The readings' resolution; 0 pins them.  [default: detected]"
)
@options.side_file("--corrected", "Also write Tmin, Tmax and the mean as if read at --to-hour.", metavar="FILE")
@click.option(
    "--to-hour", type=click.FloatRange(0, 24), default=24, show_default=True, metavar="H", help="For --corrected."
)
@_kernel
@options.paper
@options.draws
@options.siting
@options.scheduler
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
    paper: bool,
    draws: Draws,
    siting: Siting,
    scheduler: str | None,
) -> None:
    """Impute hourly temperatures at stations that report only Tmin and Tmax."""
    from thermoscape.imputation import HourlyImputer, corrected_record
    from thermoscape.io import write

    check_output(output, hourly, daily, *siting.files)
    if corrected:
        check_output(corrected, hourly, daily, *siting.files)
        check_apart("--corrected", corrected, output)
    with working(scheduler) as progress:
        reports, extremes = _read_both(hourly, daily, siting)
        imputer = HourlyImputer(paper=paper, kernel=kernel).fit(reports, cache=True, progress=portion(progress, 0, 0.3))
        result = imputer.impute(
            extremes,
            hour,
            utc_offset=utc_offset,
            start=start,
            end=end,
            step=step,
            members=max(draws.members, _MEMBERS_TO_CORRECT) if corrected else draws.members,
            level=draws.level,
            rounding=rounding,
            seed=draws.seed,
            progress=portion(progress, 0.3, 1),
        )
    if corrected:
        write(corrected_record(result, to_hour, level=draws.level), corrected)
        result = result.isel(member=slice(draws.members)) if draws.members else result.drop_dims("member")
    write(result, output)
    click.echo(f"Wrote {result.sizes['time']:,} times at {result.sizes['station']:,} stations to {output}.")


@click.command()
@_hourly
@_daily
@_utc_offset
@options.output
@_kernel
@options.paper
@click.option("--seed", type=click.IntRange(0), expose_value=False, hidden=True)
@options.siting
@options.scheduler
def observation_hour(
    hourly: str,
    daily: str,
    utc_offset: float | None,
    output: Path,
    kernel: str,
    paper: bool,
    siting: Siting,
    scheduler: str | None,
) -> None:
    """Find the hour at which daily stations were read, and when it changed.

    A .csv or .parquet gets a row for each period; a .nc gets the whole posterior.
    """
    from thermoscape.imputation import HourlyImputer, hour_table
    from thermoscape.io import write

    check_output(output, hourly, daily, *siting.files)
    with working(scheduler) as progress:
        reports, extremes = _read_both(hourly, daily, siting)
        imputer = HourlyImputer(paper=paper, kernel=kernel).fit(reports, cache=True, progress=portion(progress, 0, 0.5))
        posterior = imputer.observation_hour(extremes, utc_offset=utc_offset, progress=portion(progress, 0.5, 1))
    write(hour_table(posterior) if is_table(output) else posterior, output)
    click.echo(f"Wrote {posterior.sizes['period']:,} periods at {posterior.sizes['station']:,} stations to {output}.")
