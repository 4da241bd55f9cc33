"""The trials that a validation can run: what each needs, what it hides, and how much data it has time for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from thermoscape.runtime.progress import Progress
from thermoscape.stations import resolution
from thermoscape.stations.calendar import typical_minutes
from thermoscape.stations.model import has_values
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


@dataclass(frozen=True, kw_only=True)
class Plan:
    method: str
    title: str
    design: str
    """What is hidden and what is scored, for the reader."""
    variables: Callable[[xr.Dataset], list[tuple[str, ...]]]
    """For each run that suits the data, the variables that it takes together."""
    limits: Limits
    trial: Callable[..., Trial | dict[str, Trial]]
    takes_seed: bool = True

    def run(self, job: Job) -> list[Trial]:
        options: dict[str, Any] = {"level": job.level, "progress": job.progress}
        if self.takes_seed:
            options["seed"] = job.seed
        # A monthly method is told its one variable. The others take all of theirs that the data has.
        if self.variables is _each_monthly:
            options["variable"] = job.variables[0]
        found = self.trial(job.dataset, **options)
        return [found] if isinstance(found, Trial) else list(found.values())


def _present(dataset: xr.Dataset, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in names if has_values(dataset, name))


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
        method="reconstruction",
        title="Reconstruction of gaps",
        design=f"A tenth of each station's days were hidden, {daily.GAP_DAYS} at a time.",
        variables=_either_extreme,
        limits=Limits(stations=100, days=30 * YEAR),
        trial=daily.reconstructed_gaps,
    ),
    Plan(
        method="reconstruction",
        title="Reconstruction between stations",
        design="Whole stations were hidden, a fifth at a time, and their days estimated.",
        variables=_either_extreme,
        limits=Limits(stations=100, days=10 * YEAR),
        trial=daily.reconstructed_stations,
    ),
    Plan(
        method="generator",
        title="Generator",
        design="Whole stations and every other year were hidden, and each calendar month's mean was simulated.",
        variables=_both_extremes,
        limits=Limits(stations=60, days=16 * YEAR),
        trial=daily.generated_climate,
    ),
    Plan(
        method="infill",
        title="Infilling",
        design="A tenth of each station's months were hidden, a year at a time unless the record is short.",
        variables=_each_monthly,
        limits=Limits(stations=200, days=60 * YEAR),
        trial=monthly.infilled_months,
    ),
    Plan(
        method="kriging",
        title="Kriging",
        design="Whole stations were hidden, a fifth at a time, and their four seasons kriged in five of the years.",
        variables=_each_monthly,
        limits=Limits(stations=80, days=40 * YEAR),
        trial=monthly.kriged_seasons,
        takes_seed=False,
    ),
    Plan(
        method="homogenisation",
        title="Homogenisation",
        design=(
            f"Steps were planted in the adjusted record, one in {monthly.YEARS_BETWEEN_BREAKS} years, and the months "
            "adjusted again. Real breaks are harder than these."
        ),
        variables=_each_monthly,
        limits=Limits(stations=60, days=50 * YEAR),
        trial=monthly.planted_breaks,
    ),
    Plan(
        method="imputation",
        title="Hourly imputation",
        design=f"Stations were reduced to daily extremes, read at {subdaily.READING_HOUR}:00, and their hours imputed.",
        variables=_hours,
        limits=Limits(stations=6, days=YEAR),
        trial=subdaily.imputed_hours,
    ),
    Plan(
        method="interpolation",
        title="Minute interpolation",
        design="Whole stations were hidden, a fifth at a time, and their readings interpolated.",
        variables=_minutes,
        limits=Limits(stations=20, days=10),
        trial=subdaily.interpolated_minutes,
    ),
)
