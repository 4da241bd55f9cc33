"""Simulated years at a few sites, kept so that any index, threshold and warming can be read from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from thermoscape.generator.checks.gev import FEWEST_YEARS
from thermoscape.generator.expectation import expected_temperatures, members_expectations, settled
from thermoscape.generator.indices.years import Hemisphere, Period, hemispheres
from thermoscape.generator.model import Model
from thermoscape.generator.record import VARIABLE_NAMES, is_leap_day
from thermoscape.generator.scenario import Scenario
from thermoscape.generator.simulation import Request, Simulator
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.climate.matching import coincident
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.cycles import month_of
from thermoscape.stations.estimates import check_draws

COMMON_YEAR = 2001
"""Lends its dates to the years of a patch: it has no leap day, whether it starts in January or in July."""
_STEP_DEGREES = np.float32(0.01)
"""Temperatures are kept as 16-bit counts of this, in half the memory of floats."""
_MOST_YEARS = 5_000
_SITE_YEARS_SIMULATED_AT_ONCE = 60_000
"""About 90 MB. Each such run repeats the stations' own simulation, so it should not be much smaller."""
_MOST_SITES_AT_ONCE = 2_000
_SITE_YEARS_IN_PATCH = 1_000
"""Few enough to stay in the processor's cache."""
_FEWEST_SITES_IN_PATCH = 32
"""Sites are the innermost axis, and NumPy is slow along a short one."""
_DAYS_TO_MID_MONTH = 14


@dataclass(frozen=True)
class Design:
    """What to simulate."""

    period: Period
    years: int
    """Simulated at each site."""
    members: int
    """Whose climates are drawn, for the interval."""
    seed: int

    @classmethod
    def checked(cls, model: Model, period: Any, years: int, members: int, seed: int) -> "Design":
        require_whole("The number of years", years, FEWEST_YEARS)
        check_draws(members, seed, fewest=2)
        if years > _MOST_YEARS:
            raise InputError(f"The number of years is at most {_MOST_YEARS:,}; got {years:,}.")
        return cls(Period.within(model.seasons.first, model.seasons.last, period), int(years), int(members), int(seed))


