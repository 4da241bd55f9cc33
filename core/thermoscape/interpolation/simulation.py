"""Conditional simulation (the paper's section 9): members, each a record that a thermometer could have made."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal

from thermoscape.interpolation.fronts import Front
from thermoscape.interpolation.gaps import Bridge, draw_lines, fill
from thermoscape.interpolation.model import Model
from thermoscape.interpolation.parts import Background
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.weather import SiteDraws
from thermoscape.spatial.sites import Sites

_SAME_PLACE_KM = 0.002
"""Coordinates that were rounded to five decimals still name the station."""
_STREAM_OF_SITES = 2
"""Of a seed's random numbers. Streams 0 and 1 give what all sites share, for a band and for joint members."""


class SiteSeries(NamedTuple):
    """In °C."""

    mean: np.ndarray
    """The conditional mean, on time."""
    members: np.ndarray
    """On (member, time)."""


class Ensemble:
    """Members at some sites, made one site at a time.

    Unless they are drawn `jointly`, every site uses the same random numbers: each site's own distribution is then
    right, at no cost in the number of sites, and a site's band does not depend on which others are asked for.
    """

    def __init__(self, model: Model, sites: Sites, members: int, seed: int, *, jointly: bool) -> None:
        self._model = model
        self._sites = sites
        self._members = members
        self._seed = seed
        self._jointly = jointly
        self._background = Background(model.record, model.parts, sites)
        self._kriged = model.weather.kriging.moments(sites)

        # What ties the sites together is drawn now. The order of the draws decides what a seed gives.
        rng = np.random.default_rng([seed, jointly])
        self._weights = model.spectrum.draw_weights(members, rng)
        self._levels = model.parts.levels.draw(sites, members, rng, jointly=jointly)
        self._jumps = {front: front.draw(sites, members, rng, jointly=jointly) for front in model.parts.fronts}
        self._outage = _Outage.draw(model.record, members, rng)
        self._joint_errors = model.weather.kriging.errors(sites, members, rng) if jointly else None

    def at(self, row: int) -> SiteSeries:
        """At one of the sites."""
        rng = np.random.default_rng([self._seed, _STREAM_OF_SITES, row + 1 if self._jointly else 0])
        station = station_at(self._model.record.stations, self._sites[row])
        series = self._at_new_site(row, rng) if station is None else self._at_station(station, rng)
        series.members[:, self._outage.times] += self._outage.errors
        return series

    def without_weather(self, row: int) -> np.ndarray:
        """The members' m + s + J at a site that is no station, on (member, time)."""
        members = np.zeros((self._members, len(self._model.record.times)), np.float32)
        self._add_background(members, row)
        return members

    def arrivals(self, row: int, front: Front) -> np.ndarray:
        """When the front reaches the site in each member, in minutes from the record's start."""
        return self._jumps[front].arrival[row]

    def _at_new_site(self, row: int, rng: np.random.Generator) -> SiteSeries:
        weather = self._model.weather
        site = self._sites[row]
        coefficients = self._kriged.mean[row]
        mean = weather.mean(coefficients, site) + self._background.at(slice(row, row + 1), slice(None))[0]
        errors = self._own_errors(self._kriged.sd[row], rng) if self._joint_errors is None else self._joint_errors[row]
        members = weather.draw(SiteDraws(site, coefficients, errors, self._weights), rng)
        self._add_background(members, row)
        return SiteSeries(mean, members)

    def _add_background(self, members: np.ndarray, row: int) -> None:
        """m, s and J, in place, since members are large."""
        members += self._model.parts.temporal.astype(np.float32)
        members += self._levels[row, :, None].astype(np.float32)
        for front, jumps in self._jumps.items():
            members[:, front.span] += front.jump(jumps.take(row), self._model.record.minutes[front.span])

    def _at_station(self, station: int, rng: np.random.Generator) -> SiteSeries:
        """Its own readings. In its gaps, the other stations' prediction, tied to the readings at both ends."""
        model = self._model
        step = model.record.step
        site = model.record.stations[station]
        readings = model.record.observed[station]
        kriged = model.weather.kriging.left_out(station)
        mean_weather = model.weather.mean(kriged.mean[0], site)
        guide = model.parts.temporal + model.parts.jumps[station] + mean_weather
        mean = fill(draw_lines(readings, step), step, guide)

        # A member's error in a gap is what the bridge would miss of a freely drawn weather.
        draws = SiteDraws(site, kriged.mean[0], self._own_errors(kriged.sd[0], rng), self._weights)
        free = model.weather.draw(draws, rng) - mean_weather
        bridge = Bridge(readings - guide, step)
        members = np.tile(mean.astype(np.float32), (self._members, 1))
        members[:, bridge.missing] += free[:, bridge.missing] - bridge(free)
        return SiteSeries(mean, members)

    def _own_errors(self, sd: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Of one site's kriged coefficients, without regard to other sites, on (member, column)."""
        return sd * rng.standard_normal((self._members, len(sd)), np.float32)


def station_at(stations: Sites, site: Sites) -> int | None:
    """The row of the station at this very position; of several, the one with the site's id."""
    here = np.flatnonzero(stations.chords_to(site)[:, 0] < _SAME_PLACE_KM)
    if not len(here):
        return None
    return int(here[np.argmax(stations.ids[here] == site.ids[0])])


@dataclass(frozen=True)
class _Outage:
    """While no station reports, even the temporal mean m is uncertain."""

    times: np.ndarray
    """Indices."""
    errors: np.ndarray
    """Of m, on (member, those times)."""

    @classmethod
    def draw(cls, record: Record, members: int, rng: np.random.Generator) -> "_Outage":
        nobody_reports = ~record.known.any(axis=0)
        if not nobody_reports.any():
            return cls(np.empty(0, int), np.empty((members, 0)))
        bridge = Bridge(np.where(nobody_reports, np.nan, record.values.mean(axis=0)), record.step)
        # A stationary autoregression like the network's mean, less what the bridge would predict of it.
        noise = rng.standard_normal((members, len(record.times)), np.float32)
        noise[:, 1:] *= np.sqrt(1 - bridge.keep**2)
        free = signal.lfilter([bridge.sd], [1, -bridge.keep], noise)
        return cls(bridge.missing, free[:, bridge.missing] - bridge(free))
