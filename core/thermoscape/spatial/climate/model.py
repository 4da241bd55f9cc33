"""A network's seasonal climate: fitted once, then asked about any sites and dates."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.climate.drift import OwnDrift
from thermoscape.spatial.climate.evidence import Evidence, PartialEvidence
from thermoscape.spatial.climate.fitting import fit_evidence
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.climate.prior import Prior
from thermoscape.spatial.climate.remarks import report_borrowing
from thermoscape.spatial.climate.seasons import DRIFT, HARMONICS, Seasons
from thermoscape.spatial.climate.simulation import MemberClimates
from thermoscape.spatial.climate.surface import Surface
from thermoscape.spatial.reach import is_beyond, reach_notes
from thermoscape.spatial.sites import Sites

_STEPS_IN_PERIOD = 500
"""A line is fitted to each station's own drift at the middles of this many equal parts of the period."""


class SeasonalClimate:
    """An intercept, four harmonics and a drift, each a Gaussian process over the land.

    What is worked out for some sites is remembered for as long as that `Sites` object exists, so that other dates
    cost little.
    """

    def __init__(
        self,
        prior: Prior,
        seasons: Seasons,
        evidence: Evidence,
        names: Sequence[str],
        partial: Sequence[PartialEvidence] = (),
    ) -> None:
        first, last = seasons.design(np.array([seasons.first, seasons.last]))[:, DRIFT]
        period = np.linspace(first, last, 2 * _STEPS_IN_PERIOD + 1)[1::2]
        self.stations = prior.stations
        self.seasons = seasons
        self.partial = partial
        self.surface = Surface(prior, evidence, names, OwnDrift(evidence.own_drift, evidence.spans, period), partial)
        self._members = MemberClimates(self.surface)
        self._matches: SiteMemo[np.ndarray] = SiteMemo()
        self._beyond: SiteMemo[np.ndarray] = SiteMemo()

    @classmethod
    def fit(
        cls, stations: Sites, dates: np.ndarray, values: np.ndarray, notes: Notes, names: Sequence[str] | None = None
    ) -> Self:
        """`values` are °C on (variable, date, station), with NaN in the gaps, and the dates are consecutive.

        `names` are the variables'. By default two are Tmin and Tmax, and one alone is Tmax. Any record will do: `notes`
        are told which stations borrow their annual cycle.
        """
        names = tuple(names or ("tmin", "tmax")[-len(values) :])
        has_values = np.isfinite(values).any(axis=1)
        for name, own in zip(names, has_values, strict=True):
            if not own.any():
                raise InputError(f"Every value of {name} is missing.")
        seasons = Seasons(HARMONICS, dates[0], dates[-1])
        prior = Prior(stations)
        evidence, partial = fit_evidence(values, dates, seasons, prior)
        report_borrowing(stations, names, has_values, partial, notes)
        return cls(prior, seasons, evidence, names, partial)

    def mean(self, sites: Sites, dates: np.ndarray) -> np.ndarray:
        """The best estimate, in °C on (date, variable, site). A site that is a station has the station's own."""
        return self._series(sites, dates, self.surface.estimate(sites)[None])[:, 0]

    def sd(self, sites: Sites, dates: np.ndarray, *, shared: bool | np.ndarray = True) -> np.ndarray:
        """Of the error of `mean`, in °C on (date, variable, site).

        A short period's own weather gives all sites one `shared` error. It is also in the stations' anomalies, so it
        cancels when those are added: leave it out then, everywhere or by an array on (date, variable).
        """
        design = self._design(dates)
        of_coefficients = self.surface.variance(sites)
        match = self._match(sites)
        variance = np.tensordot(design[:, :DRIFT] ** 2, of_coefficients[:DRIFT], 1)
        # A partial station's coefficients have correlated errors: they cancel in the season that it has seen.
        for variable, cycles in self.surface.own_cycles.items():
            for column in np.flatnonzero(np.isin(match, cycles.stations)):
                factor = cycles.factor[np.searchsorted(cycles.stations, match[column])]
                variance[:, variable, column] = _variance_by_date(design, factor)
        pivot = np.where(match >= 0, self.surface.mid_record[:, match], 0).astype(np.float32)
        variance += of_coefficients[DRIFT] * (design[:, DRIFT, None, None] - pivot) ** 2
        variance += (shared * self._shared_variance(design)).astype(np.float32)[:, :, None]
        return np.sqrt(variance, out=variance)

    def errors(
        self, sites: Sites, dates: np.ndarray, seed: int, members: range, *, shared: bool | np.ndarray = True
    ) -> np.ndarray:
        """Draws of the error whose SD is `sd`, in °C on (date, member, variable, site).

        Members 0 and 1, 2 and 3 and so on are opposite, so that a small ensemble stays centred.
        """
        design = self._design(dates)
        without_control = range(members.start + 1, members.stop + 1, members.step)
        errors = np.tensordot(design, self._members.errors(sites, seed, without_control), (1, 1))
        if not np.all(shared):
            cancels = ~np.broadcast_to(shared, (len(dates), len(self.surface.variables)))
            common = np.tensordot(design, self._members.shared_errors(seed, without_control), (1, 1))
            errors -= common * cancels[:, None, :, None]
        return errors

    def of_members(self, sites: Sites, dates: np.ndarray, seed: int, members: range) -> np.ndarray:
        """Each member's mean, in °C on (date, member, variable, site), where member 0 is a control with no error."""
        coefficients = self.surface.estimate(sites)[None]
        is_control_alone = members == range(1)
        if not is_control_alone:
            coefficients = coefficients + self._members.errors(sites, seed, members)
        return self._series(sites, dates, coefficients)

    def notes_at(self, sites: Sites) -> list[str]:
        """Sentences on the sites that are far from, above or below the stations."""
        return reach_notes(self.stations, sites)

    def is_beyond(self, sites: Sites) -> np.ndarray:
        """For each site, whether it is one of those."""
        if sites not in self._beyond:
            self._beyond[sites] = is_beyond(self.stations, sites)
        return self._beyond[sites]

    def _design(self, dates: np.ndarray) -> np.ndarray:
        return self.seasons.design(dates).astype(np.float32)

    def _shared_variance(self, design: np.ndarray) -> np.ndarray:
        """On (date, variable)."""
        variance = design**2 @ self.surface.evidence.shared_variance
        for variable, factor in self.surface.curve_factors.items():
            variance[:, variable] = _variance_by_date(design, factor)
        return variance

    def _match(self, sites: Sites) -> np.ndarray:
        if sites not in self._matches:
            self._matches[sites] = matching_station(sites, self.stations)
        return self._matches[sites]

    def _series(self, sites: Sites, dates: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """From (member, coefficient, variable, site) to (date, member, variable, site)."""
        design = self._design(dates)
        series = np.tensordot(design, coefficients, (1, 1))
        match = self._match(sites)
        is_station = match >= 0
        if is_station.any():
            columns = slice(None) if is_station.all() else is_station
            bend = self.surface.own_drift.bend(np.ascontiguousarray(design[:, DRIFT]), match[is_station])
            series[..., columns] += np.moveaxis(bend, 2, 0)[:, None]
        return series


def _variance_by_date(design: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Of an annual cycle whose coefficients have the covariance `factor` @ `factor`.T."""
    return np.sum((design[:, :DRIFT] @ factor) ** 2, axis=1)
