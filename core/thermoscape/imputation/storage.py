"""A fitted imputer's reports, climatology and kernels as a dataset, and back. ``docs/formats.md`` has the layout."""

from dataclasses import astuple

import numpy as np
import xarray as xr

from thermoscape.imputation import kernels
from thermoscape.imputation.climatology import Climatology
from thermoscape.imputation.kernels import Component, Kernel, Part
from thermoscape.imputation.reports import Network, Series
from thermoscape.runtime.errors import InputError
from thermoscape.spatial.sites import Sites

KIND = "hourly imputation"
FORMAT_VERSION = 1
_FORMS: dict[str, type[Part]] = {
    "squared exponential": kernels.SquaredExponential,
    "rational quadratic": kernels.RationalQuadratic,
    "periodic": kernels.Periodic,
    "constant": kernels.Constant,
    "white": kernels.White,
    "same station": kernels.SameStation,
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
REQUIRED = tuple(_LAYOUT)


def to_dataset(network: Network, climatology: Climatology, start: Kernel, fitted: Kernel) -> xr.Dataset:
    stages = [list(kernel.components.values()) for kernel in (start, fitted)]
    arrays = {
        "report_count": [len(series.minutes) for series in network.series],
        "report_minute": np.concatenate([series.minutes for series in network.series]),
        "report_temperature": np.concatenate([series.values for series in network.series]),
        "climatology": climatology.coefficients,
        "component_name": list(fitted.components),
        "form": [[_form_of(one.time), _form_of(one.space)] for one in fitted.components.values()],
        "sd": [[float(one.sd) for one in stage] for stage in stages],
        "parameters": [[[_padded(one.time), _padded(one.space)] for one in stage] for stage in stages],
    }
    labelled = {name: (dims, np.asarray(arrays[name]), {"long_name": text}) for name, (dims, text) in _LAYOUT.items()}
    return xr.Dataset(labelled, network.stations.coords)


def network_in(state: xr.Dataset) -> Network:
    starts = np.cumsum(state["report_count"].to_numpy())[:-1]
    minutes, values = (np.split(state[name].to_numpy(), starts) for name in ("report_minute", "report_temperature"))
    return Network(Sites.of(state), list(map(Series, minutes, values)))


def climatology_in(state: xr.Dataset) -> Climatology:
    return Climatology(Sites.of(state), state["climatology"].to_numpy())


def kernel_in(state: xr.Dataset, *, fitted: bool) -> Kernel:
    """The one that the fit found, or the one that it started from."""
    stage = state.isel(stage=int(fitted))
    columns = (stage[name].to_numpy().tolist() for name in ("component_name", "sd", "form", "parameters"))
    return Kernel(
        {name: Component(sd, *map(_part, forms, values)) for name, sd, forms, values in zip(*columns, strict=True)}
    )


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
