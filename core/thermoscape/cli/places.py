"""Where a command's stations stand, and where it estimates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape.spatial import Sites, Terrain


def open_terrain(path: str | None) -> "Terrain | None":
    """Call it before the work, so that a file that cannot be used costs no wait."""
    from thermoscape.spatial import Terrain

    return None if path is None else Terrain(path)


@dataclass(frozen=True)
class Siting:
    """The files of ``--stations`` and ``--terrain``, which give the stations' positions and heights."""

    stations: str | None
    terrain: str | None

    @property
    def files(self) -> tuple[str | None, ...]:
        return self.stations, self.terrain

    @cached_property
    def ground(self) -> "Terrain | None":
        """The user's terrain, opened."""
        return open_terrain(self.terrain)

    def read(self, data: str) -> "xr.Dataset":
        from thermoscape.io import read

        # The terrain is opened first, since reading may take long.
        ground = self.ground
        return on_terrain(read(data, stations=self.stations), ground)


def on_terrain(dataset: "xr.Dataset", terrain: "Terrain | None") -> "xr.Dataset":
    """The data, with missing elevations from the user's terrain if there is one."""
    from thermoscape.spatial import with_elevations

    return dataset if terrain is None else with_elevations(dataset, terrain)


@dataclass(frozen=True)
class Targets:
    """The file of ``--at``, or the km of ``--grid``. With neither, a command estimates at the stations."""

    at: str | None
    grid: float | None

    @property
    def is_grid(self) -> bool:
        return self.grid is not None

    def sites(self, network: "Sites", terrain: "Terrain | None") -> "Sites | None":
        from thermoscape.io import read_sites
        from thermoscape.spatial import Box, Grid

        if self.at is not None and self.grid is not None:
            raise InputError("Give --at or --grid, not both.")
        if self.grid is not None:
            return Grid(Box.around(network), self.grid, terrain=terrain)
        return None if self.at is None else read_sites(self.at, terrain=terrain)


def target_attrs(attrs: Mapping[Any, Any], sites: "Sites | None", network: "Sites") -> dict[Any, Any]:
    """The attributes of a result at `Targets.sites`, with where its elevations came from and the network for maps."""
    from thermoscape.spatial import Grid

    if sites is None:
        return dict(attrs)
    notes = Notes(Notes.of(attrs), quiet=True)
    if not isinstance(sites, Grid):
        sites.report_terrain(notes)
    notes.absorb(sites.terrain_notes)
    names = (" ".join((name or id_).splitlines()) for name, id_ in zip(network.names, network.ids, strict=True))
    stations = {"network_lon": network.lon, "network_lat": network.lat, "network_names": "\n".join(names)}
    terrain = {"terrain": sites.terrain.name} if sites.terrain.path else {}
    return {**attrs, **stations, **terrain, **notes.as_attrs()}
