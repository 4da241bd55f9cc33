"""When each of a daily station's readings was taken: at the hour given, recorded in the data, or found."""

from dataclasses import replace

import numpy as np
import xarray as xr

from thermoscape.imputation import dating, remarks
from thermoscape.imputation.hours import Evidence, evidence_of_each
from thermoscape.imputation.model import Model
from thermoscape.imputation.readings import Readings
from thermoscape.imputation.settings import Request
from thermoscape.imputation.targets import Target, targets_of
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress


def checked_targets(
    model: Model, daily: xr.Dataset, utc_offset: float | None, hour: float | None = None
) -> tuple[list[Target], Notes]:
    """The usable stations with their dates checked, and all the notes so far."""
    notes = Notes(model.notes + Notes.of(getattr(daily, "attrs", {})))
    targets = [
        dating.with_checked_dates(model.predictor, target, hour, notes, offset_given=utc_offset is not None)
        for target in targets_of(daily, model.anomalies, utc_offset, notes)
    ]
    return targets, notes


def readings_of_each(
    model: Model, targets: list[Target], request: Request, notes: Notes, progress: Progress
) -> list[Readings]:
    """With each maximum on the date that it was read."""
    if request.hour != "recorded":
        remarks.on_unused_recorded_hours(targets, notes)
        targets = [replace(target, recorded_hours=None) for target in targets]
    elif all(target.recorded_hours is None for target in targets):
        raise InputError("The daily data records no observation hour. Give the hour, or auto.")

    unknown = [target for target in targets if request.given_hour is None and target.recorded_hours is None]
    evidence = evidence_of_each(model.predictor, unknown, progress)
    found = {target.id: own for target, own in zip(unknown, evidence, strict=True)}
    return [
        _at_found_hours(target, found[target.id], notes)
        if target.id in found
        else _at_known_hours(model, target, request.given_hour, notes)
        for target in targets
    ]


def _at_known_hours(model: Model, target: Target, given_hour: float | None, notes: Notes) -> Readings:
    hours = np.full(len(target.dates), given_hour) if target.recorded_hours is None else target.recorded_hours
    if model.settings.paper:
        return target.read_at(hours)
    is_day_before = dating.days_with_max_day_before(model.predictor, target, hours)
    return dating.with_maxima_as_read(target, is_day_before, notes).read_at(hours)


def _at_found_hours(target: Target, evidence: Evidence, notes: Notes) -> Readings:
    """The first period's practice also holds before it, and the last one's after it."""
    periods = evidence.periods
    changes = [period.first for period in periods[1:]]
    period_of_date = np.searchsorted(changes, np.arange(len(target.dates)), side="right")
    hours = np.array([period.hour for period in periods])[period_of_date]
    is_day_before = np.array([period.has_max_day_before for period in periods])[period_of_date]
    remarks.on_found_hours(target, periods, notes)
    return dating.with_maxima_as_read(target, is_day_before, notes).read_at(hours)
