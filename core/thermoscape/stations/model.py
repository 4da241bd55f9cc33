"""The data model: a CF ``timeSeries`` dataset on (station, time), and its one validator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.accumulations import with_multiday_totals
from thermoscape.stations.calendar import days_in_month, rain_seconds, resolution
from thermoscape.stations.daily_rain import with_rain_as_totals
from thermoscape.stations.kinds import described, synthetic_mark
from thermoscape.stations.quality import drop_impossible
from thermoscape.stations.records import remark_on_records
from thermoscape.stations.units import MULTIDAY, OBSERVATION_HOUR, SECONDS_PER_DAY, VARIABLES, Rate, convert

MOST_VALUES = 400_000_000
"""Stations × times that one variable may hold (3.2 GB)."""

COORDINATE_ATTRS = {
    "station": {"cf_role": "timeseries_id", "long_name": "station identifier"},
    "lon": {"long_name": "longitude", "standard_name": "longitude", "units": "degrees_east"},
    "lat": {"long_name": "latitude", "standard_name": "latitude", "units": "degrees_north"},
    "elevation": {"long_name": "elevation", "standard_name": "surface_altitude", "units": "m"},
    "name": {"long_name": "station name"},
}
_POSSIBLE_ELEVATION_M = (-450.0, 8900.0)
"""From just below the Dead Sea to just above Everest."""


def validate(dataset: xr.Dataset) -> xr.Dataset:
    """Check a dataset against the data model and return it in standard form.

    Ids become text, times are sorted, longitudes lie in −180..180 and declared units are converted.
    Values that no station could measure are blanked; so many that the units must be wrong are an error.

    Parameters
    ----------
    dataset
        One or more of ``tmin``, ``tmax``, ``tavg``, ``temperature``, ``prcp`` and ``radiation`` on (station, time),
        with ``lon`` and ``lat`` in degrees and perhaps ``elevation`` and ``name`` for each station. A variable with no
        ``units`` is taken to be in the standard ones. The argument is not changed.

    Returns
    -------
    xarray.Dataset
        A CF ``timeSeries`` in °C, mm, W m⁻² and m. The attribute ``notes`` describes whatever was dropped.

    Examples
    --------
    >>> import pandas as pd
    >>> import xarray as xr
    >>> from thermoscape.stations import validate
    >>> tmax = (("station", "time"), [[50.0, -9999.0, 68.0]], {"units": "degF"})
    >>> place = {"station": ["A"], "lon": ("station", [255.0]), "lat": ("station", [40.0])}
    >>> checked = validate(xr.Dataset({"tmax": tmax}, {**place, "time": pd.date_range("2020-05-01", periods=3)}))
    >>> checked["tmax"].values.round(1), checked["lon"].values
    (array([[10., nan, 20.]]), array([-105.]))
    >>> print(checked.attrs["notes"])
    Impossible values of tmax were treated as missing: 1 in all, at A (1).
    """
    names = _variables_in(dataset)
    notes = Notes.of(dataset.attrs)
    result = _with_sorted_times(_with_standard_stations(with_rain_as_totals(dataset), notes))
    totals = {name: result[name].variable for name in MULTIDAY if name in result}
    result = result.drop_vars(totals)
    for name in names:
        result[name] = _standard_variable(result[name], name, notes)
        remark_on_records(result, name, notes)
    if "observation_hour" in result and set(result["observation_hour"].dims) == {"station", "time"}:
        hours = result["observation_hour"].transpose("station", "time")
        result["observation_hour"] = hours.where((hours >= 0) & (hours <= 24)).assign_attrs(OBSERVATION_HOUR)
    result.attrs = {**dataset.attrs, "Conventions": "CF-1.8", "featureType": "timeSeries", **notes.as_attrs()}
    return described(with_multiday_totals(result, totals))


def require(dataset: xr.Dataset, variables: tuple[str, ...], step: str, method: str) -> xr.Dataset:
    """Validate a dataset, and check that it is the kind that `method` works on."""
    dataset = validate(dataset)
    found = resolution(dataset)
    if found != step or not set(variables) <= set(dataset.data_vars):
        held = listing(name for name in VARIABLES if name in dataset)
        raise InputError(f"{method} needs {step} {' and '.join(variables)}; this data has {found} {held}.")
    return dataset


def require_size(stations: int, times: np.ndarray, steps: int | None = None) -> None:
    """Refuse a table too large to hold, before it is allocated."""
    steps = len(times) if steps is None else steps
    if stations * steps > MOST_VALUES:
        first, last = np.datetime_as_string([times.min(), times.max()], "D")
        raise InputError(
            f"{stations:,} stations × {steps:,} times ({first} to {last}) is more than the "
            f"{MOST_VALUES:,} values that can be held. Check for a mistyped year, or use a part of the data."
        )


def is_synthetic(dataset: xr.Dataset | xr.DataArray) -> bool:
    """Whether data was generated, or derives from data that was.

    Parameters
    ----------
    dataset
        Station data, or any result or variable made from it.

    Returns
    -------
    bool
        Whether it has the attribute ``synthetic``, set to "true".

    Examples
    --------
    >>> from thermoscape.stations import is_synthetic, load_example
    >>> is_synthetic(load_example("plains-minute")), is_synthetic(load_example("new-york-hourly"))
    (True, False)
    """
    return bool(synthetic_mark(dataset.attrs))


def has_values(dataset: xr.Dataset, name: str) -> bool:
    """Whether the dataset has this variable, and more than gaps in it."""
    return name in dataset and bool(dataset[name].notnull().any())


def inherited_attrs(attrs: Mapping[Any, Any]) -> dict[str, str]:
    """What a result keeps of its input's attributes: where it came from, and its synthetic label."""
    return {key: str(attrs[key]) for key in ("input", "synthetic") if key in attrs}


