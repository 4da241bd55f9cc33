"""A fitted `ArealKriging` as a NetCDF file, and back. ``docs/formats.md`` describes the layout."""

import json
import os
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np
import xarray as xr

from thermoscape.areal.lattice import Lattice, Learned
from thermoscape.areal.model import Fit, Model
from thermoscape.areal.offsets import Offsets
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.record import Record
from thermoscape.areal.settings import Settings
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.model import inherited_attrs

KIND = "Bayesian kriging"
FORMAT_VERSION = 1
_POINTS = ("point", "nugget_share")
_LAYOUT = {
    "used_elevation": (("station",), "elevation in m, given or from the terrain"),
    "is_from_terrain": (("station",), "whether the elevation is the terrain's"),
    "is_kriged": (("year",), "whether the year is kriged"),
    "offset": (("station",), "station's offset, on the scale that is kriged"),
    "offset_covariance": (("pair",), "covariance of the offsets' errors: the lower triangle, row by row"),
    "with_offsets": ((), "whether anomalies from the offsets are kriged, rather than values"),
    "prior_km": (("limit",), "shortest and longest range of the prior"),
    "is_prior_given": ((), "whether the user chose the prior"),
    "maximum": (("field", "parameter"), "maximum-likelihood range in km, smoothness and nugget share"),
    "is_evaluated": (("field", "range", "smoothness"), "whether this point of the lattice is stored"),
    "probability": (_POINTS, "posterior probability"),
    "log_likelihood": (_POINTS, "log-likelihood at the best drift and variance"),
    "squares": (_POINTS, "generalised residual sum of squares"),
}
"""The fields are the long-term one and then each year. The points are in the order of `is_evaluated`."""
REQUIRED = (*_LAYOUT, "seasonal")

Arrays = dict[str, np.ndarray]


def save(model: Model, path: str | os.PathLike[str]) -> None:
    record = model.record
    arrays = _fit_arrays(model) | _posterior_arrays(model)
    labelled = {name: (dims, arrays[name], {"long_name": text}) for name, (dims, text) in _LAYOUT.items()}
    state = record.seasonal.to_dataset(name="seasonal").assign(labelled)
    if model.fit.roots is not None:
        about_roots = {"long_name": "square root of the mm, negative where dry"}
        state["root"] = (record.seasonal.dims, model.fit.roots, about_roots)
    attrs = provenance("Fitted Bayesian kriging", record.source, model.settings.as_dict(), notes=record.notes)
    save_model(state.assign_attrs({"variable": record.seasonal.name} | attrs), path, KIND, FORMAT_VERSION)


def load(path: str | os.PathLike[str]) -> Model:
    state = load_model(path, KIND, FORMAT_VERSION, REQUIRED)
    arrays = {name: state[name].to_numpy() for name in _LAYOUT}
    record = _record(state)
    fit = Fit(
        roots=state["root"].to_numpy() if "root" in state else None,
        offsets=Offsets(arrays["offset"], _symmetric(arrays["offset_covariance"], len(record.stations))),
        with_offsets=bool(arrays["with_offsets"]),
        prior=Prior(*arrays["prior_km"].tolist()),
        years=record.years[arrays["is_kriged"].astype(bool)],
    )
    given_prior = fit.prior if arrays["is_prior_given"] else None
    model = Model(Settings(**json.loads(state.attrs["settings"]), prior=given_prior), record, fit)

    long_term, *yearly = _learned(arrays)
    model.climatology.adopt(long_term)
    for year, learned in zip(record.years.tolist(), yearly, strict=True):
        if learned.lattice:
            model.posterior(year).adopt(learned)
    return model


def _fit_arrays(model: Model) -> Arrays:
    fit = model.fit
    stations = model.record.stations
    return {
        "used_elevation": stations.elevation,
        "is_from_terrain": stations.from_terrain.astype(np.int8),
        "is_kriged": np.isin(model.record.years, fit.years).astype(np.int8),
        "offset": fit.offsets.values,
        "offset_covariance": fit.offsets.covariance[np.tril_indices(len(stations))],
        "with_offsets": np.array(fit.with_offsets, np.int8),
        "prior_km": np.array(astuple(fit.prior), float),
        "is_prior_given": np.array(model.settings.prior is not None, np.int8),
    }


def _posterior_arrays(model: Model) -> Arrays:
    """Only the points of each lattice that were evaluated are stored."""
    yearly = model.learned
    nothing_yet = Learned(None, None)
    fields = [model.climatology.learned, *(yearly.get(year, nothing_yet) for year in model.record.years.tolist())]
    blank = np.full(model.fit.prior.shape, -np.inf)
    lattices = [field.lattice or Lattice(blank, blank, blank) for field in fields]
    is_evaluated = np.array([np.isfinite(lattice.squares[..., 0]) for lattice in lattices])
    return {
        "maximum": np.array([astuple(field.maximum) if field.maximum else [np.nan] * 3 for field in fields]),
        "is_evaluated": is_evaluated.astype(np.int8),
        "probability": np.array([lattice.probability for lattice in lattices])[is_evaluated],
        "log_likelihood": np.array([lattice.profile for lattice in lattices])[is_evaluated],
        "squares": np.array([lattice.squares for lattice in lattices])[is_evaluated],
    }


def _record(state: xr.Dataset) -> Record:
    seasonal = state["seasonal"].rename(state.attrs["variable"]).drop_encoding()
    stations = Sites.of(seasonal.assign_coords(elevation=("station", state["used_elevation"].to_numpy())))
    stations.from_terrain = state["is_from_terrain"].to_numpy().astype(bool)
    return Record(seasonal, stations, seasonal.attrs | inherited_attrs(state.attrs), Notes.of(state.attrs))


def _symmetric(lower_triangle: np.ndarray, size: int) -> np.ndarray:
    lower = np.zeros((size, size))
    lower[np.tril_indices(size)] = lower_triangle
    return lower + np.tril(lower, -1).T


def _learned(arrays: Arrays) -> Iterator[Learned]:
    """Of each field in turn."""
    start = 0
    for is_evaluated, maximum in zip(arrays["is_evaluated"].astype(bool), arrays["maximum"], strict=True):
        points = slice(start, start + is_evaluated.sum())
        start = points.stop
        lattice = None
        if is_evaluated.any():
            lattice = Lattice(
                probability=_on_lattice(arrays["probability"][points], is_evaluated, elsewhere=0.0),
                profile=_on_lattice(arrays["log_likelihood"][points], is_evaluated, elsewhere=-np.inf),
                squares=_on_lattice(arrays["squares"][points], is_evaluated, elsewhere=-np.inf),
            )
        yield Learned(lattice, None if np.isnan(maximum[0]) else Structure(*maximum.tolist()))


def _on_lattice(points: np.ndarray, is_evaluated: np.ndarray, elsewhere: float) -> np.ndarray:
    """From (point, nugget share) to (range, smoothness, nugget share)."""
    table = np.full((*is_evaluated.shape, points.shape[1]), elsewhere)
    table[is_evaluated] = points
    return table
