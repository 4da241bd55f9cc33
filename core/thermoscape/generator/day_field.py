"""One day of a simulated year at many sites, without simulating the other days there.

A site forgets its own past within days, so it is run only over the month before. What it shares with other sites,
the past dates that are mixed and the stations' states, comes from the whole year's run.
"""

from dataclasses import replace

import numpy as np

from thermoscape.generator.dynamics import regional_matrix
from thermoscape.generator.simulation import SPIN_UP_DAYS, Drivers, Run, keep_ordered, sd_of_range
from thermoscape.generator.smoother import Reports
from thermoscape.progress import Progress, portion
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
    model = year.model
    stop = int(np.searchsorted(year.dates, date)) + 1
    days = slice(stop - SPIN_UP_DAYS - 1, stop)
    month = replace(year, dates=year.dates[days])
    yesterdays = None if drivers.states is None else drivers.states[days]
    forcing = _forcing(month, Drivers(drivers.mixing[days], yesterdays), sites, portion(progress, 0, 0.9))
    state = month.advance_locally(sites, forcing, month.initial_state(len(sites)))[-1, 0]
    if model.paper:
        return state
    column = day_of_year(date)[0] - 1
    sd = model.spread.on_days(sites, [column], portion(progress, 0.9, 0.95))["anomaly_sd"][..., 0]
    calibration = model.calibration(sites, column, portion(progress, 0.95, 1))
    mean = replace(month, dates=month.dates[-1:]).seasonal_terms(sites)[0, 0]
    range_sd = sd_of_range(sd, calibration["correlation"][0])
    return keep_ordered(mean + state * sd * calibration["inflation"], mean, range_sd)


def _forcing(month: Run, drivers: Drivers, sites: Sites, progress: Progress) -> np.ndarray:
    """Smooth weather plus the pull of the stations' yesterday, on (day, member, variable, site)."""
    model = month.model
    coefficients = model.lags.at(sites, progress=portion(progress, 0, 0.15))
    gain = model.noise.on_days(sites, day_of_year(month.dates) - 1, portion(progress, 0.15, 0.3), ["gain"])["gain"]
    used = np.unique(drivers.mixing.indices)
    mixing = drivers.mixing[:, used].toarray()
    # Both variables in one table, so that the kernel's weights are found once.
    tmin, tmax = (reports[used] for reports in model.weather.residuals.reports)
    both = Reports(np.vstack([tmin.totals, tmax.totals]), np.vstack([tmin.counts, tmax.counts]))
    forcing = np.empty((len(month.dates), 1, 2, len(sites)), dtype=np.float32)

    def fill(rows: slice, part: Sites) -> None:
        smooth = mixing @ model.weather.smoothed(part, both).reshape(2, len(used), len(part))
        block = smooth.swapaxes(0, 1) * np.moveaxis(gain[:, rows], -1, 0)
        if drivers.states is not None:
            own = {name: values[:, rows] for name, values in coefficients.items()}
            yesterday = drivers.states.reshape(len(month.dates), -1)
            block += (yesterday @ regional_matrix(own, part, model.stations).T).reshape(block.shape)
        forcing[:, 0, :, rows] = block

    map_chunks(fill, sites, _SITES_AT_ONCE, portion(progress, 0.3, 1), "Simulating")
    return forcing
