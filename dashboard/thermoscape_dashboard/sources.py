"""The datasets on offer. A visitor chooses among them by label, and can never name a path."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from thermoscape.progress import Progress, silent
from thermoscape_dashboard.sharing import Shared

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape_dashboard.pages import PageSpec

_datasets = Shared(32)


@dataclass(frozen=True)
class Source:
    label: str
    location: str
    stations: str | None = None
    others: tuple["Source", ...] = field(default=(), compare=False)
    """The user's other datasets, for a page that works on two."""

    def load(self, progress: Progress = silent) -> "xr.Dataset":
        return _datasets.get(self, self._read, progress)

    def _read(self, progress: Progress) -> "xr.Dataset":
        from thermoscape.io import read

        progress(0.0, f"Reading {self.label}")
        return read(self.location, stations=self.stations)


class Catalogue:
    def __init__(self, locations: Sequence[str], stations: str | None = None) -> None:
        self.own: list[Source] = []
        for location in dict.fromkeys(locations):
            label = location if location.startswith("example:") else Path(location).resolve().name
            if any(label == source.label for source in self.own):
                label = f"{label} ({len(self.own) + 1})"
            self.own.append(Source(label, location, None if location.startswith("example:") else stations))

    def suited_to(self, page: "PageSpec") -> list[Source]:
        """The user's datasets that this page can show, then the page's example."""
        own = [replace(source, others=tuple(self.own)) for source in self.own if page.suits(source.load())]
        example = Source(f"example:{page.example}", f"example:{page.example}", others=tuple(self.own))
        return own if example in own else [*own, example]
