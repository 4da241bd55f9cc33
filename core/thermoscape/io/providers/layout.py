"""A provider's table, declared: the headings that give it away, what its columns mean, and its units and flags."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options, of_system
from thermoscape.io.tables.names import ROLES, meaning
from thermoscape.io.tables.sheet import Column, Named, Sheet, split_fields
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError
from thermoscape.stations.units import VARIABLES

_SEPARATORS = ",;\t|"
_MOST_BYTES_ABOVE_ROWS = 60_000


def has_headings(head: str, *headings: str, within: int = 8) -> bool:
    """Whether one of the first lines has all of these patterns as whole fields."""
    return _header_index(head.split("\n", within)[:within], headings) is not None


def _loosened(heading: str) -> str:
    """A program that saves a table again may swap a space, an underscore and R's point for each other."""
    return re.sub(r"[ _]", "[ _.]", heading)


def _header_index(lines: list[str], headings: tuple[str, ...]) -> int | None:
    """Of the first line that has each of `headings` between separators, perhaps in quotation marks."""
    edge = f"[{_SEPARATORS}]"
    fields = [
        re.compile(rf'(?:^#?|{edge})[" ]*(?:{_loosened(heading)})[" ]*(?:$|{edge})', re.IGNORECASE)
        for heading in headings
    ]
    return next((index for index, line in enumerate(lines) if all(field.search(line) for field in fields)), None)


def stated(text: str, pattern: str) -> str | None:
    """What the pattern's group finds in the text above a table, in any case."""
    found = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return (found[1].strip() or None) if found else None


def stated_after(text: str, key: str) -> str | None:
    """The second field of the first line whose first field is `key`."""
    found = re.search(rf'^[" ]*(?:{key})[" ]*([{_SEPARATORS}]).*', text, re.IGNORECASE | re.MULTILINE)
    fields = split_fields(found[0], found[1]) if found else []
    return (fields[1] or None) if len(fields) > 1 else None


@dataclass(frozen=True)
class Layout:
    """Headings are regular expressions, matched whole and in any case. Keep spaces and ``_`` out of their ``[…]``."""

    signature: tuple[str, ...]
    """Headings that together occur in no other table, a user's own least of all."""
    roles: Mapping[str, str | Sequence[str]]
    """Each role's heading, or headings in order of preference. ``tmax_flag`` is the quality flag of ``tmax``.

    A role that the data model lacks is there for the provider's own code.
    """
    units: str = "metric"
    """One of the `SYSTEMS`."""
    failed: str | None = None
    """The flags of values that failed the provider's checks."""
    missing_codes: tuple[float, ...] = ()
    zone: dt.tzinfo | None = None
    header_within: int = 30
    """Lines from the top."""

    def matches(self, head: str) -> bool:
        return has_headings(head, *self.signature, within=self.header_within)

    def sheet(self, text: bytes) -> Sheet:
        raw = text[:_MOST_BYTES_ABOVE_ROWS].split(b"\n")
        lines = [line.decode(errors="replace") for line in raw]
        index = _header_index(lines, self.signature)
        if index is None:
            raise NotStationData("its header was not found.")
        header = lines[index].lstrip("# ")
        body = text[sum(len(line) + 1 for line in raw[: index + 1]) :]
        separator = max(_SEPARATORS, key=header.count)
        headings = split_fields(header, separator)
        if len(headings) < 2 or any(_place(headings, heading) is None for heading in self.signature):
            raise InputError(f"line {index + 1} cannot be split into its headings; is a quotation mark left open?")
        return Sheet(body, separator, headings, index + 1, "\n".join(lines[:index]))

    def columns(
        self, sheet: Sheet, options: Options | None = None, by_place: Mapping[str, int] | None = None
    ) -> dict[str, Column]:
        """Those of its roles that the sheet has, and those `by_place`, which no heading tells apart.

        With `options`, the user can choose another column for a variable, or have one ignored.
        """
        places = {role: _place(sheet.headings, heading) for role, heading in self.roles.items()}
        chosen = _chosen_places(sheet.headings, options) if options else {}
        for place, role in chosen.items():
            if places.get(role) == place:
                continue
            # The column loses its usual role, and the flag belongs to the variable's usual column.
            places = {key: own for key, own in places.items() if own != place and key != f"{role}_flag"}
            if role != "ignore":
                places[role] = place
        found = {role: place for role, place in places.items() if place is not None} | dict(by_place or {})
        columns = Named(zip(found, sheet.columns(list(found.values())), strict=True))
        for name in set(chosen.values()) & set(columns):
            columns[name] = columns[name].measured_in(meaning(columns[name].heading).units)
        return columns

    def table(self, file: InputFile, columns: Mapping[str, Column]) -> Table:
        """Of its `columns`, once the provider's code has mended them."""
        measured = [name for name in VARIABLES if name in columns]
        if not measured:
            raise NotStationData("it has no temperature or precipitation.")
        units = of_system(self.units) | {"radiation": VARIABLES["radiation"].units}
        kept = {role: column for role, column in columns.items() if role in (*ROLES, "clock")}
        kept |= {name: columns[name].measured_in(columns[name].units or units[name]) for name in measured}
        flagged = [name for name in measured if f"{name}_flag" in columns]
        return Table(
            kept,
            file.stem,
            provider=True,
            units_are_fixed=True,
            zone=self.zone,
            rejected={name: columns[f"{name}_flag"].matches(self.failed) for name in flagged} if self.failed else {},
            missing_codes=self.missing_codes,
        )


def _chosen_places(headings: list[str], options: Options) -> dict[int, str]:
    """The roles that the user gave, by place. In a provider's format only variables can be chosen."""
    given = options.roles_by_heading()
    roles = {place: given.get(heading.lower(), "") for place, heading in enumerate(headings)}
    return {place: role for place, role in roles.items() if role in (*VARIABLES, "ignore")}


def _place(headings: list[str], wanted: str | Sequence[str]) -> int | None:
    for pattern in (wanted,) if isinstance(wanted, str) else wanted:
        for place, heading in enumerate(headings):
            if re.fullmatch(_loosened(pattern), heading, re.IGNORECASE):
                return place
    return None


def first_matching(layouts: tuple[Layout, ...], head: str) -> Layout | None:
    return next((layout for layout in layouts if layout.matches(head)), None)
