"""Labelled results for several daily stations."""

import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation.clock import as_times
from thermoscape.imputation.convergence import CONVERGENCE_ATTRS
from thermoscape.imputation.hours import Evidence, Period
from thermoscape.imputation.posterior import RANGE_LEVEL, central_range
from thermoscape.imputation.practices import HOURS
from thermoscape.imputation.readings import MAXIMUM, MINIMUM
from thermoscape.imputation.simulation import Piece, Station
from thermoscape.imputation.targets import Target
from thermoscape.io.storage.scratch import result_array
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import estimate_attrs, summary_of
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE_DIFFERENCE, Kind, described, interval_end
from thermoscape.stations.model import is_synthetic
from thermoscape.stations.units import VARIABLES

_AT_ODDS_SDS = 5.0
"""A reading this many standard deviations from what the neighbours imply is flagged."""


def joined_sites(sites: Sequence[Sites]) -> Sites:
    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(site, name) for site in sites])

    return Sites(column("lon"), column("lat"), column("elevation"), ids=column("ids"), names=column("names"))


class Imputations:
    """Collects each station's pieces, keeping only their summaries and the members that were asked for."""

    def __init__(self, stations: list[Station], minutes: np.ndarray, members: int, level: float) -> None:
        self.stations = stations
        self.minutes = minutes
        self._level = level
        self._dates = stations[0].readings.dates
        self._attrs = estimate_attrs("temperature", VARIABLES["temperature"].attrs, level) | CONVERGENCE_ATTRS
        self._summaries = result_array((len(self._attrs), len(stations), len(minutes)))
        self._members = result_array((members, len(stations), len(minutes)))
        self._surprise = np.zeros((len(stations), len(self._dates)))
        self._neighbours: list[list[str]] = [[] for _ in stations]

    def add(self, row: int, piece: Piece) -> None:
        places = np.searchsorted(self.minutes, piece.minutes).clip(max=len(self.minutes) - 1)
        is_wanted = self.minutes[places] == piece.minutes
        columns = places[is_wanted]
        draws = piece.draws[:, is_wanted]
        rhat, ess = piece.convergence
        self._summaries[:, row, columns] = [*summary_of(draws, self._level), rhat[is_wanted], ess[is_wanted]]
        self._members[:, row, columns] = draws[: len(self._members)]
        self._surprise[row, list(piece.surprise)] = list(piece.surprise.values())
        self._neighbours[row] += [name for name in piece.neighbours if name not in self._neighbours[row]]

    def labelled(self) -> xr.Dataset:
        ends = np.array([station.readings.edges[1:] for station in self.stations])  # (station, date)
        # The readings that cover the times, and the one before, with which the first of them begins.
        first = np.searchsorted(ends.max(axis=0), self.minutes[0]) - 1
        last = np.searchsorted(ends.min(axis=0), self.minutes[-1])
        days = slice(max(first, 0), last + 1)
        coords = {
            **joined_sites([station.site for station in self.stations]).coords,
            "time": as_times(self.minutes),
            "date": self._dates[days].astype("datetime64[s]"),
        }
        return xr.Dataset(self._of_times() | self._of_dates(ends, days) | self._of_stations(), coords)

    def _of_times(self) -> dict[str, Any]:
        variables: dict[str, Any] = {
            name: (("station", "time"), values, attrs)
            for (name, attrs), values in zip(self._attrs.items(), self._summaries, strict=True)
        }
        if len(self._members):
            attrs = VARIABLES["temperature"].attrs
            variables["temperature_members"] = (("member", "station", "time"), self._members, attrs)
        return variables

    def _of_dates(self, ends: np.ndarray, days: slice) -> dict[str, Any]:
        dims = ("station", "date")
        is_at_odds = self._surprise[:, days] > _AT_ODDS_SDS
        is_read = np.isfinite([station.readings.extremes[days] for station in self.stations])
        return {
            "reading_time": (dims, as_times(ends[:, days]), NO_UNIT.named("time of the reading")),
            "at_odds": (dims, is_at_odds, {"long_name": "reading at odds with the neighbours"}),
            "tmin_read": (dims, is_read[..., MINIMUM], {"long_name": "a minimum was read"}),
            "tmax_read": (dims, is_read[..., MAXIMUM], {"long_name": "a maximum was read"}),
        }

    def _of_stations(self) -> dict[str, Any]:
        offsets = [station.readings.utc_offset for station in self.stations]
        roundings = [station.readings.rounding for station in self.stations]
        neighbours = ["\n".join(names) for names in self._neighbours]
        return {
            "utc_offset": ("station", offsets, Kind("h").named("offset of local standard time from UTC")),
            "rounding": ("station", roundings, TEMPERATURE_DIFFERENCE.named("resolution of the readings")),
            "neighbours": ("station", neighbours, NO_UNIT.named("hourly stations used")),
        }


