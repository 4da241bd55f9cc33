"""What a user must know about a fit before trusting it."""

import numpy as np
from scipy import ndimage, special

from thermoscape.homogenisation.adjustments import unchecked_stretches
from thermoscape.homogenisation.diagnostics import stations_at_risk
from thermoscape.homogenisation.fitting import Fit
from thermoscape.runtime.notes import Notes, listing

COMMON_CHANGE = (
    "A change common to the whole network, such as new instruments everywhere at once, is undetectable: it looks like "
    "climate, and stays in the adjusted record."
)
_CLUSTER_MONTHS = 61
_CLUSTER_SHARE = 0.25
"""Once so many of the stations break within five years, their neighbours are no longer a steady reference."""
_CLUSTER_CHANCE = 1e-3
"""That so many would fall in one window at the network's usual rate. It is small, as many windows are tried."""
_CLUSTER_EXCESS = 1.5
"""Times the usual rate. In a large network, a slight excess would pass the test of chance."""


def remark_on(fit: Fit, notes: Notes) -> None:
    for remark in (_on_cluster(fit), _on_stretches(fit), _on_wild_values(fit)):
        if remark:
            notes.add(remark)


def _on_cluster(fit: Fit) -> str | None:
    record, at_risk = fit.record, stations_at_risk(fit)
    months = np.array([one.month for one in fit.breaks], dtype=int)
    window = np.ones(_CLUSTER_MONTHS)
    counts = ndimage.convolve1d(np.bincount(months, minlength=len(at_risk)), window, mode="constant")
    usual = ndimage.convolve1d(at_risk * len(months) / at_risk.sum(), window, mode="constant")
    is_unusual = (special.gammainc(np.maximum(counts, 1), usual) < _CLUSTER_CHANCE) & (counts > _CLUSTER_EXCESS * usual)
    is_cluster = is_unusual & (counts >= _CLUSTER_SHARE * at_risk) & (at_risk > 0)
    if not is_cluster.any():
        return None
    middle = int(np.argmax(np.where(is_cluster, counts - usual, 0)))
    inside = [one for one in fit.breaks if abs(one.month - middle) <= _CLUSTER_MONTHS // 2]
    first, last = record.months[[min(one.month for one in inside), max(one.month for one in inside)]]
    period = f"in {first}" if first == last else f"from {first} to {last}"
    return (
        f"Breaks in {record.variable} cluster: {len({one.station for one in inside}):,} of "
        f"{max(at_risk[one.month] for one in inside):,} stations have one {period}. That suggests a change across the "
        "network. Whatever part of it all stations share is undetectable, so the adjusted trend may still be biased by "
        "more than its interval shows."
    )


def _on_stretches(fit: Fit) -> str | None:
    record, is_adjusted = fit.record, fit.network.is_adjusted
    stretches = [one for one in unchecked_stretches(record, fit.network) if is_adjusted[one.row]]
    if not stretches:
        return None
    stretches.sort(key=lambda one: one.first - one.last)
    years, labels = record.months.astype("datetime64[Y]"), record.labels
    named = (f"{labels[one.row]} {years[one.first]}–{years[one.last]}" for one in stretches)
    return (
        f"No break can be sought in years of {record.variable} that lack two neighbours or whole months. They keep the "
        f"adjustment of the years beside them, with a wider interval: {listing(named)}."
    )


def _on_wild_values(fit: Fit) -> str | None:
    record, spikes = fit.record, fit.posterior.spikes
    station, month = np.nonzero(spikes)
    if not len(station):
        return None
    order = np.argsort(-np.abs(spikes[station, month]), kind="stable")
    places = zip(record.ids[fit.network.rows[station[order]]], record.months[month[order]], strict=True)
    return (
        f"Single months of {record.variable} lie far from what the neighbours suggest, and may be errors. They had no "
        f"weight in finding breaks, and were not corrected. The furthest first: "
        f"{listing(f'{id_} {when}' for id_, when in places)}."
    )
