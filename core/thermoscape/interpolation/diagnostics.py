"""Tables that show the fitted model of the weather Y. `MinuteInterpolator` describes each."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.interpolation import search, simpler_models
from thermoscape.interpolation.model import Model
from thermoscape.interpolation.radiation import FULL_SUN
from thermoscape.interpolation.regimes import SHARED_BELOW
from thermoscape.runtime.progress import Progress
from thermoscape.stations.calendar import as_last_time
from thermoscape.stations.kinds import DIFFERENCE, NO_UNIT, NUMBER, Kind, described

_FREQUENCY = Kind("day-1").named("frequency")
_REGIME = ("regime", ["day", "night"], NO_UNIT.named("regime"))
_DRAWS_FOR_SD = 500
"""They give the weights' SD to about 3%."""


def spectra(model: Model) -> xr.Dataset:
    table = model.spectrum.periodograms
    is_day = model.spectrum.blocks.is_day
    observed = [table.average(is_day), table.average(~is_day)]
    fitted = model.spectrum.regimes(table.frequency) ** 2
    dims = ("regime", "frequency")
    variables = {
        "periodogram": (dims, observed, NUMBER.named("periodogram of the standardised differences")),
        "fitted": (dims, fitted, NUMBER.named("fitted spectrum of the standardised differences")),
    }
    coords = {"regime": _REGIME, "frequency": ("frequency", table.frequency, _FREQUENCY)}
    return described(xr.Dataset(variables, coords).sel(frequency=slice(SHARED_BELOW, None)), model.source)


def block_weights(model: Model) -> xr.Dataset:
    spectrum = model.spectrum
    sd = spectrum.draw_weights(_DRAWS_FOR_SD, np.random.default_rng(0)).std(axis=1)
    dims = ("regime", "time")
    variables = {
        "weight": (dims, spectrum.weights(), NUMBER.named("weight of the regime")),
        "weight_sd": (dims, sd, NUMBER.named("standard deviation of the regime's weight")),
        "is_day": ("time", spectrum.blocks.is_day, NO_UNIT.named("block is a day")),
    }
    coords = {"regime": _REGIME, "time": model.record.times[spectrum.blocks.middles]}
    attrs = {"a1_over_a0": np.expm1(spectrum.parameters.sunshine) / FULL_SUN}
    return described(xr.Dataset(variables, coords, attrs), model.source)


def coherence(model: Model, distances_km: np.ndarray) -> xr.DataArray:
    weather = model.weather
    by_column = np.full((len(distances_km), len(weather.frequencies)), np.nan)
    for band in weather.kriging.bands:
        by_column[:, band.columns] = band.coherence(distances_km[:, None])
    frequencies, columns = np.unique(weather.frequencies, return_index=True)
    coords = {"distance": ("distance", distances_km), "frequency": ("frequency", frequencies, _FREQUENCY)}
    table = xr.DataArray(by_column[:, columns], coords, list(coords), "coherence", NUMBER.named("coherence"))
    return described(table.dropna("frequency"), model.source)


def variogram(model: Model, start: Any, end: Any) -> xr.Dataset:
    record = model.record
    stations = record.stations
    times = slice(
        None if start is None else np.sum(record.times < np.datetime64(start)),
        None if end is None else np.sum(record.times <= as_last_time(end)),
    )
    weather = model.parts.residuals[:, times]
    known = record.known[:, times]
    first, second = np.triu_indices(len(stations), 1)
    both_report = known[first] & known[second]
    squares = np.sum(both_report * (weather[first] - weather[second]) ** 2, axis=1)
    readings = both_report.sum(axis=1)
    semivariance = squares / np.where(readings, 2 * readings, np.nan)
    coords = {
        "distance": ("pair", stations.distances_to(stations)[first, second]),
        "first": ("pair", stations.ids[first]),
        "second": ("pair", stations.ids[second]),
    }
    attrs = Kind("K", DIFFERENCE).variance.named("semivariance of the weather")
    return described(xr.Dataset({"semivariance": ("pair", semivariance, attrs)}, coords), model.source)


def compare_models(model: Model) -> xr.DataArray:
    heights = simpler_models.log_likelihoods(model.residuals)
    heights["regimes and radiation"] = model.spectrum.log_likelihood
    gains = np.array(list(heights.values())) - heights["stationary"]
    attrs = NUMBER.named("log-likelihood over the stationary model's")
    return described(xr.DataArray(gains, {"model": list(heights)}, name="log_likelihood", attrs=attrs), model.source)


def search_table(model: Model, progress: Progress) -> xr.Dataset:
    """The table is kept in the model, since a search is slow."""
    if model.searched is None:
        model.searched = search.search(model.residuals, model.spectrum, progress).table
    return described(model.searched, model.source)
