"""A generator's extremes, spells and year-to-year variation, beside those of any record of its stations."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.generator.checks import TOO_SHORT, on_every_day, warnings_of, with_gaps
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.gev import FEWEST_YEARS, network_interval, return_level, strays
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.record_statistics import Years
from thermoscape.generator.scores import compare_records
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.kinds import NO_UNIT, TEMPERATURE, Kind, described, interval_end, synthetic_mark
from thermoscape.stations.model import require
from thermoscape.stations.quality import drop_inverted_days

PERIODS_YEARS = np.array([2.0, 3, 5, 10, 20, 30, 50, 100])
_SIMULATED_YEARS = 120
"""By default, members are added until there are about so many."""


@dataclass(frozen=True)
class _Extreme:
    name: str
    variable: int
    sign: int
    """Which turns it into a maximum."""

    def maxima(self, values: np.ndarray, dates: np.ndarray, is_southern: np.ndarray) -> np.ndarray:
        """From (variable, station, date) to (year, station). No year cuts the extreme's own season in two."""
        signed = self.sign * values[self.variable]
        from_july = is_southern == (self.sign > 0)
        maxima = np.full((len(dates) // DAYS_IN_YEAR + 2, len(signed)), np.nan)
        for start in np.unique(from_july):
            years = Years.of(dates, from_july=bool(start))
            maxima[: len(years), from_july == start] = years.maxima(signed[from_july == start])
        return maxima


_EXTREMES = (_Extreme("hottest day", 1, 1), _Extreme("coldest night", 0, -1))


@dataclass(frozen=True)
class _Observations:
    """A dataset at some of a generator's stations."""

    stations: Sites
    indices: np.ndarray
    """Among the generator's stations."""
    dates: np.ndarray
    values: np.ndarray
    """°C on (variable, station, date)."""

    @classmethod
    def of(cls, generator: DailyGenerator, dataset: xr.Dataset, station: str | None = None) -> "_Observations":
        dataset = require(dataset, VARIABLE_NAMES, "daily", "Checking a generator")
        ids = generator.stations_.ids
        wanted = ids if station is None else generator.stations_.named(station).ids
        indices = np.flatnonzero(np.isin(ids, wanted) & np.isin(ids, dataset["station"]))
        if not len(indices):
            raise InputError(f"The data has none of these stations of the generator: {listing(wanted)}.")
        dataset = drop_inverted_days(dataset[list(VARIABLE_NAMES)].sel(station=ids[indices]), Notes(quiet=True))
        given = np.stack([dataset[name] for name in VARIABLE_NAMES], dtype=np.float32)
        is_reported = np.isfinite(given).any(axis=(0, 1))
        if not is_reported.any():
            raise InputError(f"The data has no tmin or tmax at {listing(ids[indices])}.")
        days = dataset["time"].to_numpy().astype("datetime64[D]")[is_reported]
        values = on_every_day(given.compress(is_reported, axis=2), days)
        return cls(generator.stations_[indices], indices, np.arange(days[0], days[-1] + 1), values)

    def simulated_by(self, generator: DailyGenerator, members: int | None, seed: int, progress: Progress) -> np.ndarray:
        """On (member, variable, station, date), with the same gaps."""
        if members is None:
            members = math.ceil(_SIMULATED_YEARS / max(len(self.dates) / DAYS_IN_YEAR, FEWEST_YEARS))
        stream = generator.stream(
            start=self.dates[0], end=self.dates[-1], members=members, seed=seed, progress=progress
        )
        return with_gaps(self.values, stream.blocks(), self.indices, members)


def return_levels(
    generator: DailyGenerator,
    dataset: xr.Dataset,
    station: str | None = None,
    *,
    members: int | None = None,
    level: float = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> xr.Dataset:
    """The ``observed`` and ``simulated`` hottest day and coldest night that come once in each ``period`` of years.

    Both are GEV fits to annual extremes, and the simulation is given the gaps of `dataset`. They describe the record's
    years taken together, whatever its trend. An extreme with under ten complete years is NaN, and a note says so.

    Parameters
    ----------
    station
        An id or a name. By default, the mean of the stations' own levels.
    members
        How many records to simulate. By default enough for 120 years.
    level
        Of ``observed_lower`` to ``observed_upper``, and likewise ``simulated``: the uncertainty that comes from having
        only so many years.
    """
    if not 0 < level < 1:
        raise InputError(f"The level must be between 0 and 1; got {level}.")
    if members is not None:
        require_whole("The number of members", members, 1)
    record, notes = _Observations.of(generator, dataset, station), Notes(quiet=True)
    is_southern = record.stations.lat < 0
    observed = [_usable_maxima(extreme, record, notes) for extreme in _EXTREMES]
    # On (observed and simulated, estimate and the interval's ends, extreme, period).
    levels = np.full((2, 3, len(_EXTREMES), len(PERIODS_YEARS)), np.nan)
    if np.isfinite(observed).any():
        simulation = record.simulated_by(generator, members, seed, progress)
        for index, (extreme, seen) in enumerate(zip(_EXTREMES, observed, strict=True)):
            made = [extreme.maxima(member, record.dates, is_southern) for member in simulation]
            pooled = np.vstack([np.where(np.isnan(seen), np.nan, member) for member in made])
            levels[:, :, index] = [_levels(maxima, extreme.sign, level) for maxima in (seen, pooled)]
    variables = {}
    for source, (estimate, lower, upper) in zip(("observed", "simulated"), levels, strict=True):
        variables[source] = ("extreme", "period"), estimate, TEMPERATURE.named(f"{source} return level")
        for end, values in (("lower", lower), ("upper", upper)):
            attrs = interval_end(TEMPERATURE.named(f"{end} end of the {source} return level's interval"), level)
            variables[f"{source}_{end}"] = ("extreme", "period"), values, attrs
    coords = {"extreme": [extreme.name for extreme in _EXTREMES], "period": PERIODS_YEARS}
    return described(
        xr.Dataset(variables, coords, notes.as_attrs()),
        generator._source_attrs | synthetic_mark(dataset.attrs),
        extreme=NO_UNIT.named("extreme"),
        period=Kind("year").named("return period"),
    )


def _usable_maxima(extreme: _Extreme, record: _Observations, notes: Notes) -> np.ndarray:
    """On (year, station), without strays or stations of too few years."""
    maxima = extreme.maxima(record.values, record.dates, record.stations.lat < 0)
    is_stray = strays(maxima)
    if is_stray.any():
        places = record.stations.ids[np.nonzero(is_stray)[1]]
        found = (f"{extreme.sign * value:.1f} °C at {at}" for value, at in zip(maxima[is_stray], places, strict=True))
        notes.add(
            f"Years whose {extreme.name} is too far from the others to be weather were left out: {listing(found)}."
        )
        maxima[is_stray] = np.nan
    counts = np.isfinite(maxima).sum(axis=0)
    is_short = counts < FEWEST_YEARS
    if is_short.any():
        notes.add(
            f"A return level of the {extreme.name} needs {FEWEST_YEARS} complete years, so there is none for "
            f"{listing(record.stations.ids[is_short])}."
        )
    if not is_short.all() and (typical := int(np.median(counts[~is_short]))) < PERIODS_YEARS[-1] / 2:
        notes.add(f"Levels of the {extreme.name} rest on {typical} years; beyond {2 * typical} they are a guess.")
    return np.where(is_short, np.nan, maxima)


def _levels(maxima: np.ndarray, sign: int, level: float) -> np.ndarray:
    """The stations' mean return level and its interval's ends, on (3, period)."""
    maxima = maxima[:, np.isfinite(maxima).any(axis=0)]
    if not maxima.size:
        return np.full((3, len(PERIODS_YEARS)), np.nan)
    ends = np.sort(sign * network_interval(maxima, PERIODS_YEARS, level), axis=0)
    return np.vstack([sign * return_level(maxima, PERIODS_YEARS).mean(axis=1), ends])


def check_generator(
    generator: DailyGenerator,
    dataset: xr.Dataset,
    *,
    members: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> xr.Dataset:
    """Score extremes, skew, spells and year-to-year variation against `dataset`, which may be of other years.

    On ``score`` are the ``observed`` and ``simulated`` means over the stations, the ``miss`` (a share of the observed
    value where ``relative``), its ``tolerance`` and its standard error, ``noise``. A score is ``met`` if it is within
    its tolerance, and ``fails`` if it is outside by more than chance explains; the notes put failures into words.
    `fit` makes a quicker check of this kind, on part of its record.
    """
    record = _Observations.of(generator, dataset)
    simulation = record.simulated_by(generator, members, seed, progress)
    scores = compare_records(record.values, simulation, record.dates, southern=bool(record.stations.lat.mean() < 0))
    if not scores:
        raise InputError(TOO_SHORT)
    columns = {
        "observed": ("observed statistic", [score.observed for score in scores]),
        "simulated": ("simulated statistic", [score.simulated for score in scores]),
        "miss": ("simulated less observed", [score.miss for score in scores]),
        "relative": ("the miss is a share of the observed", [score.target.is_relative for score in scores]),
        "tolerance": ("largest acceptable miss", [score.target.tolerance for score in scores]),
        "noise": ("standard error of the miss", [score.noise for score in scores]),
        "met": ("the miss is within its tolerance", [score.is_met for score in scores]),
        "fails": ("the tolerance is exceeded beyond chance", [score.fails for score in scores]),
    }
    notes = Notes(warnings_of([score for score in scores if score.fails], "the whole record"))
    table = xr.Dataset(
        {name: ("score", values, NO_UNIT.named(meaning)) for name, (meaning, values) in columns.items()},
        {"score": [score.name for score in scores], "unit": ("score", [score.target.units for score in scores])},
        notes.as_attrs(),
    )
    return described(
        table,
        generator._source_attrs | synthetic_mark(dataset.attrs),
        score=NO_UNIT.named("statistic"),
        unit=NO_UNIT.named("unit of the statistic"),
    )
