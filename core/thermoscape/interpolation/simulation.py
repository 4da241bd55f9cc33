"""Conditional simulation (the paper's section 9)."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from thermoscape.interpolation.fronts import Front
from thermoscape.interpolation.gaps import Bridge, draw_lines, fill
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.spectrum import Spectrum
from thermoscape.interpolation.weather import Weather
from thermoscape.spatial.sites import Sites

_SAME_PLACE_KM = 0.002
_JUMPS_IN_MEAN = 32


@dataclass(frozen=True)
class Model:
    record: Record
    parts: Parts
    spectrum: Spectrum
    weather: Weather


class Background:
    """The conditional mean of m + s + J at some sites. A front's step is blurred by the uncertainty of its arrival."""

    def __init__(self, model: Model, sites: Sites) -> None:
        self._model, self._sites, self._offsets = model, sites, model.parts.levels.mean(sites)
        self._jumps: dict[Front, np.ndarray] = {}

    def at(self, rows: slice, times: slice) -> np.ndarray:
        """On (site, time)."""
        parts, minutes = self._model.parts, self._model.record.minutes[times]
        result = parts.temporal[times] + self._offsets[rows, None]
        jumps, known = {}, self._jumps
        for front in parts.fronts:
            if (during := (minutes >= front.start) & (minutes < front.end)).any():
                jumps[front] = known[front] if front in known else self._draw(front)
                result[:, during] += front.jump(jumps[front][:, rows], minutes[during]).mean(axis=1)
        # On a fine grid each front's draws take tens of megabytes, so only those just used are kept.
        self._jumps = jumps
        return result

    def _draw(self, front: Front) -> np.ndarray:
        return front.draw(self._sites, _JUMPS_IN_MEAN, np.random.default_rng(0), jointly=False)


class Ensemble:
    """Members at some sites, made one site at a time.

    Unless they are drawn `jointly`, every site uses the same random numbers: each site's own distribution is then
    right, at no cost in the number of sites, and a site's band does not depend on which others are asked for.
    """

    def __init__(self, model: Model, sites: Sites, members: int, seed: int, *, jointly: bool) -> None:
        self._model, self._sites, self._members, self._seed, self._jointly = model, sites, members, seed, jointly
        rng, self._background = np.random.default_rng([seed, jointly]), Background(model, sites)
        self._coefficients, self._sd = model.weather.kriging.moments(sites)
        self._weights = model.spectrum.weights(members, rng)
        self._offsets = model.parts.levels.draw(sites, members, rng, jointly=jointly)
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
            errors = self._noise(self._sd[row], rng) if self._errors is None else self._errors[row]
            mean = (
                model.weather.mean(self._coefficients[row], site)
                + self._background.at(slice(row, row + 1), slice(None))[0]
            )
            draws = model.weather.draw(self._coefficients[row], errors, site, self._weights, rng)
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
