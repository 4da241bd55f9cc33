"""Estimates at any sites: a station's own record where one stands, the kriged field elsewhere, and Tmax above Tmin."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from thermoscape.reconstruction import remarks
from thermoscape.reconstruction.gauged import station_days
from thermoscape.reconstruction.request import Days, Request, Where
from thermoscape.reconstruction.ungauged import Ungauged
from thermoscape.spatial.weather.model import WeatherModel

FLAGS = {"observed": 0, "estimated": 1, "climatology": 2, "not_filled": 3}
"""A day is "climatology" when no station reported that variable. A station with no position is "not_filled"."""
_LEAST_RANGE = 0.1
"""°C from Tmin to Tmax, unless both were reported."""
_LEAST_VARIANCE = 1e-12
"""°C². Where both were reported it takes the place of zero, and neither gives way."""


class Targets:
    """Some sites, with the work that serves all their days."""

    def __init__(self, model: WeatherModel, where: Where) -> None:
        self.model = model
        self.notes = remarks.of_sites(model, where)
        self._stations = where.stations
        self._is_gauged = where.is_gauged
        # It gets a new object, so that this one does not keep alive the sites that it is remembered by.
        self._ungauged = None if self._is_gauged.all() else Ungauged(model, where.sites[~self._is_gauged], where.clock)

    def normals(self, days: slice, variable: int) -> np.ndarray:
        """°C on (day, site)."""
        at_stations = self.model.normals[variable, days]
        if self._ungauged is None:
            return at_stations[..., self._stations]
        return self._joined(at_stations, self._ungauged.normals(days)[:, variable])

    def days(self, request: Request) -> list[Days]:
        """For each of the record's variables, with Tmax above Tmin."""
        variables = self._unordered_days(request)
        if len(variables) == 2:
            tmin, tmax = variables
            shares = _GivingWay.of(tmin, tmax)
            shares.part(tmin.estimate, tmax.estimate)
            # Mirrored, so that no share of the members sits at the least range.
            shares.part(tmin.members, tmax.members, overshoot=2)
        return variables

    def _unordered_days(self, request: Request) -> list[Days]:
        if self._ungauged is None:
            return [gauged.at(self._stations) for gauged in station_days(self.model, request)]
        if not self._is_gauged.any():
            return self._ungauged.days(request)
        return [
            Days(
                estimate=self._joined(gauged.estimate, ungauged.estimate),
                sd=self._joined(gauged.sd, ungauged.sd),
                members=self._joined(gauged.members, ungauged.members),
            )
            for gauged, ungauged in zip(station_days(self.model, request), self._ungauged.days(request), strict=True)
        ]

    def _joined(self, at_stations: np.ndarray, between: np.ndarray) -> np.ndarray:
        """From values at all the record's stations and at the ungauged sites, to the sites, along the last axis."""
        joined = at_stations[..., self._stations]
        joined[..., ~self._is_gauged] = between
        return joined


def result_arrays(targets: Targets, request: Request, level: float) -> dict[str, np.ndarray]:
    """Each of a result's variables, on (day, site) or (member, day, site)."""
    record = targets.model.record
    variables = targets.days(request)
    reach_in_sds = np.float32(ndtri((1 + level) / 2))
    lower = [own.estimate - reach_in_sds * own.sd for own in variables]
    upper = [own.estimate + reach_in_sds * own.sd for own in variables]
    if len(variables) == 2:
        shares = _GivingWay.of(*variables)
        shares.part(*lower)
        shares.part(*upper)

    arrays = {}
    for index, (name, own) in enumerate(zip(record.names, variables, strict=True)):
        is_silent = record.is_silent[index, request.days, None]
        flag_of_gaps = np.where(is_silent, FLAGS["climatology"], FLAGS["estimated"]).astype(np.int8)
        arrays[name] = own.estimate
        arrays[f"{name}_sd"] = own.sd
        arrays[f"{name}_lower"] = np.minimum(lower[index], own.estimate)
        arrays[f"{name}_upper"] = np.maximum(upper[index], own.estimate)
        arrays[f"{name}_flag"] = np.where(own.sd == 0, np.int8(FLAGS["observed"]), flag_of_gaps)
        if request.members:
            arrays[f"{name}_members"] = own.members
    return arrays


@dataclass(frozen=True)
class _GivingWay:
    """The shares by which Tmin and Tmax give way to each other: in proportion to their variances."""

    of_tmin: np.ndarray
    of_tmax: np.ndarray

    @classmethod
    def of(cls, tmin: Days, tmax: Days) -> "_GivingWay":
        total = np.maximum(tmin.sd**2 + tmax.sd**2, _LEAST_VARIANCE)
        return cls(tmin.sd**2 / total, tmax.sd**2 / total)

    def part(self, tmin: np.ndarray, tmax: np.ndarray, overshoot: int = 1) -> None:
        """Move them apart in place, by `overshoot` times what their range lacks."""
        shortfall = overshoot * np.maximum(tmin - tmax + _LEAST_RANGE, 0)
        tmin -= self.of_tmin * shortfall
        tmax += self.of_tmax * shortfall
