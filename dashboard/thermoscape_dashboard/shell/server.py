"""The web server behind ``thermoscape serve``."""

import errno
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress

import panel as pn

from thermoscape.runtime.errors import InputError, ThermoscapeError
from thermoscape.runtime.notes import unlogged
from thermoscape_dashboard.frame.background import wait_for_lull
from thermoscape_dashboard.frame.weighing import memory_budget
from thermoscape_dashboard.pages import PAGES
from thermoscape_dashboard.shell.catalogue import Catalogue
from thermoscape_dashboard.shell.navigation import load_page
from thermoscape_dashboard.shell.window import create_app

USUAL_PORT = 5006


def run(
    data: Sequence[str],
    *,
    stations: str | None,
    terrain: str | None,
    port: int | None,
    address: str,
    origins: Sequence[str],
    show: bool,
) -> None:
    # A bad setting or file should stop the command, not greet each visitor.
    memory_budget()
    catalogue = Catalogue(data, stations, terrain)
    for source in catalogue.own:
        source.load()
    if catalogue.terrain:
        print(f"Heights are from {catalogue.terrain.name}.")
    port = _free_port(address, port)
    threading.Thread(target=_warm_up, args=(catalogue,), daemon=True).start()
    own_origins = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address) if not _is_ipv6(host)]
    pn.serve(
        lambda: create_app(data, stations=stations, terrain=terrain),
        port=port,
        address=address,
        websocket_origin=[*own_origins, *origins],
        title="Thermoscape",
        show=show,
        # When a class arrives at once, a browser can take longer than Bokeh's 15 s to connect to its session.
        unused_session_lifetime_milliseconds=60_000,
    )


def _warm_up(catalogue: Catalogue) -> None:
    """Prepare the first page while the browser starts, and then the others while no visitor is waiting.

    A page reports any failure itself, when it is opened.
    """
    first = catalogue.first_page()
    with suppress(ThermoscapeError):
        load_page(first).warm_up(catalogue.suited_to(first)[0], wait_for_lull)
    for spec in PAGES:
        wait_for_lull()
        page = load_page(spec)
        # Fits to a user's own files can take long, and need the memory that the examples' would take.
        if spec is not first and not catalogue.served:
            wait_for_lull()
            with suppress(ThermoscapeError), unlogged():
                page.warm_up(catalogue.suited_to(spec)[0], wait_for_lull)


def _is_ipv6(address: str) -> bool:
    return ":" in address


def _free_port(address: str, wanted: int | None) -> int:
    try:
        family = socket.AF_INET6 if _is_ipv6(address) else socket.AF_INET
        with socket.create_server((address, USUAL_PORT if wanted is None else wanted), family=family) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        if wanted is None and error.errno == errno.EADDRINUSE:
            return _free_port(address, 0)
        raise InputError(f"Cannot listen there: {error.strerror}. Choose another --port or --address.") from None
