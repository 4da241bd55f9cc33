"""The mean over a region in every year, and how it would move if the stations' values were different."""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr

from thermoscape.areal.integrals import RegionDistances, RegionIntegrals
from thermoscape.areal.mixture import Mixture
from thermoscape.areal.model import Model
from thermoscape.areal.rain import Rainfall, root_of
from thermoscape.areal.record import season_of_each_year
from thermoscape.areal.weights import Average, JoinedYears, StationWeights, YearAverage
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.region import Region

_FIRST_REPORTS = (2, 4)
"""After this many years the series so far is shown, so that a page has something to draw early."""
_YEARS_PER_REPORT = 8
"""And then after every so many."""

Averager = Callable[[int], YearAverage]


def average_years(
    model: Model, region: Region, so_far: Callable[[Mixture], object] | None, progress: Progress
) -> JoinedYears:
    """`so_far` is called now and then with the means of the years that are done."""
    years = model.fit.years
    offset_covariance = model.fit.offsets.covariance
    averager = _rain_averager(model, region) if model.settings.in_roots else _linear_averager(model, region)
    averages = []
    for average in model.by_year(averager, progress, "Averaging each year"):
        averages.append(average)
        if so_far and _is_time_to_report(len(averages), len(years)):
            so_far(JoinedYears.of(averages, offset_covariance).mean)
    joined = JoinedYears.of(averages, offset_covariance)
    columns = np.searchsorted(model.record.years, years)
    model.weights[region] = StationWeights(joined.yearly_weights, columns, joined.lasting_weights)
    return joined


def shifts(model: Model, region: Region, versions: Iterable[xr.Dataset]) -> np.ndarray:
    """Of the means over a region that has been averaged, on (version, year)."""
    weights = model.weights[region]
    rows = [weights.shift(_changes(model, version)) for version in versions]
    return np.reshape(rows, (-1, len(model.fit.years)))


def _is_time_to_report(done: int, total: int) -> bool:
    return done < total and (done in _FIRST_REPORTS or done % _YEARS_PER_REPORT == 0)


def _linear_averager(model: Model, region: Region) -> Averager:
    integrals = RegionIntegrals(region, model.record.stations)
    lasting = model.climatology.integrate(integrals) if model.fit.with_offsets else None
    return lambda year: YearAverage(model.posterior(year).integrate(integrals, pool=True), lasting)


def _rain_averager(model: Model, region: Region) -> Averager:
    """The mean is that of the cells' expected amounts.

    Its error is, to first order, that of a sum of their roots, each weighted by its area and by how much the amount
    there changes with the root.
    """
    stations = model.record.stations
    distances = RegionDistances(region, stations)
    long_term = model.long_term(region.cells) if model.fit.with_offsets else None

    def average(year: int) -> YearAverage:
        field = model.posterior(year)
        root = field.at_cells(distances)
        rain = Rainfall.of(root + long_term if long_term else root)
        integrals = RegionIntegrals(region, stations, region.weights * rain.sensitivity, distances)
        yearly = field.integrate(integrals, pool=True).centred_on(region.weights @ rain.mean)
        lasting: Average | None = None
        if long_term:
            # The long-term field is in the yearly part's centre already, so this part adds only its error.
            lasting = model.climatology.integrate(integrals, pool=True).centred_on(0)
        return YearAverage(yearly, lasting)

    return average


def _changes(model: Model, version: xr.Dataset) -> np.ndarray:
    """The `version` less the fitted data, on (station, year) and on the scale that is kriged."""
    fitted = model.record.seasonal
    # With our notes, so that they are not reported again.
    other = season_of_each_year(version.assign_attrs(model.record.notes.as_attrs()), model.settings)
    other = other.reindex(station=fitted["station"].to_numpy(), year=model.record.years)
    difference = root_of(other) - root_of(fitted) if model.settings.in_roots else other - fitted
    changes = difference.to_numpy()
    if np.isnan(changes[fitted.notnull().to_numpy()]).any():
        raise InputError("A version of the data lacks stations or seasons that the fitted data has.")
    return changes
