"""The fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from thermoscape.interpolation.fronts import Front
from thermoscape.interpolation.parts import Parts
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.settings import Settings
from thermoscape.interpolation.spectrum import Residuals, Spectrum
from thermoscape.interpolation.weather import Weather
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing


@dataclass(eq=False)
class Model:
    """All that an interpolator has learnt."""

    settings: Settings
    record: Record
    fronts: list[Front]
    """All that were found, the rejected ones too. Users number them from 1."""
    parts: Parts
    spectrum: Spectrum
    weather: Weather
    searched: xr.Dataset | None
    """The table of the search for the offsets and α, once that has been made."""
    notes: Notes
    source: dict[str, Any]
    """The data's attributes that results inherit, such as the mark of synthetic data."""

    @property
    def residuals(self) -> Residuals:
        return Residuals(self.record, self.parts.residuals)

    def front(self, number: int) -> Front:
        if number not in range(1, len(self.fronts) + 1):
            raise InputError(f"There is no front {number}: {len(self.fronts)} were found.")
        return self.fronts[int(number) - 1]

    def front_in_use(self, number: int) -> Front:
        used = in_use(self.fronts, self.settings.reject)
        if number not in list(used):
            raise InputError(f"Front {number} is not in use. In use: {listing(used) or 'none'}.")
        return self.front(number)


def in_use(fronts: Sequence[Front], reject: Sequence[int]) -> dict[int, Front]:
    """The fronts that are not rejected, by their numbers."""
    return {number: front for number, front in enumerate(fronts, 1) if number not in reject}
