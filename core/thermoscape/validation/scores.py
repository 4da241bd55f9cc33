"""The error and the coverage of any trial, each with its sampling error.

Hidden values are far from independent: a station that is wrong today is wrong tomorrow, and a day that is hard at one
station is hard at the next. So sampling errors are clustered both by station and by stretch of time.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

from thermoscape.runtime.errors import InputError
from thermoscape.validation.trial import Trial

CONFIDENCE = 0.95
GROUP_CONFIDENCE = 0.99
"""A trial has about ten groups, and at 95% one of them would too often stray by chance."""
SEASON, TIME_OF_DAY, ELEVATION, ISOLATION = "season", "time of day", "elevation", "isolation"

_PERIODS = 20
"""Few enough that each is long beside the weather's memory, and enough to estimate a variance from."""
_FEWEST_STATIONS_IN_GROUP = 2
_ROUNDING = 1e-4
"""°C or mm. An interval of no width still holds the value that it was made from, in single precision too."""
_SEASON_NAMES = ("in December–February", "in March–May", "in June–August", "in September–November")
_QUARTER_NAMES = ("before dawn", "in the morning", "in the afternoon", "in the evening")


@dataclass(frozen=True)
class Measured:
    """A figure, and the range that sampling error leaves for it."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Score:
    """Of the hidden values for which both the method and the baseline gave an estimate."""

    count: int
    stations: int
    rmse: float
    baseline_rmse: float
    bias: float
    ratio: Measured
    """The method's RMSE over the baseline's."""
    coverage: Measured


@dataclass(frozen=True)
class Group:
    """A part of the hidden values, such as one season's or the highest stations'."""

    name: str
    """As it reads in a sentence."""
    position: float
    """Its middle month, solar hour, elevation in m or isolation in km."""
    score: Score


@dataclass(frozen=True)
class _Spread:
    variance: float
    freedom: float

    def t(self, confidence: float) -> float:
        return float(stdtrit(self.freedom, (1 + confidence) / 2))


def is_scored(table: xr.Dataset) -> np.ndarray:
    return np.all([np.isfinite(table[name]) for name in ("truth", "estimate", "lower", "upper", "baseline")], axis=0)


def score(trial: Trial) -> Score:
    """The whole trial's RMSE, its ratio to the baseline's, and the share of truths within the intervals."""
    return _score(_values(trial), CONFIDENCE)


def by_group(trial: Trial) -> dict[str, list[Group]]:
    """Scores by season, elevation and isolation and, for hours and minutes, by time of day.

    Stations go in thirds, or in halves if there are under six. What would make one group only is left out.
    """
    values, table = _values(trial), trial.table
    times = pd.DatetimeIndex(values["time"])
    groups = {SEASON: _named_groups(values, times.month % 12 // 3, _SEASON_NAMES, (1, 4, 7, 10))}
    if trial.variable == "temperature":
        solar_hour = (times.hour + times.minute / 60 + table["lon"].to_numpy()[values["station"]] / 15) % 24
        groups[TIME_OF_DAY] = _named_groups(values, solar_hour // 6, _QUARTER_NAMES, (3, 9, 15, 21))
    groups[ELEVATION] = _station_groups(values, table[ELEVATION].to_numpy(), "at elevations of {} m")
    groups[ISOLATION] = _station_groups(values, table[ISOLATION].to_numpy(), "at {} km from the nearest station")
    return {name: own for name, own in groups.items() if len(own) > 1}


def by_station(trial: Trial) -> pd.DataFrame:
    """Each scored station's ``count``, ``rmse``, ``baseline_rmse``, ``coverage``, ``elevation`` and ``isolation``."""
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
    truth, estimate, lower, upper, baseline = (
        table[name].to_numpy()[station, step].astype(float)
        for name in ("truth", "estimate", "lower", "upper", "baseline")
    )
    rank = np.unique(step, return_inverse=True)[1]
    return pd.DataFrame(
        {
            "station": station,
            "time": table["time"].to_numpy()[step],
            "period": rank * _PERIODS // (rank.max() + 1),
            "error": estimate - truth,
            "square": (estimate - truth) ** 2,
            "baseline_square": (baseline - truth) ** 2,
            "is_held": ((lower - _ROUNDING <= truth) & (truth <= upper + _ROUNDING)).astype(float),
        }
    )


