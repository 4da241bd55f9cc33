"""The variables of the data model, and conversion into their units."""

import re
from dataclasses import dataclass

import numpy as np

from thermoscape.errors import InputError
from thermoscape.stations.kinds import TEMPERATURE, Kind


@dataclass(frozen=True)
class Variable:
    long_name: str
    standard_name: str
    units: str
    possible: tuple[float, float]
    """Beyond these a value is an error or a missing-value code, anywhere on Earth."""

    @property
    def attrs(self) -> dict[str, str]:
        return self.kind.named(self.long_name) | {"standard_name": self.standard_name}

    @property
    def kind(self) -> Kind:
        return TEMPERATURE if self.units == TEMPERATURE.units else Kind(self.units)


def _temperature(long_name: str) -> Variable:
    return Variable(long_name, "air_temperature", "degC", (-95.0, 60.0))


VARIABLES = {
    "tmin": _temperature("minimum temperature"),
    "tmax": _temperature("maximum temperature"),
    "tavg": _temperature("mean temperature"),
    "temperature": _temperature("air temperature"),
    "prcp": Variable("precipitation", "lwe_thickness_of_precipitation_amount", "mm", (0.0, 9900.0)),
    "radiation": Variable("solar radiation", "surface_downwelling_shortwave_flux_in_air", "W m-2", (-50.0, 2500.0)),
}

OBSERVATION_HOUR = {"long_name": "local hour at which the day's readings were taken; 24 is midnight", "units": "1"}
"""The attributes of ``observation_hour``, which a daily record has if its source gave it."""
CARRIED = (*VARIABLES, "observation_hour")

# Target unit -> spelling -> (scale, offset).
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "degC": dict.fromkeys(["c", "celsius", "centigrade", "℃"], (1.0, 0.0))
    | dict.fromkeys(["f", "fahrenheit", "℉"], (5 / 9, -160 / 9))
    | dict.fromkeys(["k", "kelvin"], (1.0, -273.15)),
    "mm": dict.fromkeys(["mm", "millimeters", "millimetres", "kgm2", "mm/day", "mm/d", "mmday1"], (1.0, 0.0))
    | dict.fromkeys(["in", "inch", "inches"], (25.4, 0.0))
    | {"cm": (10.0, 0.0), "m": (1000.0, 0.0)},
    "W m-2": dict.fromkeys(["wm2", "w/m2", "w/m²", "wm⁻²"], (1.0, 0.0)),
    "m": dict.fromkeys(["m", "meter", "meters", "metre", "metres", "masl"], (1.0, 0.0))
    | dict.fromkeys(["ft", "feet", "foot"], (0.3048, 0.0))
    | {"km": (1000.0, 0.0)},
}


def conversion(units: str, target: str) -> tuple[float, float] | None:
    """Scale and offset from `units`, however spelled, to `target`; None if it is not such a unit."""
    if part := re.fullmatch(r"\s*(?:0[.,]1|1/10|tenths?(?: of)?(?: an?)?)[\s_]*(\D.*)", units.lower()):
        whole = conversion(part[1], target)
        return (whole[0] / 10, whole[1]) if whole else None
    spelling = re.sub(r"degrees?|deg|[°º\s_^*.()\[\]-]", "", units.lower())
    return _CONVERSIONS[target].get(spelling)


def is_unit(text: str) -> bool:
    return any(conversion(text, target) for target in _CONVERSIONS)


def convert(values: np.ndarray, units: str, target: str, what: str) -> np.ndarray:
    found = conversion(units, target)
    if found is None:
        raise InputError(f"{what} has units {units!r}, which cannot be converted to {target}.")
    scale, offset = found
    if scale == 0.1:
        # Division gives the decimal that was meant; multiplying by 0.1 can miss it in the last digit.
        return values / 10 + offset
    return values if found == (1.0, 0.0) else values * scale + offset
