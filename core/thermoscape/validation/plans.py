"""The trials that a validation can run: what each needs, what it hides, and how much data it has time for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import xarray as xr

from thermoscape.runtime.progress import Progress
from thermoscape.stations import resolution
from thermoscape.stations.calendar import typical_minutes
from thermoscape.validation import daily, monthly, subdaily
from thermoscape.validation.sample import YEAR, Limits
from thermoscape.validation.trial import Trial

_LONGEST_STEP_MINUTES = 15.5
"""Of data that the minute interpolation takes."""


@dataclass(frozen=True, eq=False)
class Job:
    """What a plan is run on."""

    dataset: xr.Dataset
    variables: tuple[str, ...]
    level: float
    seed: int
    progress: Progress


@dataclass(frozen=True)
class Plan:
    method: str
    title: str
    design: str
    """What is hidden and what is scored, for the reader."""
    variables: Callable[[xr.Dataset], list[tuple[str, ...]]]
    """For each run that suits the data, the variables that it takes together."""
    limits: Limits
    run: Callable[[Job], Iterable[Trial]]


def _present(dataset: xr.Dataset, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in names if name in dataset and dataset[name].notnull().any())


def _each_monthly(dataset: xr.Dataset) -> list[tuple[str, ...]]:
    if resolution(dataset) == "sub-daily":
        return []
    return [(name,) for name in _present(dataset, ("tmax", "tmin", "tavg", "prcp"))]


def _either_extreme(dataset: xr.Dataset) -> list[tuple[str, ...]]:
    names = _present(dataset, daily.EXTREMES)
    return [names] if names and resolution(dataset) == "daily" else []


def _both_extremes(dataset: xr.Dataset) -> list[tuple[str, ...]]:
    return [names for names in _either_extreme(dataset) if names == daily.EXTREMES]


def _hours(dataset: xr.Dataset) -> list[tuple[str, ...]]:
    return [("temperature",)] if resolution(dataset) == "sub-daily" and _present(dataset, ["temperature"]) else []


def _minutes(dataset: xr.Dataset) -> list[tuple[str, ...]]:
    return [names for names in _hours(dataset) if typical_minutes(dataset["temperature"]) <= _LONGEST_STEP_MINUTES]


PLANS = (
    Plan(
        "reconstruction",
        "Reconstruction of gaps",
        f"A tenth of each station's days were hidden, {daily.GAP_DAYS} at a time.",
        _either_extreme,
        Limits(stations=100, days=30 * YEAR),
        lambda job: daily.reconstructed_gaps(
            job.dataset, level=job.level, seed=job.seed, progress=job.progress
        ).values(),
    ),
    Plan(
        "reconstruction",
        "Reconstruction between stations",
        "Whole stations were hidden, a fifth at a time, and their days estimated.",
        _either_extreme,
        Limits(stations=100, days=10 * YEAR),
        lambda job: daily.reconstructed_stations(
            job.dataset, level=job.level, seed=job.seed, progress=job.progress
        ).values(),
    ),
    Plan(
        "generator",
        "Generator",
        "Whole stations and every other year were hidden, and each calendar month's mean was simulated.",
        _both_extremes,
        Limits(stations=60, days=16 * YEAR),
        lambda job: daily.generated_climate(
            job.dataset, level=job.level, seed=job.seed, progress=job.progress
        ).values(),
    ),
    Plan(
        "infill",
        "Infilling",
        "A tenth of each station's months were hidden, a year at a time unless the record is short.",
        _each_monthly,
        Limits(stations=200, days=60 * YEAR),
        lambda job: [
            monthly.infilled_months(job.dataset, *job.variables, level=job.level, seed=job.seed, progress=job.progress)
        ],
    ),
    Plan(
        "kriging",
        "Kriging",
        "Whole stations were hidden, a fifth at a time, and their four seasons kriged in five of the years.",
        _each_monthly,
        Limits(stations=80, days=40 * YEAR),
        lambda job: [monthly.kriged_seasons(job.dataset, *job.variables, level=job.level, progress=job.progress)],
    ),
    Plan(
        "homogenisation",
        "Homogenisation",
        f"Steps were planted in the adjusted record, one in {monthly.YEARS_BETWEEN_BREAKS} years, and the months "
        "adjusted again. Real breaks are harder than these.",
        _each_monthly,
        Limits(stations=60, days=50 * YEAR),
        lambda job: [
            monthly.planted_breaks(job.dataset, *job.variables, level=job.level, seed=job.seed, progress=job.progress)
        ],
    ),
    Plan(
        "imputation",
        "Hourly imputation",
        f"Stations were reduced to daily extremes, read at {subdaily.READING_HOUR}:00, and their hours imputed.",
        _hours,
        Limits(stations=6, days=YEAR),
        lambda job: [subdaily.imputed_hours(job.dataset, level=job.level, seed=job.seed, progress=job.progress)],
    ),
    Plan(
        "interpolation",
        "Minute interpolation",
        "Whole stations were hidden, a fifth at a time, and their readings interpolated.",
        _minutes,
        Limits(stations=20, days=10),
        lambda job: [subdaily.interpolated_minutes(job.dataset, level=job.level, seed=job.seed, progress=job.progress)],
    ),
)
