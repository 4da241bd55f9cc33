"""The datasets on offer. A visitor chooses among them by label, and can never name a path."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermoscape.progress import Progress, silent
from thermoscape_dashboard.sharing import Shared

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape_dashboard.pages import PageSpec

MOST_BROUGHT = 3

_datasets = Shared(32)


@dataclass(frozen=True)
class Source:
    label: str
    location: str
    stations: str | None = None
    others: tuple["Source", ...] = field(default=(), compare=False)
    """The user's other datasets, for a page that works on two."""
    dataset: "xr.Dataset | None" = field(default=None, compare=False, repr=False)
    """One visitor's own data. Its `location` is then a secret of theirs, and no path."""

    def load(self, progress: Progress = silent) -> "xr.Dataset":
        return _datasets.get(self, self._read, progress) if self.dataset is None else self.dataset

    def _read(self, progress: Progress) -> "xr.Dataset":
        from thermoscape.io import read

        progress(0.0, f"Reading {self.label}")
        return read(self.location, stations=self.stations)


class Catalogue:
    def __init__(self, locations: Sequence[str], stations: str | None = None) -> None:
        self.served: list[Source] = []
        self.brought: list[Source] = []
        """From the Data page, the newest first."""
        self.bench: Any = None
        """What the Data page is working on."""
        for location in dict.fromkeys(locations):
            label = location if location.startswith("example:") else Path(location).resolve().name
            if any(label == source.label for source in self.served):
                label = f"{label} ({len(self.served) + 1})"
            self.served.append(Source(label, location, None if location.startswith("example:") else stations))

    @property
    def own(self) -> list[Source]:
        return self.brought + self.served

    def adopt(self, label: str, dataset: "xr.Dataset") -> str:
        """Offer a visitor's data to their pages, in place of any earlier state of it. Returns its label."""
        if label.startswith("example:") or any(label == source.label for source in self.served):
            label += " (edited)"
        kept = [source for source in self.brought if source.label != label][: MOST_BROUGHT - 1]
        Shared.forget(set(self.brought) - set(kept))
        self.brought = [Source(label, secrets.token_hex(16), dataset=dataset), *kept]
        return label

    def release(self) -> None:
        Shared.forget(set(self.brought))
        self.brought, self.bench = [], None

    def suited_to(self, page: "PageSpec") -> list[Source]:
        """The user's datasets that this page can show, then the page's example."""
        own = [replace(source, others=tuple(self.own)) for source in self.own if page.suits(source.load())]
        example = Source(page.example_location, page.example_location, others=tuple(self.own))
        return own if example in own else [*own, example]
