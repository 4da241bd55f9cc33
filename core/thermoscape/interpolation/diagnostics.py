"""A fitted model's parts as labelled tables."""

import numpy as np
import xarray as xr

from thermoscape.interpolation.regimes import SHARED_BELOW
from thermoscape.interpolation.simulation import Model
from thermoscape.stations.kinds import DIFFERENCE, NO_UNIT, NUMBER, Kind

_FREQUENCY = Kind("day-1").named("frequency")
_REGIME = ("regime", ["day", "night"], NO_UNIT.named("regime"))


def spectra(model: Model) -> xr.Dataset:
    spectrum = model.spectrum
    table, is_day = spectrum.periodograms, spectrum.blocks.is_day
    dims = ("regime", "frequency")
    variables = {
        "periodogram": (
            dims,
            [table.average(is_day), table.average(~is_day)],
            NUMBER.named("periodogram of the standardised differences"),
        ),
        "fitted": (
            dims,
            spectrum.regimes(table.frequency) ** 2,
            NUMBER.named("fitted spectrum of the standardised differences"),
        ),
    }
    coords = {"regime": _REGIME, "frequency": ("frequency", table.frequency, _FREQUENCY)}
    return xr.Dataset(variables, coords).sel(frequency=slice(SHARED_BELOW, None))


def block_weights(model: Model) -> xr.Dataset:
    spectrum, dims = model.spectrum, ("regime", "time")
    return xr.Dataset(
        {
            "weight": (dims, spectrum.weights()[:, 0], NUMBER.named("weight of the regime")),
            "weight_sd": (
                dims,
                spectrum.weights(500, np.random.default_rng(0)).std(axis=1),
                NUMBER.named("standard deviation of the regime's weight"),
            ),
            "is_day": ("time", spectrum.blocks.is_day, NO_UNIT.named("block is a day")),
        },
        {"regime": _REGIME, "time": model.record.times[spectrum.blocks.middles]},
        {"a1_over_a0": np.expm1(spectrum.parameters.sunshine) / 1000},
    )


def coherence(model: Model, distances: np.ndarray) -> xr.DataArray:
    weather = model.weather
    values = np.full((len(distances), len(weather.frequencies)), np.nan)
    for band in weather.kriging.bands:
        values[:, band.columns] = (1 - band.nugget) * np.exp(-distances[:, None] / band.reach_km)
    frequencies, columns = np.unique(weather.frequencies, return_index=True)
    coords = {"distance": ("distance", distances, {"units": "km"}), "frequency": ("frequency", frequencies, _FREQUENCY)}
    return xr.DataArray(
        values[:, columns], coords, ("distance", "frequency"), "coherence", NUMBER.named("coherence")
    ).dropna("frequency")


def variogram(model: Model, times: slice) -> xr.Dataset:
    record, (first, second) = model.record, np.triu_indices(len(model.record.stations), 1)
    values, known = model.parts.residuals[:, times], record.known[:, times]
    both = known[first] & known[second]
    semivariance = np.sum(both * (values[first] - values[second]) ** 2, axis=1) / np.where(
        both.any(axis=1), 2 * both.sum(axis=1), np.nan
    )
    coords = {
        "distance": ("pair", record.stations.distances_to(record.stations)[first, second], {"units": "km"}),
        "first": ("pair", record.stations.ids[first]),
        "second": ("pair", record.stations.ids[second]),
    }
    return xr.Dataset(
        {"semivariance": ("pair", semivariance, Kind("K", DIFFERENCE).variance.named("semivariance of the weather"))},
        coords,
    )
