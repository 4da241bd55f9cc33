"""Indices of any daily dataset, observed or simulated, with gaps or without."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator.gev import strays
from thermoscape.generator.indices.definitions import Index, index_named
from thermoscape.generator.indices.remarks import remarks
from thermoscape.generator.indices.years import NORTH, SOUTH, SOUTHERN_NOTE, Hemisphere, Period, hemispheres
from thermoscape.generator.record_statistics import COMPLETE_SHARE, Years
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.aggregation import MOST_MISSING_DAYS
from thermoscape.stations.calendar import DAYS_IN_YEAR, resolution
from thermoscape.stations.kinds import DEGREE_DAYS, NUMBER, described
from thermoscape.stations.model import require
from thermoscape.stations.quality import drop_inverted_days
from thermoscape.stations.units import convert

FEWEST_YEARS = 10
"""For a station's long-run value. Half of a shorter period will do, except for a return level."""
_MOST_YEARS_OFF_CENTRE = 15
"""Over more than this, a usual drift moves the mean by a few tenths of a degree."""
_MOST_TIES_A_YEAR = 1.0
_YEARLY_NAMES = {1: "the year's highest Tmax", -1: "the year's lowest Tmin"}


def yearly_index(dataset: xr.Dataset, name: str, *, threshold: float | None = None) -> xr.DataArray:
    """An index's value in each year, on ``year`` and whatever dimensions the data has besides ``time``.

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
    """
    return _yearly(dataset, name, threshold)[0]


