"""Predictions, fronts and radiation as labelled xarray objects."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.interpolation.model import Model
from thermoscape.interpolation.prediction import Prediction, Request
from thermoscape.io.provenance import as_result, provenance
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import labelled_estimate
from thermoscape.stations.kinds import DIFFERENCE, NO_UNIT, NUMBER, Kind, described
from thermoscape.stations.units import VARIABLES


def labelled_prediction(model: Model, request: Request, prediction: Prediction) -> xr.Dataset:
    like = request.sites.label(prediction.estimate.mean, VARIABLES["temperature"].attrs, time=model.record.times)
    parts = [part.reshape(like.shape) for part in prediction.estimate]
    result = labelled_estimate("temperature", like, parts, request.level)
    if request.members:
        members = prediction.members.reshape(request.members, *like.shape)
        result["temperature_members"] = (("member", *like.dims), members, like.attrs)
        result = result.assign_coords(member=np.arange(request.members))
    return as_result(result, attrs_of_draws(model, request.sites, request.seed, level=request.level))


def attrs_of_draws(model: Model, sites: Sites, seed: int, **options: Any) -> dict[str, Any]:
    """How they were made, with the fit's notes and one for any site beyond the network."""
    notes = Notes(model.notes)
    notes.absorb(Notes(reach_notes(model.record.stations, sites)))
    # A search may have replaced the offsets and α that were given.
    tuning = {"offsets": list(model.spectrum.tuning.offsets), "alpha": model.spectrum.tuning.alpha}
    settings = model.settings.as_arguments() | tuning | options
    return provenance("Minute interpolation", model.source, settings, seed, notes)


def front_table(model: Model) -> xr.Dataset:
    record = model.record
    fronts = model.fronts
    numbers = np.arange(1, len(fronts) + 1)
    lines = [front.line() for front in fronts]

    def by_station(rows: list[np.ndarray]) -> np.ndarray:
        """On (front, station), even if there is no front."""
        return np.reshape(rows, (len(fronts), len(record.stations)))

    arrival = record.as_times(by_station([front.at_stations.arrival for front in fronts]))
    drop = by_station([front.depths() for front in fronts])
    steepness = np.exp(-by_station([front.at_stations.log_duration for front in fronts]))
    seen = by_station([front.seen for front in fronts]).astype(bool)
    both = ("front", "station")
    variables = {
        "arrival": (both, arrival, NO_UNIT.named("arrival of the front")),
        "drop": (both, drop, Kind("K", DIFFERENCE).named("drop in temperature")),
        "steepness": (both, steepness, Kind("min-1").named("steepness of the drop")),
        "seen": (both, seen, NO_UNIT.named("front was seen at the station")),
        "speed": ("front", [line.km_per_hour for line in lines], Kind("km h-1").named("speed of the front")),
        "direction": (
            "front",
            [line.bearing for line in lines],
            Kind("degree").named("bearing that the front comes from"),
        ),
        "used": ("front", ~np.isin(numbers, model.settings.reject), NO_UNIT.named("front is in use")),
    }
    coords = {"front": ("front", numbers, NUMBER.named("front")), **record.stations.coords}
    return described(xr.Dataset(variables, coords), model.source)


def arrival_map(model: Model, number: int, sites: Sites) -> xr.DataArray:
    times = model.record.as_times(model.front_in_use(number).mean(sites).arrival)
    return described(sites.label(times, NO_UNIT.named(f"arrival of front {number}")), model.source)


def radiation_series(model: Model) -> xr.DataArray:
    record = model.record
    attrs = VARIABLES["radiation"].attrs | {"source": "measured" if record.radiation_is_measured else "computed"}
    return described(xr.DataArray(record.radiation, {"time": record.times}, attrs=attrs), model.source)
