"""A fitted generator as a dataset, and back. ``docs/formats.md`` describes the layout."""

from dataclasses import astuple, fields, replace

import numpy as np
import xarray as xr

from thermoscape.generator.covariates import is_lag
from thermoscape.generator.field_set import FieldSet
from thermoscape.generator.fields import FieldFactory
from thermoscape.generator.margins import KNOTS, SLOPE_NAMES
from thermoscape.generator.memory import Memory
from thermoscape.generator.model import Model
from thermoscape.generator.normals import Normals
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.slow import Shares
from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.generator.weather import Residuals, Weather
from thermoscape.runtime.errors import InputError
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.sites import Sites

KIND = "daily generator"
FORMAT_VERSION = 2
REQUIRED = (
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
_CHARACTER = (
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


def to_dataset(model: Model) -> xr.Dataset:
    covariances = model.coefficients.covariances() | model.spread.covariances() | model.noise.covariances()
    residuals = model.weather.residuals
    seasonal = ("variable", "station", "day")
    return (
        xr.Dataset(
            {
                "coefficients": (
                    ("coefficient", "variable", "station"),
                    np.stack(list(model.coefficients.values.values())),
                ),
                "anomaly_sd": (seasonal, model.spread.values["anomaly_sd"]),
                "gain": (seasonal, model.noise.values["gain"]),
                "nugget": (seasonal, model.noise.values["nugget"]),
                "network_mean": (("variable", "day"), model.network_mean, {"units": "degC"}),
                "residuals": (("variable", "time", "station"), residuals.with_gaps()),
                "matern": (
                    ("field", "variable", "parameter"),
                    [[astuple(part) for part in pair] for pair in covariances.values()],
                ),
                "period": ("end", np.array([model.seasons.first, model.seasons.last], dtype="datetime64[s]")),
                "bandwidth": ((), model.weather.bandwidth, {"units": "km"}),
                "time_bandwidth": ((), model.weather.time_bandwidth, {"units": "days"}),
            },
            {
                **model.stations.coords,
                "time": residuals.dates.astype("datetime64[s]"),
                "day": ALL_DAYS,
                "variable": list(VARIABLE_NAMES),
                "coefficient": list(model.coefficients.values),
                "field": list(covariances),
                "parameter": [parameter.name for parameter in fields(Matern)],
            },
        )
        .merge(model.normals.to_dataset())
        .merge(_character_dataset(model))
    )


def _character_dataset(model: Model) -> xr.Dataset:
    if model.slopes is None or model.memory is None:
        return xr.Dataset()
    monthly, seasons, years = ("variable", "station", "month"), model.memory.seasons, model.memory.years
    return xr.Dataset(
        {
            "slopes": (("knot", *monthly), np.stack(list(model.slopes.values()))),
            "persistence": (monthly, model.memory.persistence),
            "tail_correlations": (("tail", *monthly), model.memory.tail_correlations),
            "regional_seasons": (("variable", "month"), seasons.regional[:, 0]),
            "local_seasons": (("variable", "month"), seasons.local[:, 0]),
            "regional_years": ("variable", years.regional[:, 0, 0]),
            "local_years": (("variable", "station"), years.local[:, :, 0]),
            "seasons_correlation": ((), seasons.correlation),
            "years_correlation": ((), years.correlation),
        },
        {"knot": KNOTS, "tail": ["cold", "warm"], "month": np.arange(1, 13)},
    )


def _with_character(model: Model, state: xr.Dataset) -> Model:
    """Format 1 and the paper's model have none."""
    if model.paper or state.attrs["format_version"] < 2:
        return model
    if absent := [name for name in _CHARACTER if name not in state]:
        raise InputError(f"The stored model is incomplete: it lacks {', '.join(absent)}. Fit it again.")
    stored = {name: state[name].to_numpy() for name in _CHARACTER}
    seasons = Shares(
        stored["regional_seasons"][:, None], stored["local_seasons"][:, None], float(stored["seasons_correlation"])
    )
    years = Shares(
        stored["regional_years"][:, None, None], stored["local_years"][:, :, None], float(stored["years_correlation"])
    )
    slopes = dict(zip(SLOPE_NAMES, stored["slopes"], strict=True))
    return replace(
        model, slopes=slopes, memory=Memory(stored["persistence"], seasons, years, stored["tail_correlations"])
    )


def from_dataset(state: xr.Dataset, *, paper: bool) -> Model:
    stations = Sites.of(state)
    factory = FieldFactory(stations, paper=paper)
    covariances = {
        name: [Matern(*parameters) for parameters in pair]
        for name, pair in zip(state["field"].to_numpy().tolist(), state["matern"].to_numpy().tolist(), strict=True)
    }
    coefficients = dict(zip(state["coefficient"].to_numpy().tolist(), state["coefficients"].to_numpy(), strict=True))
    residuals = Residuals(stations, state["time"].to_numpy().astype("datetime64[D]"), state["residuals"].to_numpy())
    harmonics = sum(name.startswith("cos") for name in coefficients)
    seasons = Seasons(harmonics, *state["period"].to_numpy().astype("datetime64[D]"))
    lags = {name: values for name, values in coefficients.items() if is_lag(name)}
    means = {name: values for name, values in coefficients.items() if not is_lag(name)}
    model = Model(
        factory,
        Normals.from_dataset(state, factory, seasons, means, covariances),
        FieldSet(factory, lags, covariances),
        FieldSet(factory, {"anomaly_sd": state["anomaly_sd"].to_numpy()}, covariances),
        state["network_mean"].to_numpy(),
        Weather(residuals, float(state["bandwidth"]), float(state["time_bandwidth"])),
        covariances,
    )
    model = _with_character(model, state)
    # Seeds the cached property, so the stored estimates are used rather than made again.
    vars(model)["noise"] = FieldSet(factory, {name: state[name].to_numpy() for name in ("gain", "nugget")}, covariances)
    return model
