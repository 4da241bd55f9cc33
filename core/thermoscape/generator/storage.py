"""A fitted generator as a file, and back. ``docs/formats.md`` describes the layout."""

import json
import os
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator.anomalies.margins import KNOTS, SLOPE_NAMES
from thermoscape.generator.anomalies.memory import Memory
from thermoscape.generator.anomalies.slow import Shares, SlowShares
from thermoscape.generator.climate.normals import Normals
from thermoscape.generator.covariates import is_lag
from thermoscape.generator.kriging.field_set import Covariances, FieldSet
from thermoscape.generator.kriging.fields import FieldFactory
from thermoscape.generator.model import Character, Model
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.settings import Settings
from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.generator.weather.covariance import Weather
from thermoscape.generator.weather.nugget import Noise
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.sites import Sites

KIND = "daily generator"
FORMAT_VERSION = 2
_FIRST_FORMAT_WITH_CHARACTER = 2
_REQUIRED = (
    "coefficients",
    "anomaly_sd",
    "gain",
    "nugget",
    "network_mean",
    "residuals",
    "matern",
    "period",
    "bandwidth",
    "time_bandwidth",
)
_OF_CHARACTER = (
    "slopes",
    "persistence",
    "tail_correlations",
    "regional_seasons",
    "local_seasons",
    "regional_years",
    "local_years",
    "seasons_correlation",
    "years_correlation",
)


@dataclass(frozen=True)
class Loaded:
    settings: Settings
    model: Model
    attrs: dict[Any, Any]


def save(
    path: str | os.PathLike[str], model: Model, source_attrs: Mapping[Any, Any], settings: Mapping[str, Any]
) -> None:
    attrs = provenance("Fitted daily weather generator", source_attrs, settings, notes=Notes.of(source_attrs))
    save_model(_to_dataset(model).assign_attrs(attrs), path, KIND, FORMAT_VERSION, cf=True)


def load(path: str | os.PathLike[str]) -> Loaded:
    state = load_model(path, KIND, FORMAT_VERSION, _REQUIRED)
    stored = json.loads(state.attrs["settings"])
    settings = Settings(stored["paper"], stored["bandwidth"], stored["time_bandwidth"])
    return Loaded(settings, _from_dataset(state, paper=settings.paper), dict(state.attrs))


def _to_dataset(model: Model) -> xr.Dataset:
    covariances = model.coefficients.covariances() | model.spread.covariances() | model.noise.covariances()
    coefficients = model.coefficients.values
    residuals = model.weather.residuals
    materns = [[astuple(matern) for matern in pair] for pair in covariances.values()]
    seasonal = ("variable", "station", "day")
    variables = {
        "coefficients": (("coefficient", "variable", "station"), np.stack(list(coefficients.values()))),
        "anomaly_sd": (seasonal, model.spread.values["anomaly_sd"]),
        "gain": (seasonal, model.noise.values["gain"]),
        "nugget": (seasonal, model.noise.values["nugget"]),
        "network_mean": (("variable", "day"), model.network_mean, {"units": "degC"}),
        "residuals": (("variable", "time", "station"), residuals.with_gaps()),
        "matern": (("field", "variable", "parameter"), materns),
        "period": ("end", np.array([model.seasons.first, model.seasons.last], dtype="datetime64[s]")),
        "bandwidth": ((), model.weather.bandwidth, {"units": "km"}),
        "time_bandwidth": ((), model.weather.time_bandwidth, {"units": "days"}),
    }
    coords = {
        **model.stations.coords,
        "time": residuals.dates.astype("datetime64[s]"),
        "day": ALL_DAYS,
        "variable": list(VARIABLE_NAMES),
        "coefficient": list(coefficients),
        "field": list(covariances),
        "parameter": [parameter.name for parameter in fields(Matern)],
    }
    return xr.Dataset(variables, coords).merge(model.normals.to_dataset()).merge(_character_dataset(model.character))


def _character_dataset(character: Character | None) -> xr.Dataset:
    """The shares are stored without the axes along which they do not vary."""
    if character is None:
        return xr.Dataset()
    seasons = character.memory.slow.seasons
    years = character.memory.slow.years
    monthly = ("variable", "station", "month")
    variables = {
        "slopes": (("knot", *monthly), np.stack(list(character.slopes.values()))),
        "persistence": (monthly, character.memory.persistence),
        "tail_correlations": (("tail", *monthly), character.tail_correlations),
        "regional_seasons": (("variable", "month"), seasons.regional[:, 0]),
        "local_seasons": (("variable", "month"), seasons.local[:, 0]),
        "regional_years": ("variable", years.regional[:, 0, 0]),
        "local_years": (("variable", "station"), years.local[:, :, 0]),
        "seasons_correlation": ((), seasons.correlation),
        "years_correlation": ((), years.correlation),
    }
    return xr.Dataset(variables, {"knot": KNOTS, "tail": ["cold", "warm"], "month": np.arange(1, 13)})


def _from_dataset(state: xr.Dataset, *, paper: bool) -> Model:
    stations = Sites.of(state)
    factory = FieldFactory(stations, paper=paper)
    covariances = _stored_covariances(state)
    coefficients = dict(zip(state["coefficient"].to_numpy().tolist(), state["coefficients"].to_numpy(), strict=True))
    lags = {name: values for name, values in coefficients.items() if is_lag(name)}
    means = {name: values for name, values in coefficients.items() if not is_lag(name)}
    harmonics = sum(name.startswith("cos") for name in coefficients)
    seasons = Seasons(harmonics, *state["period"].to_numpy().astype("datetime64[D]"))
    residuals = Residuals(stations, state["time"].to_numpy().astype("datetime64[D]"), state["residuals"].to_numpy())
    has_character = not paper and state.attrs["format_version"] >= _FIRST_FORMAT_WITH_CHARACTER
    return Model(
        factory=factory,
        normals=Normals.from_dataset(state, factory, seasons, means, covariances),
        lags=FieldSet(factory, lags, covariances),
        spread=FieldSet(factory, {"anomaly_sd": state["anomaly_sd"].to_numpy()}, covariances),
        network_mean=state["network_mean"].to_numpy(),
        weather=Weather(residuals, float(state["bandwidth"]), float(state["time_bandwidth"])),
        character=_stored_character(state) if has_character else None,
        stored_noise=Noise(state["gain"].to_numpy(), state["nugget"].to_numpy()),
        noise_covariances=covariances,
    )


def _stored_covariances(state: xr.Dataset) -> Covariances:
    names = state["field"].to_numpy().tolist()
    pairs = state["matern"].to_numpy().tolist()
    return {name: [Matern(*parameters) for parameters in pair] for name, pair in zip(names, pairs, strict=True)}


def _stored_character(state: xr.Dataset) -> Character:
    if absent := [name for name in _OF_CHARACTER if name not in state]:
        raise InputError(f"The stored model is incomplete: it lacks {', '.join(absent)}. Fit it again.")
    stored = {name: state[name].to_numpy() for name in _OF_CHARACTER}
    seasons = Shares(
        regional=stored["regional_seasons"][:, None],
        local=stored["local_seasons"][:, None],
        correlation=float(stored["seasons_correlation"]),
    )
    years = Shares(
        regional=stored["regional_years"][:, None, None],
        local=stored["local_years"][:, :, None],
        correlation=float(stored["years_correlation"]),
    )
    return Character(
        slopes=dict(zip(SLOPE_NAMES, stored["slopes"], strict=True)),
        memory=Memory(stored["persistence"], SlowShares(seasons, years)),
        tail_correlations=stored["tail_correlations"],
    )
