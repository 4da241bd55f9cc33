"""The notes on a fit and its results. Those on what was done to the input are in ``targets`` and ``dating``."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation.hours import Period
from thermoscape.imputation.readings import Readings
from thermoscape.imputation.record import Network
from thermoscape.imputation.targets import PADDING_DAYS, Target
from thermoscape.runtime.notes import Notes, listing

_UNMIXED_RHAT = 1.2
_MOST_UNMIXED_SHARE = 0.02
"""Among thousands of times, a few pass that R-hat by chance."""
_LONG_GAP_DAYS = 7
"""Gaps of this length get a note; shorter ones are in every record."""


def on_network(network: Network, notes: Notes) -> None:
    if len(network.stations) == 1:
        notes.add("With one hourly station, typical values stand in for how correlation falls with distance.")


def on_unused_recorded_hours(targets: Sequence[Target], notes: Notes) -> None:
    recorded = [f"{one.id} ({np.median(one.recorded_hours):g})" for one in targets if one.recorded_hours is not None]
    if recorded:
        notes.add(f"The data records an observation hour, which --hour recorded would use: {listing(recorded)}.")


def on_found_hours(target: Target, periods: Sequence[Period], notes: Notes) -> None:
    for period in periods:
        dates = f"{target.dates[period.first]} to {target.dates[period.last]}"
        notes.add(f"{target.id}, {dates}: read at hour {period.hour} (probability {period.probability.max():.2f}).")


def on_recorded_hours(table: pd.DataFrame, notes: Notes) -> None:
    """Score the hours of a `hour_table` against those that the data gives, which had no part in finding them."""
    if "recorded_hour" not in table:
        return
    table = table.dropna(subset="recorded_hour")
    is_held = table["recorded_hour"].round().between(table["hour_lower"], table["hour_upper"])
    notes.add(f"The 90% range holds the hour that the data records in {is_held.sum()} of {len(table)} periods.")
    missed = [f"{row.station} ({row.hour}, recorded {row.recorded_hour:g})" for row in table[~is_held].itertuples()]
    if missed:
        notes.add(f"The hour found is not the recorded one, which may be in summer time, at {listing(missed)}.")


def on_imputation(result: xr.Dataset, targets: Sequence[Target], readings: Sequence[Readings], notes: Notes) -> None:
    dates = result["date"].to_numpy().astype("datetime64[D]")
    at_odds = [f"{targets[row].id} on {dates[day]}" for row, day in np.argwhere(result["at_odds"].to_numpy())]
    if at_odds:
        named = listing(at_odds)
        notes.add(f"Readings at odds with the neighbours were used, and are flagged in at_odds: {named}.")

    gaps = [
        f"{target.id} from {first} to {last}"
        for target, own in zip(targets, readings, strict=True)
        for first, last in _long_gaps(own)
        if first <= dates[-1] and last >= dates[0]
    ]
    if gaps:
        notes.add(
            f"There are no readings at {listing(gaps)}. Those hours rest on the neighbours, and have a wide "
            "interval; a corrected record leaves the days missing."
        )

    unmixed_share = np.mean(result["rhat"].to_numpy() > _UNMIXED_RHAT)
    if unmixed_share > _MOST_UNMIXED_SHARE:
        notes.add(
            f"The sampler has not converged at {unmixed_share:.0%} of the times (R-hat above {_UNMIXED_RHAT}). "
            "Use more draws."
        )


def _long_gaps(readings: Readings) -> Iterator[tuple[np.datetime64, np.datetime64]]:
    """The first and last date of each. One may also lie before a station's first reading, or after its last."""
    before_all = PADDING_DAYS - 1
    after_all = len(readings.dates) - PADDING_DAYS
    for before, after in pairwise([before_all, *np.flatnonzero(readings.is_read), after_all]):
        if after - before > _LONG_GAP_DAYS:
            yield readings.dates[before + 1], readings.dates[after - 1]
