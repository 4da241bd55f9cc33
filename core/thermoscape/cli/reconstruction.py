"""``thermoscape reconstruct``."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from thermoscape.cli import options
from thermoscape.cli.options import Draws
from thermoscape.cli.outputs import check_output
from thermoscape.cli.places import Siting, Targets, target_attrs
from thermoscape.cli.terminal import counted, working
from thermoscape.runtime.progress import portion

if TYPE_CHECKING:
    from thermoscape.io.streaming import Block, Stream

_MOST_HELD_BYTES = 2**30
"""Up to this size a completed record is held whole, which keeps stations without a position and the reports' own
precision. A larger one, as with many members, is streamed."""


@click.command()
@click.argument("data")
@options.output
@options.targets
@options.days("First day to write.  [default: the record's]", "Last day to write.  [default: the record's]")
@click.option(
    "--clock",
    type=click.Choice(["neighbours", "midnight", "morning"], case_sensitive=False),
    default="neighbours",
    show_default=True,
    help="Whose day a place without a station keeps. A morning observer's Tmax is that of the day before.",
)
@options.draws
@options.siting
@options.scheduler
def reconstruct(
    data: str,
    output: Path,
    targets: Targets,
    start: str | None,
    end: str | None,
    clock: Literal["neighbours", "midnight", "morning"],
    draws: Draws,
    siting: Siting,
    scheduler: str | None,
) -> None:
    """Estimate each day's Tmin and Tmax, in the stations' gaps or anywhere else.

    Without --at or --grid it completes the stations' records. Observed values stay as they are, and a flag marks each
    estimate. The whole record is fitted, whichever days are written.
    """
    from thermoscape import io
    from thermoscape.reconstruction import DailyReconstructor
    from thermoscape.stations.calendar import as_day

    check_output(output, data, *siting.files, targets.at, gridded=targets.is_grid)
    # A mistyped date is refused before the fit.
    for name, date in (("start", start), ("end", end)):
        if date is not None:
            as_day(date, name)
    model = DailyReconstructor(clock=clock)
    with working(scheduler) as progress:
        model.fit(siting.read(data), progress=portion(progress, 0, 0.4))
        sites = targets.sites(model.stations_, siting.ground)
        request: dict[str, Any] = {"start": start, "end": end, **asdict(draws), "progress": portion(progress, 0.4, 1)}
        stream = model.stream(sites, **request)
        if sites is None and stream.nbytes <= _MOST_HELD_BYTES:
            result = model.predict(**request)
            io.write(result, output)
            flags = _flags_in(result.data_vars)
            points = result.sizes["station"]
        else:
            flags = Counter()
            attrs = target_attrs(stream.attrs, sites, model.stations_)
            io.write(replace(stream, attrs=attrs, blocks=lambda: _counting_flags(stream, flags)), output)
            points = len(stream.sites)
    extent = f"on {counted(len(stream.times), 'day')} at {counted(points, 'point')}"
    click.echo(f"Wrote {' and '.join(model.variables_)} {extent} to {output}: {_origins(flags)}.")


def _flags_in(variables: Mapping[Any, Any]) -> Counter[str]:
    """How many values have each flag."""
    from thermoscape.reconstruction import FLAGS

    arrays = [array for name, array in variables.items() if name.endswith("_flag")]
    return Counter({meaning: sum(int((array == code).sum()) for array in arrays) for meaning, code in FLAGS.items()})


def _counting_flags(stream: "Stream", counts: Counter[str]) -> Iterator["Block"]:
    """The stream's blocks, whose flags are added to `counts` as they pass."""
    for block in stream.blocks():
        counts.update(_flags_in(block.values))
        yield block


def _origins(flags: Counter[str]) -> str:
    words = {"climatology": "from the climate alone", "not_filled": "left empty"}
    return ", ".join(f"{count:,} {words.get(meaning, meaning)}" for meaning, count in flags.items() if count)
