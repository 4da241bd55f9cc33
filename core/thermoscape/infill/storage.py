"""A fitted infilling as a NetCDF file, and back. ``docs/formats.md`` describes the layout."""

import json
import os
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.infill.climatology import Climatology
from thermoscape.infill.dryness import Dryness
from thermoscape.infill.model import Model
from thermoscape.infill.network import Completed, Network
from thermoscape.infill.normals import Agreement
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.prior import Correlation, places_of
from thermoscape.infill.record import Record, Source
from thermoscape.infill.settings import Settings
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import complete, joined, labelled, part_of
from thermoscape.runtime.notes import Notes, unlogged

KIND = "monthly infilling"
FORMAT_VERSION = 1
_MONTHLY = ("station", "month")
_OF_BOTH_PRESETS = {
    "neighbours": ((), "number of stations that each value is made from"),
    "nu": (_MONTHLY, "weight of the prior"),
    "climate_mean": (_MONTHLY, "mean, of square roots for rain"),
    "climate_sd": (_MONTHLY, "standard deviation, of square roots for rain"),
    "climate_bandwidth": (("month",), "bandwidth of the climatology in km"),
    "prior_east_km": (("prior",), "east-west range"),
    "prior_polar_km": (("prior",), "range along the polar axis"),
    "prior_smoothness": (("prior",), "smoothness"),
    "prior_nugget": (("prior",), "nugget's share of the variance"),
    "prior_height_m": (("prior",), "range in height"),
}
_LAYOUT = _OF_BOTH_PRESETS | {
    "gap_anomaly": (("gap",), "standardised anomaly of the last pass"),
    "gap_variance": (("gap",), "variance of its error"),
    "is_supplied": (_MONTHLY, "whether the mean is the user's normal"),
    "persistence_slow": (("timescale",), "variance of a station's drift"),
    "persistence_seasonal": ((), "variance of the drift of its annual cycle"),
    "persistence_noise": ((), "variance of its passing errors"),
    "agreement_offset": ((), "common misfit of the supplied normals"),
    "agreement_spread": ((), "spread of their misfits"),
    "dryness_shift": (("height_knot",), "shift of the centre"),
    "dryness_stretch_by_height": (("height_knot",), "part of the logarithm of the scale's factor"),
    "dryness_stretch_by_wetness": (("wetness_knot",), "part of the logarithm of the scale's factor"),
}
"""The gaps are in the order of the missing values on (station, month of whole years)."""
REQUIRED = ("record_station", "record_time", *(f"fit_{name}" for name in _OF_BOTH_PRESETS))


@dataclass(frozen=True)
class Fit:
    """All that a fitted infiller holds, and that its file keeps."""

    settings: Settings
    source: Source
    model: Model


def save(fit: Fit, path: str | os.PathLike[str]) -> None:
    data = fit.source.data
    parts = {"fit": to_dataset(fit.model), "record": data}
    if fit.settings.normals is not None:
        parts["given"] = fit.settings.normals.reset_coords(drop=True).to_dataset(name="normals")
    attrs = provenance("Fitted monthly infilling", data.attrs, fit.settings.as_dict(), notes=fit.source.notes)
    save_model(joined(parts).assign_attrs(attrs), path, KIND, FORMAT_VERSION)


def load(path: str | os.PathLike[str]) -> Fit:
    state = load_model(path, KIND, FORMAT_VERSION, REQUIRED)
    with complete(path), unlogged():
        settings = Settings(**json.loads(state.attrs["settings"]), normals=part_of(state, "given").get("normals"))
        data = part_of(state, "record")
        record = Record.of(data, settings.variable, Notes())
        model = from_dataset(part_of(state, "fit"), record, is_paper=settings.paper)
    return Fit(settings, Source(settings.variable, data, record, Notes.of(state.attrs)), model)


def to_dataset(model: Model) -> xr.Dataset:
    """All that was learned, without the record."""
    arrays: dict[str, Any] = {"neighbours": model.neighbours, "nu": model.nu}
    for field in fields(Correlation):
        arrays[f"prior_{field.name}"] = [getattr(prior, field.name) for prior in model.network.priors]
    parts = {
        "climate": model.climatology,
        "persistence": model.persistence,
        "agreement": model.agreement,
        "dryness": model.dryness,
    }
    for key, part in parts.items():
        if part is not None:
            arrays |= {f"{key}_{name}": value for name, value in asdict(part).items()}
    if completed := model.network.completed:
        is_gap = ~model.network.present
        arrays |= {"gap_anomaly": completed.anomalies[is_gap], "gap_variance": completed.variance[is_gap]}
    if model.supplied is not None:
        arrays["is_supplied"] = model.supplied
    return labelled(arrays, _LAYOUT)


def from_dataset(state: xr.Dataset, record: Record, *, is_paper: bool) -> Model:
    arrays = {str(name): state[name].to_numpy() for name in state}

    def parts(key: str, kind: type) -> list[Any]:
        """The stored values of a dataclass's fields, in their order."""
        return [arrays[f"{key}_{field.name}"] for field in fields(kind)]

    climatology = Climatology(*parts("climate", Climatology))
    priors = [Correlation(*row) for row in np.column_stack(parts("prior", Correlation)).tolist()]
    places = places_of(record.stations)
    anomalies = climatology.anomalies(record.values)
    neighbours = int(arrays["neighbours"])
    if is_paper:
        return Model(record, climatology, Network(places, anomalies, priors), neighbours, arrays["nu"])

    is_gap = np.isnan(anomalies)
    completed = Completed(anomalies.copy(), np.zeros_like(anomalies))
    completed.anomalies[is_gap] = arrays["gap_anomaly"]
    completed.variance[is_gap] = arrays["gap_variance"]
    slow, seasonal, noise = parts("persistence", Persistence)
    return Model(
        record,
        climatology,
        Network(places, anomalies, priors, completed),
        neighbours,
        arrays["nu"],
        persistence=Persistence(tuple(slow.tolist()), float(seasonal), float(noise)),
        supplied=arrays["is_supplied"],
        agreement=Agreement(*map(float, parts("agreement", Agreement))) if "agreement_offset" in arrays else None,
        dryness=Dryness(*parts("dryness", Dryness)) if record.is_rain else None,
    )
