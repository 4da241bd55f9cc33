"""Mends a race in Panel 1.9 that leaves updates unsent, and two delays in Bokeh.

While a socket is being written to, Panel queues further messages, marks the document as blocked, and starts a task to
send the queue. That task lifts the mark when it is done, though more may have been queued while it waited for its
writes. The task started for those then finds no mark and gives up, and they stay queued until the next update. If they
were the last, the page stays blank or stale.
"""

from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.server.views.ws import WSHandler
from panel.io import document as panel_document

_send_queue = getattr(panel_document, "_dispatch_msgs", None)
_open_socket = WSHandler.open
_all_values = HasProps.properties_with_values


async def _send_whole_queue(document: Any) -> None:
    assert _send_queue
    if document in panel_document._WRITE_MSGS:
        panel_document._WRITE_BLOCK[document] = True
    await _send_queue(document)


def mend_message_queue() -> None:
    """It leaves alone a Panel that sends its messages in another way."""
    if _send_queue and hasattr(panel_document, "_WRITE_MSGS") and hasattr(panel_document, "_WRITE_BLOCK"):
        panel_document._dispatch_msgs = _send_whole_queue


def _open_without_delay(handler: Any) -> Any:
    handler.set_nodelay(True)
    return _open_socket(handler)


def send_without_delay() -> None:
    """A message is several small writes, and TCP would hold the later ones for up to 40 ms (Nagle's algorithm)."""
    WSHandler.open = _open_without_delay


def _values(model: HasProps, *, include_defaults: bool = True, include_undefined: bool = False) -> dict[str, Any]:
    if include_defaults or include_undefined:
        return _all_values(model, include_defaults=include_defaults, include_undefined=include_undefined)
    given = {*model._property_values, *model._unstable_default_values, *(model.themed_values() or ())}
    return model.query_properties_with_values(lambda one: one.name in given and one.serialized, include_defaults=False)


def skip_unsent_defaults() -> None:
    """To send a model, Bokeh works out the default of each of its properties, and then leaves the defaults out."""
    HasProps.properties_with_values = _values  # type: ignore[method-assign, assignment]
