"""A fitted reconstruction, and how a user's dates, places and variables are found in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.reconstruction.request import NO_STATION, Where
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.spatial.climate import matching_station
from thermoscape.spatial.sites import Grid, Sites
from thermoscape.spatial.weather import WeatherModel
from thermoscape.stations.calendar import as_day, as_last_day
from thermoscape.stations.screening import is_placed


@dataclass(frozen=True)
class Model:
    data: xr.Dataset
    """As it was given, with the stations that could not be fitted."""
    weather: WeatherModel

    @property
    def period(self) -> tuple[np.datetime64, np.datetime64]:
        dates = self.weather.record.dates
        return dates[0], dates[-1]

    def days(self, start: Any, end: Any) -> slice:
        """The record's days from `start` to `end`, both included. None stands for the record's own."""
        first, last = self.period
        start = first if start is None else as_day(start, "start")
        # The record may stop within a year or month that is given as the end.
        ends_with_record = end is None or as_day(end, "end") <= last <= as_last_day(end)
        end = last if ends_with_record else as_last_day(end)
        for date in (start, end):
            if not first <= date <= last:
                raise InputError(
                    f"{date} is outside the record, {first} to {last}. The generator simulates other days."
                )
        if end < start:
            raise InputError(f"The end, {end}, is before the start, {start}.")
        return slice(int((start - first).astype(int)), int((end - first).astype(int)) + 1)

    def one_day(self, date: Any) -> slice:
        day = as_day(date)
        return self.days(day, day)

    def variable_index(self, variable: str) -> int:
        names = self.weather.record.names
        require_choice("The variable", variable, names)
        return names.index(variable)

    def own_stations(self, clock: str) -> Where:
        """All the data's stations that have a position. One that has no report is like any other place."""
        placed = np.flatnonzero(is_placed(self.data))
        stations = pd.Index(self.weather.record.rows).get_indexer(pd.Index(placed))
        return Where(Sites.of(self.data["station"][placed]), stations, clock)

    def locate(self, sites: Sites, clock: str) -> Where:
        """A grid's cell is never a station, so that the map is of one kind throughout."""
        if not isinstance(sites, Sites):
            raise InputError(f"Expected Sites or a Grid; got {type(sites).__name__}. For a dataset, use Sites.of.")
        if isinstance(sites, Grid):
            return Where(sites, np.full(len(sites), NO_STATION), clock)
        return Where(sites, matching_station(sites, self.weather.record.stations), clock)

    def semivariance(self, day: int, variable: int, distance_km: np.ndarray) -> np.ndarray:
        """In °C²: the season's variogram, scaled to that day and to the stations' mean in that month."""
        calendar = self.weather.record.calendar
        weather = self.weather.weather[variable]
        usual = weather.field.covariance.semivariance(calendar.seasons[day], distance_km)
        return usual * weather.spread.of_day[day] * weather.spread.of_station[calendar.months[day]].mean()
