"""From a record to the evidence on its mean."""

from dataclasses import dataclass

import numpy as np

from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.climate.campaign import SharedCurve
from thermoscape.spatial.climate.cycles import fit_cycles
from thermoscape.spatial.climate.drift import RawDrift
from thermoscape.spatial.climate.evidence import STORED, Evidence, PartialEvidence
from thermoscape.spatial.climate.partial import LevelErrors, Levels, OwnDays, shows_a_cycle
from thermoscape.spatial.climate.pentads import Pentads
from thermoscape.spatial.climate.prior import PARTS, Prior, standard_climate
from thermoscape.spatial.climate.process import UNKNOWN, Process
from thermoscape.spatial.climate.seasons import COEFFICIENTS, DRIFT, GROUPS, INTERCEPT, Seasons

_HARMONICS = slice(1, DRIFT)
_HARMONIC_GROUPS = GROUPS[1:DRIFT]
_HARMONIC_SIZES = (0.5, 0.15, 0.08)
"""How much each group of harmonics is expected to vary from place to place, as a share of what the annual mean does."""
_MEAN_SD = np.array([part.mean_sd for part in PARTS])
_DRIFT_SD = np.array([part.drift_sd for part in PARTS])


def fit_evidence(
    values: np.ndarray, dates: np.ndarray, seasons: Seasons, prior: Prior
) -> tuple[Evidence, list[PartialEvidence]]:
    """`values` are °C on (variable, date, station). The `PartialEvidence` is for each variable."""
    fits = list(thread_map(lambda series: _VariableFit(series, dates, seasons, prior).run(), values))
    arrays = {
        name: np.stack([getattr(fit.evidence, name) for fit in fits], axis=dims.index("variable"))
        for name, (dims, _) in STORED.items()
    }
    return Evidence(**arrays), [fit.partial for fit in fits]


@dataclass(frozen=True)
class _Fitted:
    """Of one variable, so the arrays lack that axis."""

    evidence: Evidence
    partial: PartialEvidence


