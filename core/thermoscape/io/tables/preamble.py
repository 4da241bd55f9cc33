"""What the text above a table says about it."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

from thermoscape.io.tables.names import Meaning, folded, meaning
from thermoscape.io.tables.sheet import split_fields
from thermoscape.io.tables.vocabulary import WORDS
from thermoscape.io.zones import parse_zone, zone_named_in
from thermoscape.runtime.errors import InputError
from thermoscape.stations.units import conversion, is_unit

_NUMBER = r"\d+(?:[.,]\d+)?"
_DEGREE, _MINUTE, _SECOND = (
    r"(?: ?(?:°|度|deg(?:rees)?\b))",
    r"(?: ?(?:['′’分]|min\b))",
    r"(?: ?(?:[\"”秒]|''|′′|sec\b))",
)
_PART = r"\d\d?(?:[.,]\d+)?(?!\d)"
_SIZE = (
    rf"(?:\d+[.,]\d+{_DEGREE}?"
    rf"|\d+(?:(?:{_DEGREE} *|[ :-]){_PART}(?:(?:{_MINUTE} *|[ :-]){_PART}{_SECOND}?|{_MINUTE})?|{_DEGREE})?)"
)
_SIDE = r"(?:north|south|east|west|norte|sur|sul|oeste|este|nord|sud|ouest|ovest|est|ost|[nsewo])\b"
_ANGLE = rf"(?:[nsew] ?{_SIZE}|[+-]?{_SIZE}(?: *{_SIDE})?)"
_GAP = r"(?: *[(\[][^)\]\n]*[)\]])?[ \t.:=;,\"]*"
_HEIGHT = rf"(?P<height>-?{_NUMBER}) *(?P<units>m|met(?:er|re|ro)s?|ft|feet)?(?![\w.])"
_MISSING = r"missing|no.?data|fill.?value|fehl|ausente|faltante|sin dato|falha|manquant|mancant|ontbre|saknas|欠測|缺测"
_ZONE = r"time.?zone|tz|utc.?offset|zeitzone|zona horaria|fuso horario|fuso orario|fuseau horaire|tijdzone|tidszon|时区"
_LABELLED = re.compile(r"([^:=]{1,80}?)(?:\s*[:=]|\s+-\s|\t|[;,](?=[^:]*$))[\s\"',;-]*?(-?[^\s\"',;-].*)")
_MOST_CHARACTERS = 100_000


@dataclass(frozen=True)
class Preamble:
    text: str
    pairs: list[tuple[str, str]]
    """Its labels and their values, from ``label: value`` or from a row of labels above a row of values."""
    stations: list[dict[str, str]]
    """The rows, by label, of a list of several stations."""

    @classmethod
    def of(cls, text: str, separator: str) -> "Preamble":
        text = unicodedata.normalize("NFKC", text[:_MOST_CHARACTERS].replace("º", "°")).replace("−", "-")
        lines = [line[:2000].strip("# ") for line in text.split("\n")]
        rows = [split_fields(line, "\t" if separator == " " else separator) for line in lines]
        pairs: list[tuple[str, str]] = []
        prose, stations, end_of_list = [], [], 0
        for number, (line, row) in enumerate(zip(lines, rows, strict=True)):
            if {"lat", "lon"} <= {meaning(cell).role for cell in row} and not re.search(r"[:=] ?-?\d", line):
                stations = _listed(row, rows[number + 1 :])
                pairs += stations[0].items() if len(stations) == 1 else []
                end_of_list = number + 1 + len(stations)
            elif number >= end_of_list:
                prose.append(line.strip(f'"{separator}'))
                if found := _LABELLED.match(prose[-1]):
                    pairs.append((found[1].strip('" '), found[2].strip('" ')))
        return cls("\n".join([*(f"{label}: {value}" for label, value in pairs), *prose]), pairs, stations)

    def position(self) -> dict[str, float]:
        """Lon and lat, or neither. Where a station has moved, the last that is given."""
        text, found = folded(self.text), {}
        for role in ("lat", "lon"):
            labelled = rf"(?<![^\W_])(?:{_any_of(role)})(?:_?dd| degrees)?{_GAP}({_ANGLE})"
            found[role] = re.findall(labelled, text)
        if not all(found.values()):
            both = re.findall(rf"(?<![\w.])({_SIZE} *[ns])\b[\s,;/]*({_SIZE} *[ewo])\b", text)
            both = both or re.findall(rf"lat\w* ?[/,] ?lon\w*{_GAP}(-?\d+\.\d+)[\s,;/]+(-?\d+\.\d+)", text)
            found = {"lat": [lat for lat, _ in both], "lon": [lon for _, lon in both]}
        lat, lon = (degrees(found[role][-1]) if found[role] else None for role in ("lat", "lon"))
        if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 360:
            return {}
        west = re.search(r"lon\w* *[(\[][^)\]]*(?:west|°w)", text) and lon > 0
        south = re.search(r"lat\w* *[(\[][^)\]]*(?:south|°s)", text) and lat > 0
        return {"lat": -lat if south else lat, "lon": -lon if west else lon}

    def elevation(self) -> float | None:
        """In metres. A bare "height" may be the sensor's."""
        label = rf"(?<![^\W_])(?:stations?[ _]?(?:height|hohe|hoehe)|(?!height)(?:{_any_of('elevation')}))"
        text = folded(self.text)
        for pattern in (
            rf"{label}{_GAP}{_HEIGHT}",
            rf"{_HEIGHT} *(?:a\.?m?\.?s\.?l|above (?:mean )?sea|u\. ?m|s\.?n\.?m)",
        ):
            if found := [*re.finditer(pattern, text)]:
                height = float(re.sub(r"(?<=[1-9]),(?=\d{3}$)", "", found[-1]["height"]).replace(",", "."))
                in_feet = re.search(r"ft|feet", found[-1][0])
                return round(height * (0.3048 if in_feet else 1), 4)
        return None

    def identity(self) -> dict[str, str]:
        """The station's id and name, as far as they are given."""
        found: dict[str, str] = {}
        for label, value in self.pairs:
            said, value = meaning(label), re.split(r"\s{3,}|[\t;]|,?\s+[\w.]+ ?:", value)[0].strip()
            # "Station: X" is the name if an id is given too.
            kind = "either" if said.role == "station" and said.rank == 1 else said.role
            kind = "either" if folded(label) == "station" else kind
            if kind in ("station", "name", "either") and value.strip("-"):
                found.setdefault(kind, value)
        if either := found.pop("either", None):
            found.setdefault("name" if "station" in found else "station", either)
        return found

    def title(self) -> str | None:
        """A name that stands alone above the line of its location, or that a logger's plot was given."""
        found = re.search(r"(?m)^Plot Title: *(.+)|^([^\W\d][^:\n]{1,30})\nLocation:? +\d", self.text)
        return found and (found[1] or found[2]).strip()

    def zone(self) -> dt.tzinfo | None:
        for label, value in self.pairs:
            with suppress(InputError, ValueError):
                if label == "utc_offset_seconds":
                    return dt.timezone(dt.timedelta(seconds=int(value)))
                if meaning(label).role == "time" and "(utc)" in value.lower():
                    return dt.UTC
                if is_zone_label(label):
                    return zone_named_in(value) if "(" in value else parse_zone(value)
        stated = re.search(
            r"(?im)\b(?:times?|timestamps?) (?:are |is )?(?:given )?in ((?:UTC|GMT)(?: ?[+-][\d:]+)?)", self.text
        )
        return parse_zone(stated[1]) if stated else None

    def missing_codes(self) -> tuple[float, ...]:
        lines = [line for line in folded(self.text).split("\n") if re.search(_MISSING, line)]
        codes = [
            code
            for line in lines
            for code in re.findall(r"(?<![\w.-])(-\d+(?:\.\d+)?|[89]{3,}(?:\.\d+)?|99\.9+)(?![\w-])", line)
        ]
        # A number that could be a temperature counts only if the line says nothing else.
        labelled = [value for label, value in self.pairs if re.search(_MISSING, folded(label))]
        return tuple(dict.fromkeys(float(code) for code in codes if abs(float(code)) >= 70 or code in labelled))

    def legend(self, heading: str) -> Meaning:
        """What it says of a column, as in ``maxtp: Maximum air temperature (C)`` or ``Temperature units: °F``."""
        labels = (heading.lower(), f"{heading.lower()} units", f"{heading.lower()} unit")
        texts = [value for label, value in self.pairs if label.lower() in labels]
        units = next(filter(is_unit, texts), None)
        described = next(
            (meaning(text) for text in texts if not is_unit(text) and meaning(text).kinds - {None}), Meaning()
        )
        stated = described.units if described.units and is_unit(described.units) else None
        return Meaning(described.role, units or stated, described.rank, described.kinds)

    def units(self, target: str) -> str | None:
        """Those of a line such as ``Units: °F, inches`` that measure what `target` does."""
        values = [
            value
            for label, value in self.pairs
            if re.fullmatch(r"units?|einheit(en)?|unidad(es)?|unites?", folded(label))
        ]
        parts = [part.strip() for value in values for part in re.split(r"[,;]| and ", value)]
        return next((part for part in parts if conversion(part, target)), None)


