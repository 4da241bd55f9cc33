"""One day of a simulated year at many sites, without simulating the other days there.

A site forgets its own past within days, so it is run only over the month before. What it shares with other sites,
the past dates that are mixed and the stations' states, comes from the whole year's run.
"""

from dataclasses import replace

import numpy as np

from thermoscape.generator.dynamics import regional_matrix
from thermoscape.generator.simulation import SPIN_UP_DAYS, Drivers, Run
from thermoscape.generator.smoother import Reports
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.kriging import map_chunks
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year

MOST_SITES = 1_000_000
"""A month's forcing and gains are held for every site, at about a kilobyte each."""
_SITES_AT_ONCE = 256


def shared_temperatures(
    year: Run, drivers: Drivers, date: np.datetime64, sites: Sites, progress: Progress
) -> np.ndarray:
    """On (variable, site): what `year`, a run of one member, gives on `date` if the sites have no nugget."""
    stop = int(np.searchsorted(year.dates, date)) + 1
    days = slice(stop - SPIN_UP_DAYS - 1, stop)
    month = replace(year, dates=year.dates[days])
    yesterdays = None if drivers.states is None else drivers.states[days]
    smooth, regional = _forcing(month, Drivers(drivers.mixing[days], yesterdays), sites, portion(progress, 0, 0.7))
    states = month.advance_locally(sites, smooth, month.initial_state(len(sites)), regional)[-2:]
    today = replace(month, dates=month.dates[-1:])
    return today.temperatures(sites, states, with_local=False, progress=portion(progress, 0.7, 1))[0, 0]


def _forcing(month: Run, drivers: Drivers, sites: Sites, progress: Progress) -> np.ndarray:
    """The smooth weather and the pull of the stations' yesterday, each on (day, member, variable, site)."""
    model = month.model
    coefficients = model.lags.at(sites, progress=portion(progress, 0, 0.15))
    gain = model.noise.on_days(sites, day_of_year(month.dates) - 1, portion(progress, 0.15, 0.3), ["gain"])["gain"]
    used = np.unique(drivers.mixing.indices)
    mixing = drivers.mixing[:, used].toarray()
    # Both variables in one table, so that the kernel's weights are found once.
    tmin, tmax = (reports[used] for reports in model.weather.residuals.reports)
    both = Reports(np.vstack([tmin.totals, tmax.totals]), np.vstack([tmin.counts, tmax.counts]))
    forcing = np.zeros((2, len(month.dates), 1, 2, len(sites)), dtype=np.float32)

    def fill(rows: slice, part: Sites) -> None:
        smooth = mixing @ model.weather.smoothed(part, both).reshape(2, len(used), len(part))
        forcing[0, :, 0, :, rows] = smooth.swapaxes(0, 1) * np.moveaxis(gain[:, rows], -1, 0)
        if drivers.states is not None:
            own = {name: values[:, rows] for name, values in coefficients.items()}
            yesterday = drivers.states.reshape(len(month.dates), -1)
            pull = yesterday @ regional_matrix(own, part, model.stations).T
            forcing[1, :, 0, :, rows] = pull.reshape(len(month.dates), 2, -1)

    map_chunks(fill, sites, _SITES_AT_ONCE, portion(progress, 0.3, 1), "Simulating")
    return forcing
