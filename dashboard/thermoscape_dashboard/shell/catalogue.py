"""The datasets on offer to one visitor."""

import re
import secrets
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thermoscape_dashboard.frame.host import PageSpec
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.pages import METHOD_PAGES, PAGES

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape.spatial import Terrain

MOST_BROUGHT = 3
"""From each page, so that a result never pushes out the upload that it was made of."""
_LONGEST_FILE_NAME = 60
"""Characters, so that a file system's 255 bytes suffice in any script."""


class Catalogue:
    def __init__(self, locations: Sequence[str], stations: str | None = None, terrain: str | None = None) -> None:
        self.served: list[Source] = []
        self.brought: list[Source] = []
        """From the Data page, or handed over by another; the newest first."""
        self.bench: Any = None
        """What the Data page is working on."""
        self.uploaded_terrain: Terrain | None = None
        self._terrain_folder: tempfile.TemporaryDirectory | None = None
        self._served_terrain = terrain
        for location in dict.fromkeys(locations):
            is_example = location.startswith("example:")
            label = location if is_example else Path(location).resolve().name
            if self._serves(label):
                label = f"{label} ({len(self.served) + 1})"
            self.served.append(Source(label, location, None if is_example else stations))

    @property
    def terrain(self) -> "Terrain | None":
        """The visitor's, or else the server's; None stands for the bundled one."""
        if self.uploaded_terrain or self._served_terrain is None:
            return self.uploaded_terrain
        return _open_terrain(self._served_terrain)

    @property
    def own(self) -> list[Source]:
        return [replace(source, terrain=self.terrain) for source in self.brought + self.served]

    def adopt(self, label: str, dataset: "xr.Dataset", made_on: str = "Data") -> str:
        """Offer a visitor's data to their pages, in place of any earlier state of it. Returns its label."""
        if label.startswith("example:") or self._serves(label):
            label += " (edited)"
        others = [source for source in self.brought if source.label != label]
        too_old = [source for source in others if source.made_on == made_on][MOST_BROUGHT - 1 :]
        kept = [source for source in others if source not in too_old]
        _forget_data(set(self.brought) - set(kept))
        self.brought = [Source(label, secrets.token_hex(16), dataset=dataset, made_on=made_on), *kept]
        return label

    def adopt_terrain(self, name: str, content: bytes) -> None:
        """Keep a visitor's terrain in a temporary file. One that cannot be used leaves the earlier one in place."""
        from thermoscape.spatial import Terrain

        folder = tempfile.TemporaryDirectory(prefix="thermoscape-terrain-")
        # The name is the visitor's text, and shows in notes. Only its harmless characters go into the path.
        harmless = re.sub(r"[^\w .()-]", "_", name)[-_LONGEST_FILE_NAME:].strip(". ")
        path = Path(folder.name, harmless or "terrain")
        try:
            path.write_bytes(content)
            terrain = Terrain(path)
        except Exception:
            folder.cleanup()
            raise
        self.drop_terrain()
        self.uploaded_terrain = terrain
        self._terrain_folder = folder

    def drop_terrain(self) -> None:
        terrain = self.uploaded_terrain
        folder = self._terrain_folder
        self.uploaded_terrain = self._terrain_folder = None
        if folder:
            Shared.forget(lambda part: isinstance(part, Source) and part.terrain == terrain)
            folder.cleanup()

    def release(self) -> None:
        self.drop_terrain()
        _forget_data(self.brought)
        self.brought = []
        self.bench = None

    def suited_to(self, page: PageSpec) -> list[Source]:
        """The user's datasets that this page can show, then the page's example."""
        own = [replace(source, others=tuple(self.own)) for source in self.own if page.suits(source.load())]
        example = Source(page.example_location, page.example_location, others=tuple(self.own), terrain=self.terrain)
        return own if example in own else [*own, example]

    def missed_among(self, offered: list[Source]) -> list[Source]:
        """Datasets that the visitor would expect a page to offer: the newest, or any if it offers only its example."""
        newest = self.brought[:1]
        return [own for own in self.own if own not in offered and (len(offered) == 1 or own in newest)]

    def pages_for(self, dataset: "xr.Dataset") -> list[PageSpec]:
        return [spec for spec in METHOD_PAGES if spec.suits(dataset)]

    def first_page(self) -> PageSpec:
        """The first page that can show the user's data."""
        openers = [spec for spec in METHOD_PAGES if spec.opens_files]
        choosiest_first = sorted(openers, key=lambda spec: spec.longest_minutes is None)
        suited = (spec for source in self.own for spec in choosiest_first if spec.suits(source.load()))
        return next(suited, PAGES[0])

    def _serves(self, label: str) -> bool:
        return any(label == source.label for source in self.served)


@cache
def _open_terrain(path: str) -> "Terrain":
    from thermoscape.spatial import Terrain

    return Terrain(path)


def _forget_data(sources: Iterable[Source]) -> None:
    """With whichever terrain it was used."""
    locations = {source.location for source in sources}
    Shared.forget(lambda part: isinstance(part, Source) and part.location in locations)
