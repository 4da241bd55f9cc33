"""The upload button. Files stay in this visitor's memory, and their names are never used as paths."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.controls import WIDE

MOST_BYTES = 500_000_000
"""Reading a table takes about eight times its size in memory, which a server of 8 GB must hold beside a class."""
_CHUNK_BYTES = 4_000_000
TOO_LARGE = (
    f"One upload may hold {MOST_BYTES / 1e6:g} MB. Zip the files, or join them with thermoscape convert and serve the "
    "result."
)


class Upload:
    """Takes the widget's chunks itself. The widget checks the size only in the browser, joins chunks in quadratic
    time, and keeps its own copy."""

    def __init__(
        self,
        received: Callable[[dict[str, bytes]], None],
        refused: Callable[[str], None],
        progress: Progress,
        *,
        label: str = "Upload files",
        again: str = "Upload other files",
        multiple: bool = True,
    ) -> None:
        self._received = received
        self._refused = refused
        self._progress = progress
        self._chunks: dict[str, list[bytes]] = {}
        self._size = 0
        self.view = pmui.FileInput(
            label=label,
            multiple=multiple,
            # Its limit on the total counts a file twice, so only the server holds that one.
            max_file_size=MOST_BYTES,
            chunk_size=_CHUNK_BYTES,
            uploaded_label=again,
            **WIDE,
        )
        self.view._process_chunk = self.take
        self.view._flush_buffer = self.finish
        self._widget_handles = self.view._handle_msg
        self.view._handle_msg = self._handle

    def _handle(self, message: dict[str, Any]) -> None:
        """The widget does not know the message in which its own browser side gives up."""
        if message["status"] != "error":
            self._widget_handles(message)
            return
        self._chunks = {}
        self._size = 0
        is_too_large = "exceeds maximum" in str(message.get("error"))
        self._refused(TOO_LARGE if is_too_large else "The browser could not read the file, so nothing was uploaded.")

    def take(self, message: dict[str, Any]) -> None:
        self._size += len(message["data"])
        if message["chunk"] > 1:
            self._progress(message["chunk"] / message["total_chunks"], f"Uploading, {self._size / 1e6:.0f} MB")
        if self._size > MOST_BYTES:
            self._chunks.clear()
        elif message["chunk"] == 1:
            self._chunks[str(message["name"])] = [bytes(message["data"])]
        else:
            self._chunks.get(str(message["name"]), []).append(bytes(message["data"]))

    def finish(self) -> None:
        size = self._size
        self._size = 0
        files = {name: b"".join(self._chunks.pop(name)) for name in list(self._chunks)}
        if size > MOST_BYTES:
            self._refused(TOO_LARGE)
        elif files:
            self._received(files)
        else:
            self._refused("The file is empty.")
