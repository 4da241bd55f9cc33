"""A fitted imputer's reports, climatology and kernels in a NetCDF file. ``docs/formats.md`` has the layout."""

import json
import os
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from thermoscape.imputation import parts
from thermoscape.imputation.climatology import Climatology
from thermoscape.imputation.kernels import Component, Kernel
from thermoscape.imputation.model import Model
from thermoscape.imputation.parts import Part
from thermoscape.imputation.record import Network, Series
from thermoscape.imputation.settings import Settings
from thermoscape.io.provenance import provenance
from thermoscape.io.storage.model_file import load_model, save_model
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.model import inherited_attrs

KIND = "hourly imputation"
FORMAT_VERSION = 1
_CACHE_KIND = "hourly kernel"
_CACHE_VERSION = 1
_START = 0
_FITTED = 1
"""The two places on the axis *stage*."""
_FORMS: dict[str, type[Part]] = {
    "squared exponential": parts.SquaredExponential,
    "rational quadratic": parts.RationalQuadratic,
    "periodic": parts.Periodic,
    "constant": parts.Constant,
    "white": parts.White,
    "same station": parts.SameStation,
}
_MOST_PARAMETERS = 2
_LAYOUT = {
    "report_count": (("station",), "number of reports; the stations' reports follow one another"),
    "report_minute": (("report",), "minutes since 1970-01-01 UTC"),
    "report_temperature": (("report",), "temperature, in °C"),
    "climatology": (("station", "term"), "coefficients of the usual annual and daily cycles, in °C"),
    "component_name": (("component",), "name of the kernel's component"),
    "form": (("component", "axis"), "form of the correlation in time, and in space"),
    "sd": (("stage", "component"), "standard deviation in °C, before and after the fit"),
    "parameters": (("stage", "component", "axis", "parameter"), "length and shape, where the form has them"),
}


@dataclass(frozen=True)
class StoredParameters:
    """A fitted kernel's values alone, which are all that the cache keeps."""

    values: dict[str, float]

    def save(self, path: Path) -> None:
        save_model(xr.Dataset({"parameters": json.dumps(self.values)}), path, _CACHE_KIND, _CACHE_VERSION)

    @classmethod
    def load(cls, path: Path) -> "StoredParameters":
        state = load_model(path, _CACHE_KIND, _CACHE_VERSION, ("parameters",))
        return cls(json.loads(state["parameters"].item()))


def save(model: Model, path: str | os.PathLike[str]) -> None:
    settings = model.settings
    options = {
        "paper": bool(settings.paper),
        # A user's own kernel has no name, and is read back from the stage at which the fit started.
        "kernel": None if isinstance(settings.kernel, Kernel) else settings.kernel,
        "optimise": bool(settings.optimise),
        "neighbours": int(settings.neighbours),
    }
    attrs = provenance("Fitted hourly imputation", model.attrs, options, notes=model.notes)
    save_model(_as_dataset(model).assign_attrs(attrs), path, KIND, FORMAT_VERSION)


def load(path: str | os.PathLike[str]) -> Model:
    state = load_model(path, KIND, FORMAT_VERSION, tuple(_LAYOUT))
    options = json.loads(state.attrs["settings"])
    options["kernel"] = options["kernel"] or _kernel_in(state.isel(stage=_START))
    reports = _reports_in(state)
    climatology = Climatology(reports.stations, state["climatology"].to_numpy())
    return Model(
        settings=Settings(**options),
        reports=reports,
        anomalies=climatology.anomalies(reports),
        climatology=climatology,
        kernel=_kernel_in(state.isel(stage=_FITTED)),
        attrs=inherited_attrs(state.attrs) | Notes.of(state.attrs).as_attrs(),
    )


def _as_dataset(model: Model) -> xr.Dataset:
    network = model.reports
    fitted = model.kernel
    stages = [list(kernel.components.values()) for kernel in (model.settings.starting_kernel, fitted)]
    arrays = {
        "report_count": [len(series.minutes) for series in network.series],
        "report_minute": np.concatenate([series.minutes for series in network.series]),
        "report_temperature": np.concatenate([series.values for series in network.series]),
        "climatology": model.climatology.coefficients,
        "component_name": list(fitted.components),
        "form": [[_form_of(one.time), _form_of(one.space)] for one in fitted.components.values()],
        "sd": [[float(one.sd) for one in stage] for stage in stages],
        "parameters": [[[_padded(one.time), _padded(one.space)] for one in stage] for stage in stages],
    }
    labelled = {name: (dims, np.asarray(arrays[name]), {"long_name": text}) for name, (dims, text) in _LAYOUT.items()}
    return xr.Dataset(labelled, network.stations.coords)


def _reports_in(state: xr.Dataset) -> Network:
    starts = np.cumsum(state["report_count"].to_numpy())[:-1]
    minutes = np.split(state["report_minute"].to_numpy(), starts)
    values = np.split(state["report_temperature"].to_numpy(), starts)
    return Network(Sites.of(state), list(map(Series, minutes, values)))


def _kernel_in(stage: xr.Dataset) -> Kernel:
    components = {}
    for row, name in enumerate(stage["component_name"].to_numpy().tolist()):
        forms = stage["form"].to_numpy()[row].tolist()
        parameters = stage["parameters"].to_numpy()[row].tolist()
        time, space = map(_part, forms, parameters)
        components[name] = Component(stage["sd"].item(row), time, space)
    return Kernel(components)


def _form_of(part: Part) -> str:
    for name, form in _FORMS.items():
        if type(part) is form:
            return name
    raise InputError(
        f"A kernel with a part of your own ({type(part).__name__}) cannot be saved, since the file holds no code. "
        "Keep kernel_.parameters instead, and fit with optimise=False."
    )


def _padded(part: Part) -> list[float]:
    values = [float(value) for value in astuple(part)]
    return values + [np.nan] * (_MOST_PARAMETERS - len(values))


def _part(form: str, padded: list[float]) -> Part:
    return _FORMS[form](*(value for value in padded if not np.isnan(value)))
