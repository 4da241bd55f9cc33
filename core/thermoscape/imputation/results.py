"""Labelled results for several daily stations."""

import statistics
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation.hours import Evidence, Period, central_range
from thermoscape.imputation.imputing import Piece
from thermoscape.imputation.practices import HOURS
from thermoscape.imputation.readings import Readings
from thermoscape.imputation.reports import as_times
from thermoscape.imputation.site import AT_ODDS
from thermoscape.imputation.targets import PADDING_DAYS, Target
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.stations.estimates import estimate_attrs, summary_of
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE_DIFFERENCE, Kind, described, interval_end
from thermoscape.stations.model import is_synthetic
from thermoscape.stations.units import VARIABLES

_UNMIXED_RHAT = 1.2
_LONG_GAP_DAYS = 7
"""Gaps of this length get a note; shorter ones are in every record."""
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
        is_read = np.isfinite([one.extremes for one in self._targets])
        self._note_gaps(is_read[..., 0] | is_read[..., 1], days, notes)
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
            "tmin_read": (("station", "date"), is_read[:, days, 0], {"long_name": "a minimum was read"}),
            "tmax_read": (("station", "date"), is_read[:, days, 1], {"long_name": "a maximum was read"}),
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

    def _note_gaps(self, is_read: np.ndarray, days: slice, notes: Notes) -> None:
        gaps = []
        for target, own in zip(self._targets, is_read, strict=True):
            read = np.flatnonzero(own)
            gaps += [
                f"{target.site.ids[0]} from {target.dates[before + 1]} to {target.dates[after - 1]}"
                for before, after in pairwise([PADDING_DAYS - 1, *read, len(own) - PADDING_DAYS])
                if after - before > _LONG_GAP_DAYS and before + 1 < days.stop and after > days.start
            ]
        if gaps:
            notes.add(
                f"There are no readings at {listing(gaps)}. Those hours rest on the neighbours, and have a wide "
                "interval; a corrected record leaves the days missing."
            )


def hour_posteriors(targets: Sequence[Target], evidence: Sequence[Evidence]) -> xr.Dataset:
    rows = [(target, period) for target, found in zip(targets, evidence, strict=True) for period in found.periods]
    probability, dates = np.array([period.probability for _, period in rows]), targets[0].dates.astype("datetime64[s]")
    running = central_range(np.array([found.running_probability for found in evidence]))
    table = xr.Dataset(
        {
            "period_station": ("period", [target.site.ids[0] for target, _ in rows]),
            "start": ("period", [dates[period.first] for _, period in rows]),
            "end": ("period", [dates[period.last] for _, period in rows]),
            "best_hour": ("period", HOURS[probability.argmax(axis=1)]),
            "probability": (("period", "hour"), probability),
            "max_day_before": ("period", [float(period.posterior.of_max_day_before) for _, period in rows]),
            "recorded_hour": ("period", [_recorded_hour(target, period) for target, period in rows]),
            "log_likelihood": (("station", "date", "hour"), np.array([found.by_hour for found in evidence])),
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
        max_day_before=NUMBER.named("probability that the maximum was written against the day before"),
        recorded_hour=NUMBER.named("hour of observation that the data records"),
        log_likelihood=NUMBER.named("log-likelihood of the hour"),
        running_lower=interval_end(NUMBER.named("earliest likely hour of observation"), 0.9),
        running_upper=interval_end(NUMBER.named("latest likely hour of observation"), 0.9),
    )


def _recorded_hour(target: Target, period: Period) -> float:
    if target.recorded_hours is None:
        return np.nan
    return float(statistics.mode(target.recorded_hours[period.first : period.last + 1])) or 24.0


def compare_with_recorded_hours(posterior: xr.Dataset, notes: Notes) -> None:
    """Score the hours that were found against those that the data gives, which had no part in finding them."""
    table = hour_table(posterior)
    if "recorded_hour" not in table:
        return
    table = table.dropna(subset="recorded_hour")
    held = table["recorded_hour"].round().between(table["hour_lower"], table["hour_upper"])
    notes.add(f"The 90% range holds the hour that the data records in {held.sum()} of {len(held)} periods.")
    if not held.all():
        missed = (f"{row.station} ({row.hour}, recorded {row.recorded_hour:g})" for row in table[~held].itertuples())
        notes.add(f"The hour found is not the recorded one, which may be in summer time, at {listing(missed)}.")


def hour_table(posterior: xr.Dataset) -> pd.DataFrame:
    """A row for each period: its station, dates, most probable hour, that hour's probability, and the 90% range.

    ``max_day_before`` is the probability that the maximum was written against the day before it was read.
    ``recorded_hour`` follows if the data gives one.
    """
    probability = posterior["probability"].to_numpy()
    lower, upper = central_range(probability)
    columns = {"station": "period_station", "start": "start", "end": "end", "hour": "best_hour"}
    table = pd.DataFrame({name: posterior[source].to_numpy() for name, source in columns.items()})
    table = table.assign(probability=probability.max(axis=1).round(4), hour_lower=lower, hour_upper=upper)
    if "max_day_before" in posterior:
        table["max_day_before"] = posterior["max_day_before"].to_numpy().round(4)
    if "recorded_hour" in posterior and posterior["recorded_hour"].count():
        table["recorded_hour"] = posterior["recorded_hour"].to_numpy()
    return table.assign(synthetic="true") if is_synthetic(posterior) else table
