"""Tables that show the readings themselves, the sunshine in them, and a front: the paper's figures 2 to 5 and 10.

`MinuteInterpolator` describes each.
"""

import numpy as np
import xarray as xr

from thermoscape.interpolation.model import Model
from thermoscape.interpolation.prediction import require_room
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.results import attrs_of_draws, radiation_series
from thermoscape.interpolation.simulation import Ensemble, station_at
from thermoscape.io.provenance import as_result
from thermoscape.runtime.errors import InputError
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_draws
from thermoscape.stations.kinds import KILOMETRES, NO_UNIT, TEMPERATURE, TEMPERATURE_DIFFERENCE, Kind, described
from thermoscape.stations.units import VARIABLES

_BOTH = ("station", "time")
_USUAL_RANGE = (0.01, 0.99)
"""Whole records are stacked as far apart as these quantiles of the readings, so that they seldom touch."""
_FRONT_SPACING_DEGREES = 4.0
"""As in the paper's figure 4."""
_MINUTES_AROUND_FRONT = 180
"""Before its first arrival and after its last: enough to see the course that it interrupts."""
_SUNSHINE_CLASS_WIDTH = 100
"""W m⁻²."""
_FEWEST_IN_CLASS = 30
"""Changes. They give an SD to about 13%."""


def records(model: Model) -> xr.Dataset:
    record = model.record
    low, high = np.nanquantile(record.observed, _USUAL_RANGE)
    north_first = np.argsort(-record.stations.lat, kind="stable")
    table = _readings(record).isel(station=north_first)
    return described(_with_stacked(table, max(np.ceil(high - low), 1)), model.source)


def sunshine_and_changes(model: Model) -> xr.Dataset:
    record = model.record
    changes = np.diff(record.observed, prepend=np.nan)
    # The daily cycle and the fronts are no restlessness, so the SD is that of the weather Y alone.
    weather_changes = np.where(np.isnan(changes), np.nan, np.diff(model.parts.residuals, prepend=np.nan))
    local_radiation = record.radiation[record.local_index(record.stations)]
    class_of_reading = np.round(local_radiation / _SUNSHINE_CLASS_WIDTH)
    classes = [class_of_reading == one for one in np.unique(class_of_reading)]
    sd = np.column_stack([_root_mean_square(weather_changes, chosen) for chosen in classes])
    class_means = [local_radiation[chosen].mean() for chosen in classes]

    from_centre_km = Sites(*record.centre, 0).distances_to(record.stations)[0]
    variables = {
        "radiation": radiation_series(model),
        "change": (_BOTH, changes, TEMPERATURE_DIFFERENCE.named("change in temperature in one step")),
        "change_sd": (("station", "sunshine"), sd, TEMPERATURE_DIFFERENCE.named("SD of the weather's changes")),
    }
    coords = {
        **record.stations.coords,
        "distance": ("station", from_centre_km, KILOMETRES.named("distance from the network's centre")),
        "sunshine": ("sunshine", class_means, Kind("W m-2").named("radiation")),
    }
    table = xr.Dataset(variables, coords, {"step_minutes": record.step})
    return described(table.sortby("distance"), model.source)


def front_records(model: Model, number: int) -> xr.Dataset:
    record = model.record
    arrival = model.front(number).at_stations.arrival
    table = _readings(record).assign(
        fitted=(_BOTH, record.values - model.parts.residuals, TEMPERATURE.named("fitted mean and jump")),
        arrival=("station", record.as_times(arrival), NO_UNIT.named("arrival of the front")),
    )
    table = table.isel(station=np.argsort(arrival, kind="stable"), time=_around(record, arrival))
    return described(_with_stacked(table, _FRONT_SPACING_DEGREES), model.source)


def front_members(model: Model, number: int, site: Sites, members: int, seed: int) -> xr.Dataset:
    record = model.record
    front = model.front_in_use(number)
    check_draws(members, seed, fewest=1)
    require_room(model, 1, members)
    if len(site) != 1:
        raise InputError(f"A front's members are drawn at one site; got {len(site):,}.")
    station = station_at(record.stations, site)
    if station is not None:
        raise InputError(
            f"The site is at station {record.stations.ids[station]}, whose record already shows the front. Choose "
            "another site, or fit without that station."
        )
    ensemble = Ensemble(model, site, members, seed, jointly=True)
    arrival = ensemble.arrivals(0, front)
    dims = ("member", "time")
    variables = {
        "jump_members": (dims, ensemble.without_weather(0), TEMPERATURE.named("mean and jump")),
        "temperature_members": (dims, ensemble.at(0).members, VARIABLES["temperature"].attrs),
        "arrival": ("member", record.as_times(arrival), NO_UNIT.named("arrival of the front")),
    }
    table = xr.Dataset(variables, {"member": np.arange(members), "time": record.times})
    # A copy, so that the members of the whole record are not kept alive.
    table = table.isel(time=_around(record, arrival)).copy(deep=True)
    return as_result(table, attrs_of_draws(model, site, seed, front=int(number)))


def _readings(record: Record) -> xr.Dataset:
    readings = record.stations.label(record.observed, VARIABLES["temperature"].attrs, time=record.times)
    return readings.to_dataset(name="temperature")


def _with_stacked(table: xr.Dataset, spacing: float) -> xr.Dataset:
    """Adds the series as they are drawn one above another, with the first station on top."""
    readings = table["temperature"].to_numpy()
    places = np.arange(len(readings))[::-1]
    stacked = readings - np.nanmean(readings) + spacing * places[:, None]
    attrs = TEMPERATURE_DIFFERENCE.named("stacked temperature") | {"spacing": float(spacing)}
    return table.assign(stacked=(_BOTH, stacked, attrs))


def _around(record: Record, arrivals: np.ndarray) -> slice:
    # A front's kriged arrival can fall outside the record.
    first, last = np.clip([arrivals.min(), arrivals.max()], 0, record.minutes[-1])
    return record.between(first - _MINUTES_AROUND_FRONT, last + _MINUTES_AROUND_FRONT)


def _root_mean_square(changes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Of each station's `chosen` changes; NaN if they are too few."""
    counted = chosen & np.isfinite(changes)
    counts = counted.sum(axis=1)
    return np.sqrt(np.sum(changes**2, axis=1, where=counted) / np.where(counts >= _FEWEST_IN_CLASS, counts, np.nan))
