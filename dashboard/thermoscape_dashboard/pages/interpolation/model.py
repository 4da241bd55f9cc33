"""What all visitors of one dataset share: its map, and a fit for each hidden station."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.interpolation.moving_field import MovingField
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.plot import Basemap
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Grid, Sites
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings

CELLS, QUICK_CELLS = 40_000, 900
"""Of the map once the controls are still, and while time moves."""
MARGIN, MEMBERS, NOBODY = 0.1, 2, "-"

_networks, _fits, _fields, _bands = Shared(3), Shared(4), Shared(6), Shared(24)


@dataclass(frozen=True)
class Choice:
    """The settings that decide the fit."""

    paper: bool
    hidden: str
    rejected: tuple[int, ...]

    @classmethod
    def of(cls, settings: Settings) -> "Choice":
        return cls(settings.preset == "paper", settings.hidden, rejected_fronts(settings.rejected))


def rejected_fronts(text: str | None) -> tuple[int, ...]:
    return tuple(sorted(map(int, text.split(",")))) if text else ()


class Network:
    def __init__(self, source: Source) -> None:
        self.source, self.dataset = source, source.load()
        usable = is_placed(self.dataset) & self.dataset["temperature"].notnull().any("time").to_numpy()
        if usable.sum() < 3:
            raise InputError(
                f"Minute interpolation needs 3 or more stations with positions; this data has {usable.sum()}."
            )
        self.observed = self.dataset[["temperature"]].isel(station=usable)
        self.stations, self.start = Sites.of(self.observed), self.dataset["time"].to_numpy()[0].astype("datetime64[m]")
        self.length = int((self.dataset["time"].to_numpy()[-1] - self.start) / np.timedelta64(1, "m"))
        self.basemap = Basemap(self.stations, margin=MARGIN, terrain=source.terrain)
        self.grid = Grid.with_cells(self.basemap.box, CELLS, terrain=source.terrain, at_least=True)
        self.quick_grid = Grid.with_cells(self.basemap.box, QUICK_CELLS, terrain=source.terrain)

    @classmethod
    def of(cls, source: Source, progress: Progress) -> "Network":
        return _networks.get(source, lambda report: cls(source), progress)

    def central_station(self) -> str:
        """The one to hide at first, if the others can spare it."""
        order = np.argsort(Sites(*self.basemap.box.centre, 0).distances_to(self.stations)[0])
        return str(self.stations.ids[order[0]]) if len(order) > 5 else NOBODY

    def time(self, minute: float) -> np.datetime64:
        return self.start + np.timedelta64(round(minute), "m")

    def fit(self, choice: Choice, progress: Progress) -> MinuteInterpolator:
        def compute(report: Progress) -> MinuteInterpolator:
            data = self.dataset
            if choice.hidden != NOBODY:
                data = data.assign(temperature=data["temperature"].where(data["station"] != choice.hidden))
                # Its radiation sensor may be the only one.
                if "radiation" not in data or data["radiation"].sel(station=choice.hidden).isnull().all():
                    data = data.drop_sel(station=choice.hidden)
            return MinuteInterpolator(paper=choice.paper, reject=choice.rejected).fit(data, cache=True, progress=report)

        return _fits.get((self.source, choice), compute, progress)

    def field(self, choice: Choice, grid: Grid, progress: Progress) -> MovingField:
        model = self.fit(choice, progress)
        return _fields.get((self.source, choice, len(grid)), lambda report: model.field(grid), progress)

    def site(self, settings: Settings) -> Sites:
        if settings.lon is not None and settings.lat is not None:
            return Sites(settings.lon, settings.lat, ids="", terrain=self.source.terrain)
        return (
            Sites(*self.basemap.box.centre, ids="", terrain=self.source.terrain)
            if settings.hidden == NOBODY
            else self.stations.named(settings.hidden)
        )

    def band(self, settings: Settings, progress: Progress) -> xr.Dataset:
        choice, site = Choice.of(settings), self.site(settings)
        model, key = self.fit(choice, progress), (self.source, choice, settings.lon, settings.lat)

        def compute(report: Progress) -> xr.Dataset:
            predict = partial(model.predict, site, members=MEMBERS)
            # Only the band that the page opens on is asked for often enough to be worth writing to disk.
            if key != (self.source, Choice(False, self.central_station(), ()), None, None) or choice.hidden == NOBODY:
                return predict()
            named = {"method": "interpolated series", "hidden": choice.hidden, "members": MEMBERS}
            return cached_dataset(self.dataset, named, predict)

        return _bands.get(key, compute, progress)


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, progress)
