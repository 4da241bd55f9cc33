"""The way from page to page."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import ClassVar, Protocol

import param
from panel.custom import JSComponent

from thermoscape.runtime.progress import Progress
from thermoscape_dashboard import pages
from thermoscape_dashboard.frame.host import PageSpec, Request, Screen
from thermoscape_dashboard.frame.sources import Source


class Openable(Protocol):
    """A page package's ``PAGE``. Both methods run in the background."""

    def warm_up(self, source: Source, pause: Callable[[], None]) -> None:
        """It calls `pause` between its steps."""

    def open(self, request: Request, progress: Progress) -> Screen: ...


def load_page(spec: PageSpec) -> Openable:
    return import_module(f"{pages.__name__}.{spec.key}").PAGE


class Navigation(JSComponent):
    """A link to each page, grouped by time step. A click arrives as a message with the page's key."""

    groups = param.List(doc="Each a caption and its pages, as key, short title and title.")
    current = param.String()

    _esm = Path(__file__).with_name("navigation.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [Path(__file__).with_name("navigation.css").read_text(encoding="utf-8")]

    @classmethod
    def of(cls, specs: Sequence[PageSpec]) -> "Navigation":
        groups = [
            [caption, [[spec.key, spec.short_title, spec.title] for spec in specs if spec.group == caption]]
            for caption in pages.GROUPS
        ]
        return cls(groups=groups, margin=(0, 8), align="center")
