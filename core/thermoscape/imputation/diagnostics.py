"""Tables that show or check a fit and its imputations."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import scipy
import xarray as xr

from thermoscape.imputation.clock import DAY, HOUR, Clock, Span, as_minutes, span_of
from thermoscape.imputation.extremes import daily_extremes, member_days, members_of
from thermoscape.imputation.kernels import STATION_MEAN_SD
from thermoscape.imputation.likelihood import PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK, chunks_of, evaluate
from thermoscape.imputation.model import Model
from thermoscape.imputation.practices import HOURS
from thermoscape.imputation.prior import Predictor
from thermoscape.imputation.readings import check_offset
from thermoscape.imputation.record import Series
from thermoscape.imputation.results import joined_sites
from thermoscape.imputation.settings import Sampling
from thermoscape.imputation.simulation import Station
from thermoscape.imputation.targets import Target
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import check_level, summarise
from thermoscape.stations.kinds import (
    NUMBER,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TEMPERATURE_VARIANCE,
    Kind,
    described,
    synthetic_mark,
)

_VARIOGRAM_NEIGHBOURS = 3
"""With the station itself, they make a row of the paper's figure 8."""
_CONCORDANCE_DRAWS = 200
_STATISTICS = {
    "mean_tmin": TEMPERATURE.named("mean Tmin"),
    "mean_tmax": TEMPERATURE.named("mean Tmax"),
    "change_tmin": TEMPERATURE_DIFFERENCE.named("mean day-to-day change of Tmin"),
    "change_tmax": TEMPERATURE_DIFFERENCE.named("mean day-to-day change of Tmax"),
}


def log_likelihood(model: Model) -> float:
    """Eq. 8, of all the data that the kernel describes. The paper leaves each station's mean to eq. 6."""
    network = model.reports if model.settings.paper else model.anomalies
    chunks = chunks_of(network, PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK)
    return evaluate(model.kernel, chunks, silent, slopes=False).value


def variograms(model: Model, station: str, longest: int) -> xr.Dataset:
    """Eq. 19 and 20, from a station to itself and its nearest, at whole hours of lag in either direction."""
    network = model.anomalies
    site = network.stations.named(station)
    origin = network.stations.ids.tolist().index(site.ids[0])
    nearest = [row for row in network.nearest_first(site) if row != origin]
    rows = [origin, *nearest[:_VARIOGRAM_NEIGHBOURS]]
    distances = site.distances_to(network.stations[rows])[0]
    lags = np.arange(longest + 1)
    empirical = [_semivariance(network.series[origin], network.series[row], lags) for row in rows]
    covariance = [model.kernel(lags), *(model.kernel(lags, km) for km in distances[1:])]
    modelled = model.kernel(0) - np.array(covariance)

    dims = ("station", "lag")
    variables = {
        "empirical": (dims, np.array(empirical), TEMPERATURE_VARIANCE.named("semivariance of temperature")),
        "model": (dims, modelled, TEMPERATURE_VARIANCE.named("modelled semivariance of temperature")),
    }
    coords = {
        **network.stations[rows].coords,
        "distance": ("station", distances, {"units": "km"}),
        "lag": ("lag", lags, Kind("h").named("lag")),
    }
    return described(xr.Dataset(variables, coords), model.attrs)


