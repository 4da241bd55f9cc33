"""Comparing a few pixels of a user's file with the bundled terrain, to catch undeclared feet and other numbers."""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.bundled_terrain import BUNDLED, bundled_elevation
from thermoscape.spatial.raster import Raster
from thermoscape.spatial.raster_units import METRES_PER_FOOT

_PROBES_ACROSS = 5
"""Pixels are read on a lattice of this many rows and columns. A row's worth must be telling for a verdict."""
_TELLING_HEIGHT_M = 100
"""Below this, the bundled terrain is too rough to tell a file's unit by."""
_PLAUSIBLE_RATIO = 2.2
"""A small file of a deep valley or a lone peak may differ from 9 km cells by a factor of two or so."""
_CLOSE_RATIO = 1.25
"""Heights are read as feet if the middle half of them then lie within this factor of the bundled ones."""


@dataclass(frozen=True)
class _Probes:
    stored: np.ndarray
    """In the file's own unit."""
    bundled_m: np.ndarray


def checked(raster: Raster, notes: Notes) -> Raster:
    """The raster, in feet if it declares no unit and clearly is. `notes` are told of that, and of any doubt."""
    name = raster.path.name
    is_undeclared = raster.metres_per_unit is None
    probes = _probe(raster)
    is_telling = (probes.stored >= 0) & (probes.bundled_m > _TELLING_HEIGHT_M)
    if is_telling.sum() < _PROBES_ACROSS:
        if is_undeclared and raster.is_mapped_in_feet:
            notes.add(f"{name} is mapped in feet but declares no unit of height: read as metres. Declare it if not.")
        return raster
    ratios = probes.stored[is_telling] * (raster.metres_per_unit or 1) / probes.bundled_m[is_telling]
    low, typical, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    fits_feet = low * METRES_PER_FOOT > 1 / _CLOSE_RATIO and high * METRES_PER_FOOT < _CLOSE_RATIO
    if is_undeclared and fits_feet:
        notes.add(f"{name} declares no unit, and its heights are {typical:.1f} times {BUNDLED}'s: read as feet.")
        return replace(raster, metres_per_unit=METRES_PER_FOOT)
    if not 1 / _PLAUSIBLE_RATIO < typical < _PLAUSIBLE_RATIO:
        notes.add(f"The heights in {name} are {typical:.2g} times {BUNDLED}'s. Check its unit and coordinate system.")
    return raster


def _probe(raster: Raster) -> _Probes:
    fractions = (np.arange(_PROBES_ACROSS) + 0.5) / _PROBES_ACROSS
    lattice = np.meshgrid(fractions * raster.shape[0], fractions * raster.shape[1])
    rows, columns = np.reshape(lattice, (2, -1)).astype(int)
    with raster.opened() as read:
        stored = np.array([read(slice(i, i + 1), slice(j, j + 1)).item() for i, j in zip(rows, columns, strict=True)])
    lon, lat = raster.lon_lat_of(rows, columns)
    on_earth = np.isfinite(lon) & (np.abs(lat) <= 90)
    if not (on_earth.any() and (raster.pixel_km > 0).all()):
        raise InputError("its coordinates do not fit its coordinate system")
    return _Probes(stored[on_earth], bundled_elevation(lon[on_earth], lat[on_earth]))
