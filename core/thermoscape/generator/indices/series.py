"""An index in each year of any daily dataset, observed or simulated, with gaps or without."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator.indices.definitions import index_named
from thermoscape.generator.indices.years import SOUTHERN_NOTE, Period, hemispheres
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.stations.aggregation import MOST_MISSING_DAYS
from thermoscape.stations.calendar import resolution
from thermoscape.stations.kinds import described
from thermoscape.stations.units import convert

_NAMES_OF_EXTREMES = {1: "the year's highest Tmax", -1: "the year's lowest Tmin"}
"""By `Index.tail`. One year has an extreme, and no return level."""


@dataclass(frozen=True)
class YearlyValues:
    values: xr.DataArray
    is_complete: xr.DataArray
    """A complete year may still have no value, if it had no frost to date."""


def yearly_index(dataset: xr.Dataset, name: str, *, threshold: float | None = None) -> xr.DataArray:
    """An index's value in each year.

    A year is NaN if any of its months lacks more than five days. In the others, a missing day repeats the one before,
    so that gaps neither lower a count nor cut a spell. South of the equator a year runs from its July to the next June.
    ``hottest_day`` and ``coldest_night`` are the year's own extremes.

    Parameters
    ----------
    dataset
        Daily ``tmin`` or ``tmax``, or both: stations' records, or what `DailyGenerator.simulate` gives.
    name
        One of `INDICES`.
    threshold
        °C, instead of the index's own.

    Returns
    -------
    xarray.DataArray
        In the index's unit, on the data's dimensions with ``year`` in place of ``time``.

    Examples
    --------
    >>> from thermoscape.generator import yearly_index
    >>> from thermoscape.io import read
    >>> alamosa = read("example:colorado-daily").sel(station="050130")  # synthetic
    >>> yearly_index(alamosa, "frost_days").sel(year=[2019, 2020]).values.tolist()  # 2019 has too long a gap.
    [nan, 234.0]
    """
    return yearly_values(dataset, name, threshold).values


def yearly_values(dataset: xr.Dataset, name: str, threshold: float | None) -> YearlyValues:
    index = index_named(name)
    threshold = index.checked_threshold(threshold)
    series = daily_series(dataset, name)
    dates = series["time"].to_numpy().astype("datetime64[D]")
    days = series.to_numpy().reshape(len(dates), -1)
    # A place is one cell of all the other dimensions, such as a member at a station.
    places = series.isel(time=0, drop=True)
    latitudes = latitudes_of(places)
    span = Period.within(dates[0], dates[-1], None)
    years = list(range(span.first, span.last + 1))

    values = np.full((len(years), places.size), np.nan)
    is_complete = np.zeros(values.shape, dtype=bool)
    for hemisphere, columns in hemispheres(latitudes):
        for row, year in enumerate(years):
            own_dates = hemisphere.dates(year)
            own_days = _days_on(own_dates, dates, days, columns)
            is_complete[row, columns] = _is_complete(own_days, own_dates)
            value = index.of_year(_gaps_filled(own_days), threshold, hemisphere.days_before_midsummer(year))
            values[row, columns] = value + (hemisphere.days_after_new_year(year) if index.is_date else 0)

    attrs: dict[str, Any] = index.attrs(threshold)
    if index.tail:
        attrs["long_name"] = _NAMES_OF_EXTREMES[index.tail]
    if (latitudes < 0).any():
        attrs["notes"] = SOUTHERN_NOTE

    def labelled(array: np.ndarray) -> xr.DataArray:
        shaped = array.reshape(len(years), *places.shape)
        by_year = xr.DataArray(shaped, {**places.coords, "year": years}, ("year", *places.dims), name, attrs)
        order = ["year" if dim == "time" else dim for dim in dataset[index.sources[0]].dims]
        return described(by_year.transpose(*order), dataset.attrs)

    return YearlyValues(labelled(np.where(is_complete, values, np.nan)), labelled(is_complete))


def daily_series(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """The variable of the index with this `name`, in °C, with time first and in order."""
    sources = index_named(name).sources
    _require_daily(dataset, sources, needs=f"The index {name} needs daily {' and '.join(sources)}")
    arrays = [dataset[source].transpose("time", ...) for source in sources]
    celsius = [convert(one.to_numpy(), one.attrs.get("units", "degC"), "degC", str(one.name)) for one in arrays]
    series = arrays[0].copy(data=celsius[0] if len(celsius) == 1 else (celsius[0] + celsius[1]) / 2)
    return series if series.indexes["time"].is_monotonic_increasing else series.sortby("time")


def latitudes_of(places: xr.DataArray) -> np.ndarray:
    """Flattened as the places are; NaN if they have none."""
    if "lat" not in places.coords:
        return np.full(places.size, np.nan)
    return places["lat"].broadcast_like(places).transpose(*places.dims).to_numpy().ravel()


def _require_daily(dataset: xr.Dataset, sources: tuple[str, ...], needs: str) -> None:
    if not all(source in dataset and "time" in dataset[source].dims for source in sources):
        raise InputError(f"{needs}; this data has {listing(dataset.data_vars) or 'nothing'}.")
    times = dataset["time"].to_numpy()
    has_standard_dates = np.issubdtype(times.dtype, np.datetime64) and len(times) > 0
    if not has_standard_dates:
        raise InputError(f"{needs} on dates of the standard calendar. thermoscape.io.read converts other calendars.")
    repeats_a_day = len(np.unique(times.astype("datetime64[D]"))) < len(times)
    if resolution(dataset) == "monthly" or repeats_a_day:
        raise InputError(f"{needs}, with one value a day; this data is {resolution(dataset)}.")


def _days_on(wanted: np.ndarray, dates: np.ndarray, days: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Some `columns` of `days` on the `wanted` consecutive dates, with NaN for those that are not among `dates`."""
    rows = slice(*np.searchsorted(dates, [wanted[0], wanted[-1] + 1]))
    own = np.full((len(wanted), len(columns)), np.nan, dtype=np.result_type(days, np.float32))
    own[(dates[rows] - wanted[0]).astype(int)] = days[rows, columns]
    return own


def _is_complete(days: np.ndarray, dates: np.ndarray) -> np.ndarray:
    month_starts = np.flatnonzero(dates == dates.astype("datetime64[M]"))
    missing_by_month = np.add.reduceat(np.isnan(days), month_starts, dtype=np.int16)
    return missing_by_month.max(axis=0) <= MOST_MISSING_DAYS


def _gaps_filled(days: np.ndarray) -> np.ndarray:
    """Each missing day repeats the last one reported or, at the year's start, the first."""
    is_known = np.isfinite(days)
    if is_known.all():
        return days
    first_known = is_known.argmax(axis=0)
    last_known = np.maximum.accumulate(np.where(is_known, np.arange(len(days))[:, None], first_known))
    return np.take_along_axis(days, last_known, axis=0)
