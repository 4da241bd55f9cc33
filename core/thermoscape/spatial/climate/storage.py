"""A seasonal climate as a dataset, and back."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.climate.evidence import Evidence, PartialEvidence
from thermoscape.spatial.climate.model import SeasonalClimate
from thermoscape.spatial.climate.partial import OwnDays
from thermoscape.spatial.climate.prior import Prior
from thermoscape.spatial.climate.seasons import HARMONICS, Seasons
from thermoscape.spatial.sites import Sites

_OWN_DAYS = ("stations", "information", "moments")


def to_dataset(climate: SeasonalClimate) -> xr.Dataset:
    state = climate.surface.evidence.to_dataset()
    for variable, partial in enumerate(climate.partial):
        for name, values in _arrays_of(partial).items():
            key = _key(name, variable)
            dims = [f"{key}_axis_{axis}" for axis in range(values.ndim)]
            state[key] = (dims, values, {"long_name": f"{name} of the records that show no whole annual cycle"})
    return state


def from_dataset(state: xr.Dataset, stations: Sites, dates: np.ndarray, names: Sequence[str]) -> SeasonalClimate:
    evidence = Evidence.from_dataset(state)
    if evidence is None:
        raise InputError("The stored model lacks its climate. Fit it again.")
    seasons = Seasons(HARMONICS, dates[0], dates[-1])
    partial = [_partial_in(state, variable) for variable in range(len(names))]
    return SeasonalClimate(Prior(stations), seasons, evidence, names, partial)


def _key(name: str, variable: int) -> str:
    return f"partial_{name}_{variable}"


def _arrays_of(partial: PartialEvidence) -> dict[str, np.ndarray]:
    arrays = {name: getattr(partial.own_days, name) for name in _OWN_DAYS if partial.own_days}
    if partial.curve_factor is not None:
        arrays["curve_factor"] = partial.curve_factor
    return arrays


def _partial_in(state: xr.Dataset, variable: int) -> PartialEvidence:
    own_days = None
    if _key("stations", variable) in state:
        own_days = OwnDays(**{name: state[_key(name, variable)].to_numpy() for name in _OWN_DAYS})
    curve_factor = state.get(_key("curve_factor", variable))
    return PartialEvidence(own_days, None if curve_factor is None else curve_factor.to_numpy())