def hour_posteriors(targets: Sequence[Target], evidence: Sequence[Evidence]) -> xr.Dataset:
    rows = [(target, period) for target, found in zip(targets, evidence, strict=True) for period in found.periods]
    probability = np.array([period.probability for _, period in rows])
    dates = targets[0].dates.astype("datetime64[s]")
    running = central_range(np.array([found.running_probability for found in evidence]))
    table = xr.Dataset(
        {
            "period_station": ("period", [target.id for target, _ in rows]),
            "start": ("period", [dates[period.first] for _, period in rows]),
            "end": ("period", [dates[period.last] for _, period in rows]),
            "best_hour": ("period", HOURS[probability.argmax(axis=1)]),
            "probability": (("period", "hour"), probability),
            "max_day_before": ("period", [float(period.posterior.of_max_day_before) for _, period in rows]),
            "recorded_hour": ("period", [_recorded_hour(target, period) for target, period in rows]),
            "log_likelihood": (("station", "date", "hour"), np.array([found.by_hour for found in evidence])),
            "running_lower": (("station", "date"), running.lower),
            "running_upper": (("station", "date"), running.upper),
        },
        {**joined_sites([target.site for target in targets]).coords, "date": dates, "hour": HOURS},
    )
    return described(
        table,
        period_station=NO_UNIT.named("station of the period"),
        start=NO_UNIT.named("first date of the period"),
        end=NO_UNIT.named("last date of the period"),
        best_hour=NUMBER.named("most probable hour of observation"),
        probability=NUMBER.named("probability of the hour"),
        max_day_before=NUMBER.named("probability that the maximum was written against the day before"),
        recorded_hour=NUMBER.named("hour of observation that the data records"),
        log_likelihood=NUMBER.named("log-likelihood of the hour"),
        running_lower=interval_end(NUMBER.named("earliest likely hour of observation"), RANGE_LEVEL),
        running_upper=interval_end(NUMBER.named("latest likely hour of observation"), RANGE_LEVEL),
    )


def _recorded_hour(target: Target, period: Period) -> float:
    """The commonest, with midnight as 24."""
    if target.recorded_hours is None:
        return np.nan
    return float(statistics.mode(target.recorded_hours[period.days])) or 24.0


def hour_table(posterior: xr.Dataset) -> pd.DataFrame:
    """The periods of constant reading hour, as a table.

    Parameters
    ----------
    posterior
        What `HourlyImputer.observation_hour` gave.

    Returns
    -------
    pandas.DataFrame
        A row for each period: its ``station``, ``start`` and ``end``; the most probable ``hour`` in local standard
        time, with its ``probability``; the 90% range from ``hour_lower`` to ``hour_upper``; and ``max_day_before``,
        the probability that the maximum was written against the day before it was read. ``recorded_hour`` follows if
        the data gives one.

    Examples
    --------
    >>> from thermoscape.imputation import HourlyImputer, daily_extremes, hour_table
    >>> from thermoscape.io import read
    >>> airports = read("example:new-york-hourly").sel(time=slice("2013-03", "2013-05"))
    >>> readings = daily_extremes(airports.sel(station=["EWR"]), hour=17, utc_offset=-5)
    >>> imputer = HourlyImputer(optimise=False).fit(airports.drop_sel(station="EWR"))
    >>> hour_table(imputer.observation_hour(readings, utc_offset=-5))[["station", "hour"]]
      station  hour
    0     EWR    17
    """
    probability = posterior["probability"].to_numpy()
    likely = central_range(probability)
    table = pd.DataFrame(
        {
            "station": posterior["period_station"].to_numpy(),
            "start": posterior["start"].to_numpy(),
            "end": posterior["end"].to_numpy(),
            "hour": posterior["best_hour"].to_numpy(),
            "probability": probability.max(axis=1).round(4),
            "hour_lower": likely.lower,
            "hour_upper": likely.upper,
        }
    )
    if "max_day_before" in posterior:
        table["max_day_before"] = posterior["max_day_before"].to_numpy().round(4)
    if "recorded_hour" in posterior and posterior["recorded_hour"].count():
        table["recorded_hour"] = posterior["recorded_hour"].to_numpy()
    return table.assign(synthetic="true") if is_synthetic(posterior) else table
