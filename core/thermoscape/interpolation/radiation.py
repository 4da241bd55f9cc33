"""The sunshine r(t) that sets the size of the weather's changes (the paper's section 6). It is in W m⁻²."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.interpolation.clock import MINUTES_PER_DEGREE, Clock
from thermoscape.interpolation.gaps import draw_lines
from thermoscape.interpolation.smoothing import daniell
from thermoscape.spatial.sun import sine_of_elevation
from thermoscape.stations.model import wrap_longitude
from thermoscape.stations.screening import is_placed

FULL_SUN = 1000.0
"""W m⁻²: about what a clear sky gives with the sun overhead."""
_SMOOTHING_MINUTES = 10
"""The paper's. It looks only backward, as the air can answer only to sunshine that has arrived."""
_LONGEST_LINE_MINUTES = 60
"""Many loggers report radiation less often than temperature."""
_LEAST_SUN_TO_SCALE = 0.01
"""Of the record's clear-sky total. Measurements that saw less of it say nothing of the cloudiness."""


@dataclass(frozen=True)
class Radiation:
    smoothed: np.ndarray
    """On time, in the local time of the network's centre."""
    measured_share: float
    """Of the times. At the others, the sun's elevation stands in."""

    @classmethod
    def of(cls, dataset: xr.Dataset, clock: Clock, centre: tuple[float, float]) -> "Radiation":
        measured = _sensors_mean(dataset, clock, centre)
        known = np.isfinite(measured)
        stand_in = FULL_SUN * np.maximum(sine_of_elevation(clock.times, *centre), 0)
        if stand_in[known].sum() > _LEAST_SUN_TO_SCALE * stand_in.sum():
            stand_in *= measured[known].sum() / stand_in[known].sum()
        smoothed = daniell(np.where(known, measured, stand_in), _SMOOTHING_MINUTES, clock.step, backward=True)
        return cls(np.maximum(smoothed, 0), float(known.mean()))


def has_sensor(dataset: xr.Dataset) -> np.ndarray:
    """For each station, whether it ever reports radiation."""
    if "radiation" not in dataset:
        return np.zeros(dataset.sizes["station"], bool)
    return dataset["radiation"].notnull().any("time").to_numpy()


def modulation(radiation: np.ndarray, sunshine: float) -> np.ndarray:
    """The paper's (a₀ + a₁ r) / a₀. `sunshine` is the logarithm of that in full sun."""
    return 1 + np.expm1(sunshine) * radiation / FULL_SUN


def _sensors_mean(dataset: xr.Dataset, clock: Clock, centre: tuple[float, float]) -> np.ndarray:
    """After each sensor's series is moved to the centre's local time. It is NaN when none reports."""
    sensors = has_sensor(dataset)
    if not sensors.any():
        return np.full(len(clock.times), np.nan)
    central_lon = centre[0]
    degrees_east = np.where(is_placed(dataset), wrap_longitude(dataset["lon"], central_lon) - central_lon, 0)
    index = np.arange(len(clock.times))
    moved = []
    for east, series in zip(degrees_east[sensors], clock.tabulate(dataset["radiation"][sensors]), strict=True):
        lead = round(east * MINUTES_PER_DEGREE / clock.step)
        moved.append(np.interp(index - lead, index, draw_lines(series, clock.step, _LONGEST_LINE_MINUTES)))
    reporting = np.isfinite(moved).sum(axis=0)
    return np.maximum(np.nansum(moved, axis=0) / np.where(reporting, reporting, np.nan), 0)
