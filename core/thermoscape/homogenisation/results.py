"""Adjusted records and adjustments as labelled xarray objects."""

import numpy as np
import xarray as xr

from thermoscape.homogenisation import remarks
from thermoscape.homogenisation.adjustments import Curves
from thermoscape.homogenisation.model import Model
from thermoscape.homogenisation.prediction import Adjusted
from thermoscape.homogenisation.record import Record, already_homogenised
from thermoscape.homogenisation.settings import HOMOGENISED
from thermoscape.io.provenance import as_result, provenance
from thermoscape.runtime.notes import Notes
from thermoscape.stations.calendar import resolution
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.units import CARRIED, MULTIDAY, VARIABLES, adjustment_attrs

_DIMS = ("station", "time")


def estimate(model: Model, adjusted: list[Adjusted], level: float) -> xr.Dataset:
    """The adjusted variables alone, with their intervals and their provenance."""
    data = model.data
    settings = model.settings
    notes = Notes(model.notes)
    remarks.on_held_values(adjusted, notes)
    variables = _variables(adjusted)
    frame = xr.Dataset(coords=data.coords)
    if "prcp" not in variables:
        frame = frame.drop_vars(MULTIDAY, errors="ignore")

    title = f"Homogenised {resolution(data)} {' and '.join(settings.variables)}"
    options = {
        "variable": settings.variable,
        "history": len(model.current.history),
        "quick": settings.quick,
        "level": level,
    }
    attrs = provenance(title, data.attrs, options, settings.seed, notes) | {"featureType": "timeSeries"}
    return as_result(_assigned(frame, variables), attrs | _homogenised_mark(data, settings.variables))


def station_data(model: Model, dataset: xr.Dataset, adjusted: list[Adjusted]) -> xr.Dataset:
    """A copy of `dataset` with the adjusted variables in place of its own."""
    notes = Notes(dict.fromkeys(Notes.of(dataset.attrs) + model.notes))
    remarks.on_unfitted_parts(dataset, model.fit_of().record, notes)
    remarks.on_held_values(adjusted, notes)
    variables = _variables(adjusted)
    # An earlier estimate's interval, such as tmax_sd, would not fit the new values.
    derived = [name for name in dataset.data_vars if str(name).rpartition("_")[0] in variables]
    outdated = [name for name in derived if name not in CARRIED]
    result = _assigned(dataset.drop_vars(outdated), variables)
    return result.assign_attrs(_homogenised_mark(dataset, model.settings.variables) | notes.as_attrs())


def monthly_adjustments(record: Record, curves: Curves) -> xr.DataArray:
    """From `curves` on (row, month), to what is added to a temperature or multiplied with rain."""
    shift = curves.monthly()[:, record.span]
    return xr.DataArray(
        np.exp(shift) if record.is_rain else shift,
        coords={**record.stations.coords, "time": record.times},
        dims=_DIMS,
        name=f"{record.variable}_adjustment",
        attrs=adjustment_attrs(record.variable),
    )


def _variables(adjusted: list[Adjusted]) -> dict[str, xr.Variable]:
    return {name: variable for one in adjusted for name, variable in _labelled(one).items()}


def _labelled(adjusted: Adjusted) -> dict[str, xr.Variable]:
    name = adjusted.name
    usual_attrs = VARIABLES[name].attrs
    if adjusted.level is None:
        variables = {name: xr.Variable(_DIMS, adjusted.values, adjusted.source_attrs)}
    else:
        labels = estimate_attrs(name, usual_attrs, adjusted.level)
        arrays = zip(labels, [adjusted.values, *adjusted.spread], strict=True)
        variables = {key: xr.Variable(_DIMS, values, labels[key]) for key, values in arrays}
    if adjusted.has_adjustment:
        variables[f"{name}_adjustment"] = xr.Variable(_DIMS, adjusted.adjustment, adjustment_attrs(name))
    if len(adjusted.members):
        variables[f"{name}_members"] = xr.Variable(("member", *_DIMS), adjusted.members, usual_attrs)
    if adjusted.multiday_totals is not None:
        variables["multiday_prcp"] = adjusted.multiday_totals
    return variables


def _assigned(dataset: xr.Dataset, variables: dict[str, xr.Variable]) -> xr.Dataset:
    """Totals over several days stay coordinates."""
    return dataset.assign(variables).set_coords([name for name in MULTIDAY if name in variables])


def _homogenised_mark(dataset: xr.Dataset, variables: tuple[str, ...]) -> dict[str, str]:
    """The attribute that names the homogenised variables. A Tavg that follows both extremes is one."""
    names = {*already_homogenised(dataset), *variables}
    if {"tmin", "tmax"} <= names:
        names.add("tavg")
    return {"homogenised": " ".join(name for name in HOMOGENISED if name in names and name in dataset)}