def _semivariance(first: Series, second: Series, lags: np.ndarray) -> np.ndarray:
    """Half the mean squared difference at each lag, from the report nearest to each hour."""
    first_hour = min(first.minutes[0], second.minutes[0]) // HOUR
    last_hour = max(first.minutes[-1], second.minutes[-1]) // HOUR + 1
    # Empty hours at the end let even a short record be shifted by every lag.
    length = last_hour - first_hour + 1 + len(lags)
    pair = np.full((2, length), np.nan)
    for row, series in enumerate((first.thinned(HOUR), second.thinned(HOUR))):
        pair[row, (series.minutes + HOUR // 2) // HOUR - first_hour] = series.values
    swapped = pair[::-1]

    semivariance = np.full(len(lags), np.nan)
    for lag in lags:
        squares = (pair[:, lag:] - swapped[:, : length - lag]) ** 2
        if np.isfinite(squares).any():
            semivariance[lag] = np.nanmean(squares) / 2
    return semivariance


def concordance(
    model: Model, targets: list[Target], dates: tuple[Any, Any], seed: int, progress: Progress
) -> xr.DataArray:
    """Eq. 29 on (station, hour), from the first of the user's `dates` to the second."""
    sampling = Sampling(model.settings.usual_sampler, _CONCORDANCE_DRAWS, (seed,))
    table = np.zeros((len(targets), len(HOURS)))
    for row, target in enumerate(targets):
        first_midnight, last_midnight = target.dates[target.reported[[0, -1]]].astype(np.int64) * DAY
        # The same times under every hour, so that their densities can be compared.
        span = span_of(*dates, Span(first_midnight, last_midnight), clip=True)
        for column, hour in enumerate(HOURS.tolist()):
            progress((row + column / len(HOURS)) / len(targets), "Imputing under each hour")
            station = Station(model.predictor, target.site, target.read_at(hour), Clock(), adapt=False)
            mean = _mean_imputation(station, span, sampling)
            table[row, column] = _log_density(model.predictor, target.site, mean)
    sites = joined_sites([target.site for target in targets])
    return sites.label(table, NUMBER.named("concordance (log density)"), hour=HOURS)


def _mean_imputation(station: Station, span: Span, sampling: Sampling) -> Series:
    pieces = list(thread_map(partial(station.piece, sampling=sampling), station.windows(*span)))
    minutes = np.concatenate([piece.minutes for piece in pieces])
    mean = np.concatenate([piece.draws.mean(axis=0) for piece in pieces])
    return Series(minutes, mean).between(span.start + 1, span.stop + 1)


def _log_density(predictor: Predictor, site: Sites, curve: Series) -> float:
    """Under the neighbours' prediction, with the windows taken as independent, as in the paper."""
    window_of_time = predictor.tiling.window_at(curve.minutes - 1)
    total = 0.0
    for window in np.unique(window_of_time):
        prior = predictor.prior(site, window, Clock())
        is_own = window_of_time == window
        places = np.searchsorted(prior.minutes, curve.minutes[is_own])
        covariance = prior.covariance[np.ix_(places, places)] + STATION_MEAN_SD**2
        total += scipy.stats.multivariate_normal(prior.mean[places], covariance).logpdf(curve.values[is_own])
    return total


def statistics_by_hour(data: xr.Dataset, utc_offset: float | None = None, *, level: float = 0.9) -> xr.Dataset:
    """How a record's means depend on the hour at which it is read: the paper's figures 3 and 9.

    Parameters
    ----------
    data
        Observed sub-daily ``temperature`` in °C, or what `HourlyImputer.impute` gave with members.
    utc_offset
        Hours by which local standard time is ahead of UTC. It is needed for observed data only.
    level
        The probability that an interval holds the truth.

    Returns
    -------
    xarray.Dataset
        ``mean_tmin`` and ``mean_tmax``, and the mean absolute day-to-day changes ``change_tmin`` and ``change_tmax``,
        in °C on (station, hour). For imputed data each is computed for every member, and then also has ``_sd``,
        ``_lower`` and ``_upper``.

    Examples
    --------
    >>> from thermoscape.imputation import statistics_by_hour
    >>> from thermoscape.io import read
    >>> newark = read("example:new-york-hourly").sel(station=["EWR"])
    >>> mean_tmax = statistics_by_hour(newark, utc_offset=-5)["mean_tmax"]
    >>> mean_tmax.sel(hour=[7, 15, 24]).to_numpy().astype(float).round(1).tolist()
    [[17.2, 18.0, 17.2]]
    """
    if "temperature_members" not in data:
        records = [daily_extremes(data, hour, check_offset(utc_offset)) for hour in HOURS.tolist()]
        return _labelled(records[0], [_statistics(record) for record in records], ("station", "hour"))
    by_hour = [_statistics(member_days(data, hour).values) for hour in HOURS.tolist()]
    members = _labelled(data, by_hour, ("member", "station", "hour"))
    estimates = [summarise(name, members[name], check_level(level)) for name in _STATISTICS]
    return xr.merge(estimates, compat="override").drop_attrs(deep=False).assign_attrs(synthetic_mark(data.attrs))


def _statistics(record: Mapping[Any, Any]) -> dict[str, np.ndarray]:
    """Of ``tmin`` and ``tmax`` on (…, date)."""
    statistics = {}
    for name in ("tmin", "tmax"):
        values = np.asarray(record[name])
        statistics[f"mean_{name}"] = _mean_of_known(values)
        statistics[f"change_{name}"] = _mean_of_known(np.abs(np.diff(values)))
    return statistics


def _mean_of_known(values: np.ndarray) -> np.ndarray:
    """As ``nanmean``, without its warning where nothing is known."""
    return np.ma.masked_invalid(values).mean(axis=-1).filled(np.nan)


def _labelled(source: xr.Dataset, by_hour: list[dict[str, np.ndarray]], dims: tuple[str, ...]) -> xr.Dataset:
    variables = {
        name: (dims, np.stack([one[name] for one in by_hour], axis=-1), attrs) for name, attrs in _STATISTICS.items()
    }
    return described(xr.Dataset(variables, {**source["station"].coords, "hour": HOURS}), source.attrs)


def extreme_timing(imputed: xr.Dataset) -> xr.Dataset:
    """When each day's readings were reached. Two peaks mean that a reading may belong to either calendar day.

    Parameters
    ----------
    imputed
        What `HourlyImputer.impute` gave, with 200 or so members.

    Returns
    -------
    xarray.Dataset
        ``minimum`` and ``maximum``, on (station, time): the probability that a time holds that extreme of its reading's
        24 hours.

    Examples
    --------
    >>> from thermoscape.imputation import HourlyImputer, daily_extremes, extreme_timing
    >>> from thermoscape.io import read
    >>> airports = read("example:new-york-hourly").sel(time=slice("2013-04-05", "2013-04-15"))
    >>> readings = daily_extremes(airports.sel(station=["EWR"]), hour=24, utc_offset=-5)
    >>> imputer = HourlyImputer(optimise=False).fit(airports.drop_sel(station="EWR"))
    >>> timing = extreme_timing(imputer.impute(readings, 24, utc_offset=-5, members=64, draws=64))
    >>> afternoon = timing["maximum"].sel(time=slice("2013-04-09 17:00", "2013-04-09 23:00"))  # UTC
    >>> round(afternoon.sum().item(), 1)
    1.0
    """
    members = members_of(imputed)
    minutes = as_minutes(imputed["time"])
    like = imputed["temperature"].drop_attrs(deep=False)
    timing = xr.Dataset()
    for name, find in {"minimum": np.argmin, "maximum": np.argmax}.items():
        probability = np.full(like.shape, np.nan)
        for row, ends in enumerate(imputed["reading_time"].to_numpy()):
            edges = np.searchsorted(minutes, as_minutes(ends[~np.isnat(ends)]), side="right")
            for first, stop in pairwise(edges):
                if stop - first > 1:
                    holders = find(members[:, row, first:stop], axis=1)
                    probability[row, first:stop] = np.bincount(holders, minlength=stop - first) / len(members)
        timing[name] = like.copy(data=probability)
    return described(
        timing,
        imputed.attrs,
        minimum=NUMBER.named("probability of holding the day's minimum"),
        maximum=NUMBER.named("probability of holding the day's maximum"),
    )
