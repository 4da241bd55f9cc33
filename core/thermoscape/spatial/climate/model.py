"""A network's seasonal climate: fitted once, then asked about any sites and dates."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from thermoscape.notes import Notes
from thermoscape.spatial.climate.fitting import fit_evidence
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.members import MemberClimates
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.climate.prior import Prior
from thermoscape.spatial.climate.reach import is_beyond, reach_notes
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.climate.surface import DRIFT, Evidence, OwnDrift, Surface
from thermoscape.spatial.sites import Sites

_HARMONICS = 4
_STEPS_IN_PERIOD = 500


class SeasonalClimate:
    """An intercept, four harmonics and a drift, each a Gaussian process over the land.

    What is worked out for some sites is remembered for as long as that `Sites` object exists, so that other dates
    cost little.
    """

    def __init__(self, prior: Prior, seasons: Seasons, evidence: Evidence, names: Sequence[str]) -> None:
        first, last = seasons.design(np.array([seasons.first, seasons.last]))[:, DRIFT]
        period = np.linspace(first, last, 2 * _STEPS_IN_PERIOD + 1)[1::2]
        self.stations = prior.stations
        self.seasons = seasons
        self.surface = Surface(prior, evidence, names, OwnDrift(evidence.own_drift, evidence.spans, period))
        self._members = MemberClimates(self.surface)
        self._matches: SiteMemo[np.ndarray] = SiteMemo()

    @classmethod
    def fit(
        cls, stations: Sites, dates: np.ndarray, values: np.ndarray, notes: Notes, names: Sequence[str] | None = None
    ) -> Self:
        """`values` are °C on (variable, date, station), with NaN in the gaps, and the dates are consecutive.

        `names` are the variables'. By default two are Tmin and Tmax, and one alone is Tmax.
        """
        names = tuple(names or ("tmin", "tmax")[-len(values) :])
        seasons, prior = Seasons(_HARMONICS, dates[0], dates[-1]), Prior(stations)
        return cls(prior, seasons, fit_evidence(values, dates, seasons, prior), names)

    def mean(self, sites: Sites, dates: np.ndarray) -> np.ndarray:
        """The best estimate, in °C on (date, variable, site). A site that is a station has the station's own."""
        return self._series(sites, dates, self.surface.estimate(sites)[None])[:, 0]

    def sd(self, sites: Sites, dates: np.ndarray) -> np.ndarray:
        """Of the error of `mean`, in °C on (date, variable, site)."""
        design, variances = self._design(dates), self.surface.variance(sites)
        variance = np.tensordot(design[:, :DRIFT] ** 2, variances[:DRIFT], 1)
        match = self._match(sites)
        pivot = np.where(match >= 0, self.surface.mid_record[:, match], 0).astype(np.float32)
        variance += variances[DRIFT] * (design[:, DRIFT, None, None] - pivot) ** 2
        return np.sqrt(variance, out=variance)

    def errors(self, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
        """Draws of the error of `mean`, in °C on (date, member, variable, site).

        Members 0 and 1, 2 and 3 and so on are opposite, so that a small ensemble stays centred.
        """
        without_control = range(members.start + 1, members.stop + 1, members.step)
        return np.tensordot(self._design(dates), self._members.errors(sites, seed, without_control), (1, 1))

    def of_members(self, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
        """Each member's mean, in °C on (date, member, variable, site), where member 0 is a control with no error."""
        coefficients = self.surface.estimate(sites)[None]
        if members != range(1):
            coefficients = coefficients + self._members.errors(sites, seed, members)
        return self._series(sites, dates, coefficients)

    def notes_at(self, sites: Sites) -> list[str]:
        """Sentences on the sites that are far from, above or below the stations."""
        return reach_notes(self.stations, sites)

    def is_beyond(self, sites: Sites) -> np.ndarray:
        """For each site, whether it is one of those."""
        return is_beyond(self.stations, sites)

    def _design(self, dates: np.ndarray) -> np.ndarray:
        return self.seasons.design(dates).astype(np.float32)

    def _match(self, sites: Sites) -> np.ndarray:
        if sites not in self._matches:
            self._matches[sites] = matching_station(sites, self.stations)
        return self._matches[sites]

    def _series(self, sites: Sites, dates: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """From (member, coefficient, variable, site) to (date, member, variable, site)."""
        design = self._design(dates)
        series = np.tensordot(design, coefficients, (1, 1))
        match = self._match(sites)
        if (is_station := match >= 0).any():
            columns = slice(None) if is_station.all() else is_station
            bend = self.surface.own_drift.bend(np.ascontiguousarray(design[:, DRIFT]), match[is_station])
            series[..., columns] += np.moveaxis(bend, 2, 0)[:, None]
        return series
