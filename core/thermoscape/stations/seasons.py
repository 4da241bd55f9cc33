"""From months to seasons."""

import re

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.calendar import days_in_month
from thermoscape.stations.kinds import described
from thermoscape.stations.model import has_values, inherited_attrs, require_size, validate
from thermoscape.stations.units import VARIABLES

SEASONAL = ("tavg", "tmax", "tmin", "prcp")
_MONTHS = "january february march april may june july august september october november december"
_NAMES = _MONTHS.split()
_INITIALS = "".join(name[0] for name in _NAMES)


def season_months(season: str) -> list[int]:
    """The months of ``DJF``, ``JJAS``, ``annual``, ``july``, ``7``, ``Oct-Mar`` or ``10-3``, in order."""
    text = str(season).strip().lower()
    if text in ("annual", "year", "ann"):
        return list(range(1, 13))
    ends = [_month(word) for word in re.split(r"\s*[-–:]\s*", text)]
    is_month_or_span = len(ends) <= 2 and all(ends)
    # Twice, so that a season may run on into the next year.
    two_years = _INITIALS * 2
    if is_month_or_span:
        first = ends[0] - 1
        count = (ends[-1] - ends[0]) % 12 + 1
    elif 2 <= len(text) <= 12 and text in two_years:
        first = two_years.index(text)
        count = len(text)
    else:
        raise InputError(
            f"{season!r} is not a season. Give the initials of consecutive months (MAM, DJF, JJAS), one month "
            "(July), a span (Oct-Mar) or 'annual'."
        )
    return [(first + step) % 12 + 1 for step in range(count)]


def _month(word: str) -> int:
    """0 if the word names none."""
    if re.fullmatch(r"0?[1-9]|1[0-2]", word):
        return int(word)
    return next((number for number, name in enumerate(_NAMES, 1) if len(word) >= 3 and name.startswith(word)), 0)


def seasonal_variables(dataset: xr.Dataset) -> list[str]:
    """Those that `seasonal_means` can make of this data."""
    held = {name for name in SEASONAL if has_values(dataset, name)}
    if {"tmin", "tmax"} <= held:
        held.add("tavg")
    return [name for name in SEASONAL if name in held]


def monthly_record(dataset: xr.Dataset, variable: str) -> xr.Dataset:
    """That variable alone, by months. Where the data has no ``tavg``, it is the midpoint of ``tmin`` and ``tmax``."""
    dataset = validate(dataset)
    offered = seasonal_variables(dataset)
    if variable not in offered:
        raise InputError(f"The data has no {variable}. It has {listing(offered) or 'none of ' + ', '.join(SEASONAL)}.")
    notes = Notes.of(dataset.attrs)
    if variable == "tavg" and not has_values(dataset, "tavg"):
        notes.add("The data has no tavg, so the midpoint of tmin and tmax is used.")
        midpoint = (dataset["tmin"].data + dataset["tmax"].data) / 2
        dataset = dataset.assign(tavg=(dataset["tmin"].dims, midpoint, VARIABLES["tavg"].attrs))
    return to_monthly(dataset[[variable]].assign_attrs(notes.as_attrs()))


def seasonal_means(dataset: xr.Dataset, variable: str, season: str) -> xr.DataArray:
    """Each station's mean over a season's days in each year, or its total for ``prcp``.

    A season counts only if each of its months does (see `to_monthly`), and belongs to the year of its last month.

    Parameters
    ----------
    dataset
        Daily or monthly station data.
    variable
        "tavg", "tmax", "tmin" or "prcp". Where the data has no ``tavg``, it is the midpoint of ``tmin`` and ``tmax``.
    season
        The initials of consecutive months ("DJF", "JJAS"), one month ("July" or "7"), a span ("Oct-Mar") or "annual".

    Returns
    -------
    xarray.DataArray
        In °C or mm on (station, year), with NaN for an incomplete season. The attribute ``notes`` counts those.

    Examples
    --------
    >>> from thermoscape.stations import load_example, seasonal_means
    >>> winters = seasonal_means(load_example("colorado-monthly"), "tmin", "DJF")
    >>> winters.dims
    ('station', 'year')
    >>> round(float(winters.sel(year=1979).mean()))  # December 1978 to February 1979
    -14
    """
    wanted = season_months(season)
    monthly = monthly_record(dataset, variable)
    notes = Notes.of(monthly.attrs)
    given = monthly["time"].to_numpy().astype("datetime64[M]")
    last_year = (given[-1] + len(wanted) - 1).astype("datetime64[Y]")
    years = np.arange(given[0].astype("datetime64[Y]"), last_year + 1)
    # On (year, month of the season), counted back from the season's end.
    months = years.astype("datetime64[M]")[:, None] + wanted[-1] + np.arange(-len(wanted), 0)
    require_size(monthly.sizes["station"], months.ravel())
    found = np.minimum(np.searchsorted(given, months), len(given) - 1)
    values = np.where(given[found] == months, monthly[variable].to_numpy()[:, found], np.nan).astype(float)

    days = days_in_month(months)
    contributions = values if variable == "prcp" else values * days / days.sum(axis=1, keepdims=True)
    result = np.sum(contributions, axis=2)
    started = np.isfinite(values).any(axis=2)
    if partial := np.sum(started & np.isnan(result)):
        notes.add(f"{partial:,} of {started.sum():,} station-seasons lack a month, and count as missing.")

    subject = VARIABLES[variable]
    attrs = subject.attrs | {"long_name": f"{season} {subject.long_name}"}
    coords = {**monthly.drop_dims("time").coords, "year": years.astype(int) + 1970}
    array = xr.DataArray(result, coords, ("station", "year"), variable, attrs)
    in_years_with_data = described(array).isel(year=started.any(axis=0))
    return in_years_with_data.assign_attrs(inherited_attrs(dataset.attrs) | notes.as_attrs())
