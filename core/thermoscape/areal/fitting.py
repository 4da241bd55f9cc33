"""From station data to a model: the offsets, and the years that can be kriged."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from thermoscape.areal import remarks
from thermoscape.areal.censoring import with_dry_depths
from thermoscape.areal.model import Fit, Model
from thermoscape.areal.offsets import fit_offsets
from thermoscape.areal.prior import Prior
from thermoscape.areal.rain import root_of
from thermoscape.areal.record import Record, fewest_stations, has_offset, screened, season_of_each_year, year_spans
from thermoscape.areal.settings import Settings
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, portion

_LEAST_SHARE_OF_YEARS = 0.5
"""Anomalies are kriged only if this share of the years has enough stations with an offset."""


def fit_model(dataset: xr.Dataset, settings: Settings, span: Sequence[int] | None, progress: Progress) -> Model:
    """The offsets come from all years of the data. `span` is the first and last year to krige."""
    seasonal = season_of_each_year(dataset, settings)
    record = screened(seasonal)
    prior = settings.prior or Prior.of(record.stations)
    fewest = fewest_stations(record.seasonal.notnull().to_numpy())

    counts_with_offset = has_offset(record.seasonal).sum("station").to_numpy()
    can_give_offsets = np.mean(counts_with_offset >= fewest) >= _LEAST_SHARE_OF_YEARS
    with_offsets = bool(can_give_offsets) and not settings.paper

    roots = None
    if settings.in_roots:
        roots = _roots(record, with_offsets, portion(progress, 0, 0.5))
        progress = portion(progress, 0.5, 1)
    offsets = fit_offsets(record.stations, record.table(roots).to_numpy(), progress)
    if not settings.paper:
        remarks.note_offsets(record, with_offsets=with_offsets)

    counts = counts_with_offset if with_offsets else record.seasonal.count("station").to_numpy()
    given = seasonal["year"].to_numpy()
    first, last = span or given[[0, -1]]
    usable = record.years[counts >= fewest]
    years = usable[(usable >= first) & (usable <= last)]
    if not len(years):
        raise InputError(f"No year from {first} to {last} has {fewest} stations. These have: {year_spans(usable)}.")
    remarks.note_missing_years(record.notes, (first, last), given, years, fewest)

    model = Model(settings, record, Fit(roots, offsets, with_offsets, prior, years))
    remarks.note_odd_years(model)
    return model


def _roots(record: Record, with_offsets: bool, progress: Progress) -> np.ndarray:
    roots = root_of(record.seasonal.to_numpy().astype(float))
    return with_dry_depths(record.stations, roots, with_offsets=with_offsets, progress=progress)