def station_labels(dataset: xr.Dataset | xr.DataArray) -> list[str]:
    """``Name (id)`` for each station, or the id where there is no name."""
    ids = dataset["station"].to_numpy()
    names = dataset.coords["name"].to_numpy() if "name" in dataset.coords else ids
    return [f"{name} ({id_})" if name and name != id_ else str(id_) for id_, name in zip(ids, names, strict=True)]


def wrap_longitude(lon: Any, centre: float = 0.0) -> np.ndarray:
    """Longitudes within 180° of `centre`. Those already there keep their exact value."""
    lon = np.asarray(lon, dtype=float)
    return np.where(np.abs(lon - centre) <= 180, lon, (lon - centre + 180) % 360 - 180 + centre)


def check_positions(lon: np.ndarray, lat: np.ndarray, ids: np.ndarray) -> None:
    """Refuse the first that is not in degrees. A missing position passes."""
    for values, name, low, high in ((lat, "latitude", -90, 90), (lon, "longitude", -360, 360)):
        wrong = (values < low) | (values > high)
        if wrong.any():
            raise InputError(
                f"Station {ids[wrong][0]} has {name} {values[wrong][0]:g}, outside {low}..{high}. "
                "Positions are decimal degrees; check that lon and lat are not swapped."
            )


def possible_elevations(elevation: np.ndarray, ids: np.ndarray, notes: Notes) -> np.ndarray:
    """In m, with NaN and a note for the others."""
    lowest, highest = _POSSIBLE_ELEVATION_M
    wrong = (elevation < lowest) | (elevation > highest)
    if wrong.any():
        notes.add(f"Impossible elevations, such as {elevation[wrong][0]:g} m, were ignored: {listing(ids[wrong])}.")
    return np.where(wrong, np.nan, elevation)


def rain_from_rate(
    rate: xr.DataArray, notes: Notes, seconds: np.ndarray | None = None, month_days: np.ndarray | None = None
) -> xr.DataArray:
    """The depth that falls in each step, from values whose units are a `Rate`.

    The steps' lengths, and those of their months, follow from the times unless they are given.
    """
    units = str(rate.attrs["units"])
    times = rate["time"].to_numpy()
    unit = Rate.of(units)
    if unit is None:
        raise InputError(f"prcp has units {units!r}, which are not those of a rate.")
    month_seconds = (days_in_month(times) if month_days is None else month_days) * SECONDS_PER_DAY
    if seconds is None:
        is_one_month = unit.seconds is None and len(times) == 1
        seconds = month_seconds if is_one_month else rain_seconds(rate.to_dataset(name="prcp"))
    periods = unit.periods_in(seconds, month_seconds)
    if np.isnan(periods).any() and rate.notnull().any():
        raise InputError(f"prcp is a rate in {units}, and no station has two readings to show how long it lasted.")
    if (periods != 1).any():
        notes.add(f"prcp is a rate in {units}, and was turned into each time step's total.")
    # The file's other attributes describe the rate.
    return (rate * xr.Variable("time", periods)).drop_attrs(deep=False).assign_attrs(units=unit.depth)


