"""A fitted infilling as a dataset, and back. ``docs/formats.md`` describes the layout."""

from dataclasses import asdict, fields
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
from thermoscape.infill.record import Record
from thermoscape.infill.results import Filled, estimate_dtype
from thermoscape.io.storage.parts import labelled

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
        return [arrays[f"{key}_{field.name}"] for field in fields(kind)]

    climatology = Climatology(*parts("climate", Climatology))
    priors = [Correlation(*row) for row in np.column_stack(parts("prior", Correlation)).tolist()]
    places, anomalies = places_of(record.stations), climatology.anomalies(record.values)
    neighbours, nu = int(arrays["neighbours"]), arrays["nu"]
    if is_paper:
        return Model(record, climatology, Network(places, anomalies, priors), neighbours, nu)
    completed, is_gap = Completed(anomalies.copy(), np.zeros_like(anomalies)), np.isnan(anomalies)
    completed.anomalies[is_gap] = arrays["gap_anomaly"]
    completed.variance[is_gap] = arrays["gap_variance"]
    slow, seasonal, noise = parts("persistence", Persistence)
    return Model(
        record,
        climatology,
        Network(places, anomalies, priors, completed),
        neighbours,
        nu,
        Persistence(tuple(slow.tolist()), float(seasonal), float(noise)),
        arrays["is_supplied"],
        Agreement(*map(float, parts("agreement", Agreement))) if "agreement_offset" in arrays else None,
        Dryness(*parts("dryness", Dryness)) if record.is_rain else None,
    )


def estimates_to_dataset(filled: Filled, model: Model) -> xr.Dataset:
    """For the cache: what a completed record without members has in its gaps."""
    summaries: np.ndarray = filled.summaries[:, np.isnan(filled.observed)].astype(estimate_dtype(model))
    return xr.Dataset({"summaries": (("summary", "gap"), summaries), "flags": (("station", "time"), filled.flags)})


def errors_to_dataset(filled: Filled) -> xr.Dataset:
    """For the cache: its cross-validated errors."""
    residuals = filled.residuals[~np.isnan(filled.observed)]
    return xr.Dataset({"residuals": ("report", residuals), "skill": (_MONTHLY, filled.skill)})


def filled_from(estimates: xr.Dataset, errors: xr.Dataset, observed: np.ndarray) -> Filled:
    filled, is_gap = Filled.empty(observed, members=0), np.isnan(observed)
    filled.summaries[:, is_gap] = estimates["summaries"].to_numpy()
    filled.residuals[~is_gap] = errors["residuals"].to_numpy()
    filled.flags[:] = estimates["flags"].to_numpy()
    filled.skill[:] = errors["skill"].to_numpy()
    return filled
