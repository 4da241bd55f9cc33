"""A seasonal climate as a dataset, and back."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.climate.model import HARMONICS, SeasonalClimate
from thermoscape.spatial.climate.partial import OwnDays
from thermoscape.spatial.climate.prior import Prior
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.climate.surface import Evidence, PartialEvidence
from thermoscape.spatial.sites import Sites

_OWN_DAYS = ("stations", "information", "moments")


def to_dataset(climate: SeasonalClimate) -> xr.Dataset:
    state = climate.surface.evidence.to_dataset()
    for variable, partial in enumerate(climate.partial):
        arrays = {name: getattr(partial.own_days, name) for name in _OWN_DAYS if partial.own_days}
        for name, values in (arrays | {"curve_factor": partial.curve_factor}).items():
            if values is not None:
                key = f"partial_{name}_{variable}"
                dims = [f"{key}_axis_{axis}" for axis in range(values.ndim)]
                state[key] = (dims, values, {"long_name": f"{name} of the records that show no whole annual cycle"})
    return state


def from_dataset(state: xr.Dataset, stations: Sites, dates: np.ndarray, names: Sequence[str]) -> SeasonalClimate:
    def partial(variable: int) -> PartialEvidence:
        own_days = [state.get(f"partial_{name}_{variable}") for name in _OWN_DAYS]
        curve = state.get(f"partial_curve_factor_{variable}")
        return PartialEvidence(
            None if own_days[0] is None else OwnDays(*map(np.asarray, own_days)),
            None if curve is None else curve.to_numpy(),
        )

    if (evidence := Evidence.from_dataset(state)) is None:
        raise InputError("The stored model lacks its climate. Fit it again.")
    seasons = Seasons(HARMONICS, dates[0], dates[-1])
    return SeasonalClimate(Prior(stations), seasons, evidence, names, [partial(index) for index in range(len(names))])
