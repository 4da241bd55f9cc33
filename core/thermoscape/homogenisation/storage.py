"""A fitted homogenisation as a dataset and back, for files and for the cache. ``docs/formats.md`` has the layout."""

import json
import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.adjustments import DrawnWaves
from thermoscape.homogenisation.breaks import Break
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.editing import edited_version
from thermoscape.homogenisation.history import GivenHistory
from thermoscape.homogenisation.history_columns import no_history
from thermoscape.homogenisation.model import Fit, Model, Version
from thermoscape.homogenisation.posterior import Corrections, Posterior, levels_from
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.record import Network, Record
from thermoscape.homogenisation.reference import Links, Reference
from thermoscape.homogenisation.seasonal import WAVES, StationWaves
from thermoscape.homogenisation.settings import Settings
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import complete, joined, labelled, part_of
from thermoscape.runtime.cache import is_cached
from thermoscape.runtime.notes import Notes, unlogged

KIND = "homogenisation"
FORMAT_VERSION = 1
_REQUIRED = ("record_station", "record_time")
_MONTHLY = ("station", "month")
_LAYOUT = {
    "rows": (("station",), "index of the station in the record"),
    "link_starts": (("link_bound",), "each station's first link, and last their number"),
    "link_innovation": (("link",), "station whose innovation the link is part of"),
    "weight": (("weight_run",), "weight of a link, along (link, month)"),
    "weight_months": (("weight_run",), "number of months for which it holds"),
    "kriging_precision": (_MONTHLY, "precision of the innovation, by kriging"),
    "learned_precision": (_MONTHLY, "precision of the innovation, as the sampler learned it"),
    "spikes": (_MONTHLY, "how far a wild value is off"),
    "first_waves": (_MONTHLY, "first estimate of the seasonal adjustment"),
    "normals": (("station", "calendar_month"), "correction of the normal"),
    "latest_levels": (("station",), "mean level of the last month"),
    "local_trends": (("station",), "mean slope of the innovation, per month"),
    "draws": ((), "number of draws"),
    "drawn_step": (("drawn",), "distance from the drawn break before, along (draw, station, month)"),
    "drawn_size": (("drawn",), "new level less the old"),
    "prior_usual_size": ((), "SD of breaks in networks at large"),
    "prior_rate": (("month",), "chance that a station breaks"),
    "prior_bias": (("month",), "mean size of a break"),
    "prior_spread": ((), "SD of the sizes about that"),
    "break_station": (("break",), "station of the listed break"),
    "break_month": (("break",), "most probable first month with the new level"),
    "break_earliest": (("break",), "earliest such month"),
    "break_latest": (("break",), "latest such month"),
    "break_size": (("break",), "new level less the old"),
    "break_size_sd": (("break",), "SD of that size"),
    "break_probability": (("break",), "probability of the break"),
    "wave_mean": (("coefficient",), "coefficients of the annual waves, for each listed break in turn"),
    "wave_covariance": (("coefficient_pair",), "their covariance matrices, for each station in turn"),
}
"""Months count from the January of the record's first year. Sizes are in °C, or for rain logarithms of factors."""
_HISTORY = {
    "station": (("change",), "id or name of the station"),
    "date": (("change",), "first day after the change"),
    "probability": (("change",), "probability of a break"),
    "months": (("change",), "reach of the window to each side"),
    "variable": (("change",), "the only variable that the change is about"),
}


def save(model: Model, path: str | os.PathLike[str]) -> None:
    attrs = provenance("Fitted homogenisation", model.data.attrs, model.settings.as_json())
    save_model(_to_state(model, record=model.data).assign_attrs(attrs), path, KIND, FORMAT_VERSION)


def load(path: str | os.PathLike[str]) -> Model:
    state = load_model(path, KIND, FORMAT_VERSION, _REQUIRED)
    with complete(path):
        settings = Settings.of(**json.loads(state.attrs["settings"]))
        return _from_state(state, part_of(state, "record"), settings)


def cached(dataset: xr.Dataset, settings: Settings, history: GivenHistory, fit: Callable[[], Model]) -> Model:
    """The cache's model, which `fit` makes if it is not there. Either way, its notes are logged once."""
    already_logged = Notes(Notes.of(dataset.attrs) + history.notes)

    def fitted_state() -> xr.Dataset:
        with unlogged():
            return _to_state(fit())

    state = cached_dataset(dataset, _cache_settings(settings, history), fitted_state)
    model = _from_state(state, dataset, settings)
    already_logged.absorb(model.notes)
    return model


def is_in_cache(dataset: xr.Dataset, settings: Settings, history: GivenHistory) -> bool:
    return is_cached(dataset, _cache_settings(settings, history))


def _cache_settings(settings: Settings, history: GivenHistory) -> dict[str, Any]:
    return {"method": KIND, "history": [history.table.to_numpy().tolist(), *history.notes], **settings.as_json()}


def _to_state(model: Model, **other_parts: xr.Dataset) -> xr.Dataset:
    """An edited history is stored beside the first fits, since following it again is quick."""
    parts = {name: _fit_to_dataset(fit) for name, fit in model.first.fits.items()}
    parts["history"] = _history_to_dataset(model.current.history)
    parts["first_history"] = _history_to_dataset(model.first.history)
    attrs = {"fitted": " ".join(model.first.fits), "data_notes": "\n".join(model.data_notes)}
    return joined(parts | other_parts).assign_attrs(attrs | model.notes.as_attrs())


