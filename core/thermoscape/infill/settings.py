"""The options of an infilling, and what each preset takes where none is given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.infill.record import INFILLED, MONTHS, Record
from thermoscape.runtime.errors import InputError, require_choice, require_positive, require_whole
from thermoscape.runtime.notes import listing

PAPER_NEIGHBOURS = 6
DEFAULT_NEIGHBOURS = 20
MOST_NEIGHBOURS = 60
"""Each month of each station factors a matrix of its neighbours, at a cost that grows as the cube of their number."""
DEFAULT_NU = 400.0
"""In months. Fixed, since cross-validating single months rewards fitting a station's slow drifts."""
_PAPER_NU_GRID = np.geomspace(0.5, 200, 50)
"""In years of one calendar month."""
_DEFAULT_NU_GRID = np.geomspace(5, 5000, 16)
"""In months."""


@dataclass(frozen=True, eq=False)
class Settings:
    """The arguments of `MonthlyInfiller`, checked."""

    variable: str
    paper: bool
    neighbours: int | None
    nu: float | None
    normals: xr.DataArray | None

    def __post_init__(self) -> None:
        require_choice("The variable", self.variable, INFILLED)
        check_tuning(self.neighbours, self.nu)

    @property
    def neighbour_count(self) -> int:
        return self.neighbours or (PAPER_NEIGHBOURS if self.paper else DEFAULT_NEIGHBOURS)

    @property
    def nu_grid(self) -> np.ndarray:
        """The values of ν that are cross-validated."""
        return _PAPER_NU_GRID if self.paper else _DEFAULT_NU_GRID

    def as_dict(self) -> dict[str, Any]:
        """All but the normals, as JSON can hold them."""
        return {"variable": self.variable, "paper": bool(self.paper), "neighbours": self.neighbours, "nu": self.nu}

    def normals_of(self, record: Record) -> np.ndarray | None:
        """On the record's (station, month), in mm or °C, with NaN where none was given."""
        normals = self.normals
        if normals is None:
            return None
        ids = record.stations.ids
        if set(normals.dims) != {"station", "month"} or not normals["station"].isin(ids).any():
            raise InputError(f"The normals must be on (station, month) and name some of {listing(ids, 3)}.")
        if record.is_rain and (normals < 0).any():
            raise InputError("A normal of precipitation cannot be negative. Leave unknown ones empty.")
        return normals.reindex(station=ids, month=MONTHS).transpose("station", "month").to_numpy()


def check_tuning(neighbours: int | None, nu: float | None) -> None:
    if neighbours is not None:
        require_whole("The number of neighbours", neighbours, 1)
        if neighbours > MOST_NEIGHBOURS:
            raise InputError(f"The number of neighbours can be at most {MOST_NEIGHBOURS}; got {neighbours}.")
    if nu is not None:
        require_positive("ν", nu)
