"""The error and the coverage of any trial: in all, by group and by station."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.stations.cycles import season_of
from thermoscape.validation.trial import Trial
from thermoscape.validation.uncertainty import ROUNDING, Measured, coverage, rmse_ratio

CONFIDENCE = 0.95
GROUP_CONFIDENCE = 0.99
"""A trial has about ten groups, and at 95% one of them would too often stray by chance."""
SEASON = "season"
TIME_OF_DAY = "time of day"
ELEVATION = "elevation"
ISOLATION = "isolation"
SEASONS = {1: "in December–February", 4: "in March–May", 7: "in June–August", 10: "in September–November"}
"""By their middle months."""
QUARTERS_OF_DAY = {3: "before dawn", 9: "in the morning", 15: "in the afternoon", 21: "in the evening"}
"""By their middle hours of solar time."""
DEGREES_PER_HOUR = 15
"""Of longitude."""

_PERIODS = 20
"""Few enough that each is long beside the weather's memory, and enough to estimate a variance from."""
_MOST_STATION_GROUPS = 3
_FEWEST_STATIONS_IN_GROUP = 2
_NEEDED_COLUMNS = ["truth", "estimate", "lower", "upper", "baseline"]


@dataclass(frozen=True)
class Score:
    """How a method did on the hidden values for which both it and the baseline gave an estimate.

    Parameters
    ----------
    count
        Of those values.
    stations
        The number of stations that they are from.
    rmse, baseline_rmse
        The root-mean-square errors of the method and of the baseline, in °C or mm.
    bias
        The mean of the estimate less the truth, in °C or mm.
    ratio
        The method's RMSE over the baseline's: its ``value``, and the range from ``low`` to ``high`` that sampling
        error leaves for it.
    coverage
        The share of the truths within the intervals, likewise.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import infilled_months, score
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> found = score(infilled_months(data, "tmax"))
    >>> found.coverage.low < 0.9 < found.coverage.high
    True
    """

    count: int
    stations: int
    rmse: float
    baseline_rmse: float
    bias: float
    ratio: Measured
    coverage: Measured


@dataclass(frozen=True)
class Group:
    """A part of the hidden values, such as one season's or the highest stations'."""

    name: str
    """As it reads in a sentence."""
    position: float
    """Its middle month, solar hour, elevation in m or isolation in km."""
    score: Score


def is_scored(table: xr.Dataset) -> np.ndarray:
    return np.all([np.isfinite(table[name]) for name in _NEEDED_COLUMNS], axis=0)


def score(trial: Trial) -> Score:
    """The whole trial's error beside the baseline's, and the share of truths within the intervals.

    With few stations the ranges are wide, since one station's errors are much alike.

    Parameters
    ----------
    trial
        What a function such as `infilled_months` gave.

    Returns
    -------
    Score
        With 95% ranges.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import infilled_months, score
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> round(score(infilled_months(data, "tmax")).coverage.value, 1)
    0.9
    """
    return _score(_values(trial), CONFIDENCE)