def _named_groups(
    values: pd.DataFrame, numbers: pd.Index, names: tuple[str, ...], positions: tuple[int, ...]
) -> list[Group]:
    parts = values.groupby(np.asarray(numbers, dtype=int))
    return [Group(names[number], positions[number], _score(own, GROUP_CONFIDENCE)) for number, own in parts]


def _station_groups(values: pd.DataFrame, measure: np.ndarray, phrase: str) -> list[Group]:
    own = measure[values["station"].unique()]
    parts = min(3, len(own) // _FEWEST_STATIONS_IN_GROUP)
    edges = np.quantile(own, np.arange(1, parts) / max(parts, 1))
    groups = []
    for _, rows in values.groupby(np.searchsorted(edges, measure)[values["station"]]):
        within = measure[rows["station"].unique()]
        span = "–".join(dict.fromkeys(f"{end:,.0f}" for end in (within.min(), within.max())))
        groups.append(Group(phrase.format(span), float(np.median(within)), _score(rows, GROUP_CONFIDENCE)))
    return groups


def _score(values: pd.DataFrame, confidence: float) -> Score:
    return Score(
        count=len(values),
        stations=values["station"].nunique(),
        rmse=float(np.sqrt(values["square"].mean())),
        baseline_rmse=float(np.sqrt(values["baseline_square"].mean())),
        bias=float(values["error"].mean()),
        ratio=_ratio(values, confidence),
        coverage=_coverage(values, confidence),
    )


def _ratio(values: pd.DataFrame, confidence: float) -> Measured:
    """By the delta method, on the logarithm of the ratio."""
    own, baseline = (values[name] + _ROUNDING**2 for name in ("square", "baseline_square"))
    ratio = float(np.sqrt(own.mean() / baseline.mean()))
    spread = _clustered(values, (own / own.sum() - baseline / baseline.sum()) / 2)
    if spread is None:
        return Measured(ratio, 0, np.inf)
    factor = float(np.exp(spread.t(confidence) * np.sqrt(spread.variance)))
    return Measured(ratio, ratio / factor, ratio * factor)


def _coverage(values: pd.DataFrame, confidence: float) -> Measured:
    """Wilson's interval, for as many independent values as would give the clustered variance."""
    share = float(values["is_held"].mean())
    spread = _clustered(values, (values["is_held"] - share) / len(values))
    if spread is None:
        return Measured(share, 0, 1)
    if spread.variance > 0:
        independent = min(len(values), share * (1 - share) / spread.variance)
    else:
        independent = values.groupby(["station", "period"]).ngroups
    pull = spread.t(confidence) ** 2 / independent
    centre = (share + pull / 2) / (1 + pull)
    reach = float(np.sqrt(pull * share * (1 - share) + pull**2 / 4)) / (1 + pull)
    return Measured(share, centre - reach, centre + reach)


def _clustered(values: pd.DataFrame, influence: pd.Series) -> _Spread | None:
    """The variance of a statistic whose error is the sum of each value's `influence`; None if nothing tells it."""
    cells = influence.groupby([values["station"], values["period"]]).sum()
    ways = [_one_way(sums) for way in (0, 1) if len(sums := cells.groupby(level=way).sum()) > 1]
    if len(ways) < 2:
        return ways[0] if ways else None
    both = sum(way.variance for way in ways)
    # Each way counts the variance within a cell, so it is taken off once.
    variance = max(both - _one_way(cells).variance, *(way.variance for way in ways))
    if variance == 0:
        return ways[0]
    satterthwaite = both**2 / sum(way.variance**2 / way.freedom for way in ways)
    return _Spread(variance, satterthwaite)


def _one_way(sums: pd.Series) -> _Spread:
    return _Spread(float(len(sums) * sums.var()), len(sums) - 1)
