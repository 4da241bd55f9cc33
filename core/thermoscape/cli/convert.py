"""``thermoscape convert``."""

from pathlib import Path

import click

from thermoscape.cli import common


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@common.output
@common.stations
def convert(inputs: tuple[str, ...], output: Path, stations: str | None) -> None:
    """Join station files into one, in the data model's layout and units."""
    from thermoscape import io
    from thermoscape.io.writing import provenance
    from thermoscape.notes import Notes, listing

    common.check_output(output, *inputs, stations)
    dataset = io.read(*inputs, stations=stations)
    notes = Notes.of(dataset.attrs)
    unplaced = dataset["station"][(dataset["lon"] + dataset["lat"]).isnull()].to_numpy()
    if len(unplaced):
        notes.add(f"Kept without a position, which --stations can give: {listing(unplaced)}.")
    made = provenance("Station data", dataset.attrs, {"stations": stations and Path(stations).name})
    dataset.attrs |= made | {"title": dataset.attrs.get("title", made["title"])} | notes.as_attrs()
    io.write(dataset, output)
    click.echo(f"Wrote {dataset.sizes['station']:,} stations and {dataset.sizes['time']:,} times to {output}.")
