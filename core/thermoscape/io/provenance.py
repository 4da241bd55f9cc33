"""What every result and fitted model says of how it was made, so that a file can be trusted and made again."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from thermoscape._version import __version__
from thermoscape.io.outputs.cf import CONVENTIONS
from thermoscape.runtime.notes import Notes
from thermoscape.stations.kinds import described
from thermoscape.stations.model import inherited_attrs

_NETCDF_INTEGERS_END = 2**63


def provenance(
    title: str,
    source_attrs: Mapping[Any, Any],
    settings: Mapping[str, Any],
    seed: int | None = None,
    notes: Iterable[str] = (),
) -> dict[str, Any]:
    """The attributes of something made from data with `source_attrs`, and the `notes` that its user must see."""
    attrs: dict[str, Any] = {
        "title": title,
        "Conventions": CONVENTIONS,
        "thermoscape_version": __version__,
        "input": "dataset in memory",
    }
    attrs |= inherited_attrs(source_attrs)
    attrs["settings"] = json.dumps(dict(settings))
    if attrs.get("synthetic") == "true":
        attrs["title"] += " (from synthetic data)"
    if seed is not None:
        attrs["seed"] = int(seed) if seed < _NETCDF_INTEGERS_END else str(seed)
    return attrs | Notes(notes).as_attrs()


def as_result(variables: xr.Dataset, attrs: Mapping[str, Any]) -> xr.Dataset:
    """A method's variables with their `provenance`, labelled for figures and marked if they are synthetic."""
    return described(variables.assign_attrs(attrs))
