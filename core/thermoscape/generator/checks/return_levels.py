"""The hottest day and the coldest night that come once in so many years, observed and simulated."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.generator.checks.gev import FEWEST_YEARS, network_interval, return_level, strays
from thermoscape.generator.checks.observations import Observations
from thermoscape.generator.checks.statistics import EXTREMES, Extreme
from thermoscape.generator.checks.years import annual_maxima
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, silent
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.kinds import NO_UNIT, TEMPERATURE, Kind, described, interval_end, synthetic_mark

PERIODS_YEARS = np.array([2.0, 3, 5, 10, 20, 30, 50, 100])
_TRUSTED_RECORD_LENGTHS = 2
"""A period of more than so many times the record's length is called a guess."""


@dataclass(frozen=True)
class _Curve:
    """The stations' mean return level and its interval, in °C for each of `PERIODS_YEARS`."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    @classmethod
    def of(cls, maxima: np.ndarray, sign: int, level: float) -> "_Curve":
        """From (year, station). It is NaN if they all are."""
        maxima = maxima[:, np.isfinite(maxima).any(axis=0)]
        if not maxima.size:
            unknown = np.full(len(PERIODS_YEARS), np.nan)
            return cls(unknown, unknown, unknown)
        lower, upper = np.sort(sign * network_interval(maxima, PERIODS_YEARS, level), axis=0)
        return cls(sign * return_level(maxima, PERIODS_YEARS).mean(axis=1), lower, upper)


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
    """The observed and the simulated hottest day and coldest night that come once in 2 to 100 years.

    Both are GEV fits to annual extremes, and the simulation is given the gaps of the data. They describe the record's
    years taken together, whatever its trend. An extreme with under ten complete years is NaN, and a note says so.

    Parameters
    ----------
    generator
        A fitted one.
    dataset
        Daily ``tmin`` and ``tmax`` in °C at some of its stations.
    station
        An id or a name. By default, the mean of the stations' own levels.
    members
        How many records to simulate. By default enough for 120 years.
    level
        The chance that an interval holds the true value. It allows for having only so many years.
    seed
        The same seed gives the same result.
    progress
        Called with the fraction done and the name of the step.

    Returns
    -------
    xarray.Dataset
        In °C on (extreme, period): ``observed``, ``observed_lower`` and ``observed_upper``, and likewise ``simulated``.
        The period is in years.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, return_levels
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> levels = return_levels(generator, data, members=2).sel(extreme="hottest day", period=10)
    >>> round(levels["observed"].item()), round(levels["simulated"].item())
    (40, 40)
    """
    if not 0 < level < 1:
        raise InputError(f"The level must be between 0 and 1; got {level}.")
    if members is not None:
        require_whole("The number of members", members, 1)
    record = Observations.of(generator, dataset, station)
    notes = Notes(quiet=True)
    observed = [_usable_maxima(extreme, record, notes) for extreme in EXTREMES]
    if np.isfinite(observed).any():
        simulation = record.simulated_by(generator, members, seed, progress)
        simulated = [
            _simulated_maxima(extreme, record, simulation, seen)
            for extreme, seen in zip(EXTREMES, observed, strict=True)
        ]
    else:
        simulated = observed  # All NaN: there is nothing to compare with.
    variables = _variables("observed", observed, level) | _variables("simulated", simulated, level)
    coords = {"extreme": [extreme.name for extreme in EXTREMES], "period": PERIODS_YEARS}
    return described(
        xr.Dataset(variables, coords, notes.as_attrs()),
        generator._source_attrs | synthetic_mark(dataset.attrs),
        extreme=NO_UNIT.named("extreme"),
        period=Kind("year").named("return period"),
    )


def _variables(source: str, maxima: list[np.ndarray], level: float) -> dict[str, xr.Variable]:
    """The levels and their interval, from each extreme's maxima."""
    curves = [_Curve.of(own, extreme.sign, level) for extreme, own in zip(EXTREMES, maxima, strict=True)]
    dims = ("extreme", "period")

    def end(which: str, values: list[np.ndarray]) -> xr.Variable:
        attrs = TEMPERATURE.named(f"{which} end of the {source} return level's interval")
        return xr.Variable(dims, values, interval_end(attrs, level))

    return {
        source: xr.Variable(dims, [curve.estimate for curve in curves], TEMPERATURE.named(f"{source} return level")),
        f"{source}_lower": end("lower", [curve.lower for curve in curves]),
        f"{source}_upper": end("upper", [curve.upper for curve in curves]),
    }


def _maxima(extreme: Extreme, record: Observations, values: np.ndarray) -> np.ndarray:
    """From `values` that are laid out as the record's, to (year, station)."""
    most_years = len(record.dates) // DAYS_IN_YEAR + 2
    return annual_maxima(values[extreme.variable], record.dates, record.stations.lat, extreme.sign, most_years)


def _simulated_maxima(extreme: Extreme, record: Observations, simulation: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """On (member and year, station), in just the years that were `seen`."""
    return np.vstack([np.where(np.isnan(seen), np.nan, _maxima(extreme, record, member)) for member in simulation])


def _usable_maxima(extreme: Extreme, record: Observations, notes: Notes) -> np.ndarray:
    """On (year, station), without strays or stations of too few years."""
    maxima = _maxima(extreme, record, record.values)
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
    if not is_short.all():
        typical_years = int(np.median(counts[~is_short]))
        trusted_years = _TRUSTED_RECORD_LENGTHS * typical_years
        if trusted_years < PERIODS_YEARS[-1]:
            notes.add(
                f"Levels of the {extreme.name} rest on {typical_years} years; beyond {trusted_years} they are a guess."
            )
    return np.where(is_short, np.nan, maxima)
