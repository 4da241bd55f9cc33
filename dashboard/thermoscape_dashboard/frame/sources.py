"""A dataset on offer. A visitor chooses among them by label, and can never name a path."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from thermoscape.runtime.progress import Progress, silent
from thermoscape_dashboard.frame.sharing import Shared

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape.spatial import Terrain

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
    made_on: str = field(default="Data", compare=False)
    """The page that made `dataset`, and whose Download menu saves it."""
    terrain: "Terrain | None" = None
    """The user's, in place of the bundled one."""

    def load(self, progress: Progress = silent) -> "xr.Dataset":
        if self.terrain:
            return _datasets.get(self, self._with_elevations, progress)
        return _datasets.get(self, self._read, progress) if self.dataset is None else self.dataset

    def _with_elevations(self, progress: Progress) -> "xr.Dataset":
        from thermoscape.spatial import with_elevations

        return with_elevations(replace(self, terrain=None).load(progress), self.terrain)

    def _read(self, progress: Progress) -> "xr.Dataset":
        from thermoscape.io import read

        progress(0.0, f"Reading {self.label}")
        return read(self.location, stations=self.stations)