@dataclass(frozen=True)
class Patch:
    """Some sites of one hemisphere. Days and months count from the start of its year."""

    rows: np.ndarray
    """Among all the sites."""
    hemisphere: Hemisphere
    steps: np.ndarray
    """Temperatures in hundredths of a degree, on (day, year, variable, site), about the best estimate of the mean."""
    mean: np.ndarray
    """°C on (day, 1, variable, site)."""
    climate_errors: np.ndarray
    """By how much each member's own mean differs from that, in °C on (month, member, variable, site)."""
    is_gauged: np.ndarray
    """Whether each site is a station."""

    @property
    def nbytes(self) -> int:
        return self.steps.nbytes + self.mean.nbytes + self.climate_errors.nbytes

    def in_scenario(self, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
        """The temperatures and their mean, in °C."""
        temperatures = self.steps * _STEP_DEGREES
        if not scenario:
            return temperatures, self.mean
        dates = self.hemisphere.dates(COMMON_YEAR)
        return scenario.shifted(temperatures, dates, self.mean), scenario.shifted(self.mean, dates, self.mean)

    def divided(self, size: int) -> Iterator["Patch"]:
        """Into patches of so many sites, each contiguous in memory."""
        for first in range(0, len(self.rows), size):
            own = slice(first, first + size)
            yield Patch(
                rows=self.rows[own],
                hemisphere=self.hemisphere,
                steps=np.ascontiguousarray(self.steps[..., own]),
                mean=np.ascontiguousarray(self.mean[..., own]),
                climate_errors=np.ascontiguousarray(self.climate_errors[..., own]),
                is_gauged=self.is_gauged[own],
            )


def simulated_patches(simulator: Simulator, sites: Sites | None, design: Design, progress: Progress) -> Iterator[Patch]:
    """At `sites`, or at the stations if None. Only a bounded number of them is held at a time."""
    everywhere = sites or simulator.model.stations
    sites_at_once = min(max(_SITE_YEARS_SIMULATED_AT_ONCE // design.years, 1), _MOST_SITES_AT_ONCE)
    sites_in_patch = max(_SITE_YEARS_IN_PATCH // design.years, _FEWEST_SITES_IN_PATCH)
    done = 0
    for hemisphere, own_rows in hemispheres(everywhere.lat):
        maker = _PatchMaker(simulator, hemisphere, design)
        # The stations can only be simulated all together.
        batch_count = 1 if sites is None else ceil(len(own_rows) / sites_at_once)
        for rows in np.array_split(own_rows, batch_count):
            report = portion(progress, done / len(everywhere), (done + len(rows)) / len(everywhere))
            yield from maker.patch(sites, rows, report).divided(sites_in_patch)
            done += len(rows)


@dataclass(frozen=True)
class _PatchMaker:
    simulator: Simulator
    hemisphere: Hemisphere
    design: Design

    @property
    def _model(self) -> Model:
        return self.simulator.model

    def patch(self, sites: Sites | None, rows: np.ndarray, progress: Progress) -> Patch:
        """At these `rows` of the sites, or of the stations if None."""
        stations = self._model.stations
        if sites is None:
            part = stations[rows]
            steps = self._simulated(None, progress)
            if len(rows) < len(stations):
                steps = steps[..., rows]
        else:
            # The model remembers what it has kriged to the very same object.
            part = sites if len(rows) == len(sites) else sites[rows]
            steps = self._simulated(part, progress)
        mean = self._move_to_period(steps, part)
        # The paper preset's expectation is only approximate.
        if not self._model.paper:
            self._centre_months(steps, mean)
        gauged_rows, _ = coincident(part, stations)
        is_gauged = np.isin(np.arange(len(rows)), gauged_rows)
        return Patch(rows, self.hemisphere, steps, mean[:, None], self._climate_errors(part), is_gauged)

    def _simulated(self, sites: Sites | None, progress: Progress) -> np.ndarray:
        """The first member's consecutive years, as `Patch.steps`."""
        design = self.design
        first_year = design.period.first
        dates = np.arange(self.hemisphere.start(first_year), self.hemisphere.start(first_year + design.years))
        steps = np.empty((len(dates), len(VARIABLE_NAMES), len(sites or self._model.stations)), dtype=np.int16)
        for block in self.simulator.blocks(Request(sites, dates, members=1, seed=design.seed), progress):
            for variable, name in enumerate(VARIABLE_NAMES):
                steps[block.times, variable, block.sites] = np.rint(block.values[name][0] / _STEP_DEGREES)
        common_days = np.flatnonzero(~is_leap_day(dates))
        return steps[common_days.reshape(design.years, DAYS_IN_YEAR).T]

    def _move_to_period(self, steps: np.ndarray, sites: Sites) -> np.ndarray:
        """Give the years, in place, the best-estimate means of years spread evenly over the period.

        So however few or many they are, they stand for the whole period, drift included. Returns their mean, in °C on
        (day, variable, site).
        """
        design = self.design
        mean = np.zeros((DAYS_IN_YEAR, *steps.shape[2:]), dtype=np.float32)
        for number, target_year in enumerate(design.period.spread(design.years)):
            simulated_dates = self._common_days(design.period.first + number)
            had = members_expectations(self._model, sites, simulated_dates, design.seed, range(1))[:, 0]
            wanted = expected_temperatures(self._model, sites, self._common_days(target_year))
            steps[:, number] += np.rint((wanted - had) / _STEP_DEGREES).astype(np.int16)
            mean += wanted / design.years
        return mean

    def _common_days(self, year: int) -> np.ndarray:
        dates = self.hemisphere.dates(year)
        return dates[~is_leap_day(dates)]

    def _centre_months(self, steps: np.ndarray, mean: np.ndarray) -> None:
        """Remove, in place, what each month's mean is off by chance. A few years then give a steady map."""
        months = month_of(self.hemisphere.dates(COMMON_YEAR))
        for month in range(12):
            first, last = np.flatnonzero(months == month)[[0, -1]]
            days = slice(first, last + 1)
            excess = steps[days].mean(axis=(0, 1), dtype=np.float32) - mean[days].mean(axis=0) / _STEP_DEGREES
            steps[days] -= np.rint(excess).astype(np.int16)

    def _climate_errors(self, sites: Sites) -> np.ndarray:
        """As `Patch.climate_errors`."""
        model = self._model
        design = self.design
        middle_year = int(design.period.middle)
        dates = np.array([self.hemisphere.start(middle_year, month) + _DAYS_TO_MID_MONTH for month in range(12)])
        # The first member has the best estimate itself.
        drawn = members_expectations(model, sites, dates, design.seed, range(1, design.members + 1))
        errors = drawn - expected_temperatures(model, sites, dates)[:, None]
        share_one_climate = drawn.shape[1] < design.members
        if share_one_climate:
            # The error of the annual mean then stands for every month's.
            errors = errors + settled(model, sites, model.normals.sd_at(sites))
        return errors.astype(np.float16)
