"""Any record of a generator's stations, and a simulation to match it."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.generator.checks.gaps import on_every_day, with_gaps
from thermoscape.generator.checks.gev import FEWEST_YEARS
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.model import require
from thermoscape.stations.quality import drop_inverted_days

_SIMULATED_YEARS = 120
"""By default, members are added until there are about so many."""


@dataclass(frozen=True)
class Observations:
    """A dataset at some of a generator's stations."""

    stations: Sites
    indices: np.ndarray
    """Among the generator's stations."""
    dates: np.ndarray
    """Consecutive days."""
    values: np.ndarray
    """°C on (variable, station, date)."""

    @classmethod
    def of(cls, generator: DailyGenerator, dataset: xr.Dataset, station: str | None = None) -> "Observations":
        """At one `station`, or at all that the data and the generator share."""
        dataset = require(dataset, VARIABLE_NAMES, "daily", "Checking a generator")
        ids = generator.stations_.ids
        wanted = ids if station is None else generator.stations_.named(station).ids
        indices = np.flatnonzero(np.isin(ids, wanted) & np.isin(ids, dataset["station"]))
        if not len(indices):
            raise InputError(f"The data has none of these stations of the generator: {listing(wanted)}.")
        dataset = drop_inverted_days(dataset[list(VARIABLE_NAMES)].sel(station=ids[indices]), Notes(quiet=True))
        given = np.stack([dataset[name] for name in VARIABLE_NAMES], dtype=np.float32)
        is_reported = np.isfinite(given).any(axis=(0, 1))
        if not is_reported.any():
            raise InputError(f"The data has no tmin or tmax at {listing(ids[indices])}.")
        days = dataset["time"].to_numpy().astype("datetime64[D]")[is_reported]
        values = on_every_day(given.compress(is_reported, axis=2), days)
        return cls(generator.stations_[indices], indices, np.arange(days[0], days[-1] + 1), values)

    def simulated_by(self, generator: DailyGenerator, members: int | None, seed: int, progress: Progress) -> np.ndarray:
        """On (member, variable, station, date), with the same gaps."""
        if members is None:
            years = max(len(self.dates) / DAYS_IN_YEAR, FEWEST_YEARS)
            members = math.ceil(_SIMULATED_YEARS / years)
        stream = generator.stream(
            start=self.dates[0], end=self.dates[-1], members=members, seed=seed, progress=progress
        )
        return with_gaps(self.values, stream.blocks(), self.indices, members)