def _listed(labels: list[str], rows: list[list[str]]) -> list[dict[str, str]]:
    """The rows beneath that have a latitude in its place."""
    place = [meaning(label).role for label in labels].index("lat")
    fitting = takewhile(
        lambda row: len(row) > place and degrees(row[place]) is not None and not any(row[len(labels) :]), rows
    )
    return [dict(zip(labels, row, strict=False)) for row in fitting]


def is_zone_label(text: str) -> bool:
    return bool(re.fullmatch(_ZONE, folded(text)))


def degrees(text: str) -> float | None:
    """Of ``47° 22.7' N``, ``-8:33:54``, ``105.2W`` or ``034041W``; None for other text."""
    text = folded(text.replace("º", "°").replace("−", "-")).strip()
    if packed := re.fullmatch(r"(\d{2,3})([0-5]\d)([0-5]\d) ?([nsew])", text):
        text = "{}:{}:{}{}".format(*packed.groups())
    if not re.fullmatch(_ANGLE, text):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(_NUMBER, text)]
    if any(part > 60 for part in parts[1:]):
        return None
    # O is west in the Romance languages and east in German and Dutch.
    if re.search(r"(?<![a-z])o$", text):
        raise InputError(f"the longitude {text.upper()!r} may be east (Ost) or west (oeste). Write E or W for the O.")
    is_negative = text.startswith("-") or re.search(r"(?<![a-z])(?:[sw]|oeste|ouest|ovest)", text)
    size = sum(part / 60**place for place, part in enumerate(parts))
    return round(-size if is_negative else size, 7)


def _any_of(kind: str) -> str:
    return "|".join(sorted(WORDS[kind].split(), key=len, reverse=True))
