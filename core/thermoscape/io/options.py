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
    """The file can be read in more than one way. The message names the option that decides.

    An option such as ``--day-first`` is the argument ``day_first`` of `read`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from thermoscape.io import Ambiguous, read
    >>> _ = Path("farm.csv").write_text("date,tmax (C)\\n01/02/2001,8.5\\n02/02/2001,9.1\\n")
    >>> try:
    ...     record = read("farm.csv")
    ... except Ambiguous:
    ...     record = read("farm.csv", day_first=True)
    >>> record["time"].dt.strftime("%d %B").values.tolist()
    ['01 February', '02 February']
    """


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
        crs = CRS.from_user_input(text)
        if crs.is_projected or crs.is_geographic:
            return
    raise InputError(f"{text!r} is not a coordinate system. Give one such as EPSG:32613, which is UTM zone 13 north.")


def _require_encoding(name: str) -> None:
    # Decoding also refuses the codecs that are no text encodings, such as base64.
    try:
        b"a ".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"{name!r} is not an encoding. Give one such as cp1250, cp1251 or gbk.") from None


def _units_in(entry: str) -> dict[str, str]:
    """By variable, from a system, a unit, or ``NAME=`` before either."""
    name, _, units = (part.strip() for part in entry.rpartition("="))
    system = _SYSTEM_ALIASES.get(units.lower(), units.lower())
    if system in SYSTEMS:
        fitting = of_system(system)
    else:
        fitting = {key: units for key, variable in VARIABLES.items() if conversion(units, variable.units)}
    if name:
        fitting = {key: value for key, value in fitting.items() if key == name.lower()}
    if not fitting:
        raise InputError(
            f"{entry!r} names no units. Give metric, standard (°F and inches), tenths, a unit such as F or "
            "in, or NAME=UNIT."
        )
    return fitting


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
        if self.encoding:
            _require_encoding(self.encoding)
        if self.crs is not None:
            _require_crs(self.crs)
        for role in self.columns.values():
            require_choice("A column's role", role, (*ROLES, "ignore"))
        if self.variable is not None:
            require_choice("The variable", self.variable, VARIABLES)
        if self.step is not None:
            require_choice("The step", self.step, STEPS)

    def units_by_variable(self) -> dict[str, str]:
        """Of two entries for one variable, the later counts."""
        found: dict[str, str] = {}
        for entry in filter(None, re.split(r"\s*,\s*", (self.units or "").strip())):
            found |= _units_in(entry)
        return found

    def roles_by_heading(self) -> dict[str, str]:
        """`columns`, with the headings in lower case."""
        return {heading.strip().lower(): role for heading, role in self.columns.items()}
