"""What a user can tell the readers, where a file does not."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from thermoscape.io.tables.names import ROLES
from thermoscape.io.zones import parse_zone
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.stations.units import VARIABLES, conversion

STEPS = ("sub-daily", "daily", "monthly")
SYSTEMS = {"metric": ("degC", "mm"), "standard": ("degF", "in"), "tenths": ("0.1 degC", "0.1 mm")}
_SYSTEM_ALIASES = {"imperial": "standard", "us": "standard", "si": "metric"}


class NotStationData(InputError):
    """The file is of no kind that holds station records."""


class Ambiguous(InputError):
    """The file can be read in more than one way. The message names the option that decides."""


class UnnamedVariable(Ambiguous, NotStationData):
    """A table of numbers that does not say what they measure."""


def of_system(system: str) -> dict[str, str]:
    """Each variable's units in one of `SYSTEMS`."""
    by_target = dict(zip(SYSTEMS["metric"], SYSTEMS[system], strict=True))
    return {name: by_target[variable.units] for name, variable in VARIABLES.items() if variable.units in by_target}


def _require_crs(text: str) -> None:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        if CRS.from_user_input(text).is_projected or CRS.from_user_input(text).is_geographic:
            return
    raise InputError(f"{text!r} is not a coordinate system. Give one such as EPSG:32613, which is UTM zone 13 north.")


@dataclass(frozen=True)
class Options:
    """`read` describes these."""

    units: str | None = None
    time_zone: str | None = None
    day_first: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    variable: str | None = None
    step: str | None = None
    encoding: str | None = None
    crs: str | None = None
    headings_seen: dict[str, str | None] = field(default_factory=dict, compare=False)
    """Filled while reading: the headings of plain tables and their roles, for a user who wants to correct them."""

    def __post_init__(self) -> None:
        self.units_by_variable()
        if self.time_zone is not None:
            parse_zone(self.time_zone)
        try:
            b"a ".decode(self.encoding or "ascii", errors="replace")
        except (LookupError, ValueError):
            raise InputError(f"{self.encoding!r} is not an encoding. Give one such as cp1250, cp1251 or gbk.") from None
        if self.crs is not None:
            _require_crs(self.crs)
        for role in self.columns.values():
            require_choice("A column's role", role, (*ROLES, "ignore"))
        for name, value, choices in (("The variable", self.variable, VARIABLES), ("The step", self.step, STEPS)):
            if value is not None:
                require_choice(name, value, choices)

    def units_by_variable(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for entry in filter(None, re.split(r"\s*,\s*", (self.units or "").strip())):
            name, _, units = (part.strip() for part in entry.rpartition("="))
            system = _SYSTEM_ALIASES.get(units.lower(), units.lower())
            fitting = (
                of_system(system)
                if system in SYSTEMS
                else {key: units for key, one in VARIABLES.items() if conversion(units, one.units)}
            )
            fitting = {key: value for key, value in fitting.items() if name.lower() in ("", key)}
            if not fitting:
                raise InputError(
                    f"{entry!r} names no units. Give metric, standard (°F and inches), tenths, a unit such as F or "
                    "in, or NAME=UNIT."
                )
            found |= fitting
        return found
