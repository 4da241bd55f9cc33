"""A variable's fit, or a history, as a dataset and back. ``docs/formats.md`` describes the layout."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.adjustments import DrawnWaves
from thermoscape.homogenisation.breaks import Break
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.fitting import Fit
from thermoscape.homogenisation.history import no_history
from thermoscape.homogenisation.posterior import Posterior, levels_from, prepared_anomalies
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.record import Network, Record
from thermoscape.homogenisation.reference import Links, Reference
from thermoscape.homogenisation.seasonal import WAVES, StationWaves
from thermoscape.homogenisation.sweep import Evidence
from thermoscape.io.storage.parts import labelled
from thermoscape.runtime.notes import Notes

KIND = "homogenisation"
FORMAT_VERSION = 1
REQUIRED = ("record_station", "record_time")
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


def to_dataset(fit: Fit) -> xr.Dataset:
    """All that was learned, without the record and the history."""
    posterior, draws, links = fit.posterior, fit.posterior.draws, fit.network.reference.links
    # A weight changes only when a neighbour starts or stops reporting.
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
        "spikes": posterior.spikes,
        "first_waves": posterior.waves,
        "normals": posterior.normals,
        "latest_levels": posterior.levels[:, -1],
        "local_trends": posterior.local_trends,
        "draws": len(draws),
        "drawn_step": np.diff(places, prepend=0),
        "drawn_size": draws.size,
        **{f"prior_{field.name}": getattr(posterior.prior, field.name) for field in fields(BreakPrior)},
        **{f"break_{field.name}": [getattr(one, field.name) for one in fit.breaks] for field in fields(Break)},
        "wave_mean": np.concatenate([[], *(own.mean for own in waves)]),
        "wave_covariance": np.concatenate([[], *(own.covariance.ravel() for own in waves)]),
    }
    return labelled(arrays, _LAYOUT)


def from_dataset(state: xr.Dataset, record: Record, history: pd.DataFrame, seed: int) -> Fit:
    arrays = {name: state.variables[name].to_numpy() for name in _LAYOUT}
    weights = np.repeat(arrays["weight"], arrays["weight_months"]).reshape(-1, len(record.months))
    links = Links(arrays["link_starts"], arrays["link_innovation"], weights)
    network = Network.with_reference(record, arrays["rows"], Reference(links, arrays["kriging_precision"]))
    documented = Documented.of(history, record, network, Notes(quiet=True))
    posterior = _posterior(arrays, network, documented)
    columns = [arrays[f"break_{field.name}"].tolist() for field in fields(Break)]
    breaks = [Break(*row) for row in zip(*columns, strict=True)]
    fitted_waves = {} if record.is_rain else _waves(arrays, network)
    waves = {row: DrawnWaves.of(own, row, len(posterior.draws), seed) for row, own in fitted_waves.items()}
    return Fit(record, network, documented, posterior, breaks, waves, seed)


def _posterior(arrays: dict[str, Any], network: Network, documented: Documented) -> Posterior:
    reference = network.reference.with_precision(arrays["learned_precision"])
    spikes, waves, normals = arrays["spikes"], arrays["first_waves"], arrays["normals"]
    anomalies = prepared_anomalies(network.anomalies, spikes, waves, normals)
    shape = (int(arrays["draws"]), anomalies.shape[0], anomalies.shape[1])
    draw, station, month = np.array(np.unravel_index(np.cumsum(arrays["drawn_step"]), shape), np.int32)
    draws = Draws(shape, draw, station, month, arrays["drawn_size"])
    prior = BreakPrior(
        float(arrays["prior_usual_size"]), arrays["prior_rate"], arrays["prior_bias"], float(arrays["prior_spread"])
    )
    evidence = Evidence(
        anomalies, reference.precision, reference.innovation_precision, reference.links, documented.chance
    )
    levels = levels_from(draws, arrays["latest_levels"])
    return Posterior(evidence, reference, draws, levels, prior, spikes, waves, normals, arrays["local_trends"])


def _waves(arrays: dict[str, Any], network: Network) -> dict[int, StationWaves]:
    """By the record's station."""
    stations, counts = np.unique(arrays["break_station"], return_counts=True)
    sizes = len(WAVES) * counts
    months = np.split(arrays["break_month"], np.cumsum(counts))
    means = np.split(arrays["wave_mean"], np.cumsum(sizes))
    covariances = np.split(arrays["wave_covariance"], np.cumsum(sizes**2))
    return {
        int(network.rows[station]): StationWaves(months[k], means[k], covariances[k].reshape(sizes[k], sizes[k]))
        for k, station in enumerate(stations)
    }


def history_to_dataset(history: pd.DataFrame) -> xr.Dataset:
    if history.empty:
        return xr.Dataset()
    columns = {name: history[name].to_numpy(str if name in ("station", "variable") else None) for name in _HISTORY}
    return labelled(columns, _HISTORY)


def history_from_dataset(state: xr.Dataset) -> pd.DataFrame:
    if not state:
        return no_history()
    return pd.DataFrame({name: state[name].to_numpy() for name in _HISTORY}).astype(no_history().dtypes.to_dict())
