"""A fit and its completed record in the disk cache, found again by the data and the settings."""

import functools
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.infill import fitting, prediction, storage
from thermoscape.infill.model import Model
from thermoscape.infill.prediction import Filled, estimate_dtype
from thermoscape.infill.record import Source
from thermoscape.infill.settings import Settings
from thermoscape.infill.storage import Fit
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress


def cached_model(source: Source, settings: Settings, progress: Progress) -> Model:
    """The fit's notes are stored with it, and added to the source's."""

    def learn() -> xr.Dataset:
        notes = Notes(quiet=True)
        model = fitting.fit_model(source.record, settings, notes, progress)
        return storage.to_dataset(model).assign_attrs(notes.as_attrs())

    state = cached_dataset(source.data, _key(source, settings), learn)
    source.notes.absorb(Notes.of(state.attrs))
    return storage.from_dataset(state, source.record, is_paper=settings.paper)


def cached_fill(fit: Fit, level: float, progress: Progress) -> Filled:
    """Without members. The estimates are kept apart from the cross-validated errors, which are alike at every level."""
    source = fit.source
    observed = source.observed()
    is_gap = np.isnan(observed)

    @functools.cache
    def fresh() -> Filled:
        return prediction.fill_all(fit.model, source, level, None, progress)

    def fresh_estimates() -> xr.Dataset:
        summaries: np.ndarray = fresh().summaries[:, is_gap].astype(estimate_dtype(fit.model))
        return xr.Dataset({"summaries": (("summary", "gap"), summaries), "flags": (("station", "time"), fresh().flags)})

    def fresh_errors() -> xr.Dataset:
        residuals = fresh().residuals[~is_gap]
        return xr.Dataset({"residuals": ("report", residuals), "skill": (("station", "month"), fresh().skill)})

    key = _key(source, fit.settings)
    estimates = cached_dataset(source.data, key | {"level": level}, fresh_estimates)
    errors = cached_dataset(source.data, key | {"errors": True}, fresh_errors)

    filled = Filled.empty(observed, members=0)
    filled.summaries[:, is_gap] = estimates["summaries"].to_numpy()
    filled.flags[:] = estimates["flags"].to_numpy()
    filled.residuals[~is_gap] = errors["residuals"].to_numpy()
    filled.skill[:] = errors["skill"].to_numpy()
    return filled


def _key(source: Source, settings: Settings) -> dict[str, Any]:
    normals = settings.normals_of(source.record)
    return {"method": storage.KIND, "normals": None if normals is None else normals.tolist()} | settings.as_dict()
