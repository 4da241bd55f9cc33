"""Tables that show the data and check the fit."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from thermoscape.areal.mixture import Mixture
from thermoscape.areal.model import Model
from thermoscape.areal.regression import FEWEST_YEARS
from thermoscape.areal.series import AnnualSeries
from thermoscape.areal.tables import STRUCTURE_ATTRS
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.thin_plate import space_filling
from thermoscape.stations.estimates import check_level, labelled_estimate
from thermoscape.stations.kinds import Kind, described

TYPICAL_STATIONS = 4
"""As in Handcock's figure 1."""
_LONG_RECORD_SHARE = 0.9
"""A typical station has this share of the years of the longest record, since gaps weaken an autocorrelation."""


def station_series(model: Model, names: Sequence[str] | None, lags: int) -> xr.Dataset:
    """Handcock's figure 1: some stations' own values in the kriged years, and the autocorrelation of each."""
    require_whole("The number of lags", lags, 1)
    stations = model.record.stations
    table = model.record.table().sel(year=model.fit.years)
    counts = table.count("year").to_numpy()
    if counts.max() < FEWEST_YEARS:
        raise InputError(
            f"An autocorrelation needs {FEWEST_YEARS} or more years at one station; the most here is {counts.max()}."
        )
    ids = _typical_stations(stations, counts) if names is None else _named_stations(stations, counts, names)
    observed = table.sel(station=ids)

    each = [AnnualSeries(own.reset_coords(drop=True)).autocorrelation(lags) for own in observed]
    correlations = xr.concat(each, "station", join="outer")[["autocorrelation", "bound"]]
    # A line should break where a year was skipped.
    every_year = np.arange(model.fit.years[0], model.fit.years[-1] + 1)
    result = observed.reindex(year=every_year).to_dataset(name="observed").assign(correlations.data_vars)
    return described(result, model.record.source)


def maximum_likelihoods(model: Model, progress: Progress) -> xr.Dataset:
    """Each year's most likely θ and point SD."""

    def row(year: int) -> list[float]:
        field = model.posterior(year)
        best = field.maximum_likelihood()
        point_variance = field.log_likelihood(best).point_variance
        return [best.range_km, best.smoothness, best.nugget_share, np.sqrt(point_variance)]

    rows = list(model.by_year(row, progress, "Maximising likelihoods"))
    labels = {f"ml_{name}": attrs for name, attrs in STRUCTURE_ATTRS.items()}
    labels["ml_point_sd"] = Kind.of(model.climatology.field.attrs).difference.named("standard deviation at a point")
    columns = {name: ("year", column) for name, column in zip(labels, np.transpose(rows), strict=True)}
    return described(xr.Dataset(columns, {"year": model.fit.years}), model.record.source, **labels)


def left_out(model: Model, year: int, level: float) -> xr.Dataset:
    """Each station kriged from the others: both its anomaly and its offset."""
    field = model.posterior(year)
    kriged = field.leave_one_out()
    if model.fit.with_offsets:
        offsets = model.climatology.leave_one_out()
        reports = np.isin(model.record.stations.ids, field.stations.ids)
        kriged += Mixture(offsets.centre[:, reports], offsets.scale[:, reports], offsets.freedom)
    readings = model.settings.distribution_of_readings(kriged)
    parts = [model.settings.possible(part) for part in readings.summary(check_level(level))]
    observed = model.record.seasonal.sel(year=year, station=field.stations.ids)
    return labelled_estimate("estimate", observed, parts, level).assign(observed=observed)


def _typical_stations(stations: Sites, counts: np.ndarray) -> list[str]:
    """Long records that lie far apart. `counts` are the years of each station."""
    of_last_needed = np.sort(counts)[-TYPICAL_STATIONS]
    fewest_years = max(min(_LONG_RECORD_SHARE * counts.max(), of_last_needed), FEWEST_YEARS)
    candidates = stations[counts >= fewest_years]
    return candidates.ids[space_filling(candidates, TYPICAL_STATIONS)].tolist()


def _named_stations(stations: Sites, counts: np.ndarray, names: Sequence[str]) -> list[str]:
    listed = [names] if isinstance(names, str) else list(names)
    if not listed:
        raise InputError("Name one or more stations, or give None for typical ones.")
    ids = list(dict.fromkeys(str(stations.named(name).ids[0]) for name in listed))
    for station in ids:
        count = counts[stations.ids == station].item()
        if count < FEWEST_YEARS:
            raise InputError(f"An autocorrelation needs {FEWEST_YEARS} or more years; {station} has {count}.")
    return ids
