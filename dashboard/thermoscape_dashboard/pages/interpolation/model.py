"""What all visitors of one dataset share: its map, and a fit for each hidden station."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.interpolation.clock import MINUTES_PER_DAY
from thermoscape.interpolation.record import FEWEST_STATIONS
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.plot import Basemap
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Grid, Sites
from thermoscape.stations.screening import is_placed
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings

CELLS = 40_000
"""Of the map once the controls are still."""
QUICK_CELLS = 900
"""Of the map while time moves."""
MARGIN = 0.1
"""Of the map around the stations, as a share of their extent."""
MEMBERS = 2
NOBODY = "-"
"""The hidden station, when none is."""
WAITING = "The model is being fitted"
_FEWEST_TO_HIDE_ONE = 6
"""Stations. A smaller network cannot spare one unless the visitor asks."""

_networks = Shared(3)
_fits = Shared(4)
_fields = Shared(6)
_bands = Shared(24)


class Window(NamedTuple):
    """A period, with both of its ends."""

    first: np.datetime64
    last: np.datetime64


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


def is_station(site: Sites) -> bool:
    """A tapped point has no id."""
    return bool(site.ids[0])


def limits(values: np.ndarray, margin: float) -> tuple[float, float]:
    """For an axis or a colour bar. The two differ even if all values are equal, or unknown."""
    known = values[np.isfinite(values)]
    if not known.size:
        return 0.0, 1.0
    return float(known.min()) - margin, float(known.max()) + margin + 0.01


class Network:
    """The page counts time in minutes from the record's `start`, up to its `length`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.dataset = source.load()
        usable = is_placed(self.dataset) & self.dataset["temperature"].notnull().any("time").to_numpy()
        if usable.sum() < FEWEST_STATIONS:
            raise InputError(
                f"Minute interpolation needs {FEWEST_STATIONS} or more stations with positions; this data has "
                f"{usable.sum()}."
            )
        self.observed = self.dataset[["temperature"]].isel(station=usable)
        self.stations = Sites.of(self.observed)
        self.start = self.dataset["time"].to_numpy()[0].astype("datetime64[m]")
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
        return str(self.stations.ids[order[0]]) if len(order) >= _FEWEST_TO_HIDE_ONE else NOBODY

    def time(self, minute: float) -> np.datetime64:
        return self.start + np.timedelta64(round(minute), "m")

    def view(self, settings: Settings) -> Window:
        """The part of the series that is in view."""
        return Window(self.time(settings.view_start), self.time(settings.view_start + settings.view_minutes))

    def day(self, settings: Settings) -> Window:
        """The 24 hours, counted from the record's start, in which the map's time lies."""
        first = settings.minute - settings.minute % MINUTES_PER_DAY
        return Window(self.time(first), self.time(first + MINUTES_PER_DAY - 1))

    def fit(self, choice: Choice, progress: Progress) -> MinuteInterpolator:
        def compute(report: Progress) -> MinuteInterpolator:
            data = self._without(choice.hidden)
            return MinuteInterpolator(paper=choice.paper, reject=choice.rejected).fit(data, cache=True, progress=report)

        return _fits.get((self.source, choice), compute, progress)

    def temperature(self, settings: Settings, grid: Grid, progress: Progress) -> xr.DataArray:
        """On the grid, at the map's time."""
        choice = Choice.of(settings)
        model = self.fit(choice, progress)
        field = _fields.get((self.source, choice, len(grid)), lambda report: model.field(grid), progress)
        return field.at(self.time(settings.minute), progress=progress)

    def site(self, settings: Settings) -> Sites:
        """The tapped point, or else the hidden station, or else the map's centre."""
        if settings.lon is not None and settings.lat is not None:
            return Sites(settings.lon, settings.lat, ids="", terrain=self.source.terrain)
        if settings.hidden != NOBODY:
            return self.stations.named(settings.hidden)
        return Sites(*self.basemap.box.centre, ids="", terrain=self.source.terrain)

    def band(self, settings: Settings, progress: Progress) -> xr.Dataset:
        choice = Choice.of(settings)
        predict = partial(self.fit(choice, progress).predict, self.site(settings), members=MEMBERS)

        def compute(report: Progress) -> xr.Dataset:
            # Only the band that the page opens on is asked for often enough to be worth writing to disk.
            if not self._is_opening_band(settings):
                return predict()
            named = {"method": "interpolated series", "hidden": choice.hidden, "members": MEMBERS}
            return cached_dataset(self.dataset, named, predict)

        return _bands.get((self.source, choice, settings.lon, settings.lat), compute, progress)

    def _is_opening_band(self, settings: Settings) -> bool:
        is_opening_fit = Choice.of(settings) == Choice(paper=False, hidden=self.central_station(), rejected=())
        is_at_hidden_station = settings.hidden != NOBODY and settings.lon is None and settings.lat is None
        return is_opening_fit and is_at_hidden_station

    def _without(self, hidden: str) -> xr.Dataset:
        """The data without that station's temperatures. Its radiation stays, as it may be the only sensor."""
        data = self.dataset
        if hidden == NOBODY:
            return data
        data = data.assign(temperature=data["temperature"].where(data["station"] != hidden))
        has_radiation = "radiation" in data and data["radiation"].sel(station=hidden).notnull().any()
        return data if has_radiation else data.drop_sel(station=hidden)


def prepare(source: Source, query: Mapping[str, str], progress: Progress) -> Network:
    return Network.of(source, progress)
