"""From a dataset to a `Model`, by the steps of the paper's section 8."""

import numpy as np
import xarray as xr

from thermoscape.interpolation import search
from thermoscape.interpolation.banded_weather import BandedWeather, SlowWeather
from thermoscape.interpolation.detection import find_passages
from thermoscape.interpolation.fronts import Front, fit_fronts
from thermoscape.interpolation.model import Model, in_use
from thermoscape.interpolation.paper_weather import PaperWeather
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.settings import Settings
from thermoscape.interpolation.spectrum import Candidate, Residuals
from thermoscape.interpolation.weather import Weather
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, portion
from thermoscape.stations.model import inherited_attrs

_ROUNDING_DEGREES = 1e-6
"""Stations whose weather never differs by more are copies of one series."""


def fit_model(dataset: xr.Dataset, settings: Settings, progress: Progress) -> Model:
    progress(0.0, "Cleaning the record")
    notes = Notes()
    record = Record.of(dataset, notes)

    progress(0.02, "Looking for fronts")
    fronts = _find_fronts(record, settings, portion(progress, 0.02, 0.04))
    parts = Parts(record, list(in_use(fronts, settings.reject).values()), settings.paper)
    if np.ptp(parts.residuals, axis=0).max() < _ROUNDING_DEGREES:
        raise InputError("All stations report the same changes, so nothing shows how sites differ.")
    residuals = Residuals(record, parts.residuals)

    progress(0.04, "Estimating the spectra")
    spectrum_done = 1 if settings.paper else 0.9
    first_fit_done = 0.15 if settings.search else spectrum_done
    spectrum = Candidate(residuals, settings.tuning).maximise(portion(progress, 0.1, first_fit_done))
    searched = None
    if settings.search:
        found = search.search(residuals, spectrum, portion(progress, first_fit_done, spectrum_done))
        spectrum = found.best
        searched = found.table

    weather: Weather
    if settings.paper:
        weather = PaperWeather(residuals, spectrum)
    else:
        weather = BandedWeather(record, spectrum, SlowWeather.fit(residuals, portion(progress, spectrum_done, 1)))
    return Model(
        settings=settings,
        record=record,
        fronts=fronts,
        parts=parts,
        spectrum=spectrum,
        weather=weather,
        searched=searched,
        notes=notes,
        source=inherited_attrs(dataset.attrs),
    )


def _find_fronts(record: Record, settings: Settings, progress: Progress) -> list[Front]:
    passages = find_passages(record) if settings.fronts else []
    fronts = fit_fronts(record, passages, settings.paper, progress)
    unknown = set(settings.reject) - set(range(1, len(fronts) + 1))
    if unknown:
        raise InputError(f"There is no front {listing(sorted(unknown))} to reject: {len(fronts)} were found.")
    return fronts
