"""From a record to the evidence on its mean."""

from dataclasses import dataclass, fields

import numpy as np

from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.climate.campaign import SharedCurve
from thermoscape.spatial.climate.partial import Levels, OwnDays, shows_a_cycle
from thermoscape.spatial.climate.prior import PARTS, Prior, standard_climate
from thermoscape.spatial.climate.process import UNKNOWN, Process
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.climate.stations import Pentads, RawDrift, fit_cycles
from thermoscape.spatial.climate.surface import COEFFICIENTS, DRIFT, GROUPS, INTERCEPT, Evidence, PartialEvidence

_SIZES = (1.0, 0.5, 0.15, 0.08)
"""How much each of the `GROUPS` of the annual cycle is expected to vary from place to place, beside the annual mean."""
_MEAN_SD = np.array([part.mean_sd for part in PARTS])
_DRIFT_SD = np.array([part.drift_sd for part in PARTS])
_HARMONICS = slice(1, DRIFT)


def fit_evidence(
    values: np.ndarray, dates: np.ndarray, seasons: Seasons, prior: Prior
) -> tuple[Evidence, list[PartialEvidence]]:
    """`values` are °C on (variable, date, station)."""
    parts = list(thread_map(lambda series: _of_variable(series, dates, seasons, prior), values))
    arrays = {field.name: [getattr(part, field.name) for part, _ in parts] for field in fields(Evidence)}
    # The variable is the last axis but for the stations'.
    by_station = ("observed", "error_variance", "own_drift", "spans")
    evidence = Evidence(**{name: np.stack(own, -2 if name in by_station else -1) for name, own in arrays.items()})
    return evidence, [partial for _, partial in parts]


@dataclass(frozen=True)
class _Draft(Evidence):
    """One variable's `Evidence` as it is filled in. Until then a station knows nothing, and all places are alike."""

    prior: Prior

    @classmethod
    def blank(cls, prior: Prior) -> "_Draft":
        count = len(prior.stations)
        return cls(
            prior=prior,
            observed=np.zeros((COEFFICIENTS, count)),
            error_variance=np.full((COEFFICIENTS, count), UNKNOWN),
            centre=np.zeros(COEFFICIENTS),
            variances=np.zeros((len(PARTS), COEFFICIENTS)),
            shared_variance=np.zeros(COEFFICIENTS),
            own_drift=np.zeros(count),
            spans=np.zeros((2, count)),
        )

    def fit_process(self, group: slice, expected_sd: np.ndarray, baseline: np.ndarray | float = 0.0) -> None:
        """Learn how a group of the cycle's coefficients varies about `baseline`, from the stations that know them."""
        error_variance = self.error_variance[group].mean(axis=0)
        is_known = error_variance != UNKNOWN
        departures = np.ascontiguousarray((self.observed - baseline).T)
        centre = departures[is_known].mean(axis=0)
        departures = np.where(is_known[:, None], departures - centre, 0)
        process = Process.fit(self.prior, departures[:, group], error_variance, expected_sd)
        self.variances[:, group] = process.variances[:, None]
        self.centre[group] = centre[group]
        self.error_variance[group] = error_variance
        self.observed[group] = np.where(is_known, self.observed[group], centre[group, None] + baseline)

    def process(self, coefficient: int) -> Process:
        return Process(self.prior, self.variances[:, coefficient], self.error_variance[coefficient])

    def shrunk(self, group: slice) -> np.ndarray:
        """Harmonics on (station, coefficient): each station's own, or the neighbours' as far as it does not know."""
        process, observed = self.process(group.start), self.observed[group].T
        return observed - process.error_variance[:, None] * process.weights(observed - self.centre[group])


def _of_variable(
    values: np.ndarray, dates: np.ndarray, seasons: Seasons, prior: Prior
) -> tuple[_Draft, PartialEvidence]:
    draft, is_whole = _Draft.blank(prior), shows_a_cycle(values, dates)
    is_partial = ~is_whole & np.isfinite(values).any(axis=0)
    own_days, curve = None, None
    if is_whole.any():
        whole = values if is_whole.all() else values[:, is_whole]
        regional_drift = _add_whole_stations(draft, Pentads.of(whole, dates, seasons), is_whole)
    else:
        curve = SharedCurve.fit(values.T, seasons.design(dates)[:, :DRIFT], prior.stations)
        draft.centre[:DRIFT] = curve.coefficients
        draft.observed[:] = draft.centre[:, None]
        regional_drift = np.zeros(len(prior.stations))
    if is_partial.any():
        own_days = _add_partial_stations(draft, values.T, dates, seasons, is_partial, regional_drift)
    draft.fit_process(GROUPS[INTERCEPT], _MEAN_SD, standard_climate(prior.stations))
    return draft, PartialEvidence(own_days, None if curve is None else curve.factor)


