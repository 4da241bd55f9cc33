"""From a record to a fitted model, as each preset does it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from thermoscape.infill import remarks
from thermoscape.infill.climatology import Climatology, estimate_climatology, tested_normals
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
from thermoscape.infill.record import Record, monthly_counts, through_years
from thermoscape.infill.settings import DEFAULT_NU, Settings
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.thin_plate import space_filling
from thermoscape.stations.cycles import by_month

_SUBSET_STATIONS = 400
"""As in the paper, the prior and all that is cross-validated come from this many space-filling stations."""
_SHAPE = ("east_km", "polar_km", "smoothness")
"""The prior's parameters that the paper fits."""

_BORROWED_YEARS = 5.0
"""Rain's SD follows its mean, so one dry July in a short record must not pass for a desert."""
_STARTING_HEIGHT_M = 20_000.0
"""The range in height from which its fit starts: so long that height hardly counts unless the data says so."""
_PASSES = 2
_NEIGHBOURS_WHILE_LEARNING = 8
"""Fewer than in the end, for speed."""
_PRIOR_ALONE = 1e6
"""A ν so large that the sample sums have no say."""
_DRIFT_STATIONS = 1000
"""At most this many give the variogram of the stations' drifts."""
_LARGEST_RESIDUAL_SDS = 6
"""So that a gross error does not dominate that variogram."""
_CALIBRATION_STATIONS = 100
_YEARS_TO_JUDGE_DRYNESS = 3
"""With fewer, a month's own rain shows through its SD, and the fit would learn from that."""


@dataclass(frozen=True)
class Start:
    """What both presets begin from."""

    record: Record
    subset: np.ndarray
    """Rows of the space-filling stations."""
    climatology: Climatology
    supplied: np.ndarray
    """On (station, month): whether the mean is the user's normal."""

    @classmethod
    def of(cls, record: Record, normals: np.ndarray | None = None, borrowed_years: float = 0.0) -> "Start":
        subset = space_filling(record.stations, _SUBSET_STATIONS)
        climatology = estimate_climatology(record, subset, normals, borrowed_years=borrowed_years)
        supplied = np.zeros(climatology.mean.shape, dtype=bool) if normals is None else np.isfinite(normals)
        return cls(record, subset, climatology, supplied)


@dataclass(frozen=True)
class _Pass:
    """One station's result in a pass through the record, on time."""

    centre: np.ndarray
    variance: np.ndarray
    residual: np.ndarray
    """Standardised, from before its drift was followed."""


def fit_model(record: Record, settings: Settings, notes: Notes, progress: Progress) -> Model:
    normals = settings.normals_of(record)
    remarks.note_short_records(record, notes, is_paper=settings.paper)
    if normals is not None:
        tested = tested_normals(record, normals)
        remarks.note_moved_normals(int(np.sum(np.abs(tested - normals) > 1e-9)), notes)
        normals = tested
    if settings.paper:
        return fit_paper(Start.of(record, normals), settings, progress)
    return fit_default(Start.of(record, normals, _BORROWED_YEARS), settings, progress)


def fit_paper(start: Start, settings: Settings, progress: Progress) -> Model:
    """A prior for each calendar month, and a cross-validated ν for each station and month (section 4)."""
    progress(0.1, "Fitting the prior")
    network = paper_network(start)
    count = settings.neighbour_count
    if settings.nu is None:
        progress(0.4, "Cross-validating ν")
        nu = cross_validated_nu(network, start.record.stations, start.subset, count, settings.nu_grid)
    else:
        nu = np.full(start.climatology.mean.shape, float(settings.nu))
    return Model(start.record, start.climatology, network, count, nu)


def paper_network(start: Start) -> Network:
    places = places_of(start.record.stations)
    anomalies = start.climatology.anomalies(start.record.values)
    pairs = sample_pairs(places, start.subset)
    offsets = places[pairs[:, 0]] - places[pairs[:, 1]]
    first, second = anomalies[pairs.T]
    priors = []
    for month in range(12):
        sample = pair_correlations(first[:, month::12], second[:, month::12])
        priors.append(fit_correlation(offsets, *sample, Correlation(nugget=LEAST_NUGGET), _SHAPE))
    return Network(places, anomalies, priors)


