"""The Download menu's widget. A browser knows only the components that were imported when it connected, so this is
apart from the numerics that `downloads` needs."""

from pathlib import Path
from typing import ClassVar

import param
from panel.custom import JSComponent


class DownloadMenu(JSComponent):
    rows = param.List(doc="Each a label and its formats; sent when the menu opens.")
    making = param.String()
    problem = param.String()

    _esm = Path(__file__).with_name("menu.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [Path(__file__).with_name("menu.css").read_text(encoding="utf-8")]

    def save(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": content})