def _from_state(state: xr.Dataset, dataset: xr.Dataset, settings: Settings) -> Model:
    first_history = _history_from_dataset(part_of(state, "first_history"))
    fits = {}
    for name in state.attrs["fitted"].split():
        with unlogged():
            record = Record.of(dataset, name, Notes())
        fits[name] = _fit_from_dataset(part_of(state, name), record, first_history, settings.seed)
    first = Version(first_history, fits)

    history = _history_from_dataset(part_of(state, "history"))
    was_edited = not history.equals(first_history)
    current = edited_version(first, settings, GivenHistory(history, Notes(quiet=True))) if was_edited else first
    data_notes = Notes(state.attrs["data_notes"].splitlines())
    return Model(settings, dataset, first, current, data_notes, Notes.of(state.attrs))


def _fit_to_dataset(fit: Fit) -> xr.Dataset:
    """All that was learned, without the record and the history."""
    posterior = fit.posterior
    draws = posterior.draws
    links = fit.network.reference.links
    # A weight changes only when a neighbour starts or stops reporting, so runs of equal ones are stored.
    weights = links.weights.ravel()
    run_starts = np.flatnonzero(np.append(True, weights[1:] != weights[:-1]))
    places = np.ravel_multi_index((draws.draw, draws.station, draws.month), draws.shape)
    waves = [own.fitted for own in fit.waves.values()]
    arrays = {
        "rows": fit.network.rows,
        "link_starts": links.starts,
        "link_innovation": links.innovation,
        "weight": weights[run_starts],
        "weight_months": np.diff(run_starts, append=len(weights)),
        "kriging_precision": fit.network.reference.innovation_precision,
        "learned_precision": posterior.reference.innovation_precision,
        "spikes": posterior.corrections.spikes,
        "first_waves": posterior.corrections.waves,
        "normals": posterior.corrections.normals,
        "latest_levels": posterior.levels[:, -1],
        "local_trends": posterior.local_trends,
        "draws": len(draws),
        "drawn_step": np.diff(places, prepend=0),
        "drawn_size": draws.size,
        **{f"prior_{name}": value for name, value in posterior.prior._asdict().items()},
        **{f"break_{field.name}": [getattr(one, field.name) for one in fit.breaks] for field in fields(Break)},
        "wave_mean": np.concatenate([[], *(own.mean for own in waves)]),
        "wave_covariance": np.concatenate([[], *(own.covariance.ravel() for own in waves)]),
    }
    return labelled(arrays, _LAYOUT)


def _fit_from_dataset(state: xr.Dataset, record: Record, history: pd.DataFrame, seed: int) -> Fit:
    arrays = {name: state.variables[name].to_numpy() for name in _LAYOUT}
    weights = np.repeat(arrays["weight"], arrays["weight_months"]).reshape(-1, len(record.months))
    links = Links(arrays["link_starts"], arrays["link_innovation"], weights)
    network = Network.with_reference(record, arrays["rows"], Reference(links, arrays["kriging_precision"]))
    documented = Documented.of(history, record, network, Notes(quiet=True))
    posterior = _posterior(arrays, network)
    columns = [arrays[f"break_{field.name}"].tolist() for field in fields(Break)]
    breaks = [Break(*row) for row in zip(*columns, strict=True)]
    fitted_waves = {} if record.is_rain else _waves(arrays, network)
    waves = {row: DrawnWaves.of(own, row, len(posterior.draws), seed) for row, own in fitted_waves.items()}
    return Fit(record, network, documented, posterior, breaks, waves, seed)


def _posterior(arrays: dict[str, Any], network: Network) -> Posterior:
    stations, months = network.anomalies.shape
    shape = (int(arrays["draws"]), stations, months)
    places = np.cumsum(arrays["drawn_step"])
    draw, station, month = np.array(np.unravel_index(places, shape), np.int32)
    draws = Draws(shape, draw, station, month, arrays["drawn_size"])
    corrections = Corrections(arrays["spikes"], arrays["first_waves"], arrays["normals"])
    return Posterior(
        anomalies=corrections.applied_to(network.anomalies),
        corrections=corrections,
        reference=network.reference.with_precision(arrays["learned_precision"]),
        draws=draws,
        levels=levels_from(draws, arrays["latest_levels"]),
        prior=BreakPrior(
            usual_size=float(arrays["prior_usual_size"]),
            rate=arrays["prior_rate"],
            bias=arrays["prior_bias"],
            spread=float(arrays["prior_spread"]),
        ),
        local_trends=arrays["local_trends"],
    )


def _waves(arrays: dict[str, Any], network: Network) -> dict[int, StationWaves]:
    """By the record's row. The stations' arrays are stored end to end."""
    stations, break_counts = np.unique(arrays["break_station"], return_counts=True)
    sizes = len(WAVES) * break_counts
    months = np.split(arrays["break_month"], np.cumsum(break_counts))
    means = np.split(arrays["wave_mean"], np.cumsum(sizes))
    covariances = np.split(arrays["wave_covariance"], np.cumsum(sizes**2))
    return {
        int(network.rows[station]): StationWaves(months[k], means[k], covariances[k].reshape(sizes[k], sizes[k]))
        for k, station in enumerate(stations)
    }


def _history_to_dataset(history: pd.DataFrame) -> xr.Dataset:
    if history.empty:
        return xr.Dataset()
    columns = {name: history[name].to_numpy(str if name in ("station", "variable") else None) for name in _HISTORY}
    return labelled(columns, _HISTORY)


def _history_from_dataset(state: xr.Dataset) -> pd.DataFrame:
    if not state:
        return no_history()
    return pd.DataFrame({name: state[name].to_numpy() for name in _HISTORY}).astype(no_history().dtypes.to_dict())
