"""Conditional simulation (the paper's section 9)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import signal

from thermoscape.interpolation.gaps import Bridge, draw_lines, fill
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.spectrum import Spectrum
from thermoscape.interpolation.weather import Weather
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import described
from thermoscape.stations.units import VARIABLES

_SAME_PLACE_KM = 0.002
_JUMPS_IN_MEAN = 32


@dataclass(frozen=True)
class Model:
    record: Record
    parts: Parts
    spectrum: Spectrum
    weather: Weather


class Mean:
    """The conditional mean at some sites. A front's step is blurred by the uncertainty of its arrival."""

    def __init__(self, model: Model, sites: Sites) -> None:
        self._model, self._sites, self._offsets = model, sites, model.parts.site_mean(sites)
        self.coefficients, self.sd = model.weather.kriging.moments(sites)
        self._jumps = [
            front.draw(sites, _JUMPS_IN_MEAN, np.random.default_rng(0), jointly=False) for front in model.parts.fronts
        ]

    def weather(self, row: int) -> np.ndarray:
        return self._model.weather.mean(self.coefficients[row], self._sites[row])

    def rest(self, rows: slice, times: slice) -> np.ndarray:
        """m + s + J, on (site, time)."""
        parts, minutes = self._model.parts, self._model.record.minutes[times]
        result = parts.temporal[times] + self._offsets[rows, None]
        for front, draws in zip(parts.fronts, self._jumps, strict=True):
            if (during := (minutes >= front.start) & (minutes < front.end)).any():
                result[:, during] += front.jump(draws[:, rows], minutes[during]).mean(axis=1)
        return result


class Ensemble:
    """Members at some sites, made one site at a time.

    Unless they are drawn `jointly`, every site uses the same random numbers: each site's own distribution is then
    right, at no cost in the number of sites, and a site's band does not depend on which others are asked for.
    """

    def __init__(self, model: Model, sites: Sites, members: int, seed: int, *, jointly: bool) -> None:
        self._model, self._sites, self._members, self._seed, self._jointly = model, sites, members, seed, jointly
        rng, self._mean = np.random.default_rng([seed, jointly]), Mean(model, sites)
        self._weights = model.spectrum.weights(members, rng)
        self._offsets = model.parts.draw_site_means(sites, members, rng, jointly=jointly)
        self._jumps = [front.draw(sites, members, rng, jointly=jointly) for front in model.parts.fronts]
        self._outage = _outage_errors(model, members, rng)
        self._errors = model.weather.kriging.errors(sites, members, rng) if jointly else None

    def at(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """The conditional mean, and the members on (member, time)."""
        model, site = self._model, self._sites[row]
        rng = np.random.default_rng([self._seed, 2, row + 1 if self._jointly else 0])
        if (station := _station_at(model.record.stations, site)) is not None:
            mean, draws = self._at_station(station, rng)
        else:
            errors = self._noise(self._mean.sd[row], rng) if self._errors is None else self._errors[row]
            mean = self._mean.weather(row) + self._mean.rest(slice(row, row + 1), slice(None))[0]
            draws = model.weather.draw(self._mean.coefficients[row], errors, site, self._weights, rng)
            draws += model.parts.temporal.astype(np.float32)
            draws += self._offsets[row, :, None].astype(np.float32)
            for front, parameters in zip(model.parts.fronts, self._jumps, strict=True):
                draws[:, front.span] += front.jump(parameters[:, row], model.record.minutes[front.span])
        draws[:, self._outage[0]] += self._outage[1]
        return mean, draws

    def _at_station(self, station: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Its own readings. In its gaps, the other stations' prediction, tied to the readings at both ends."""
        model, record = self._model, self._model.record
        site, own = record.stations[station], draw_lines(record.observed[station], record.step)
        (coefficients,), (sd,) = model.weather.kriging.without(station).moments(site)
        weather = model.weather.mean(coefficients, site)
        guide = model.parts.temporal + model.parts.jumps[station] + weather
        mean, bridge = fill(own, record.step, guide), Bridge(record.observed[station] - guide, record.step)
        errors = model.weather.draw(coefficients, self._noise(sd, rng), site, self._weights, rng) - weather
        draws = np.tile(mean.astype(np.float32), (self._members, 1))
        draws[:, bridge.missing] += errors[:, bridge.missing] - bridge(errors)
        return mean, draws

    def _noise(self, sd: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return sd * rng.standard_normal((self._members, len(sd)), np.float32)


def _station_at(stations: Sites, site: Sites) -> int | None:
    """The station at this very position; of several, the one with the site's id."""
    here = np.flatnonzero(stations.chords_to(site)[:, 0] < _SAME_PLACE_KM)
    return int(here[np.argmax(stations.ids[here] == site.ids[0])]) if len(here) else None


def _outage_errors(model: Model, members: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The times at which no station reports, and draws of the temporal mean's error then."""
    record, dark = model.record, model.record.known.sum(axis=0) == 0
    if not dark.any():
        return np.empty(0, int), np.empty((members, 0))
    bridge = Bridge(np.where(dark, np.nan, record.values.mean(axis=0)), record.step)
    noise = rng.standard_normal((members, len(dark)), np.float32)
    noise[:, 1:] *= np.sqrt(1 - bridge.keep**2)
    free = signal.lfilter([bridge.sd], [1, -bridge.keep], noise)
    return bridge.missing, free[:, bridge.missing] - bridge(free)


class MovingField:
    """The conditional mean at many sites, quick to read at any time."""

    def __init__(self, model: Model, sites: Sites, source: Mapping[Any, Any] | None = None) -> None:
        self._source = source
        self._record, self._sites, self._mean = model.record, sites, Mean(model, sites)
        # The kriged weather has no period under half an hour, so every fifth minute describes it.
        self._stride = max(round(5 / model.record.step), 1)
        self._weather = np.array([self._mean.weather(row)[:: self._stride].copy() for row in range(len(sites))]).T

    def at(self, time: Any) -> xr.DataArray:
        """At the record's time nearest to this one."""
        times = self._record.times
        index = int(np.clip(round((np.datetime64(time) - times[0]) / (times[1] - times[0])), 0, len(times) - 1))
        before, share = divmod(index, self._stride)
        pair = self._weather[[before, min(before + 1, len(self._weather) - 1)]]
        weather = pair[0] + (pair[1] - pair[0]) * share / self._stride
        values = weather + self._mean.rest(slice(None), slice(index, index + 1))[:, 0]
        field = self._sites.label(values, VARIABLES["temperature"].attrs).assign_coords(time=times[index])
        return described(field, self._source)
