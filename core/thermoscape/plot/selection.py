"""Finding, in any result, the one field or series that a figure shows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.plot.conventions import in_celsius, require_known_kind, with_usual_axes
from thermoscape.plot.graticule import LATITUDE, LONGITUDE, degree_label
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial import Sites

_COMPANIONS = ("_sd", "_lower", "_upper", "_mode", "_members", "_flag", "_bnds", "_bounds")
"""What stands beside an estimate, and is no estimate itself."""
_MONTH_DAYS = 29.5
_MONTH_SLACK_DAYS = 2
"""Steps within this of `_MONTH_DAYS` are months, wherever in the month they are stamped."""


@dataclass
class Selection:
    """A dataset, narrowed step by step to what is drawn. `chosen` says in words what each step took."""

    data: xr.Dataset
    name: str
    chosen: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, result: xr.Dataset | xr.DataArray, variable: str | None = None) -> "Selection":
        if isinstance(result, xr.DataArray):
            has_own_name = result.name is not None and result.name not in result.coords
            name = str(result.name) if has_own_name else "value"
            return cls(with_usual_axes(result.to_dataset(name=name).assign_attrs(result.attrs)), name)
        if not isinstance(result, xr.Dataset):
            raise InputError(f"Expected an xarray Dataset or DataArray; got {type(result).__name__}.")
        drawable = drawable_variables(result)
        if not drawable:
            raise InputError("This result holds no numbers that could be drawn.")
        if variable is not None and variable not in drawable:
            raise InputError(f"There is no variable {variable!r} to draw. There are {listing(drawable, 20)}.")
        return cls(with_usual_axes(result), variable or drawable[0])

    @property
    def array(self) -> xr.DataArray:
        return self.data[self.name]

    @property
    def synthetic(self) -> bool:
        return any(str(part.attrs.get("synthetic", "")).lower() == "true" for part in (self.data, self.array))

    @property
    def climate(self) -> list[str]:
        """Which scenario and which years a result stands for, if it says."""
        attrs = self.data.attrs | self.array.attrs
        scenario = [f"Scenario of {attrs['scenario']}"] if "scenario" in attrs else []
        is_of_years = re.fullmatch(r"\d{4}–\d{4}", str(attrs.get("period")))
        return scenario + ([f"Climate of {attrs['period']}"] if is_of_years else [])

    def companion(self, suffix: str) -> xr.DataArray | None:
        """``X_sd`` for ``X``, or a plain ``sd``, as `Kriging.predict` gives it."""
        names = [f"{self.name}_{suffix}"]
        if self.name in ("estimate", "median"):
            names.append(suffix)
        return next((self.data[name] for name in names if name in self.data.data_vars), None)

    def belongs_to_estimate(self, name: str) -> bool:
        """Whether a variable is the one shown, or accompanies any estimate."""
        return name == self.name or _is_companion(name)

    def take_time(self, time: Any) -> None:
        """The first step within `time`."""
        dimension, steps = self.steps_within(time)
        self.take(dimension, int(steps[0]))

    def steps_within(self, time: Any) -> tuple[str, np.ndarray]:
        """The dimension of time, and its steps within a `time` as vague as a year; or the nearest, in the record."""
        dimension = next((name for name in ("time", "year", "date", "month") if name in self.array.dims), None)
        if dimension is None:
            raise InputError(f"{self.name} has no time to choose from.")
        index = self.data.indexes[dimension]
        try:
            steps = _steps_of(index, time)
        except (ValueError, TypeError, KeyError):
            steps = np.array([], dtype=int)
        if not len(steps):
            first, last = (step_label(self.data[dimension], step) for step in (0, -1))
            raise InputError(
                f"There is no {dimension} {str(time)!r} in this result, which runs from {first} to {last}."
            )
        return dimension, steps

    def read(self, names: Iterable[str], *, fahrenheit: bool) -> None:
        """Keep only these variables, in memory and in °C. Until now, nothing need have been read from a file."""
        kept = self.data[[name for name in names if name in self.data.data_vars]].compute()
        self.data = kept.assign({name: in_celsius(array) for name, array in kept.data_vars.items()})
        if not np.isfinite(self.array).any():
            where = f" for {', '.join(self.chosen)}" if self.chosen else ""
            raise InputError(f"{self.name} has no values{where}.")
        if fahrenheit:
            require_known_kind(self.array)

    def take_station(self, station: str) -> None:
        if "station" not in self.array.dims:
            raise InputError(f"{self.name} has no stations to choose from.")
        for labels in ("station", "name"):
            if labels not in self.data.coords:
                continue
            rows = np.flatnonzero(self.data[labels].astype(str) == station)
            if len(rows) == 1:
                return self.take("station", int(rows[0]))
        raise InputError(
            f"No single station has the id or name {station!r}. The ids are {listing(self.data['station'].to_numpy())}."
        )

    def take_cell(self, place: Sites | None) -> None:
        """The cell that holds a place; by default the middle one."""
        lon = self.data["lon"].to_numpy()
        lat = self.data["lat"].to_numpy()
        column, row = (len(lon) // 2, len(lat) // 2) if place is None else _nearest_cell(lon, lat, place)
        self.data = self.data.isel(lon=column, lat=row)
        position = position_label(lon[column], lat[row])
        name = "" if place is None else place.ids[0]
        # A site that was given no id has its number.
        is_named = name and not name.isdigit()
        self.chosen.append(f"{name}, cell at {position}" if is_named else position)

    def take(self, dimension: str, step: int) -> None:
        if dimension == "station":
            name = str(self.data["name"][step].item()) if "name" in self.data.coords else ""
            self.chosen.append(name or str(self.data["station"][step].item()))
        elif self.data.sizes[dimension] > 1 or dimension != "member":
            self.chosen.append(step_label(self.data[dimension], step))
        self.data = self.data.isel({dimension: step})

    def keep_only(self, *dimensions: str) -> None:
        """Of every other dimension, take the first step."""
        for dimension, size in self.array.sizes.items():
            if not size:
                raise InputError(f"{self.name} has no values: its {dimension} dimension is empty.")
            if dimension not in dimensions:
                self.take(str(dimension), 0)


def is_gridded(array: xr.DataArray) -> bool:
    return {"lon", "lat"} <= set(array.dims)


def drawable_variables(result: xr.Dataset) -> list[str]:
    """The estimates first, then what accompanies them."""
    numeric = [str(name) for name, array in result.data_vars.items() if array.ndim and array.dtype.kind in "fiub"]
    return sorted(numeric, key=_is_companion)


def _is_companion(name: str) -> bool:
    return f"_{name}".endswith(_COMPANIONS)


def _steps_of(index: pd.Index, time: Any) -> np.ndarray:
    wanted = str(time) if isinstance(index, pd.DatetimeIndex) else int(time)
    steps = np.arange(len(index))[index.slice_indexer(wanted, wanted)]
    if len(steps):
        return steps
    moment = type(index[0])(wanted)
    is_within_record = index[0] <= moment <= index[-1]
    return index.get_indexer([moment], method="nearest") if is_within_record else steps


def _nearest_cell(lon: np.ndarray, lat: np.ndarray, place: Sites) -> tuple[int, int]:
    """Its column and row."""
    off_lon = np.abs((lon - place.lon[0] + 180) % 360 - 180)
    off_lat = np.abs(lat - place.lat[0])
    widest, tallest = (np.abs(np.diff(axis)).max(initial=0) for axis in (lon, lat))
    if off_lon.min() > widest or off_lat.min() > tallest:
        raise InputError(f"{position_label(place.lon[0], place.lat[0])} is outside this result's grid.")
    return int(off_lon.argmin()), int(off_lat.argmin())


def step_label(coordinate: xr.DataArray, step: int) -> str:
    """One step of a coordinate, in words; a time as finely as the coordinate needs."""
    value = np.atleast_1d(coordinate.to_numpy())[step]
    if coordinate.dtype.kind == "M":
        return _moment_label(pd.Timestamp(value), pd.DatetimeIndex(np.atleast_1d(coordinate.to_numpy())))
    if coordinate.name == "month" and value in range(1, 13):
        return pd.Timestamp(2001, int(value), 1).month_name()
    if coordinate.name == "year" or coordinate.dtype.kind in "UO":
        return str(value)
    unit = str(coordinate.attrs.get("units", "1"))
    return f"{coordinate.name} {value:g}" + ("" if unit == "1" else f" {unit}")


def _moment_label(moment: pd.Timestamp, times: pd.DatetimeIndex) -> str:
    if _is_monthly(times):
        return f"{moment:%B %Y}"
    has_times_of_day = (times != times.normalize()).any()
    return f"{moment.day} {moment:%B %Y, %H:%M} UTC" if has_times_of_day else f"{moment.day} {moment:%B %Y}"


def _is_monthly(times: pd.DatetimeIndex) -> bool:
    """Records stamp a month at its start, and may skip some; models stamp it at its middle."""
    if len(times) < 2:
        return False
    step_days = np.diff(times) / np.timedelta64(1, "D")
    steps_by_months = (abs(step_days - _MONTH_DAYS) <= _MONTH_SLACK_DAYS).all()
    return bool(steps_by_months or (times == times.to_period("M").start_time).all())


def position_label(lon: float, lat: float) -> str:
    return f"{degree_label(lat, LATITUDE, decimals=2)} {degree_label(lon, LONGITUDE, decimals=2)}"
