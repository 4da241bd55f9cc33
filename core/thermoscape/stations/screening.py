"""Leaving out, by name, the stations that a method cannot use."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.model import station_labels

_NO_POSITION = "no position (give one with --stations)"


def is_placed(dataset: xr.Dataset | xr.DataArray) -> np.ndarray:
    """For each station, whether it has a position."""
    return np.isfinite(dataset["lon"].to_numpy() + dataset["lat"].to_numpy())


def usable_stations(
    dataset: xr.Dataset | xr.DataArray,
    flaws: Sequence[str] | np.ndarray,
    notes: Notes,
    *,
    fewest: int,
    too_few: str,
    verdict: str = "Left out",
) -> np.ndarray:
    """The rows of the stations that have a position and whose entry in `flaws` is empty.

    The others are named in `notes` or, if under `fewest` remain, in an error that opens with `too_few`,
    where ``{count}`` stands for how many do.
    """
    reasons = np.where(is_placed(dataset), flaws, _NO_POSITION)
    labels = np.array(station_labels(dataset))
    causes = [
        f"{verdict} for {reason}: {listing(labels[reasons == reason], 30)}."
        for reason in dict.fromkeys(reasons.tolist())
        if reason
    ]
    rows = np.flatnonzero(reasons == "")
    if len(rows) < fewest:
        raise InputError(" ".join([too_few.format(count=len(rows)), *causes]))
    for cause in causes:
        notes.add(cause)
    return rows
