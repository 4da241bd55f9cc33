"""Kriging many fields at once, so that the distances from sites to stations are found only once."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from thermoscape.generator.kriging.fields import LOG_DISTANCE_STEP, MANY_SITES, Field
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.kriging_system import chunk_size, map_chunks
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.sites import Sites


def are_many(sites: Sites, stations: Sites) -> bool:
    """Whether there is much to krige. The stations themselves need none."""
    return len(sites) >= MANY_SITES and sites is not stations


@single_threaded_blas()
def krige_together(fields: Sequence[Field], sites: Sites, progress: Progress = silent) -> list[np.ndarray]:
    """Each field on (site[, day of year]). A site that is a station gets the station's own value."""
    stations = fields[0].stations
    results = [np.empty((len(sites), *field.values.shape[1:]), dtype=np.float32) for field in fields]
    predict = _compiled_predictor(fields) if are_many(sites, stations) else partial(_predict_by_table, fields)

    def fill(rows: slice, part: Sites) -> None:
        match = matching_station(part, stations)
        is_station = match >= 0
        if not is_station.all():
            for result, estimate in zip(results, predict(part), strict=True):
                result[rows] = estimate
        for field, result in zip(fields, results, strict=True):
            result[rows][is_station] = field.values[match[is_station]]

    map_chunks(fill, sites, chunk_size(stations), progress)
    return results


def _predict_by_table(fields: Sequence[Field], sites: Sites) -> list[np.ndarray]:
    table = DistanceTable(sites.chords_to(fields[0].stations), step=LOG_DISTANCE_STEP)
    return [field.predict(sites, table) for field in fields]


def _compiled_predictor(fields: Sequence[Field]) -> Callable[[Sites], list[np.ndarray]]:
    """As `_predict_by_table`, and many times quicker once Numba has been loaded."""
    from thermoscape.generator.kriging import bulk

    stations = fields[0].stations
    # The fields lie side by side in two tables, with a column for each of their days.
    columns: dict[Field, slice] = {}
    width = 0
    for field in fields:
        if not field.is_constant:
            columns[field] = slice(width, width + field.values[0].size)
            width = columns[field].stop
    covariances = np.empty((len(bulk.NODES_KM), width))
    weights = np.empty((len(stations), width))
    for field, own in columns.items():
        covariances[:, own] = field.covariance.of_chord(bulk.NODES_KM)[:, None]
        weights[:, own] = field.weights.reshape(len(stations), -1)

    def predict(sites: Sites) -> list[np.ndarray]:
        sums = bulk.weighted_covariances(sites.chords_to(stations), covariances, weights)

        def estimate(field: Field) -> np.ndarray:
            if field.is_constant:
                return field.values[0]
            return field.with_mean(sites, sums[:, columns[field]].reshape(len(sites), *field.values.shape[1:]))

        return [estimate(field) for field in fields]

    return predict
