"""A fitted reconstruction as a dataset, and back. ``docs/formats.md`` describes the layout."""

import json
import os
from dataclasses import fields

import numpy as np
import xarray as xr

from thermoscape.io.provenance import provenance
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.io.storage.parts import labelled
from thermoscape.reconstruction.model import Model
from thermoscape.reconstruction.settings import Settings
from thermoscape.runtime.notes import Notes, unlogged
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.climate import storage as climate_storage
from thermoscape.spatial.weather.clocks import on_calendar_days
from thermoscape.spatial.weather.covariance import Covariance
from thermoscape.spatial.weather.field import Field
from thermoscape.spatial.weather.gaps import StationEstimates
from thermoscape.spatial.weather.model import Weather, WeatherModel
from thermoscape.spatial.weather.places import Geometry
from thermoscape.spatial.weather.record import DailyRecord
from thermoscape.spatial.weather.spread import Spread
from thermoscape.stations.model import inherited_attrs, validate

KIND = "daily reconstruction"
FORMAT_VERSION = 1
_DAILY = ("variable", "date", "fitted_station")
_MONTHLY = ("variable", "month", "fitted_station")
_RHYTHM = ("variable", "timescale")
_LAYOUT = {
    "variances": (("variable", "season", "daily_part"), "variance of each part of the anomalies"),
    "nuggets": (("variable", "season"), "variance that a site shares with no other"),
    "is_late": (_DAILY, "whether the value written on this date happened the day before"),
    "is_doubted": (_DAILY, "whether the report of this calendar day is kept out of the kriging"),
    "of_station": (_MONTHLY, "factor on the kriging variance"),
    "of_day": (("variable", "date"), "factor on the kriging variance"),
    "climatological": (_MONTHLY, "variance of the anomalies"),
    "local_shares": (_RHYTHM, "share of the variance of kriging's errors"),
    "synoptic_shares": (_RHYTHM, "share of the variance of the network's mean anomaly"),
    "gap_shares": (_RHYTHM, "share of the variance of the errors in gaps"),
    "gap_anomaly": (("gap",), "estimated anomaly"),
    "gap_variance": (("gap",), "variance of its error"),
    "gap_unknown": (("gap",), "share of the station's drift that is unknown"),
    "local_correlation": ((), "correlation of kriging's errors in Tmin and Tmax"),
    "synoptic_correlation": ((), "correlation of the anomalies of Tmin and Tmax"),
}
"""The gaps are in the order of the missing values on (variable, date, fitted station)."""
_REQUIRED = (*_LAYOUT, "normal_observed")


def save(model: Model, settings: Settings, path: str | os.PathLike[str]) -> None:
    reports = model.data[list(model.weather.record.names)]
    state = to_dataset(model.weather).assign(reports.data_vars)
    attrs = provenance("Fitted daily reconstruction", model.data.attrs, settings.as_json())
    save_model(state.assign_attrs(attrs | state.attrs), path, KIND, FORMAT_VERSION)


def load(path: str | os.PathLike[str]) -> tuple[Model, Settings]:
    state = load_model(path, KIND, FORMAT_VERSION, _REQUIRED)
    settings = Settings(**json.loads(state.attrs["settings"]))
    reports = state[[name for name in ("tmin", "tmax") if name in state]]
    reports.attrs = inherited_attrs(state.attrs)
    with unlogged():
        data = validate(reports)
        return Model(data, from_dataset(state, DailyRecord.of(data))), settings


def to_dataset(model: WeatherModel, progress: Progress = silent) -> xr.Dataset:
    """All that was learned, without the record."""
    weather = model.weather
    gaps = model.gap_estimates(progress)
    is_gap = np.isnan(model.record.values)
    is_doubted = [own.is_doubted(reports) for own, reports in zip(weather, model.record.values, strict=True)]
    arrays = {
        "variances": [own.field.covariance.variances for own in weather],
        "nuggets": [own.field.covariance.nuggets for own in weather],
        "is_late": np.array([own.is_late for own in weather], np.int8),
        "is_doubted": np.array(is_doubted, np.int8),
        **{field.name: [getattr(own.spread, field.name) for own in weather] for field in fields(Spread)},
        "local_shares": [own.local_shares for own in weather],
        "synoptic_shares": [own.synoptic_shares for own in weather],
        "gap_shares": gaps.shares,
        "gap_anomaly": gaps.anomaly[is_gap],
        "gap_variance": gaps.variance[is_gap],
        "gap_unknown": gaps.unknown[is_gap].astype(np.float32),
        "local_correlation": model.local_correlation,
        "synoptic_correlation": model.synoptic_correlation,
    }
    of_climate = climate_storage.to_dataset(model.climate).rename_dims(station="fitted_station")
    return of_climate.assign(labelled(arrays, _LAYOUT).data_vars).assign_attrs(model.record.notes.as_attrs())


def from_dataset(state: xr.Dataset, record: DailyRecord) -> WeatherModel:
    """The model of this `record`, whose notes become those that were stored."""
    arrays = {name: state[name].to_numpy() for name in _LAYOUT}
    record.notes[:] = Notes.of(state.attrs)
    geometry = Geometry(record.stations)
    climate = climate_storage.from_dataset(state, record.stations, record.dates, record.names)
    normals = climate.mean(record.stations, record.dates).swapaxes(0, 1)

    def weather(index: int) -> Weather:
        is_late = arrays["is_late"][index].astype(bool)
        anomalies = on_calendar_days(record.values[index] - normals[index], is_late)
        anomalies[arrays["is_doubted"][index].astype(bool)] = np.nan
        covariance = Covariance(geometry.network, arrays["variances"][index], arrays["nuggets"][index])
        return Weather(
            Field(record.calendar, anomalies, covariance),
            Spread(*(arrays[field.name][index] for field in fields(Spread))),
            is_late,
            arrays["local_shares"][index],
            arrays["synoptic_shares"][index],
        )

    def in_gaps(name: str) -> np.ndarray:
        """On (variable, date, station), with 0 where there is a report."""
        whole = np.zeros(record.values.shape, np.float32)
        whole[np.isnan(record.values)] = arrays[name]
        return whole

    return WeatherModel(
        record,
        geometry,
        climate,
        tuple(map(weather, range(len(record.names)))),
        normals,
        float(arrays["local_correlation"]),
        float(arrays["synoptic_correlation"]),
        StationEstimates(in_gaps("gap_anomaly"), in_gaps("gap_variance"), in_gaps("gap_unknown"), arrays["gap_shares"]),
    )
