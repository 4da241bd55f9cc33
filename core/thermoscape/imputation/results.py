"""Labelled results for several daily stations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.estimates import estimate_attrs, summary_of
from thermoscape.imputation.hours import HOURS, Period, central_range, running_posterior
from thermoscape.imputation.imputing import Piece
from thermoscape.imputation.readings import Readings
from thermoscape.imputation.reports import as_times
from thermoscape.imputation.site import AT_ODDS
from thermoscape.imputation.targets import Target
from thermoscape.io.storage.scratch import result_array
from thermoscape.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE_DIFFERENCE, Kind, described, interval_end
from thermoscape.stations.model import is_synthetic
from thermoscape.stations.units import VARIABLES

_UNMIXED_RHAT = 1.2
CONVERGENCE_ATTRS = {"rhat": NUMBER.named("split R-hat"), "ess": NUMBER.named("effective sample size")}


def sites_of(targets: Sequence[Target]) -> Sites:
    columns = (
        np.concatenate([getattr(one.site, name) for one in targets])
        for name in ("lon", "lat", "elevation", "ids", "names")
    )
    lon, lat, elevation, ids, names = columns
    return Sites(lon, lat, elevation, ids=ids, names=names)


class Imputations:
    """Collects each station's pieces, keeping only their summaries and the members that were asked for."""

    def __init__(self, targets: Sequence[Target], minutes: np.ndarray, members: int, level: float) -> None:
        self._targets, self._minutes, self._level = targets, minutes, level
        shape, days = (len(targets), len(minutes)), (len(targets), len(targets[0].dates))
        self._attrs = estimate_attrs("temperature", VARIABLES["temperature"].attrs, level)
        self._attrs |= CONVERGENCE_ATTRS
        self._summaries = result_array((len(self._attrs), *shape))
        self._members = result_array((members, *shape))
        self._surprise, self._ends = np.zeros(days), np.zeros(days, dtype=np.int64)
        self._neighbours: list[dict[str, None]] = [{} for _ in targets]

    def add(self, row: int, readings: Readings, pieces: Iterator[Piece]) -> Iterator[None]:
        """Yields after each piece."""
        self._ends[row] = readings.edges[1:]
        for piece in pieces:
            place = np.searchsorted(self._minutes, piece.minutes).clip(max=len(self._minutes) - 1)
            wanted = self._minutes[place] == piece.minutes
            draws = piece.draws[:, wanted]
            self._summaries[:, row, place[wanted]] = [
                *summary_of(draws, self._level),
                piece.rhat[wanted],
                piece.ess[wanted],
            ]
            self._members[:, row, place[wanted]] = draws[: len(self._members)]
            self._surprise[row, list(piece.surprise)] = list(piece.surprise.values())
            self._neighbours[row] |= dict.fromkeys(piece.neighbours)
            yield

    def finish(self, attrs: dict[str, Any], notes: Notes) -> xr.Dataset:
        sites, dates = sites_of(self._targets), self._targets[0].dates
        # The readings that cover the times, and the one before, with which the first of them begins.
        first = np.searchsorted(self._ends.max(axis=0), self._minutes[0]) - 1
        days = slice(max(first, 0), np.searchsorted(self._ends.min(axis=0), self._minutes[-1]) + 1)
        at_odds = self._surprise[:, days] > AT_ODDS
        if at_odds.any():
            named = listing(f"{sites.ids[row]} on {dates[days][day]}" for row, day in np.argwhere(at_odds))
            notes.add(f"Readings at odds with the neighbours were used, and are flagged in at_odds: {named}.")
        if (unmixed := np.mean(self._summaries[-2] > _UNMIXED_RHAT)) > 0.02:
            notes.add(
                f"The sampler has not converged at {unmixed:.0%} of the times (R-hat above {_UNMIXED_RHAT}). Use more "
                "draws."
            )
        variables: dict[str, Any] = {
            name: (("station", "time"), values, labels)
            for (name, labels), values in zip(self._attrs.items(), self._summaries, strict=True)
        }
        if len(self._members):
            variables["temperature_members"] = (
                ("member", "station", "time"),
                self._members,
                VARIABLES["temperature"].attrs,
            )
        variables |= {
            "reading_time": (("station", "date"), as_times(self._ends[:, days]), NO_UNIT.named("time of the reading")),
            "at_odds": (("station", "date"), at_odds, {"long_name": "reading at odds with the neighbours"}),
            "utc_offset": (
                "station",
                [one.utc_offset for one in self._targets],
                Kind("h").named("offset of local standard time from UTC"),
            ),
            "rounding": (
                "station",
                [one.rounding for one in self._targets],
                TEMPERATURE_DIFFERENCE.named("resolution of the readings"),
            ),
            "neighbours": (
                "station",
                ["\n".join(names) for names in self._neighbours],
                NO_UNIT.named("hourly stations used"),
            ),
        }
        coords = {**sites.coords, "time": as_times(self._minutes), "date": dates[days].astype("datetime64[s]")}
        return described(xr.Dataset(variables, coords, attrs | {"featureType": "timeSeries"} | notes.as_attrs()))


def hour_posteriors(
    targets: Sequence[Target], log_likelihoods: Sequence[np.ndarray], periods: Sequence[list[Period]]
) -> xr.Dataset:
    rows = [(target, period) for target, found in zip(targets, periods, strict=True) for period in found]
    probability, dates = np.array([period.probability for _, period in rows]), targets[0].dates.astype("datetime64[s]")
    running = central_range(np.array([running_posterior(scores) for scores in log_likelihoods]))
    table = xr.Dataset(
        {
            "period_station": ("period", [target.site.ids[0] for target, _ in rows]),
            "start": ("period", [dates[period.first] for _, period in rows]),
            "end": ("period", [dates[period.last] for _, period in rows]),
            "best_hour": ("period", HOURS[probability.argmax(axis=1)]),
            "probability": (("period", "hour"), probability),
            "log_likelihood": (("station", "date", "hour"), np.array(log_likelihoods)),
            "running_lower": (("station", "date"), running[0]),
            "running_upper": (("station", "date"), running[1]),
        },
        {**sites_of(targets).coords, "date": dates, "hour": HOURS},
    )
    return described(
        table,
        period_station=NO_UNIT.named("station of the period"),
        start=NO_UNIT.named("first date of the period"),
        end=NO_UNIT.named("last date of the period"),
        best_hour=NUMBER.named("most probable hour of observation"),
        probability=NUMBER.named("probability of the hour"),
        log_likelihood=NUMBER.named("log-likelihood of the hour"),
        running_lower=interval_end(NUMBER.named("earliest likely hour of observation"), 0.9),
        running_upper=interval_end(NUMBER.named("latest likely hour of observation"), 0.9),
    )


def hour_table(posterior: xr.Dataset) -> pd.DataFrame:
    """A row for each period: its station, dates, most probable hour, that hour's probability, and the 90% range."""
    probability = posterior["probability"].to_numpy()
    lower, upper = central_range(probability)
    columns = {"station": "period_station", "start": "start", "end": "end", "hour": "best_hour"}
    table = pd.DataFrame({name: posterior[source].to_numpy() for name, source in columns.items()})
    table = table.assign(probability=probability.max(axis=1).round(4), hour_lower=lower, hour_upper=upper)
    return table.assign(synthetic="true") if is_synthetic(posterior) else table