def _add_whole_stations(draft: _Draft, record: Pentads, is_whole: np.ndarray) -> np.ndarray:
    """All but the intercept's process, which waits for the other stations. Gives the regional drift at each station."""
    prior, drift, spans = draft.prior, RawDrift.of(record), record.spans()
    draft.centre[DRIFT] = drift.of_network
    draft.observed[DRIFT] = drift.of_network
    draft.observed[DRIFT, is_whole] = drift.value
    draft.error_variance[DRIFT, is_whole] = drift.doubt
    departure = (draft.observed[DRIFT] - drift.of_network)[:, None]
    of_drift = Process.fit(prior, departure, draft.error_variance[DRIFT], _DRIFT_SD)
    nugget = prior.network.nugget_variance(of_drift.variances)
    regional = draft.observed[DRIFT] - (of_drift.error_variance + nugget) * of_drift.weights(departure)[:, 0]
    of_drift.release()
    own = drift.own(regional[is_whole], nugget[is_whole])
    draft.variances[:, DRIFT] = of_drift.variances
    draft.own_drift[is_whole] = own
    draft.spans[:, is_whole] = spans

    centuries = record.centuries.astype(np.float32)
    first, last = spans[:, :, None].astype(np.float32)
    ramp = np.clip(centuries, first, last) - (first + last) / 2
    rates = np.stack([regional[is_whole], own])[:, :, None].astype(np.float32)
    cycles = fit_cycles(record, prior.stations[is_whole], rates[0] * centuries, rates[1] * ramp)
    draft.observed[:DRIFT, is_whole] = cycles.values.T
    draft.error_variance[:DRIFT, is_whole] = cycles.error_variance.T
    draft.shared_variance[:DRIFT] = drift.shared_variance(record)
    for group, size in zip(GROUPS[1:DRIFT], _SIZES[1:], strict=True):
        draft.fit_process(group, size * _MEAN_SD)
    return regional


def _add_partial_stations(
    draft: _Draft,
    values: np.ndarray,
    dates: np.ndarray,
    seasons: Seasons,
    is_partial: np.ndarray,
    regional_drift: np.ndarray,
) -> OwnDays:
    """Their levels, against the cycle and the drift that the others lend them. `values` are on (station, date)."""
    design = seasons.design(dates)
    centuries = design[:, DRIFT]
    cycles = np.column_stack([draft.observed[INTERCEPT], *(draft.shrunk(group) for group in GROUPS[1:DRIFT])])
    means = np.column_stack([cycles, regional_drift]).astype(np.float32) @ design.T.astype(np.float32)
    for station in np.flatnonzero(draft.own_drift):
        span = draft.spans[:, station]
        means[station] += draft.own_drift[station] * (np.clip(centuries, *span) - span.mean())
    levels = Levels.of(values - means, draft.prior.stations, is_partial)
    cycles[is_partial, INTERCEPT] = levels.level

    is_reported = np.isfinite(values).any(axis=0)
    of_weather = levels.error_variance(int(is_reported.sum()))
    of_wander = levels.wander_variance(dates.astype("datetime64[Y]").astype(int), is_reported)
    # Only the part of a borrowed cycle's error that neighbours do not share can be averaged away among them.
    unshared = draft.prior.network.local_variance(draft.variances[:, _HARMONICS])[is_partial]
    over_own_days = levels.present @ design[:, _HARMONICS] / levels.present.sum(axis=1, keepdims=True)
    of_cycle = np.sum(unshared * over_own_days**2, axis=1)
    draft.observed[INTERCEPT, is_partial] = levels.level
    draft.error_variance[INTERCEPT, is_partial] = of_weather + of_wander + of_cycle
    draft.spans[:, is_partial] = np.transpose([centuries[days][[0, -1]] for days in levels.present])
    return OwnDays.of(np.flatnonzero(is_partial), levels, design[:, :DRIFT], cycles[is_partial], of_weather, of_wander)
