"""One run of the autoregression: some members on consecutive days.

Every site feels the stations' yesterday, and no station feels a site. So the stations are run first, and what they did
then *drives* any other sites, a block at a time. Arrays are on (day, member, variable, site).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from thermoscape.generator.anomalies.dynamics import advance_in_stretches
from thermoscape.generator.model import Model
from thermoscape.generator.smoother import Reports
from thermoscape.spatial.blocks import is_large
from thermoscape.spatial.randomness import Purpose, normal_pairs
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year

SPIN_UP_DAYS = 30
"""In which a site forgets how it began."""
_NETWORK_SPIN_UP_DAYS = 60
"""Before those, since the region as a whole remembers for longer."""
_VALUES_IN_CACHE = 100_000


def days_first(seasonal: np.ndarray) -> np.ndarray:
    """From (variable, site, day) to (day, 1, variable, site), where the 1 stands for the members."""
    return np.ascontiguousarray(np.moveaxis(seasonal, -1, 0), dtype=np.float32)[:, None]


@dataclass(frozen=True)
class Drivers:
    """What every site shares in a run."""

    mixing: sparse.csr_array
    """The weights of the past dates, on (day and member, row of the residuals)."""
    states: np.ndarray | None
    """The stations', from the day before the run to its last day. The paper's sites need none."""


@dataclass(frozen=True)
class Run:
    """Its *states* are the fast part of the standardised anomalies, or in the paper's model °C."""

    model: Model
    seed: int
    members: range
    dates: np.ndarray

    @cached_property
    def columns(self) -> np.ndarray:
        """Each date's day of the year, counted from 0."""
        return day_of_year(self.dates) - 1

    def pieces(self, sites: Sites) -> list[slice]:
        """Of the days, each small enough for its arrays to stay in the processor's cache."""
        size = max(1, _VALUES_IN_CACHE // (2 * len(self.members) * len(sites)))
        return [slice(start, start + size) for start in range(0, len(self.dates), size)]

    def mixing(self) -> sparse.csr_array:
        """As `Drivers.mixing`."""
        return self.model.past_dates.mixing(self.dates, self.seed, self.members)

    def station_weather(self, mixing: sparse.csr_array) -> np.ndarray:
        """W at the stations."""
        return self._with_noise(self.model.stations, mixing @ self.model.weather.at_stations)

    def site_weather(self, mixing: sparse.csr_array, reports: list[Reports], sites: Sites) -> np.ndarray:
        """W anywhere, from Tmin's and Tmax's residuals on the dates that are the columns of `mixing`."""
        smooth = [mixing @ self.model.weather.smoothed(sites, of_variable) for of_variable in reports]
        return self._with_noise(sites, np.hstack(smooth))

    def _with_noise(self, sites: Sites, smooth: np.ndarray) -> np.ndarray:
        """gain · smooth + nugget · white noise, in place."""
        noise = self.model.noise_at(sites)
        gain = days_first(noise.gain)
        nugget = days_first(noise.nugget)
        places = self.model.place_keys(sites)
        weather = smooth.reshape(len(self.dates), len(self.members), 2, len(sites))
        for rows in self.pieces(sites):
            white = normal_pairs(self.seed, self.members, Purpose.LOCAL_WEATHER, self.dates[rows], places)
            weather[rows] = weather[rows] * gain[self.columns[rows]] + white * nugget[self.columns[rows]]
        return weather

    def initial_state(self, site_count: int) -> np.ndarray:
        """On (member, variable, site): no anomaly, or in the paper's model the network's mean."""
        state = np.zeros((len(self.members), 2, site_count), dtype=np.float32)
        if self.model.paper:
            state += self.model.network_mean[:, day_of_year(self.dates[0] - 1) - 1]
        return state

    def advance_locally(
        self, sites: Sites, weather: np.ndarray, state: np.ndarray, regional: np.ndarray | None = None
    ) -> np.ndarray:
        """Turn `weather` into states, in place, by each site's own lags from the eve's `state` on.

        `regional` is the pull of the stations' yesterday.
        """
        own, other = self.model.local_lags(sites)
        persistence = self._persistence(sites)
        if self.model.paper:
            weather += self.model.normals.of_members(sites, self.dates, self.seed, self.members)
        if regional is not None:
            weather += persistence * regional
        yesterday = state
        for today, factor in zip(weather, persistence, strict=True):
            today += factor * (own * yesterday + other * yesterday[:, ::-1])
            yesterday = today
        return weather

    def advance_network(self, weather: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Likewise for the stations, each of which feels the others' yesterday."""
        model = self.model
        if model.paper:
            return self.advance_locally(model.stations, weather, state)
        yesterday = state.reshape(len(self.members), -1)
        days = weather.reshape(len(weather), *yesterday.shape)
        persistence = self._persistence(model.stations).reshape(len(weather), -1)
        if is_large(model.stations):
            advance_in_stretches(model.transition, persistence, days, yesterday)
            return weather
        transposed = np.ascontiguousarray(model.transition.T)
        for today, factor in zip(days, persistence, strict=True):
            today += factor * (yesterday @ transposed)
            yesterday = today
        return weather

    def drivers(self, before: Drivers | None, *, with_stations: bool) -> Drivers:
        """They go on from those of the run `before`, if there is one."""
        mixing = self.mixing()
        if not with_stations:
            return Drivers(mixing, None)
        eve = self._spun_up() if before is None or before.states is None else before.states[-1]
        states = self.advance_network(self.station_weather(mixing), eve)
        return Drivers(mixing, np.concatenate([eve[None], states]))

    def _spun_up(self) -> np.ndarray:
        """The stations' state on the day before the run."""
        lead = replace(self, dates=np.arange(self.dates[0] - _NETWORK_SPIN_UP_DAYS, self.dates[0]))
        weather = lead.station_weather(lead.mixing())
        return lead.advance_network(weather, lead.initial_state(len(self.model.stations)))[-1]

    def _persistence(self, sites: Sites) -> np.ndarray:
        """On (day, 1, variable, site)."""
        columns, column_of_day = np.unique(self.columns, return_inverse=True)
        return days_first(self.model.persistence(sites, columns))[column_of_day]
