"""One day of a simulated year at many sites, without simulating the other days there.

A site forgets its own past within days, so it is run only over the month before. What it shares with other sites,
the past dates that are mixed and the stations' states, comes from the whole year's run.
"""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.generator import finishing
from thermoscape.generator.anomalies.dynamics import regional_matrix
from thermoscape.generator.runs import SPIN_UP_DAYS, Drivers, Run
from thermoscape.generator.simulation import DrivenRun
from thermoscape.generator.smoother import Reports
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.kriging_system import map_chunks
from thermoscape.spatial.sites import Sites

_MOST_SITES = 1_000_000
"""A month's forcing and gains are held for every site, at about a kilobyte each."""
_SITES_AT_ONCE = 256


@dataclass(frozen=True)
class _Forcing:
    """What a site gets from outside itself, on (day, member, variable, site)."""

    smooth: np.ndarray
    """The weather without its nugget."""
    regional: np.ndarray
    """The pull of the stations' yesterday."""


def require_few_enough(sites: Sites) -> None:
    if len(sites) > _MOST_SITES:
        raise InputError(f"A day's field has at most {_MOST_SITES:,} sites; got {len(sites):,}. Use simulate.")


def shared_temperatures(year: DrivenRun, date: np.datetime64, sites: Sites, progress: Progress) -> np.ndarray:
    """°C on (variable, site): what `year`, a run of one member, gives on `date` if the sites have no nugget."""
    row = int(np.searchsorted(year.run.dates, date))
    days = slice(row - SPIN_UP_DAYS, row + 1)
    month = replace(year.run, dates=year.run.dates[days])
    # The states begin a day before the dates, so the same rows hold each day's yesterday.
    yesterdays = None if year.drivers.states is None else year.drivers.states[days]
    forcing = _forcing(month, Drivers(year.drivers.mixing[days], yesterdays), sites, portion(progress, 0, 0.7))
    states = month.advance_locally(sites, forcing.smooth, month.initial_state(len(sites)), forcing.regional)
    today = replace(month, dates=month.dates[-1:])
    celsius = finishing.temperatures(today, sites, states[-2:], with_local=False, progress=portion(progress, 0.7, 1))
    return celsius[0, 0]


def _forcing(month: Run, drivers: Drivers, sites: Sites, progress: Progress) -> _Forcing:
    model = month.model
    day_count = len(month.dates)
    coefficients = model.lags.at(sites, progress=portion(progress, 0, 0.15))
    gain = model.noise.on_days(sites, month.columns, portion(progress, 0.15, 0.3), ["gain"])["gain"]
    drawn = np.unique(drivers.mixing.indices)
    mixing = drivers.mixing[:, drawn].toarray()
    # Both variables in one table, so that the kernel's weights are found once.
    tmin, tmax = (reports[drawn] for reports in model.weather.residuals.reports)
    both = Reports(np.vstack([tmin.totals, tmax.totals]), np.vstack([tmin.counts, tmax.counts]))
    shape = (day_count, 1, 2, len(sites))
    forcing = _Forcing(smooth=np.zeros(shape, dtype=np.float32), regional=np.zeros(shape, dtype=np.float32))

    def fill(rows: slice, part: Sites) -> None:
        smooth = mixing @ model.weather.smoothed(part, both).reshape(2, len(drawn), len(part))
        forcing.smooth[:, 0, :, rows] = smooth.swapaxes(0, 1) * np.moveaxis(gain[:, rows], -1, 0)
        if drivers.states is not None:
            own = {name: values[:, rows] for name, values in coefficients.items()}
            pull = drivers.states.reshape(day_count, -1) @ regional_matrix(own, part, model.stations).T
            forcing.regional[:, 0, :, rows] = pull.reshape(day_count, 2, -1)

    map_chunks(fill, sites, _SITES_AT_ONCE, portion(progress, 0.3, 1), "Simulating")
    return forcing
