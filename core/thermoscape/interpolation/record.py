"""A network's temperatures on one regular clock, cleaned and complete, with the sunshine that drives them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from thermoscape.interpolation import remarks
from thermoscape.interpolation.clock import FEWEST_HOURS, MINUTES_PER_DAY, MINUTES_PER_DEGREE, Clock
from thermoscape.interpolation.faults import Faults
from thermoscape.interpolation.gaps import draw_lines, fill_network
from thermoscape.interpolation.radiation import Radiation, has_sensor
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.sites import Box, Sites
from thermoscape.spatial.sun import sine_of_elevation
from thermoscape.stations.model import require, wrap_longitude
from thermoscape.stations.screening import usable_stations

FEWEST_STATIONS = 3
MOST_STATIONS = 100
MOST_READINGS = 5_000_000
_LEAST_REPORTED_SHARE = 1 / 3
"""Of the times at which any station reports. A station with fewer readings would be mostly its neighbours' copy."""
_FEWEST_REPORTED_MINUTES = FEWEST_HOURS * 60 / 2
"""Half of the shortest record."""


@dataclass(frozen=True, eq=False)
class Record:
    """Frequencies, here and in the whole package, are in cycles a day."""

    stations: Sites
    times: np.ndarray
    step: float
    """Minutes."""
    observed: np.ndarray
    """°C on (station, time); NaN where missing or rejected."""
    values: np.ndarray
    """The same without gaps."""
    radiation: np.ndarray
    """Smoothed, in W m⁻², in the local time of the network's centre."""
    radiation_is_measured: bool

    @classmethod
    def of(cls, dataset: xr.Dataset, notes: Notes) -> "Record":
        """Whatever is moved, dropped or filled on the way is added to the `notes`."""
        dataset = require(dataset, ("temperature",), "sub-daily", "Minute interpolation")
        notes.extend(Notes.of(dataset.attrs))
        clock = Clock.of(dataset["temperature"])
        if not clock.matches(dataset["temperature"]):
            remarks.note_moved_readings(notes, clock.step)
        coords = {"station": dataset["station"], "time": clock.times}
        table = xr.DataArray(clock.tabulate(dataset["temperature"]), coords, ("station", "time"))

        faults = Faults.find(table.to_numpy(), clock.step)
        remarks.note_faults(notes, table, faults)
        cleaned = table.copy(data=faults.removed_from(table.to_numpy()))
        rows = _usable_rows(dataset, table, cleaned, clock.step, notes)
        _require_few_enough(len(rows), len(clock.times))
        observed = cleaned.to_numpy()[rows]

        stations = Sites.of(dataset.isel(station=rows))
        stations.report_terrain(notes)
        distances_km = stations.distances_to(stations)
        if not distances_km.any():
            raise InputError("All stations share one position, so there is nothing to interpolate between.")

        lined = np.array([draw_lines(series, clock.step) for series in observed])
        remarks.note_gaps(notes, cleaned[rows], lined)
        filled = fill_network(lined, distances_km, clock.step)
        radiation = Radiation.of(dataset, clock, Box.around(stations).centre)
        remarks.note_radiation(notes, radiation)
        return cls(
            stations=stations,
            times=clock.times,
            step=clock.step,
            observed=observed,
            values=filled,
            radiation=radiation.smoothed,
            radiation_is_measured=radiation.measured_share > 0,
        )

    @cached_property
    def known(self) -> np.ndarray:
        """On (station, time): whether there is a reading."""
        return np.isfinite(self.observed)

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The network's longitude and latitude."""
        return Box.around(self.stations).centre

    @cached_property
    def minutes(self) -> np.ndarray:
        """The times, counted from the first."""
        return np.arange(len(self.times)) * self.step

    @property
    def sun_is_up(self) -> np.ndarray:
        """On time, at the centre."""
        return sine_of_elevation(self.times, *self.centre) > 0

    @property
    def frequencies(self) -> np.ndarray:
        """Those of a real Fourier transform of the whole record."""
        return np.fft.rfftfreq(len(self.times), self.step / MINUTES_PER_DAY)

    @property
    def nyquist(self) -> float:
        """The highest frequency that the step can show."""
        return MINUTES_PER_DAY / 2 / self.step

    def as_times(self, minutes: np.ndarray) -> np.ndarray:
        """Dates and times, from minutes since the record's start."""
        return self.times[0] + np.round(60 * minutes).astype("timedelta64[s]")

    def between(self, first_minute: float, last_minute: float) -> slice:
        """The times from the one up to, but without, the other."""
        return slice(*np.searchsorted(self.minutes, [first_minute, last_minute]))

    def lead(self, sites: Sites) -> np.ndarray:
        """The steps by which each site's local time is ahead of the centre's."""
        degrees_east = wrap_longitude(sites.lon, self.centre[0]) - self.centre[0]
        return degrees_east * MINUTES_PER_DEGREE / self.step

    def local_index(self, sites: Sites) -> np.ndarray:
        """On (site, time): where to read a series that is kept in the centre's local time."""
        count = len(self.times)
        whole_steps = np.round(self.lead(sites)).astype(int)
        return np.clip(np.arange(count) + whole_steps[:, None], 0, count - 1)


def _usable_rows(
    dataset: xr.Dataset, table: xr.DataArray, cleaned: xr.DataArray, step: float, notes: Notes
) -> np.ndarray:
    """The stations that have a position and enough readings."""
    reported = np.isfinite(cleaned.to_numpy())
    fewest_readings = max(_LEAST_REPORTED_SHARE * reported.any(axis=0).sum(), _FEWEST_REPORTED_MINUTES / step)
    has_enough = reported.sum(axis=1) >= fewest_readings
    # A station that was only ever there for its radiation is left out without a note.
    has_thermometer = np.isfinite(table.to_numpy()).any(axis=1)
    candidates = np.flatnonzero(has_thermometer | ~has_sensor(dataset))
    usable = usable_stations(
        dataset.isel(station=candidates),
        np.where(has_enough[candidates], "", "usable temperatures at under a third of the times"),
        notes,
        fewest=FEWEST_STATIONS,
        too_few=f"Minute interpolation needs {FEWEST_STATIONS} or more stations; this data has {{count}}.",
    )
    return candidates[usable]


def _require_few_enough(stations: int, times: int) -> None:
    if stations > MOST_STATIONS or stations * times > MOST_READINGS:
        raise InputError(
            f"Minute interpolation takes up to {MOST_STATIONS} stations and {MOST_READINGS:,} readings; got "
            f"{stations} stations × {times:,} times. Use a smaller region, or a month at a time (--start, --end)."
        )
