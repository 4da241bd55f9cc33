"""Hiding part of a record, and recovering it both by reconstruction and by inverse-distance weighting."""

import numpy as np
import xarray as xr

from thermoscape.notes import unlogged
from thermoscape.progress import Progress, portion, silent
from thermoscape.reconstruction.estimator import DailyReconstructor
from thermoscape.spatial.climate.matching import SAME_PLACE_KM
from thermoscape.spatial.climate.prior import STANDARD_LAPSE_RATE
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather import DailyRecord

_BLOCK_DAYS = 30
_HIDDEN_SHARE = 0.1
FOLDS = 5


@unlogged()
def hide_blocks(dataset: xr.Dataset, *, members: int = 0, seed: int = 0, progress: Progress = silent) -> xr.Dataset:
    """A tenth of each station's record is hidden, in blocks of 30 days.

    The result is that of `DailyReconstructor.predict`, with ``X_truth`` where a report was hidden, and ``X_baseline``
    from the other stations' anomalies.
    """
    whole = DailyRecord.of(dataset)
    dates, stations = whole.values.shape[1:]
    blocks = np.random.default_rng(seed).random((dates // _BLOCK_DAYS + 1, stations)) < _HIDDEN_SHARE
    is_hidden = np.repeat(blocks, _BLOCK_DAYS, axis=0)[:dates]
    # A station must keep something to be completed from.
    is_hidden &= (np.isfinite(whole.values).any(axis=0) & ~is_hidden).any(axis=0)
    shown = _as_dataset(whole, np.where(is_hidden, np.float32("nan"), whole.values))
    fitted = DailyReconstructor().fit(shown, progress=portion(progress, 0, 0.8))
    result = fitted.predict(members=members, seed=seed, progress=portion(progress, 0.8, 1))
    model = fitted.model_
    baseline = model.normals + _inverse_distance(model.record.values - model.normals, whole.stations, whole.stations)
    return _with_answers(result, whole.names, np.where(is_hidden, whole.values, np.float32("nan")), baseline)


@unlogged()
def hide_stations(
    dataset: xr.Dataset, *, fold: int = 0, members: int = 0, seed: int = 0, progress: Progress = silent
) -> xr.Dataset:
    """Every fifth station is hidden wholly, counting from the `fold`-th.

    The result is as for `hide_blocks`, at those stations. The baseline is of temperatures, with 6.5 °C per km.
    """
    whole = DailyRecord.of(dataset)
    is_hidden = np.arange(len(whole.stations)) % FOLDS == fold
    hidden, shown = whole.stations[is_hidden], whole.stations[~is_hidden]
    training = _as_dataset(whole, whole.values).isel(station=~is_hidden)
    fitted = DailyReconstructor().fit(training, progress=portion(progress, 0, 0.5))
    result = fitted.predict(hidden, members=members, seed=seed, progress=portion(progress, 0.5, 1))
    at_sea_level = whole.values[:, :, ~is_hidden] - (STANDARD_LAPSE_RATE * shown.elevation).astype(np.float32)
    baseline = _inverse_distance(at_sea_level, shown, hidden) + STANDARD_LAPSE_RATE * hidden.elevation
    return _with_answers(result, whole.names, whole.values[:, :, is_hidden], baseline)


def _inverse_distance(values: np.ndarray, stations: Sites, sites: Sites) -> np.ndarray:
    """From all the other stations that report, by the inverse square. The places are the last axis."""
    weights = np.maximum(stations.distances_to(sites), SAME_PLACE_KM).astype(np.float32) ** -2
    weights[stations.ids[:, None] == sites.ids] = 0
    total = np.isfinite(values).astype(np.float32) @ weights
    return np.nan_to_num(values) @ weights / np.where(total > 0, total, np.float32("nan"))


def _as_dataset(record: DailyRecord, values: np.ndarray) -> xr.Dataset:
    time = record.dates.astype("datetime64[s]")
    arrays = {name: record.stations.label(own.T, time=time) for name, own in zip(record.names, values, strict=True)}
    return xr.Dataset(arrays, attrs=record.attrs)


def _with_answers(result: xr.Dataset, names: tuple[str, ...], truth: np.ndarray, baseline: np.ndarray) -> xr.Dataset:
    for name, own_truth, own_baseline in zip(names, truth, baseline, strict=True):
        if name in result:
            result[f"{name}_truth"] = result[name].copy(data=own_truth.T)
            result[f"{name}_baseline"] = result[name].copy(data=own_baseline.T)
    return result
