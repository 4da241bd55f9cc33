"""Finding, in any result, the one field or series that a figure shows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.plot.conventions import in_celsius, require_known_kind, with_usual_axes
from thermoscape.plot.graticule import degree_label
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial import Sites

_COMPANIONS = ("_sd", "_lower", "_upper", "_mode", "_members", "_flag", "_bnds", "_bounds")
"""What stands beside an estimate, and is no estimate itself."""


@dataclass
class Selection:
    """A dataset, narrowed step by step to what is drawn. `chosen` says in words what each step took."""

    data: xr.Dataset
    name: str
    chosen: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, result: xr.Dataset | xr.DataArray, variable: str | None = None) -> "Selection":
        if isinstance(result, xr.DataArray):
            name = str(result.name) if result.name is not None and result.name not in result.coords else "value"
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
        names = [f"{self.name}_{suffix}", *([suffix] if self.name in ("estimate", "median") else [])]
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
            wanted = str(time) if isinstance(index, pd.DatetimeIndex) else int(time)
            steps = np.arange(len(index))[index.slice_indexer(wanted, wanted)]
            if not len(steps) and index[0] <= (moment := type(index[0])(wanted)) <= index[-1]:
                steps = index.get_indexer([moment], method="nearest")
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
            if (
                labels in self.data.coords
                and len(rows := np.flatnonzero(self.data[labels].astype(str) == station)) == 1
            ):
                return self.take("station", int(rows[0]))
        raise InputError(
            f"No single station has the id or name {station!r}. The ids are {listing(self.data['station'].to_numpy())}."
        )

    def take_cell(self, place: Sites | None) -> None:
        """The cell that holds a place; by default the middle one."""
        lon, lat = self.data["lon"].to_numpy(), self.data["lat"].to_numpy()
        column, row = len(lon) // 2, len(lat) // 2
        if place is not None:
            eastward, northward = np.abs((lon - place.lon[0] + 180) % 360 - 180), np.abs(lat - place.lat[0])
            column, row = int(eastward.argmin()), int(northward.argmin())
            widths = [np.abs(np.diff(axis)).max(initial=0) for axis in (lon, lat)]
            if eastward[column] > widths[0] or northward[row] > widths[1]:
                raise InputError(f"{position_label(place.lon[0], place.lat[0])} is outside this result's grid.")
        self.data = self.data.isel(lon=column, lat=row)
        name = f"{place.ids[0]}, cell at " if place is not None and not place.ids[0].isdigit() and place.ids[0] else ""
        self.chosen.append(name + position_label(lon[column], lat[row]))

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


def drawable_variables(result: xr.Dataset) -> list[str]:
    """The estimates first, then what accompanies them."""
    numeric = [str(name) for name, array in result.data_vars.items() if array.ndim and array.dtype.kind in "fiub"]
    return sorted(numeric, key=_is_companion)


def _is_companion(name: str) -> bool:
    return f"_{name}".endswith(_COMPANIONS)


def step_label(coordinate: xr.DataArray, step: int) -> str:
    """One step of a coordinate, in words; a time as finely as the coordinate needs."""
    value = np.atleast_1d(coordinate.to_numpy())[step]
    if coordinate.dtype.kind == "M":
        times, moment = pd.DatetimeIndex(np.atleast_1d(coordinate.to_numpy())), pd.Timestamp(value)
        # Models stamp a month at its middle.
        is_monthly = len(times) > 1 and bool((abs(np.diff(times) / np.timedelta64(1, "D") - 29.5) <= 2).all())
        is_monthly |= len(times) > 1 and bool((times == times.to_period("M").start_time).all())
        if not is_monthly and (times != times.normalize()).any():
            return f"{moment.day} {moment:%B %Y, %H:%M} UTC"
        return f"{moment:%B %Y}" if is_monthly else f"{moment.day} {moment:%B %Y}"
    if coordinate.name == "month" and value in range(1, 13):
        return pd.Timestamp(2001, int(value), 1).month_name()
    if coordinate.name == "year" or coordinate.dtype.kind in "UO":
        return str(value)
    unit = str(coordinate.attrs.get("units", "1"))
    return f"{coordinate.name} {value:g}" + ("" if unit == "1" else f" {unit}")


def position_label(lon: float, lat: float) -> str:
    return f"{degree_label(lat, 1, decimals=2)} {degree_label(lon, 0, decimals=2)}"
