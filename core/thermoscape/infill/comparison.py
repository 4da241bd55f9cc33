"""Rival methods (section 5.3), and all methods scored on hidden values."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from thermoscape.infill.baseline import inverse_distance
from thermoscape.infill.climatology import estimate_climatology
from thermoscape.infill.distributions import summary
from thermoscape.infill.estimate import Estimate
from thermoscape.infill.estimator import MonthlyInfiller
from thermoscape.infill.fitting import SUBSET, paper_network
from thermoscape.infill.prior import Correlation, fit_correlation, pair_correlations
from thermoscape.infill.record import Record
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.thin_plate import space_filling
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.kinds import NO_UNIT, NUMBER, Kind, described
from thermoscape.stations.units import VARIABLES

METHODS = ("default", "paper", "windowed kriging", "neighbour regression", "inverse distance")
WINDOW_KM = 150.0
_MOST_IN_WINDOW = 24
_REGRESSION_NU = 0.05


def hide(observed: np.ndarray, years: np.ndarray, scheme: str, seed: int) -> np.ndarray:
    """A tenth of the station-years, or the first third of every third station's record."""
    rng = np.random.default_rng(seed)
    if scheme == "years":
        return observed & (rng.random((len(observed), np.ptp(years) + 1)) < 0.1)[:, years - years[0]]
    first_third = observed.cumsum(axis=1) <= observed.sum(axis=1, keepdims=True) // 3
    return observed & first_third & ((scheme == "all starts") | (rng.permutation(len(observed)) % 3 == 0))[:, None]


def compare_methods(
    dataset: xr.Dataset,
    variable: str,
    *,
    hidden: Literal["years", "starts", "all starts"] = "years",
    methods: tuple[str, ...] = METHODS,
    seed: int = 0,
    progress: Progress = silent,
) -> xr.Dataset:
    """Each method's ``rmse``, ``bias`` and 90% ``coverage`` on values that it was not given, on ``estimator``.

    `hidden` is a tenth of the station-"years", the first third of a third of the records ("starts"), or of
    every record ("all starts"). The bias is in °C, or for precipitation in percent of the total.
    """
    require_choice("hidden", hidden, ("years", "starts", "all starts"))
    for method in methods:
        require_choice("A method", method, METHODS)
    monthly = to_monthly(dataset)
    whole = Record.of(monthly, variable, Notes(quiet=True))
    truth = (whole.values**2 if whole.is_rain else whole.values).astype(float)
    mask = hide(np.isfinite(truth), np.arange(truth.shape[1]) // 12, hidden, seed)
    mask &= (np.isfinite(truth) & ~mask).any(axis=1, keepdims=True)
    if not mask.any():
        raise InputError("The record is too short to hide any of it.")
    coords = {**whole.stations.coords, "time": whole.months.astype("datetime64[s]")}
    seen = xr.Dataset({variable: (("station", "time"), np.where(mask, np.nan, truth))}, coords)
    rows = []
    for number, method in enumerate(methods):
        estimate, lower, upper = _infill(
            seen, variable, method, portion(progress, number / len(methods), (number + 1) / len(methods))
        )[:, mask]
        known = np.isfinite(estimate)
        actual, error = truth[mask][known], (estimate - truth[mask])[known]
        bias = 100 * error.sum() / max(actual.sum(), 1e-9) if whole.is_rain else error.mean()
        covered = np.mean((lower[known] <= actual) & (actual <= upper[known])) if np.isfinite(lower).any() else np.nan
        rows.append([np.sqrt(np.mean(error**2)), bias, covered])
    scores = {
        name: ("estimator", values)
        for name, values in zip(("rmse", "bias", "coverage"), np.transpose(rows), strict=True)
    }
    table = xr.Dataset(scores, {"estimator": list(methods)}, {"hidden_values": int(mask.sum())})
    error_kind = VARIABLES[variable].kind.difference
    return described(
        table,
        dataset.attrs,
        rmse=error_kind.named("root-mean-square error"),
        bias=(Kind("percent") if whole.is_rain else error_kind).named("bias"),
        coverage=NUMBER.named("share of values within the 90% interval"),
        estimator=NO_UNIT.named("method"),
    )


def _infill(seen: xr.Dataset, variable: str, method: str, progress: Progress) -> np.ndarray:
    """Estimate, lower and upper on (3, station, time)."""
    progress(0.0, f"Scoring {method}")
    record = Record.of(seen, variable, Notes(quiet=True))
    if method == "inverse distance":
        return np.stack([inverse_distance(record), *np.full((2, *record.values.shape), np.nan)])
    if method == "windowed kriging":
        return _windowed_kriging(record, progress)
    # Regression has only the years that all its stations share, which soon run out with more than three.
    options: dict[str, Any] = {"nu": _REGRESSION_NU, "neighbours": 3} if method == "neighbour regression" else {}
    infiller = MonthlyInfiller(variable, paper=method != "default", **options)
    result = infiller.fit(seen, progress=portion(progress, 0, 0.6)).predict(progress=portion(progress, 0.6, 1))
    return np.stack([result[variable + suffix] for suffix in ("", "_lower", "_upper")])


def _windowed_kriging(record: Record, progress: Progress) -> np.ndarray:
    """Kriging within 150 km, with a Matérn fitted to the correlations between the nearest stations in that window."""
    subset = space_filling(record.stations, SUBSET)
    climatology = estimate_climatology(record, subset, None)[0]
    network, times = paper_network(record, climatology, subset), record.values.shape[1]
    start = replace(network.priors[0], nugget=Correlation().nugget)

    def krige(station: int) -> np.ndarray:
        km = record.stations[station].chords_to(record.stations)[0]
        inside = np.argsort(km)[: max(2, int(np.sum(km <= WINDOW_KM)))]
        first, second = np.random.default_rng(station).choice(inside, (2, 150))
        first, second = first[first != second], second[first != second]
        correlations = pair_correlations(network.anomalies[first], network.anomalies[second])
        local = fit_correlation(
            network.places[first] - network.places[second], *correlations, start, ("east_km", "polar_km", "nugget")
        )
        found = network.predict(station, _MOST_IN_WINDOW, np.full((12, 1), 1e9), priors=[local], within_km=WINDOW_KM)
        mean, sd = (np.tile(part[station], times // 12) for part in (climatology.mean, climatology.sd))
        estimate = Estimate(
            mean + sd * found.mode[:, 0],
            sd * np.sqrt(found.squared_scale[:, 0]),
            found.freedom[:, 0],
            found,
        )
        return summary(estimate, 0.9, is_rain=record.is_rain, median=True)[[0, 2, 3]]

    parts = []
    for part in thread_map(krige, range(len(record.stations))):
        parts.append(part)
        progress(len(parts) / len(record.stations), "Scoring windowed kriging")
    return np.stack(parts, axis=1)