def fit_default(start: Start, settings: Settings, progress: Progress) -> Model:
    """Expectation-maximisation: each pass completes the record, and the next learns means and covariances from it."""
    shape = start.climatology.mean.shape
    model = Model(
        start.record,
        start.climatology,
        _first_network(start),
        neighbours=min(settings.neighbour_count, _NEIGHBOURS_WHILE_LEARNING),
        # The first pass has no completed record to learn from.
        nu=np.full(shape, _PRIOR_ALONE),
        persistence=Persistence(),
        supplied=start.supplied,
    )
    for number in range(_PASSES):
        own_share = portion(progress, 0.1 + 0.9 * number / _PASSES, 0.1 + 0.9 * (number + 1) / _PASSES)
        model = _relearn(model, start.supplied, own_share)
        model = replace(model, nu=np.full(shape, float(settings.nu or DEFAULT_NU)))

    # These two are learned from the final estimates of some stations.
    model = replace(model, neighbours=settings.neighbour_count)
    if start.supplied.any():
        model = replace(model, agreement=_agreement(model, start.supplied))
    if start.record.is_rain:
        model = replace(model, dryness=_dryness(model, start.subset))
    return model


def _first_network(start: Start) -> Network:
    """With one prior for all months, and nothing completed yet."""
    places = places_of(start.record.stations)
    anomalies = start.climatology.anomalies(start.record.values)
    pairs = sample_pairs(places, start.subset)
    offsets = places[pairs[:, 0]] - places[pairs[:, 1]]
    sample = pair_correlations(*anomalies[pairs.T])
    prior = fit_correlation(offsets, *sample, Correlation(height_m=_STARTING_HEIGHT_M), (*_SHAPE, "nugget", "height_m"))
    zeros = np.broadcast_to(np.float32(0), anomalies.shape)
    return Network(places, anomalies, [prior], Completed(zeros, zeros))


def _relearn(model: Model, keep_means: np.ndarray, progress: Progress) -> Model:
    """Complete the record, and take from it new means, new sample sums and the persistence of the errors."""
    record = model.record

    def complete(station: int) -> _Pass:
        guess = model.first_guess(station)
        estimate = model.refine(station, guess)
        residual = (record.values[station] - guess.centre) / np.sqrt(guess.variance)
        return _Pass(estimate.centre, estimate.scale**2, residual)

    values = record.values.copy()
    variance = np.zeros_like(values)
    residuals = np.empty_like(values)
    for station, found in enumerate(task_map(complete, range(len(values)), STATIONS_IN_TASK)):
        gaps = ~model.network.present[station]
        values[station, gaps] = found.centre[gaps]
        variance[station, gaps] = found.variance[gaps]
        residuals[station] = found.residual
        progress(station / len(values), "Completing the record")

    completed_means = by_month(values).mean(axis=1, dtype=float)
    climatology = replace(model.climatology, mean=np.where(keep_means, model.climatology.mean, completed_means))
    anomaly_variance = variance / through_years(climatology.sd**2, values.shape[1])
    completed = Completed(climatology.anomalies(values), anomaly_variance.astype(np.float32))
    network = replace(model.network, anomalies=climatology.anomalies(record.values), completed=completed)
    sample = np.clip(_thinned(residuals, _DRIFT_STATIONS), -_LARGEST_RESIDUAL_SDS, _LARGEST_RESIDUAL_SDS)
    return replace(model, climatology=climatology, network=network, persistence=Persistence.of(sample))


def _agreement(model: Model, supplied: np.ndarray) -> Agreement:
    """How good the user's normals are."""
    stations = _thinned(np.flatnonzero(supplied.any(axis=1)), _CALIBRATION_STATIONS)
    misfits = (model.misfit(station, model.estimate(station)) for station in stations)
    return Agreement.of([misfit for misfit in misfits if misfit])


def _dryness(model: Model, subset: np.ndarray) -> Dryness:
    """The chance of a dry month."""
    parts = []
    for station in _thinned(np.sort(subset), _CALIBRATION_STATIONS):
        values = model.record.values[station]
        years = through_years(monthly_counts(values), len(values))
        judged = np.where(years >= _YEARS_TO_JUDGE_DRYNESS, values, np.nan)
        estimate = model.estimate(station)
        parts.append([judged, estimate.centre, estimate.scale, model.wetness(station, estimate.centre)])
    roots, centre, scale, wetness = np.concatenate(parts, axis=1)
    return Dryness.of(roots, centre, scale, wetness)


def _thinned(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: math.ceil(len(rows) / most)]