def observed_index(
    dataset: xr.Dataset, name: str, *, threshold: float | None = None, period: tuple[int, int] | None = None
) -> xr.DataArray:
    """Each station's long-run value, to compare with `DailyGenerator.index` for the same `period`.

    It is NaN with under 10 complete years (see `yearly_index`), or in a period of under 20 years with under half of
    them. A return level always needs 10, and takes its years as `return_levels` does. The coordinates ``years`` and
    ``middle_year`` say what each value rests on.
    """
    index, notes = index_named(name), Notes()
    dataset = require(dataset, index.sources, "daily", f"The index {name}")
    if {"tmin", "tmax"} <= set(dataset.data_vars):
        dataset = drop_inverted_days(dataset, Notes(quiet=True))
    chosen = Period.within(*_reported_span(dataset, index), period)
    threshold, ids = index.checked_threshold(threshold), dataset["station"].to_numpy()
    if index.tail:
        by_year = _extremes(dataset, name, chosen, notes)
        is_complete = np.isfinite(by_year)
    else:
        by_year, is_complete = (
            array.sel(year=slice(chosen.first, chosen.last)).transpose("year", "station").to_numpy()
            for array in _yearly(dataset, name, threshold)
        )
    count = is_complete.sum(axis=0)
    fewest = FEWEST_YEARS if index.tail else min(FEWEST_YEARS, max(len(chosen) // 2, 1))
    counts = count >= fewest
    values = np.where(counts, index.long_run(by_year, count), np.nan)
    middle = chosen.first + np.where(counts, np.arange(len(by_year)) @ is_complete / np.maximum(count, 1), np.nan)
    notes.extend(_coverage_remarks(index, ids, middle, chosen, fewest))
    if threshold is not None and index.kind != DEGREE_DAYS:
        notes.extend(_rounding_remarks(_series(dataset, index, name).to_numpy(), threshold))
    notes.extend(remarks(index, values[counts], _latitudes(dataset["station"])[counts], ids[counts]))
    attrs = index.attrs(threshold) | {"period": str(chosen)} | notes.as_attrs()
    result = xr.DataArray(values, dataset["station"].coords, ("station",), name, attrs).assign_coords(
        years=("station", count, NUMBER.named("number of complete years")),
        middle_year=("station", middle, NUMBER.named("mean of the complete years")),
    )
    return described(result, dataset.attrs)


def _reported_span(dataset: xr.Dataset, index: Index) -> tuple[np.datetime64, np.datetime64]:
    """As the generator takes it: from the first report of either temperature to the last."""
    is_reported = np.any([dataset[name].notnull().any("station") for name in ("tmin", "tmax") if name in dataset], 0)
    if not is_reported.any():
        raise InputError(f"Every value of {' and '.join(index.sources)} is missing.")
    dates = dataset["time"].to_numpy()[is_reported]
    return dates[0], dates[-1]


def _extremes(dataset: xr.Dataset, name: str, period: Period, notes: Notes) -> np.ndarray:
    """On (year, station), in years that do not cut the extreme's own season in two."""
    index = index_named(name)
    dates = np.arange(NORTH.start(period.first), NORTH.start(period.last + 1))
    days = _series(dataset, index, name).reindex(time=dates).to_numpy().T
    maxima = np.full((len(period) + 1, len(days)), np.nan)
    for hemisphere, rows in hemispheres(_latitudes(dataset["station"])):
        years = Years.of(dates, from_july=(hemisphere == SOUTH) == (index.tail > 0))
        maxima[: len(years), rows] = years.maxima(index.tail * days[rows])
    if (is_stray := strays(maxima)).any():
        ids = dataset["station"].to_numpy()[is_stray.any(axis=0)]
        notes.add(f"Years whose extreme is too far from the others to be weather were left out at {listing(ids)}.")
    return index.tail * np.where(is_stray, np.nan, maxima)


def _coverage_remarks(index: Index, ids: np.ndarray, middle: np.ndarray, period: Period, fewest: int) -> Iterator[str]:
    rule = f"no month lacks more than {MOST_MISSING_DAYS} days"
    if index.tail:
        rule = f"{COMPLETE_SHARE:.0%} of all days, and of the extreme's season, are reported"
    yield f"Observed values are of each station's complete years in {period}: those in which {rule}."
    if (is_short := np.isnan(middle)).any():
        yield f"These stations have under {fewest} complete years, and so no value: {listing(ids[is_short])}."
    if (is_off := np.abs(middle - period.middle) > _MOST_YEARS_OFF_CENTRE).any():
        yield (
            f"These stations' years centre over {_MOST_YEARS_OFF_CENTRE} years from the middle of {period}, so they "
            f"stand for an earlier or a later climate: {listing(ids[is_off])}."
        )


def _rounding_remarks(days: np.ndarray, threshold: float) -> Iterator[str]:
    """Whole degrees Fahrenheit fall exactly on 0, 5, 20 and 30 °C, and whole degrees Celsius on any usual threshold."""
    ties = DAYS_IN_YEAR * np.sum(np.abs(days - threshold) < 1e-3) / max(np.isfinite(days).sum(), 1)
    if ties > _MOST_TIES_A_YEAR:
        yield (
            f"Readings are rounded, and about {ties:.0f} a year fall exactly on the threshold. Half of those were "
            f"really on the other side of it, so an observed count is about {ties / 2:.1f} days below a simulated one."
        )


def _yearly(dataset: xr.Dataset, name: str, threshold: float | None) -> tuple[xr.DataArray, xr.DataArray]:
    """The values, and whether each year is complete: a complete year may still have no frost to date."""
    index = index_named(name)
    threshold = index.checked_threshold(threshold)
    series = _series(dataset, index, name)
    dates, places = series["time"].to_numpy().astype("datetime64[D]"), series.isel(time=0, drop=True)
    days, latitudes = series.to_numpy().reshape(len(dates), -1), _latitudes(places)
    span = Period.within(dates[0], dates[-1], None)
    years = list(range(span.first, span.last + 1))
    values = np.full((len(years), places.size), np.nan)
    is_complete = np.zeros(values.shape, dtype=bool)
    for hemisphere, columns in hemispheres(latitudes):
        for row, year in enumerate(years):
            own = _days_of(year, hemisphere, dates, days, columns)
            is_complete[row, columns] = _is_complete(own, hemisphere.dates(year))
            value = index.of_year(_gaps_filled(own), threshold, hemisphere.days_before_midsummer(year))
            values[row, columns] = value + index.is_date * hemisphere.days_after_new_year(year)
    attrs: dict[str, Any] = index.attrs(threshold)
    if index.tail:
        attrs["long_name"] = _YEARLY_NAMES[index.tail]
    if (latitudes < 0).any():
        attrs["notes"] = SOUTHERN_NOTE

    def labelled(array: np.ndarray) -> xr.DataArray:
        shaped = array.reshape(len(years), *places.shape)
        by_year = xr.DataArray(shaped, {**places.coords, "year": years}, ("year", *places.dims), name, attrs)
        order = ["year" if dim == "time" else dim for dim in dataset[index.sources[0]].dims]
        return described(by_year.transpose(*order), dataset.attrs)

    return labelled(np.where(is_complete, values, np.nan)), labelled(is_complete)


def _series(dataset: xr.Dataset, index: Index, name: str) -> xr.DataArray:
    """The index's variable in °C, with time first and in order."""
    needs = f"The index {name} needs daily {' and '.join(index.sources)}"
    if not all(source in dataset and "time" in dataset[source].dims for source in index.sources):
        raise InputError(f"{needs}; this data has {listing(dataset.data_vars) or 'nothing'}.")
    times = dataset["time"].to_numpy()
    if times.dtype.kind != "M" or not len(times):
        raise InputError(f"{needs} on dates of the standard calendar. thermoscape.io.read converts other calendars.")
    dates = times.astype("datetime64[D]")
    if resolution(dataset) == "monthly" or len(np.unique(dates)) < len(dates):
        raise InputError(f"{needs}, with one value a day; this data is {resolution(dataset)}.")
    arrays = [dataset[source].transpose("time", ...) for source in index.sources]
    celsius = [convert(one.to_numpy(), one.attrs.get("units", "degC"), "degC", str(one.name)) for one in arrays]
    series = arrays[0].copy(data=celsius[0] if len(celsius) == 1 else (celsius[0] + celsius[1]) / 2)
    return series if series.indexes["time"].is_monotonic_increasing else series.sortby("time")


def _latitudes(places: xr.DataArray) -> np.ndarray:
    if "lat" not in places.coords:
        return np.full(places.size, np.nan)
    return places["lat"].broadcast_like(places).transpose(*places.dims).to_numpy().ravel()


def _days_of(year: int, hemisphere: Hemisphere, dates: np.ndarray, days: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """On (day, site), with NaN for the dates that are absent."""
    wanted = hemisphere.dates(year)
    rows = slice(*np.searchsorted(dates, [wanted[0], wanted[-1] + 1]))
    own = np.full((len(wanted), len(columns)), np.nan, dtype=np.result_type(days, np.float32))
    own[(dates[rows] - wanted[0]).astype(int)] = days[rows, columns]
    return own


def _is_complete(days: np.ndarray, dates: np.ndarray) -> np.ndarray:
    month_starts = np.flatnonzero(dates == dates.astype("datetime64[M]"))
    return np.add.reduceat(np.isnan(days), month_starts, dtype=np.int16).max(axis=0) <= MOST_MISSING_DAYS


def _gaps_filled(days: np.ndarray) -> np.ndarray:
    """Each missing day repeats the last one reported or, at the year's start, the first."""
    is_known = np.isfinite(days)
    if is_known.all():
        return days
    own_row = np.where(is_known, np.arange(len(days))[:, None], is_known.argmax(axis=0))
    return np.take_along_axis(days, np.maximum.accumulate(own_row), axis=0)
