"""From a record to the evidence on its mean."""

from dataclasses import fields

import numpy as np

from thermoscape.parallel import thread_map
from thermoscape.spatial.climate.prior import PARTS, Prior, standard_climate
from thermoscape.spatial.climate.process import Process
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.climate.stations import Pentads, RawDrift, fit_cycles
from thermoscape.spatial.climate.surface import GROUPS, INTERCEPT, Evidence

_SIZES = (1.0, 0.5, 0.15, 0.08)
"""How much each of the `GROUPS` of the annual cycle is expected to vary from place to place, beside the annual mean."""
_MEAN_SD = np.array([part.mean_sd for part in PARTS])
_DRIFT_SD = np.array([part.drift_sd for part in PARTS])


def fit_evidence(values: np.ndarray, dates: np.ndarray, seasons: Seasons, prior: Prior) -> Evidence:
    """`values` are °C on (variable, date, station)."""
    parts = list(thread_map(lambda series: _of_variable(Pentads.of(series, dates, seasons), prior), values))
    arrays = {field.name: [getattr(part, field.name) for part in parts] for field in fields(Evidence)}
    # The variable is the last axis but for the stations'.
    by_station = ("observed", "error_variance", "own_drift", "spans")
    return Evidence(**{name: np.stack(own, -2 if name in by_station else -1) for name, own in arrays.items()})


def _of_variable(record: Pentads, prior: Prior) -> Evidence:
    """Without the axis of the variables."""
    drift, spans = RawDrift.of(record), record.spans()
    departure = (drift.value - drift.of_network)[:, None]
    of_drift = Process.fit(prior, departure, drift.doubt, _DRIFT_SD)
    nugget = prior.network.nugget_variance(of_drift.variances)
    regional = drift.value - (drift.doubt + nugget) * of_drift.weights(departure)[:, 0]
    own = drift.own(regional, nugget)
    centuries = record.centuries.astype(np.float32)
    first, last = spans[:, :, None].astype(np.float32)
    ramp = np.clip(centuries, first, last) - (first + last) / 2
    rates = np.stack([regional, own])[:, :, None].astype(np.float32)
    cycles = fit_cycles(record, prior.stations, rates[0] * centuries, rates[1] * ramp)

    departures = cycles.values.copy()
    departures[:, INTERCEPT] -= standard_climate(prior.stations)
    centre = departures.mean(axis=0)
    processes = []
    for group, size in zip(GROUPS[:-1], _SIZES, strict=True):
        error_variance = cycles.error_variance[:, group].mean(axis=1)
        process = Process.fit(prior, (departures - centre)[:, group], error_variance, size * _MEAN_SD)
        processes += [process] * (group.stop - group.start)
    processes.append(of_drift)
    return Evidence(
        observed=np.vstack([cycles.values.T, drift.value]),
        error_variance=np.stack([process.error_variance for process in processes]),
        centre=np.append(centre, drift.of_network),
        variances=np.column_stack([process.variances for process in processes]),
        shared_variance=np.append(drift.shared_variance(record), 0.0),
        own_drift=own,
        spans=spans,
    )