class _VariableFit:
    """Fills in one variable's `Evidence`. Until a step says otherwise a station knows nothing, and places are alike.

    A "whole" station shows an annual cycle of its own, and a "partial" one does not.
    """

    def __init__(self, values: np.ndarray, dates: np.ndarray, seasons: Seasons, prior: Prior) -> None:
        """`values` are °C on (date, station)."""
        self._values = values
        self._dates = dates
        self._seasons = seasons
        self._prior = prior
        self._is_whole = shows_a_cycle(values, dates)
        self._is_partial = ~self._is_whole & np.isfinite(values).any(axis=0)
        count = len(prior.stations)
        self._regional_drift = np.zeros(count)
        self._evidence = Evidence(
            observed=np.zeros((COEFFICIENTS, count)),
            error_variance=np.full((COEFFICIENTS, count), UNKNOWN),
            centre=np.zeros(COEFFICIENTS),
            variances=np.zeros((len(PARTS), COEFFICIENTS)),
            shared_variance=np.zeros(COEFFICIENTS),
            own_drift=np.zeros(count),
            spans=np.zeros((2, count)),
        )

    def run(self) -> _Fitted:
        curve_factor = None
        if self._is_whole.any():
            self._add_whole_stations()
        else:
            curve_factor = self._add_shared_curve().factor
        own_days = self._add_partial_stations() if self._is_partial.any() else None
        # The intercept comes last, since partial stations also have a say in it.
        self._fit_process(GROUPS[INTERCEPT], _MEAN_SD, standard_climate(self._prior.stations))
        return _Fitted(self._evidence, PartialEvidence(own_days, curve_factor))

    def _add_shared_curve(self) -> SharedCurve:
        design = self._seasons.design(self._dates)[:, :DRIFT]
        curve = SharedCurve.fit(self._values.T, design, self._prior.stations)
        self._evidence.centre[:DRIFT] = curve.coefficients
        self._evidence.observed[:] = self._evidence.centre[:, None]
        return curve

    def _add_whole_stations(self) -> None:
        values = self._values if self._is_whole.all() else self._values[:, self._is_whole]
        record = Pentads.of(values, self._dates, self._seasons)
        drift = RawDrift.of(record)
        self._evidence.spans[:, self._is_whole] = record.spans()
        self._evidence.shared_variance[:DRIFT] = drift.shared_variance(record)
        self._add_drifts(drift)
        self._add_cycles(record)

    def _add_drifts(self, drift: RawDrift) -> None:
        """Split each station's drift into the region's, which varies smoothly, and its own."""
        evidence = self._evidence
        is_whole = self._is_whole
        evidence.centre[DRIFT] = drift.of_network
        evidence.observed[DRIFT] = drift.of_network
        evidence.observed[DRIFT, is_whole] = drift.value
        evidence.error_variance[DRIFT, is_whole] = drift.doubt

        departure = (evidence.observed[DRIFT] - drift.of_network)[:, None]
        process = Process.fit(self._prior, departure, evidence.error_variance[DRIFT], _DRIFT_SD)
        nugget = self._prior.network.nugget_variance(process.variances)
        unshared = (process.error_variance + nugget) * process.weights(departure)[:, 0]
        process.release()
        self._regional_drift = evidence.observed[DRIFT] - unshared
        evidence.variances[:, DRIFT] = process.variances
        evidence.own_drift[is_whole] = drift.own(self._regional_drift[is_whole], nugget[is_whole])

    def _add_cycles(self, record: Pentads) -> None:
        evidence = self._evidence
        is_whole = self._is_whole
        centuries = record.centuries.astype(np.float32)
        first, last = evidence.spans[:, is_whole, None].astype(np.float32)
        ramp = np.clip(centuries, first, last) - (first + last) / 2
        regional_rate = self._regional_drift[is_whole, None].astype(np.float32)
        own_rate = evidence.own_drift[is_whole, None].astype(np.float32)

        cycles = fit_cycles(record, self._prior.stations[is_whole], regional_rate * centuries, own_rate * ramp)
        evidence.observed[:DRIFT, is_whole] = cycles.values.T
        evidence.error_variance[:DRIFT, is_whole] = cycles.error_variance.T
        for group, size in zip(_HARMONIC_GROUPS, _HARMONIC_SIZES, strict=True):
            self._fit_process(group, size * _MEAN_SD)

    def _add_partial_stations(self) -> OwnDays:
        """Their levels, against the cycle and the drift that the others lend them."""
        evidence = self._evidence
        is_partial = self._is_partial
        design = self._seasons.design(self._dates)
        cycles = np.column_stack([evidence.observed[INTERCEPT], *map(self._shrunk, _HARMONIC_GROUPS)])
        levels = Levels.of(self._values.T - self._means(cycles, design), self._prior.stations, is_partial)
        cycles[is_partial, INTERCEPT] = levels.level

        errors = LevelErrors.of(levels, self._dates, np.isfinite(self._values).any(axis=1))
        # Only the part of a borrowed cycle's error that neighbours do not share can be averaged away among them.
        unshared = self._prior.network.local_variance(evidence.variances[:, _HARMONICS])[is_partial]
        mean_harmonics = levels.present @ design[:, _HARMONICS] / levels.present.sum(axis=1, keepdims=True)
        of_cycle = np.sum(unshared * mean_harmonics**2, axis=1)

        evidence.observed[INTERCEPT, is_partial] = levels.level
        evidence.error_variance[INTERCEPT, is_partial] = errors.of_weather + errors.of_wander + of_cycle
        evidence.spans[:, is_partial] = np.transpose([design[days, DRIFT][[0, -1]] for days in levels.present])
        return OwnDays.of(np.flatnonzero(is_partial), levels, design[:, :DRIFT], cycles[is_partial], errors)

    def _means(self, cycles: np.ndarray, design: np.ndarray) -> np.ndarray:
        """°C on (station, date), from `cycles` on (station, coefficient) and both drifts."""
        means = np.column_stack([cycles, self._regional_drift]).astype(np.float32) @ design.T.astype(np.float32)
        for station in np.flatnonzero(self._evidence.own_drift):
            span = self._evidence.spans[:, station]
            means[station] += self._evidence.own_drift[station] * (np.clip(design[:, DRIFT], *span) - span.mean())
        return means

    def _fit_process(self, group: slice, expected_sd: np.ndarray, baseline: np.ndarray | float = 0.0) -> None:
        """Learn how a group of the cycle's coefficients varies about `baseline`, from the stations that know them."""
        evidence = self._evidence
        error_variance = evidence.error_variance[group].mean(axis=0)
        is_known = error_variance != UNKNOWN
        departures = np.ascontiguousarray((evidence.observed - baseline).T)
        centre = departures[is_known].mean(axis=0)
        departures = np.where(is_known[:, None], departures - centre, 0)
        process = Process.fit(self._prior, departures[:, group], error_variance, expected_sd)
        evidence.variances[:, group] = process.variances[:, None]
        evidence.centre[group] = centre[group]
        evidence.error_variance[group] = error_variance
        evidence.observed[group] = np.where(is_known, evidence.observed[group], centre[group, None] + baseline)

    def _shrunk(self, group: slice) -> np.ndarray:
        """Harmonics on (station, coefficient): each station's own, or the neighbours' as far as it does not know."""
        evidence = self._evidence
        process = Process(self._prior, evidence.variances[:, group.start], evidence.error_variance[group.start])
        observed = evidence.observed[group].T
        return observed - process.error_variance[:, None] * process.weights(observed - evidence.centre[group])
