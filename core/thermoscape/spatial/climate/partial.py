"""Stations whose record cannot show an annual cycle: a few weeks, or only the summers.

Such a station tells the others its level, measured against a borrowed cycle. For itself it keeps all that its days
show: its coefficients are the others' estimate of them, updated by Bayes' rule. So its mean is sure in the season that
it has seen, and about as unsure as an ungauged place's in the rest.

Arrays are for one variable unless stated.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.climate.cycles import LEAST_NEIGHBOUR_SHARE, neighbour_weights
from thermoscape.spatial.climate.pentads import DAYS_PER_INDEPENDENT_VALUE
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

FEWEST_DAYS = 250
LONGEST_SEASONAL_GAP = 62
"""Days. With fewer reports, or a longer part of the year never seen, four harmonics swing freely."""
_TYPICAL_LOCAL_SD = 2.0
"""°C, of a day's departure from the neighbours. It counts as one more spell, since a few days show no variance."""
_WANDER_SD = 0.4
"""°C by which a station's level in a single year differs from its normal, for moves, instruments and ground cover."""
_LEAST_UNSEEN = 1e-3
"""A share of the period. It keeps a record without gaps from being infinitely sure."""


def shows_a_cycle(values: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """For each station, whether its values, on (date, station), are enough for a cycle of its own."""
    days = day_of_year(dates)
    result = np.zeros(values.shape[1], dtype=bool)
    for station, present in enumerate(np.isfinite(values.T)):
        if np.count_nonzero(present) >= FEWEST_DAYS:
            seen = np.flatnonzero(np.bincount(days[present]))
            longest_gap = np.diff(seen, append=seen[0] + DAYS_IN_YEAR).max() - 1
            result[station] = longest_gap <= LONGEST_SEASONAL_GAP
    return result


def independent_spells(present: np.ndarray) -> np.ndarray:
    """How many independent values the days along the last axis are worth: the spells of weather that they touch."""
    spell = int(DAYS_PER_INDEPENDENT_VALUE)
    touched = np.logical_or.reduceat(present, np.arange(0, present.shape[-1], spell), axis=-1)
    return touched.sum(axis=-1)


@dataclass(frozen=True)
class Levels:
    """The partial stations' anomalies, split into a level, the region's weather and the rest."""

    level: np.ndarray
    """°C for each partial station."""
    local: np.ndarray
    """The rest, in °C on (partial station, date), and zero in the gaps."""
    present: np.ndarray
    """On (partial station, date): it reported."""

    @classmethod
    def of(cls, anomalies: np.ndarray, stations: Sites, is_partial: np.ndarray) -> "Levels":
        """`anomalies` are on (station, date), from a mean that lacks the partial stations' levels.

        The levels are those that bring neighbours closest, by least squares, on the days that they share. A warm month
        thus does not pass for a warm place. Where no neighbour reports, a station is compared with zero instead.
        """
        present = np.isfinite(anomalies)
        reports = present.astype(np.float32)
        filled = np.where(present, anomalies, np.float32(0))
        own_reports = reports[is_partial]
        days = present[is_partial].sum(axis=1)
        weights = neighbour_weights(stations, present.sum(axis=1).astype(float))[is_partial]
        # Times a neighbour's weight, this is its share of the comparison on each day. The rest is zero's.
        scale = own_reports / (weights @ reports + np.float32(LEAST_NEIGHBOUR_SHARE))

        # Plain means are taken off first, so that single precision serves for what is left.
        plain = filled[is_partial].sum(axis=1, dtype=float) / days
        filled[is_partial] -= own_reports * plain[:, None].astype(np.float32)

        # On (partial station, station): the weight of all of a pair's comparisons, and their weighted differences.
        scaled = scale * filled[is_partial]
        links = (weights * (scale @ reports.T)).astype(float)
        differences = (weights * (scaled @ reports.T - scale @ filled.T)).astype(float)

        # The normal equations. A pair of partial stations enters those of both.
        mutual_links = links[:, is_partial]
        links_to_zero = LEAST_NEIGHBOUR_SHARE * scale.sum(axis=1, dtype=float)
        all_links = links.sum(axis=1) + mutual_links.sum(axis=0) + links_to_zero
        laplacian = np.diag(all_links) - mutual_links - mutual_links.T
        pull_of_neighbours = differences.sum(axis=1) - differences[:, is_partial].sum(axis=0)
        pull_of_zero = LEAST_NEIGHBOUR_SHARE * scaled.sum(axis=1, dtype=float)
        correction = np.linalg.solve(laplacian, pull_of_neighbours + pull_of_zero)

        filled[is_partial] -= own_reports * correction[:, None].astype(np.float32)
        local = filled[is_partial] - scale * (weights @ filled)
        local -= own_reports * (local.sum(axis=1) / days)[:, None].astype(np.float32)
        return cls(plain + correction, local, present[is_partial])


@dataclass(frozen=True)
class LevelErrors:
    """Variances of the error in each partial station's level, in °C²."""

    of_weather: np.ndarray
    """From the local weather of the station's days."""
    of_wander: np.ndarray
    """From the years that it missed."""

    @classmethod
    def of(cls, levels: Levels, dates: np.ndarray, is_reported: np.ndarray) -> "LevelErrors":
        """`is_reported` says for each of the `dates` whether any station of the network reported."""
        days = levels.present.sum(axis=1)
        spells = independent_spells(levels.present)
        mean_square = np.einsum("ij,ij->i", levels.local, levels.local) / days
        local_variance = (spells * mean_square + _TYPICAL_LOCAL_SD**2) / spells
        unseen_days = np.maximum(1 - days / int(is_reported.sum()), _LEAST_UNSEEN)

        years = dates.astype("datetime64[Y]").astype(int)
        year_starts = np.flatnonzero(np.diff(years, prepend=years[0] - 1))
        own_years = np.logical_or.reduceat(levels.present, year_starts, axis=1).sum(axis=1)
        unseen_years = 1 - own_years / np.logical_or.reduceat(is_reported, year_starts).sum()
        return cls(local_variance / spells * unseen_days, _WANDER_SD**2 * unseen_years)


@dataclass(frozen=True)
class OwnDays:
    """What partial stations' days say of their intercepts and harmonics β, as a likelihood exp(hᵀβ − βᵀJβ / 2)."""

    stations: np.ndarray
    """Their indices."""
    information: np.ndarray
    """J, on (partial station, coefficient, coefficient)."""
    moments: np.ndarray
    """h, on (partial station, coefficient)."""

    @classmethod
    def of(
        cls, stations: np.ndarray, levels: Levels, design: np.ndarray, borrowed: np.ndarray, errors: LevelErrors
    ) -> "OwnDays":
        """`borrowed` are the coefficients with each station's level, on (partial station, coefficient)."""
        day_weight = 1 / (errors.of_weather * levels.present.sum(axis=1))
        grams = np.stack([design[days].T @ design[days] for days in levels.present])
        information = day_weight[:, None, None] * grams
        moments = np.einsum("sij,sj->si", information, borrowed) + day_weight[:, None] * (levels.local @ design)
        # A wandering level moves all of a station's days together, so they say less of the intercept.
        lost = information[:, 0] * (errors.of_wander / (1 + errors.of_wander * information[:, 0, 0]))[:, None]
        return cls(stations, information - lost[:, :, None] * information[:, :1], moments - lost * moments[:, :1])

    def update(self, mean: np.ndarray, variance: np.ndarray) -> "OwnCycles":
        """From the other stations' estimate and its variance, both on (partial station, coefficient)."""
        scale = np.sqrt(variance)[:, :, None]
        precision = np.eye(mean.shape[1]) + scale * self.information * scale.swapaxes(1, 2)
        factor = scale * np.linalg.inv(np.linalg.cholesky(precision)).swapaxes(1, 2)
        surprise = self.moments - np.einsum("sij,sj->si", self.information, mean)
        shift = np.einsum("sik,sjk,sj->si", factor, factor, surprise)
        return OwnCycles(self.stations, mean + shift, factor)


@dataclass(frozen=True)
class OwnCycles:
    """Partial stations' intercepts and harmonics."""

    stations: np.ndarray
    values: np.ndarray
    """On (partial station, coefficient)."""
    factor: np.ndarray
    """F on (partial station, coefficient, coefficient), where FFᵀ is the covariance of their errors."""