def by_group(trial: Trial) -> dict[str, list[Group]]:
    """Scores by season, elevation and isolation and, for hours and minutes, by time of day.

    Stations go in thirds, or in halves if there are under six. What would make one group only is left out.

    Parameters
    ----------
    trial
        What a function such as `infilled_months` gave.

    Returns
    -------
    dict of str to list
        For each grouping, its groups. Each has a ``name``, a ``score`` with 99% ranges, and a ``position``: its middle
        month, solar hour, elevation in m or isolation in km.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import by_group, infilled_months
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> winter = by_group(infilled_months(data, "tmax"))["season"][0]
    >>> winter.name, round(winter.score.rmse)
    ('in December–February', 1)
    """
    values = _values(trial)
    table = trial.table
    times = pd.DatetimeIndex(values["time"])
    groups = {SEASON: _named_groups(values, season_of(times.month.to_numpy() - 1), SEASONS)}
    if trial.variable == "temperature":
        lon = table["lon"].to_numpy()[values["station"]]
        solar_hour = (times.hour + times.minute / 60 + lon / DEGREES_PER_HOUR) % 24
        groups[TIME_OF_DAY] = _named_groups(values, solar_hour // 6, QUARTERS_OF_DAY)
    groups[ELEVATION] = _station_groups(values, table[ELEVATION].to_numpy(), "at elevations of {} m")
    groups[ISOLATION] = _station_groups(values, table[ISOLATION].to_numpy(), "at {} km from the nearest station")
    return {name: own for name, own in groups.items() if len(own) > 1}


def by_station(trial: Trial) -> pd.DataFrame:
    """Each station's own scores, to see where a method fails.

    Parameters
    ----------
    trial
        What a function such as `infilled_months` gave.

    Returns
    -------
    pandas.DataFrame
        A row for each scored station: ``count``, ``rmse`` and ``baseline_rmse`` in °C or mm, ``coverage``,
        ``elevation`` in m, and ``isolation`` in km.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import by_station, infilled_months
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> stations = by_station(infilled_months(data, "tmax"))
    >>> round(float(stations["rmse"].median()))
    1
    """
    stations = _values(trial).groupby("station")
    means = stations[["square", "baseline_square", "is_held"]].mean()
    places = trial.table[[ELEVATION, ISOLATION]].isel(station=means.index.to_numpy())
    columns = {
        "count": stations.size(),
        "rmse": np.sqrt(means["square"]),
        "baseline_rmse": np.sqrt(means["baseline_square"]),
        "coverage": means["is_held"],
        ELEVATION: places[ELEVATION].to_numpy(),
        ISOLATION: places[ISOLATION].to_numpy(),
    }
    return pd.DataFrame(columns).set_axis(places.indexes["station"])


def _values(trial: Trial) -> pd.DataFrame:
    """A row for each scored value."""
    table = trial.table
    station, step = np.nonzero(is_scored(table))
    if not len(station):
        raise InputError("None of the hidden values could be estimated.")
    scored = {name: table[name].to_numpy()[station, step].astype(float) for name in _NEEDED_COLUMNS}
    truth = scored["truth"]
    error = scored["estimate"] - truth
    is_held = (scored["lower"] - ROUNDING <= truth) & (truth <= scored["upper"] + ROUNDING)
    _, rank_in_time = np.unique(step, return_inverse=True)
    return pd.DataFrame(
        {
            "station": station,
            "time": table["time"].to_numpy()[step],
            "period": rank_in_time * _PERIODS // (rank_in_time.max() + 1),
            "error": error,
            "square": error**2,
            "baseline_square": (scored["baseline"] - truth) ** 2,
            "is_held": is_held.astype(float),
        }
    )


def _named_groups(values: pd.DataFrame, numbers: np.ndarray, names: dict[int, str]) -> list[Group]:
    """`numbers` gives each value's place among the `names`, which are keyed by their positions."""
    groups = []
    for number, rows in values.groupby(np.asarray(numbers, dtype=int)):
        position = list(names)[number]
        groups.append(Group(names[position], position, _score(rows, GROUP_CONFIDENCE)))
    return groups


def _station_groups(values: pd.DataFrame, measure: np.ndarray, phrase: str) -> list[Group]:
    """Groups of about equally many stations, by a `measure` of each. The `phrase` takes a group's range of it."""
    of_scored = measure[values["station"].unique()]
    count = min(_MOST_STATION_GROUPS, len(of_scored) // _FEWEST_STATIONS_IN_GROUP)
    edges = np.quantile(of_scored, np.arange(1, count) / max(count, 1))
    group_of_station = np.searchsorted(edges, measure)
    groups = []
    for _, rows in values.groupby(group_of_station[values["station"]]):
        within = measure[rows["station"].unique()]
        least = f"{within.min():,.0f}"
        most = f"{within.max():,.0f}"
        name = phrase.format(least if least == most else f"{least}–{most}")
        groups.append(Group(name, float(np.median(within)), _score(rows, GROUP_CONFIDENCE)))
    return groups


def _score(values: pd.DataFrame, confidence: float) -> Score:
    return Score(
        count=len(values),
        stations=values["station"].nunique(),
        rmse=float(np.sqrt(values["square"].mean())),
        baseline_rmse=float(np.sqrt(values["baseline_square"].mean())),
        bias=float(values["error"].mean()),
        ratio=rmse_ratio(values, confidence),
        coverage=coverage(values, confidence),
    )
