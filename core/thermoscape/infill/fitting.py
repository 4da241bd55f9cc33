"""From a record to a fitted model, as each preset does it."""

from dataclasses import replace

import numpy as np

from thermoscape.infill.climatology import Climatology
from thermoscape.infill.dryness import Dryness
from thermoscape.infill.model import STATIONS_IN_TASK, Model
from thermoscape.infill.network import Completed, Network
from thermoscape.infill.normals import Agreement
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.prior import (
    LEAST_NUGGET,
    Correlation,
    fit_correlation,
    pair_correlations,
    places_of,
    sample_pairs,
)
from thermoscape.infill.prior_weight import cross_validated_nu
from thermoscape.infill.record import Record, by_month, monthly_mean
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.progress import Progress, portion

SUBSET = 400
PAPER_NEIGHBOURS, DEFAULT_NEIGHBOURS = 6, 20
PAPER_GRID = np.geomspace(0.5, 200, 50)
DEFAULT_GRID = np.geomspace(5, 5000, 16)
DEFAULT_NU = 400.0
"""In months. Fixed, since cross-validating single months rewards fitting a station's slow drifts."""
BORROWED_YEARS = 5.0
"""Rain's SD follows its mean, so one dry July in a short record must not pass for a desert."""
_PASSES, _NEIGHBOURS_WHILE_LEARNING = 2, 8
_CALIBRATION_STATIONS = 100
_YEARS_TO_JUDGE_DRYNESS = 3
"""With fewer, a month's own rain shows through its SD, and the fit would learn from that."""
_SHAPE = ("east_km", "polar_km", "smoothness")


def paper_network(record: Record, climatology: Climatology, subset: np.ndarray) -> Network:
    places, anomalies = places_of(record.stations), climatology.anomalies(record.values)
    pairs = sample_pairs(places, subset)
    offsets, (first, second) = places[pairs[:, 0]] - places[pairs[:, 1]], anomalies[pairs.T]
    start = Correlation(nugget=LEAST_NUGGET)
    priors = [
        fit_correlation(offsets, *pair_correlations(first[:, m::12], second[:, m::12]), start, _SHAPE)
        for m in range(12)
    ]
    return Network(places, anomalies, priors)


def fit_paper(
    record: Record,
    climatology: Climatology,
    subset: np.ndarray,
    count: int | None,
    nu: float | None,
    progress: Progress,
) -> Model:
    progress(0.1, "Fitting the prior")
    network, count = paper_network(record, climatology, subset), count or PAPER_NEIGHBOURS
    if nu is not None:
        return Model(record, climatology, network, count, np.full(climatology.mean.shape, float(nu)))
    progress(0.4, "Cross-validating ν")
    best = cross_validated_nu(network, record.stations, subset, count, PAPER_GRID)
    return Model(record, climatology, network, count, best)


def fit_default(
    record: Record,
    climatology: Climatology,
    subset: np.ndarray,
    count: int | None,
    nu: float | None,
    keep_means: np.ndarray,
    progress: Progress,
) -> Model:
    """Expectation-maximisation: each pass completes the record, and the next learns means and covariances from it."""
    places, anomalies = places_of(record.stations), climatology.anomalies(record.values)
    pairs = sample_pairs(places, subset)
    start = Correlation(height_m=20_000.0)
    prior = fit_correlation(
        places[pairs[:, 0]] - places[pairs[:, 1]],
        *pair_correlations(*anomalies[pairs.T]),
        start,
        (*_SHAPE, "nugget", "height_m"),
    )
    count, weight = count or DEFAULT_NEIGHBOURS, np.full(climatology.mean.shape, float(nu or DEFAULT_NU))
    # The first pass has no completed record to learn from, so it kriges with the prior alone.
    empty = np.broadcast_to(np.float32(0), anomalies.shape)
    network = Network(places, anomalies, [prior], Completed(empty, empty))
    model = Model(
        record,
        climatology,
        network,
        min(count, _NEIGHBOURS_WHILE_LEARNING),
        np.full(weight.shape, 1e6),
        Persistence(),
        keep_means,
    )
    for number in range(_PASSES):
        model = _relearn(
            model, keep_means, portion(progress, 0.1 + 0.9 * number / _PASSES, 0.1 + 0.9 * (number + 1) / _PASSES)
        )
        model = replace(model, nu=weight)
    return _calibrate(replace(model, neighbours=count), subset)


def _calibrate(model: Model, subset: np.ndarray) -> Model:
    """Learn from the final estimates of some stations how good the normals are, and the chance of a dry month."""
    if model.supplied is not None and model.supplied.any():
        stations = _thinned(np.flatnonzero(model.supplied.any(axis=1)))
        misfits = (model.misfit(station, model.estimate(station)) for station in stations)
        model = replace(model, agreement=Agreement.of([misfit for misfit in misfits if misfit]))
    if not model.record.is_rain:
        return model
    parts = []
    for station in _thinned(np.sort(subset)):
        estimate = model.estimate(station)
        wetness = model.wetness(station, estimate.centre)
        values = model.record.values[station]
        years = np.resize(monthly_mean(values[None])[1], len(values))
        parts.append(
            [np.where(years >= _YEARS_TO_JUDGE_DRYNESS, values, np.nan), estimate.centre, estimate.scale, wetness]
        )
    return replace(model, dryness=Dryness.of(*np.concatenate(parts, axis=1)))


def _thinned(stations: np.ndarray) -> np.ndarray:
    return stations[:: -(-len(stations) // _CALIBRATION_STATIONS)]


def _relearn(model: Model, keep_means: np.ndarray, progress: Progress) -> Model:
    record, climatology = model.record, model.climatology
    values, variance, residuals = record.values.copy(), np.zeros_like(record.values), np.empty_like(record.values)
    years = values.shape[1] // 12

    def complete(station: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        guess = model.first_guess(station)
        estimate = model.refine(station, guess)
        return estimate.centre, estimate.scale**2, (record.values[station] - guess.centre) / np.sqrt(guess.variance)

    for station, (centre, spread, residual) in enumerate(task_map(complete, range(len(values)), STATIONS_IN_TASK)):
        missing, residuals[station] = ~model.network.present[station], residual
        values[station, missing], variance[station, missing] = centre[missing], spread[missing]
        progress(station / len(values), "Completing the record")
    climatology = replace(
        climatology, mean=np.where(keep_means, climatology.mean, by_month(values).mean(axis=1, dtype=float))
    )
    completed = Completed(
        climatology.anomalies(values), (variance / np.tile(climatology.sd**2, years)).astype(np.float32)
    )
    network = replace(model.network, anomalies=climatology.anomalies(record.values), completed=completed)
    sample = np.clip(residuals[:: -(-len(residuals) // 1000)], -6, 6)
    return replace(model, climatology=climatology, network=network, persistence=Persistence.of(sample))
