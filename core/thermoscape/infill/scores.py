"""Methods tried on real values that were hidden from them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from thermoscape.infill import rivals
from thermoscape.infill.baseline import inverse_distance
from thermoscape.infill.distributions import Band
from thermoscape.infill.estimator import MonthlyInfiller
from thermoscape.infill.record import Record
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.runtime.notes import Notes, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.estimates import check_level, estimate_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER, Kind, described
from thermoscape.stations.units import VARIABLES

METHODS = ("default", "paper", "windowed kriging", "neighbour regression", "inverse distance")
_SCHEMES = ("years", "starts", "all starts")
_HIDDEN_SHARE_OF_YEARS = 0.1
_LEVEL = 0.9
"""Of the intervals whose coverage is compared."""

Scheme = Literal["years", "starts", "all starts"]


class _Scores(NamedTuple):
    rmse: float
    bias: float
    coverage: float


@dataclass(frozen=True)
class _Trial:
    """A record with some of its values hidden. The arrays are on (station, time), in whole years."""

    variable: str
    truth: np.ndarray
    """In mm or °C."""
    is_hidden: np.ndarray
    shown: xr.Dataset

    @classmethod
    def of(cls, dataset: xr.Dataset, variable: str, scheme: str, seed: int) -> "_Trial":
        require_choice("hidden", scheme, _SCHEMES)
        whole = Record.of(to_monthly(dataset), variable, Notes(quiet=True))
        truth = whole.readings.astype(float)
        is_known = np.isfinite(truth)
        is_hidden = hidden_months(is_known, np.arange(truth.shape[1]) // 12, scheme, seed)
        keeps_something = (is_known & ~is_hidden).any(axis=1, keepdims=True)
        is_hidden &= keeps_something
        if not is_hidden.any():
            raise InputError("The record is too short to hide any of it.")
        coords = {**whole.stations.coords, "time": whole.months.astype("datetime64[s]")}
        shown = xr.Dataset({variable: (("station", "time"), np.where(is_hidden, np.nan, truth))}, coords)
        return cls(variable, truth, is_hidden, shown)

    def filled_by(self, method: str, level: float, progress: Progress) -> Band:
        progress(0.0, f"Scoring {method}")
        variable = self.variable
        if method == "inverse distance":
            no_interval = np.full(self.truth.shape, np.nan)
            return Band(inverse_distance(self._shown_record()), no_interval, no_interval)
        if method == "windowed kriging":
            return rivals.windowed_kriging(self._shown_record(), level, progress)
        if method == "neighbour regression":
            count = rivals.REGRESSION_NEIGHBOURS
            infiller = MonthlyInfiller(variable, paper=True, neighbours=count, nu=rivals.REGRESSION_NU)
        else:
            infiller = MonthlyInfiller(variable, paper=method == "paper")
        infiller.fit(self.shown, progress=portion(progress, 0, 0.6))
        result = infiller.predict(level=level, progress=portion(progress, 0.6, 1))
        return Band(*(result[variable + suffix].to_numpy() for suffix in ("", "_lower", "_upper")))

    def is_scored(self, filled: Band) -> np.ndarray:
        """A calendar month that no station is left with is not filled."""
        return self.is_hidden & np.isfinite(filled.estimate)

    def scores(self, filled: Band) -> _Scores:
        scored = self.is_scored(filled)
        actual = self.truth[scored]
        error = filled.estimate[scored] - actual
        bias = 100 * error.sum() / max(actual.sum(), 1e-9) if self.variable == "prcp" else error.mean()
        is_inside = (filled.lower[scored] <= actual) & (actual <= filled.upper[scored])
        has_interval = np.isfinite(filled.lower[scored]).any()
        return _Scores(np.sqrt(np.mean(error**2)), bias, is_inside.mean() if has_interval else np.nan)

    def _shown_record(self) -> Record:
        return Record.of(self.shown, self.variable, Notes(quiet=True))


def hidden_months(observed: np.ndarray, years: np.ndarray, scheme: str, seed: int) -> np.ndarray:
    """Choose observed values to hide from a method, in long gaps such as real records have.

    Parameters
    ----------
    observed
        On (station, time): whether there is a value.
    years
        The year of each time, in ascending order.
    scheme
        ``years`` hides a tenth of the station-years, ``starts`` the first third of every third station's record, and
        ``all starts`` the first third of every record.
    seed
        Of the random choice.

    Returns
    -------
    numpy.ndarray
        On (station, time): whether the value is to be hidden.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.infill import hidden_months
    >>> observed = np.ones((6, 36), dtype=bool)
    >>> hidden = hidden_months(observed, np.repeat([1991, 1992, 1993], 12), "starts", seed=0)
    >>> sorted(hidden.sum(axis=1).tolist())
    [0, 0, 0, 0, 12, 12]
    """
    require_choice("The scheme", scheme, _SCHEMES)
    require_whole("The seed", seed, 0)
    rng = np.random.default_rng(seed)
    if scheme == "years":
        is_hidden_year = rng.random((len(observed), np.ptp(years) + 1)) < _HIDDEN_SHARE_OF_YEARS
        return observed & is_hidden_year[:, years - years[0]]
    is_in_first_third = observed.cumsum(axis=1) <= observed.sum(axis=1, keepdims=True) // 3
    if scheme == "all starts":
        return observed & is_in_first_third
    is_chosen_station = rng.permutation(len(observed)) % 3 == 0
    return observed & is_in_first_third & is_chosen_station[:, None]


def compare_methods(
    dataset: xr.Dataset,
    variable: str,
    *,
    hidden: Scheme = "years",
    methods: tuple[str, ...] = METHODS,
    seed: int = 0,
    progress: Progress = silent,
) -> xr.Dataset:
    """Score both presets and their rivals on values that they were not given.

    Parameters
    ----------
    dataset
        Monthly or daily station data.
    variable
        ``prcp``, ``tmin``, ``tmax`` or ``tavg``.
    hidden
        Which values to hide; see `hidden_months`.
    methods
        Some of ``default``, ``paper``, ``windowed kriging``, ``neighbour regression`` and ``inverse distance``.
    seed
        Of the choice of hidden values.
    progress
        Called with the share that is done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On ``estimator``: the ``rmse`` in mm or °C; the ``bias`` in °C or, for precipitation, in percent of the total;
        and the ``coverage``, which is the share inside the 90% interval.

    Examples
    --------
    >>> from thermoscape.infill import compare_methods
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-monthly").sel(time=slice("1971", "1990")).isel(station=slice(None, None, 6))
    >>> scores = compare_methods(data, "tmax", methods=("default", "inverse distance"))
    >>> scores["rmse"].to_series().round(1).to_dict()
    {'default': 1.0, 'inverse distance': 1.2}
    """
    for method in methods:
        require_choice("A method", method, METHODS)
    trial = _Trial.of(dataset, variable, hidden, seed)
    rows = []
    for number, method in enumerate(methods):
        own_share = portion(progress, number / len(methods), (number + 1) / len(methods))
        rows.append(trial.scores(trial.filled_by(method, _LEVEL, own_share)))
    columns = {name: ("estimator", values) for name, values in zip(_Scores._fields, np.transpose(rows), strict=True)}
    table = xr.Dataset(columns, {"estimator": list(methods)}, {"hidden_values": int(trial.is_hidden.sum())})
    return described(table, dataset.attrs, estimator=NO_UNIT.named("method"), **_score_attrs(variable, _LEVEL))


def infilled_against_observed(
    dataset: xr.Dataset,
    variable: str,
    *,
    hidden: Scheme = "years",
    paper: bool = False,
    level: float = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> xr.Dataset:
    """Hide some values, fit a new infiller to the rest, and set what it fills in beside what was observed.

    The hidden values play no part in the means, the prior or the weights. They are hidden among months that were
    observed, so they say little of decades in which the network was thinner.

    Parameters
    ----------
    dataset
        Monthly or daily station data.
    variable
        ``prcp``, ``tmin``, ``tmax`` or ``tavg``.
    hidden
        Which values to hide; see `hidden_months`.
    paper
        Whether to fill with the method as published.
    level
        The share of the probability that an interval holds.
    seed
        Of the choice of hidden values.
    progress
        Called with the share that is done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On ``value``, each with its ``station`` and ``time``, in mm or °C: ``observed``, ``infilled``,
        ``infilled_lower``, ``infilled_upper``, and the ``normal``, which is the mean of what the station was left with
        in that calendar month (NaN if nothing). Also ``rmse``, ``bias`` and ``coverage``, as from `compare_methods`.

    Examples
    --------
    >>> from thermoscape.infill import infilled_against_observed
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-monthly").sel(time=slice("1971", "1990")).isel(station=slice(None, None, 6))
    >>> pairs = infilled_against_observed(data, "tmax")
    >>> print("RMSE {rmse:.1f} °C, and {coverage:.1f} inside the 90% interval".format_map(pairs))
    RMSE 1.0 °C, and 0.9 inside the 90% interval
    """
    level = check_level(level)
    trial = _Trial.of(dataset, variable, hidden, seed)
    # Notes on a record with made-up gaps would mislead.
    with unlogged():
        filled = trial.filled_by("paper" if paper else "default", level, progress)
    rows, columns = np.nonzero(trial.is_scored(filled))
    if not len(rows):
        raise InputError("The record is too short: no other station reports in the months that were hidden.")

    shown = trial.shown[variable]
    normals = shown.groupby("time.month").mean().transpose("station", "month").to_numpy()
    values = {
        "observed": trial.truth[rows, columns],
        "infilled": filled.estimate[rows, columns],
        "infilled_lower": filled.lower[rows, columns],
        "infilled_upper": filled.upper[rows, columns],
        "normal": normals[rows, columns % 12],
    }
    coords = {
        "station": ("value", shown["station"].to_numpy()[rows]),
        "time": ("value", shown["time"].to_numpy()[columns]),
    }
    table = xr.Dataset({name: ("value", own) for name, own in values.items()} | trial.scores(filled)._asdict(), coords)
    return described(table, dataset.attrs, **_pair_attrs(variable, level), **_score_attrs(variable, level))


def _pair_attrs(variable: str, level: float) -> dict[str, dict]:
    kind = VARIABLES[variable].kind
    subject = VARIABLES[variable].long_name
    attrs = estimate_attrs("infilled", kind.named(f"infilled {subject}"), level)
    del attrs["infilled_sd"]
    return attrs | {"observed": kind.named(f"observed {subject}"), "normal": kind.named(f"usual {subject}")}


def _score_attrs(variable: str, level: float) -> dict[str, dict]:
    error = VARIABLES[variable].kind.difference
    return {
        "rmse": error.named("root-mean-square error"),
        "bias": (Kind("percent") if variable == "prcp" else error).named("bias"),
        "coverage": NUMBER.named(f"share of values within the {100 * level:g}% interval"),
    }
