"""``thermoscape serve``."""

import gc

import click

from thermoscape.cli import options


@click.command()
@click.argument("data", nargs=-1)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="[default: 5006, or any free port]")
@click.option("--address", default="127.0.0.1", show_default=True, help="Address to listen on.")
@click.option("--allow-origin", multiple=True, metavar="HOST[:PORT]", help="A name that others reach this server by.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@options.stations
@options.terrain
def serve(
    data: tuple[str, ...],
    port: int | None,
    address: str,
    allow_origin: tuple[str, ...],
    no_browser: bool,
    stations: str | None,
    terrain: str | None,
) -> None:
    """Open the dashboard on DATA, or on the examples."""
    # Importing Panel makes millions of objects and no garbage; collecting less often starts it sooner.
    gc.set_threshold(100_000, 20, 20)
    from thermoscape_dashboard.shell.server import run

    run(data, stations=stations, terrain=terrain, port=port, address=address, origins=allow_origin, show=not no_browser)