def _variables_in(dataset: xr.Dataset) -> list[str]:
    """Those of the data model. Anything that is not station data is refused."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"Expected an xarray.Dataset; got {type(dataset).__name__}.")
    if not {"station", "time"} <= set(dataset.dims):
        raise InputError(f"Expected the dimensions station and time; got {listing(dataset.dims) or 'none'}.")
    if 0 in (dataset.sizes["station"], dataset.sizes["time"]):
        raise InputError("The dataset is empty: it has no stations or no times.")
    names = [name for name in VARIABLES if name in dataset]
    if not names:
        raise InputError(
            f"Expected at least one of the variables {', '.join(VARIABLES)}; "
            f"got {listing(dataset.data_vars) or 'none'}."
        )
    return names


def _as_text(values: np.ndarray) -> np.ndarray:
    def text(value: Any) -> str:
        if isinstance(value, bytes):
            return value.decode(errors="replace").strip()
        return "" if pd.isna(value) else str(value).strip()

    return np.array([text(value) for value in values], dtype=str)


def _with_standard_stations(dataset: xr.Dataset, notes: Notes) -> xr.Dataset:
    ids = _as_text(dataset["station"].to_numpy())
    repeated = pd.Index(ids).duplicated()
    if repeated.any():
        raise InputError(f"Station ids must differ, but these repeat: {listing(np.unique(ids[repeated]))}.")

    def numbers(name: str) -> np.ndarray:
        if name not in dataset:
            return np.full(len(ids), np.nan)
        if dataset[name].dims != ("station",) or dataset[name].dtype.kind not in "fiu":
            raise InputError(
                f"{name} must be one number for each station; got {dataset[name].dtype} on {dataset[name].dims}."
            )
        return dataset[name].to_numpy().astype(float)

    lon = numbers("lon")
    lat = numbers("lat")
    check_positions(lon, lat, ids)
    columns = {"station": ids, "lon": wrap_longitude(lon), "lat": lat}
    if "elevation" in dataset:
        metres = convert(numbers("elevation"), dataset["elevation"].attrs.get("units", "m"), "m", "elevation")
        columns["elevation"] = possible_elevations(metres, ids, notes)
    if "name" in dataset:
        columns["name"] = _as_text(dataset["name"].to_numpy())
    return dataset.assign_coords(
        {name: ("station", values, COORDINATE_ATTRS[name]) for name, values in columns.items()}
    )


def _with_sorted_times(dataset: xr.Dataset) -> xr.Dataset:
    index = dataset.indexes.get("time")
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(f"time must hold dates of the standard calendar; got {dataset['time'].dtype}.")
    if index.hasnans:
        raise InputError(f"time has no value at position {int(np.argmax(index.isna()))}.")
    if index.has_duplicates:
        raise InputError(f"Times must differ, but these repeat: {listing(index[index.duplicated()], 3)}.")
    if index.tz is not None:
        dataset = dataset.assign_coords(time=index.tz_convert(None))
    return dataset if index.is_monotonic_increasing else dataset.sortby("time")


def _standard_variable(array: xr.DataArray, name: str, notes: Notes) -> xr.DataArray:
    if set(array.dims) != {"station", "time"} or array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be numbers on (station, time); got {array.dtype} on {array.dims}.")
    variable = VARIABLES[name]
    array = array.transpose("station", "time")
    if name == "prcp" and Rate.of(str(array.attrs.get("units", ""))):
        array = rain_from_rate(array, notes)
    values = array.to_numpy() if array.dtype.kind == "f" else array.to_numpy().astype(float)
    values = convert(values, str(array.attrs.get("units", variable.units)), variable.units, name)
    # Ranges in the attributes would describe the old units.
    kept = {key: value for key, value in array.attrs.items() if not key.startswith(("valid_", "actual_"))}
    standard = xr.DataArray(values, array.coords, array.dims, attrs={**variable.attrs, **kept, "units": variable.units})
    return drop_impossible(standard, name, notes)
