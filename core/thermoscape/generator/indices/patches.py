"""Simulated years at a few sites, kept so that any index, threshold and warming can be read from them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermoscape.generator.expectation import expected_temperatures, members_expectations, settled
from thermoscape.generator.indices.years import Hemisphere, Period, hemispheres
from thermoscape.generator.model import Model
from thermoscape.generator.months import month_of
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.scenario import Scenario
from thermoscape.generator.simulation import Simulator
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.climate.matching import coincident
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR

COMMON_YEAR = 2001
"""Lends its dates to the years of a patch: it has no leap day, whether it starts in January or in July."""
_STEP_DEGREES = np.float32(0.01)
_SITE_YEARS_SIMULATED_AT_ONCE = 60_000
"""About 90 MB. Each such run repeats the stations' own simulation, so it should not be much smaller."""
_SITE_YEARS_IN_PATCH = 1_000
"""Few enough to stay in the processor's cache."""
_MOST_SITES_AT_ONCE = 2_000


@dataclass(frozen=True)
class Design:
    """What to simulate."""

    period: Period
    years: int
    members: int
    seed: int


@dataclass(frozen=True)
class Patch:
    """Some sites of one hemisphere. Days and months count from the start of its year."""

    rows: np.ndarray
    hemisphere: Hemisphere
    steps: np.ndarray
    """Temperatures in hundredths of a degree, on (day, year, variable, site), about the best estimate of the mean."""
    mean: np.ndarray
    """°C on (day, 1, variable, site)."""
    climate_errors: np.ndarray
    """By how much each member's own mean differs from that, in °C on (month, member, variable, site)."""
    is_gauged: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.steps.nbytes + self.mean.nbytes + self.climate_errors.nbytes

    def in_scenario(self, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
        """The temperatures and their mean, in °C."""
        temperatures, dates = self.steps * _STEP_DEGREES, self.hemisphere.dates(COMMON_YEAR)
        if not scenario:
            return temperatures, self.mean
        return scenario.shifted(temperatures, dates, self.mean), scenario.shifted(self.mean, dates, self.mean)


def simulated_patches(simulator: Simulator, sites: Sites | None, design: Design, progress: Progress) -> Iterator[Patch]:
    """At `sites`, or at the stations if None. Only a bounded number of them is held at a time."""
    model = simulator.model
    everywhere = sites or model.stations
    at_once = min(max(_SITE_YEARS_SIMULATED_AT_ONCE // design.years, 1), _MOST_SITES_AT_ONCE)
    in_patch, done = max(_SITE_YEARS_IN_PATCH // design.years, 32), 0
    for hemisphere, own_rows in hemispheres(everywhere.lat):
        # The stations can only be simulated all together.
        for rows in [own_rows] if sites is None else np.array_split(own_rows, -(-len(own_rows) // at_once)):
            part = sites if sites is not None and len(rows) == len(sites) else everywhere[rows]
            report = portion(progress, done / len(everywhere), (done + len(rows)) / len(everywhere))
            steps = _simulated(simulator, None if sites is None else part, hemisphere, design, report)
            steps = steps[..., rows] if sites is None and len(rows) < len(everywhere) else steps
            mean = _move_to_period(steps, model, part, hemisphere, design)
            errors = _climate_errors(model, part, hemisphere, design)
            is_gauged = np.isin(np.arange(len(rows)), coincident(part, model.stations)[0])
            for first in range(0, len(rows), in_patch):
                own = slice(first, first + in_patch)
                arrays = (np.ascontiguousarray(array[..., own]) for array in (steps, mean, errors, is_gauged))
                yield Patch(rows[own], hemisphere, *arrays)
            done += len(rows)


def _without_leap_days(dates: np.ndarray) -> np.ndarray:
    is_leap_day = (month_of(dates) == 1) & (dates - dates.astype("datetime64[M]") == np.timedelta64(28, "D"))
    return dates[~is_leap_day]


def _simulated(
    simulator: Simulator, sites: Sites | None, hemisphere: Hemisphere, design: Design, progress: Progress
) -> np.ndarray:
    """The first member's consecutive years, as `Patch.steps`."""
    first = design.period.first
    dates = np.arange(hemisphere.start(first), hemisphere.start(first + design.years))
    count = len(sites or simulator.model.stations)
    steps = np.empty((len(dates), len(VARIABLE_NAMES), count), dtype=np.int16)
    for block in simulator.blocks(sites, dates, 1, design.seed, progress):
        for place, name in enumerate(VARIABLE_NAMES):
            steps[block.times, place, block.sites] = np.rint(block.values[name][0] / _STEP_DEGREES)
    kept = (_without_leap_days(dates) - dates[0]).astype(int)
    return steps[kept.reshape(design.years, DAYS_IN_YEAR).T]


def _move_to_period(
    steps: np.ndarray, model: Model, sites: Sites, hemisphere: Hemisphere, design: Design
) -> np.ndarray:
    """Give the years, in place, the best-estimate means of years spread evenly over the period. Returns their mean.

    So however few or many they are, they stand for the whole period, drift included.
    """
    mean = np.zeros((DAYS_IN_YEAR, *steps.shape[2:]), dtype=np.float32)
    for number, target in enumerate(design.period.spread(design.years)):
        simulated_dates = _without_leap_days(hemisphere.dates(design.period.first + number))
        had = members_expectations(model, sites, simulated_dates, design.seed, range(1))[:, 0]
        wanted = expected_temperatures(model, sites, _without_leap_days(hemisphere.dates(target)))
        steps[:, number] += np.rint((wanted - had) / _STEP_DEGREES).astype(np.int16)
        mean += wanted / design.years
    # The paper preset's expectation is only approximate.
    if not model.paper:
        _centre_months(steps, mean, hemisphere)
    return mean[:, None]


def _centre_months(steps: np.ndarray, mean: np.ndarray, hemisphere: Hemisphere) -> None:
    """Remove, in place, what each month's mean over the years is off by chance. A few years then give a steady map."""
    months = month_of(hemisphere.dates(COMMON_YEAR))
    for month in range(12):
        days = slice(*np.flatnonzero(months == month)[[0, -1]] + [0, 1])
        excess = steps[days].mean(axis=(0, 1), dtype=np.float32) - mean[days].mean(axis=0) / _STEP_DEGREES
        steps[days] -= np.rint(excess).astype(np.int16)


def _climate_errors(model: Model, sites: Sites, hemisphere: Hemisphere, design: Design) -> np.ndarray:
    """As `Patch.climate_errors`."""
    dates = np.array([hemisphere.start(int(design.period.middle), month) + 14 for month in range(12)])
    # The first member has the best estimate itself.
    drawn = members_expectations(model, sites, dates, design.seed, range(1, design.members + 1))
    errors = drawn - expected_temperatures(model, sites, dates)[:, None]
    if drawn.shape[1] < design.members:
        # The members share one climate, so the error of the annual mean stands for every month's.
        errors = errors + settled(model, sites, model.normals.sd_at(sites))
    return errors.astype(np.float16)
