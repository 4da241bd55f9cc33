"""What a user must know about a fit, and about a result, before trusting it."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
import xarray as xr
from scipy import ndimage, special

from thermoscape.homogenisation.adjustments import unchecked_stretches
from thermoscape.homogenisation.model import Fit, Version
from thermoscape.homogenisation.record import Record, already_homogenised
from thermoscape.homogenisation.settings import Settings
from thermoscape.runtime.notes import Notes, listing

COMMON_CHANGE = (
    "A change common to the whole network, such as new instruments everywhere at once, is undetectable: it looks like "
    "climate, and stays in the adjusted record."
)
_CLUSTER_MONTHS = 61
"""A centred window of five years."""
_CLUSTER_SHARE = 0.25
"""Once so many of the stations break within the window, their neighbours are no longer a steady reference."""
_CLUSTER_CHANCE = 1e-3
"""That so many would fall in one window at the network's usual rate. It is small, as many windows are tried."""
_CLUSTER_EXCESS = 1.5
"""Times the usual rate. In a large network, a slight excess would pass the test of chance."""
_KEPT_ORDER = {"tmax": "above tmin", "tmin": "below tmax", "tavg": "between tmin and tmax"}


class _Held(Protocol):
    """An adjusted variable, and how many of its values a bound held back."""

    name: str
    held_count: int


def all_notes(version: Version, settings: Settings, earlier: Iterable[str], *, quiet: bool) -> Notes:
    """The `earlier` notes, on the data and the history, and then those on each variable's fit."""
    notes = Notes(dict.fromkeys(earlier), quiet=quiet)
    for name in settings.variables:
        for remark_on in (_on_cluster, _on_stretches, _on_wild_values):
            if remark := remark_on(version.fits[name]):
                notes.add(remark)
    notes.add(COMMON_CHANGE)
    return notes


def on_homogenising_again(dataset: xr.Dataset, settings: Settings, notes: Notes) -> None:
    again = [name for name in settings.variables if name in already_homogenised(dataset)]
    if again:
        notes.add(f"The data says that its {' and '.join(again)} has been homogenised before.")


def on_unfitted_parts(dataset: xr.Dataset, record: Record, notes: Notes) -> None:
    """The stations and times of `dataset` that the fitted `record` lacks."""
    ids = dataset["station"].to_numpy()
    is_new = ~np.isin(ids, record.ids)
    if is_new.any():
        notes.add(f"Left alone, for not being in the data that was fitted: {listing(ids[is_new], 30)}.")
    months = dataset["time"].to_numpy().astype("datetime64[M]")
    if months[0] < record.times[0] or months[-1] > record.times[-1]:
        notes.add("Times outside the record that was fitted have the adjustment of its nearer end.")


def on_held_values(adjusted: Iterable[_Held], notes: Notes) -> None:
    for one in adjusted:
        if one.held_count:
            order = _KEPT_ORDER[one.name]
            notes.add(f"{one.held_count:,} values of {one.name} were held back from their adjustment, to stay {order}.")


def _on_cluster(fit: Fit) -> str | None:
    at_risk = fit.network.stations_at_risk
    middle = _middle_of_cluster(np.array([one.month for one in fit.breaks], dtype=int), at_risk)
    if middle is None:
        return None
    inside = [one for one in fit.breaks if abs(one.month - middle) <= _CLUSTER_MONTHS // 2]
    months = [one.month for one in inside]
    first, last = fit.record.months[[min(months), max(months)]]
    period = f"in {first}" if first == last else f"from {first} to {last}"
    broken = len({one.station for one in inside})
    return (
        f"Breaks in {fit.record.variable} cluster: {broken:,} of {at_risk[months].max():,} stations have one {period}. "
        "That suggests a change across the network. Whatever part of it all stations share is undetectable, so the "
        "adjusted trend may still be biased by more than its interval shows."
    )


def _middle_of_cluster(break_months: np.ndarray, at_risk: np.ndarray) -> int | None:
    """The month whose window has most breaks above the usual, of those that have far too many."""
    window = np.ones(_CLUSTER_MONTHS)
    counts = ndimage.convolve1d(np.bincount(break_months, minlength=len(at_risk)), window, mode="constant")
    usual = ndimage.convolve1d(at_risk * len(break_months) / at_risk.sum(), window, mode="constant")
    # The upper tail of a Poisson distribution.
    chance_of_so_many = special.gammainc(np.maximum(counts, 1), usual)
    is_unusual = (chance_of_so_many < _CLUSTER_CHANCE) & (counts > _CLUSTER_EXCESS * usual)
    is_widespread = (counts >= _CLUSTER_SHARE * at_risk) & (at_risk > 0)
    is_cluster = is_unusual & is_widespread
    if not is_cluster.any():
        return None
    return int(np.argmax(np.where(is_cluster, counts - usual, 0)))


def _on_stretches(fit: Fit) -> str | None:
    record = fit.record
    is_adjusted = fit.network.is_adjusted
    stretches = [one for one in unchecked_stretches(record, fit.network) if is_adjusted[one.row]]
    if not stretches:
        return None
    longest_first = sorted(stretches, key=lambda one: one.first - one.last)
    years = record.years
    labels = record.labels
    named = (f"{labels[one.row]} {years[one.first]}–{years[one.last]}" for one in longest_first)
    return (
        f"No break can be sought in years of {record.variable} that lack two neighbours or whole months. They keep the "
        f"adjustment of the years beside them, with a wider interval: {listing(named)}."
    )


def _on_wild_values(fit: Fit) -> str | None:
    record = fit.record
    spikes = fit.posterior.corrections.spikes
    station, month = np.nonzero(spikes)
    if not len(station):
        return None
    furthest_first = np.argsort(-np.abs(spikes[station, month]), kind="stable")
    ids = record.ids[fit.network.rows[station[furthest_first]]]
    dates = record.months[month[furthest_first]]
    named = (f"{id_} {date}" for id_, date in zip(ids, dates, strict=True))
    return (
        f"Single months of {record.variable} lie far from what the neighbours suggest, and may be errors. They had no "
        f"weight in finding breaks, and were not corrected. The furthest first: {listing(named)}."
    )
