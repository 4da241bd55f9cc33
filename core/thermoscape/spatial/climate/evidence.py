"""What a fit learns from the record. The rest of the model follows from this and the stations' positions."""

from dataclasses import dataclass, fields

import numpy as np
import xarray as xr

from thermoscape.spatial.climate.partial import OwnDays
from thermoscape.spatial.climate.prior import PARTS

_AT_STATIONS = ("normal", "variable", "station")
STORED = {
    "observed": (_AT_STATIONS, "each station's own estimate"),
    "error_variance": (_AT_STATIONS, "variance of the error of each station's own estimate"),
    "centre": (("normal", "variable"), "prior mean, besides the standard climate"),
    "variances": (("part", "normal", "variable"), "variance of each part of the prior"),
    "shared_variance": (("normal", "variable"), "variance of the error that all sites share"),
    "own_drift": (("variable", "station"), "drift besides the region's, within the record, in degC per century"),
    "spans": (("end", "variable", "station"), "first and last report, in centuries from the middle of the period"),
}
"""The dimensions and meaning of each array of the `Evidence`. A "normal" is a coefficient of the mean."""


@dataclass(frozen=True)
class Evidence:
    """All that the fit learned. `STORED` describes each array."""

    observed: np.ndarray
    error_variance: np.ndarray
    centre: np.ndarray
    variances: np.ndarray
    shared_variance: np.ndarray
    own_drift: np.ndarray
    spans: np.ndarray

    def to_dataset(self) -> xr.Dataset:
        arrays = {
            f"normal_{name}": (dims, getattr(self, name), {"long_name": meaning})
            for name, (dims, meaning) in STORED.items()
        }
        parts = ("part", [part.name for part in PARTS], {"long_name": "part of the prior"})
        return xr.Dataset(arrays, {"part": parts})

    @classmethod
    def from_dataset(cls, state: xr.Dataset) -> "Evidence | None":
        """None for a model of format 1, or of the paper's."""
        if "normal_observed" not in state:
            return None
        return cls(*(state[f"normal_{field.name}"].to_numpy() for field in fields(cls)))


@dataclass(frozen=True)
class PartialEvidence:
    """What one variable adds to the `Evidence` if some records are too short or seasonal to show an annual cycle."""

    own_days: OwnDays | None = None
    curve_factor: np.ndarray | None = None
    """The `SharedCurve`'s, if all are."""
