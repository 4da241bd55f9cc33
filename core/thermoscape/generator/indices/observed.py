"""The long-run value of an index in each station's own record."""

import numpy as np
import xarray as xr

from thermoscape.generator.checks.gev import strays
from thermoscape.generator.checks.years import annual_maxima
from thermoscape.generator.indices import remarks
from thermoscape.generator.indices.definitions import Index, index_named
from thermoscape.generator.indices.series import daily_series, latitudes_of, yearly_values
from thermoscape.generator.indices.years import NORTH, Period
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.kinds import DEGREE_DAYS, NUMBER, described
from thermoscape.stations.model import require
from thermoscape.stations.quality import drop_inverted_days

FEWEST_YEARS = 10
"""For a station's long-run value. Half of a shorter period will do, except for a return level."""


def observed_index(
    dataset: xr.Dataset, name: str, *, threshold: float | None = None, period: tuple[int, int] | None = None
) -> xr.DataArray:
    """Each station's long-run value of an index, to compare with `DailyGenerator.index` for the same period.

    It is NaN with under 10 complete years (see `yearly_index`), or in a period of under 20 years with under half of
    them. A return level always needs 10, and takes its years as `return_levels` does.

    Parameters
    ----------
    dataset
        Stations' daily ``tmin`` or ``tmax`` in °C, or both.
    name
        One of `INDICES`.
    threshold
        °C, instead of the index's own.
    period
        The first and the last year to use. By default all.

    Returns
    -------
    xarray.DataArray
        In the index's unit, on station. The coordinates ``years`` and ``middle_year`` say what each value rests on.

    Examples
    --------
    >>> from thermoscape.generator import observed_index
    >>> from thermoscape.io import read
    >>> alamosa = read("example:colorado-daily").sel(station=["050130"])  # synthetic
    >>> frost = observed_index(alamosa, "frost_days")
    >>> round(frost.item()), frost["years"].item()
    (223, 17)
    """
    index = index_named(name)
    dataset = require(dataset, index.sources, "daily", f"The index {name}")
    if set(VARIABLE_NAMES) <= set(dataset.data_vars):
        dataset = drop_inverted_days(dataset, Notes(quiet=True))
    chosen = Period.within(*_reported_span(dataset, index), period)
    threshold = index.checked_threshold(threshold)
    ids = dataset["station"].to_numpy()
    notes = Notes()

    if index.tail:
        by_year = _extremes(dataset, name, chosen, notes)
        is_complete = np.isfinite(by_year)
    else:
        yearly = yearly_values(dataset, name, threshold)
        by_year = _within(chosen, yearly.values)
        is_complete = _within(chosen, yearly.is_complete)
    year_count = is_complete.sum(axis=0)
    fewest = FEWEST_YEARS if index.tail else min(FEWEST_YEARS, max(len(chosen) // 2, 1))
    has_enough = year_count >= fewest
    values = np.where(has_enough, index.long_run(by_year, year_count), np.nan)
    mean_offset = np.arange(len(by_year)) @ is_complete / np.maximum(year_count, 1)
    middle_year = chosen.first + np.where(has_enough, mean_offset, np.nan)

    notes.extend(remarks.on_coverage(index, ids, middle_year, chosen, fewest))
    # A reading that equals the threshold changes a count, but not a sum of degrees.
    if threshold is not None and index.kind != DEGREE_DAYS:
        notes.extend(remarks.on_rounding(daily_series(dataset, name).to_numpy(), threshold))
    latitudes = latitudes_of(dataset["station"])
    notes.extend(remarks.on_values(index, values[has_enough], latitudes[has_enough], ids[has_enough]))

    attrs = index.attrs(threshold) | {"period": str(chosen)} | notes.as_attrs()
    result = xr.DataArray(values, dataset["station"].coords, ("station",), name, attrs).assign_coords(
        years=("station", year_count, NUMBER.named("number of complete years")),
        middle_year=("station", middle_year, NUMBER.named("mean of the complete years")),
    )
    return described(result, dataset.attrs)


def _reported_span(dataset: xr.Dataset, index: Index) -> tuple[np.datetime64, np.datetime64]:
    """As the generator takes it: from the first report of either temperature to the last."""
    is_reported = np.any([dataset[name].notnull().any("station") for name in VARIABLE_NAMES if name in dataset], 0)
    if not is_reported.any():
        raise InputError(f"Every value of {' and '.join(index.sources)} is missing.")
    dates = dataset["time"].to_numpy()[is_reported]
    return dates[0], dates[-1]


def _within(period: Period, yearly: xr.DataArray) -> np.ndarray:
    """On (year, station)."""
    return yearly.sel(year=slice(period.first, period.last)).transpose("year", "station").to_numpy()


def _extremes(dataset: xr.Dataset, name: str, period: Period, notes: Notes) -> np.ndarray:
    """On (year, station), without strays."""
    sign = index_named(name).tail
    dates = np.arange(NORTH.start(period.first), NORTH.start(period.last + 1))
    days = daily_series(dataset, name).reindex(time=dates).to_numpy().T
    maxima = annual_maxima(days, dates, latitudes_of(dataset["station"]), sign, most_years=len(period) + 1)
    is_stray = strays(maxima)
    if is_stray.any():
        ids = dataset["station"].to_numpy()[is_stray.any(axis=0)]
        notes.add(f"Years whose extreme is too far from the others to be weather were left out at {listing(ids)}.")
    return sign * np.where(is_stray, np.nan, maxima)
