"""What the text above a table says about it."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

from thermoscape.io.tables.angles import ANGLE, NUMBER, SIZE, degrees
from thermoscape.io.tables.names import VAGUE, Meaning, folded, meaning
from thermoscape.io.tables.sheet import split_fields
from thermoscape.io.tables.vocabulary import WORDS
from thermoscape.io.zones import parse_zone, zone_named_in
from thermoscape.runtime.errors import InputError
from thermoscape.stations.units import conversion, is_unit

_WORD_START = r"(?<![^\W_])"
_GAP = r"(?: *[(\[][^)\]\n]*[)\]])?[ \t.:=;,\"]*"
"""Between a label and its value: any units in brackets, and punctuation."""
_HEIGHT = rf"(?P<height>-?{NUMBER}) *(?P<units>m|met(?:er|re|ro)s?|ft|feet)?(?![\w.])"
_ABOVE_SEA = r"a\.?m?\.?s\.?l|above (?:mean )?sea|u\. ?m|s\.?n\.?m"
_METRES_PER_FOOT = 0.3048
_CODE = re.compile(r"(?<![\w.-])(-\d+(?:\.\d+)?|[89]{3,}(?:\.\d+)?|99\.9+)(?![\w-])")
_LEAST_SURE_CODE = 70
"""A number of a smaller size could be a temperature."""
_MISSING = r"missing|no.?data|fill.?value|fehl|ausente|faltante|sin dato|falha|manquant|mancant|ontbre|saknas|欠測|缺测"
_ZONE = r"time.?zone|tz|utc.?offset|zeitzone|zona horaria|fuso horario|fuso orario|fuseau horaire|tijdzone|tidszon|时区"
_LABELLED = re.compile(r"([^:=]{1,80}?)(?:\s*[:=]|\s+-\s|\t|[;,](?=[^:]*$))[\s\"',;-]*?(-?[^\s\"',;-].*)")
"""A label and its value, set apart by a colon, an equals sign, a dash or a separator."""
_MOST_CHARACTERS = 100_000
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class Preamble:
    text: str
    """Its `pairs` as lines of ``label: value``, and then its prose."""
    pairs: list[tuple[str, str]]
    """Its labels and their values, from ``label: value`` or from a row of labels above a row of values."""
    stations: list[dict[str, str]]
    """The rows, by label, of a list of several stations."""

    @classmethod
    def of(cls, text: str, separator: str) -> "Preamble":
        text = unicodedata.normalize("NFKC", text[:_MOST_CHARACTERS].replace("º", "°")).replace("−", "-")
        lines = [line[:_LONGEST_LINE].strip("# ") for line in text.split("\n")]
        rows = [split_fields(line, "\t" if separator == " " else separator) for line in lines]
        pairs: list[tuple[str, str]] = []
        stations: list[dict[str, str]] = []
        prose = []
        end_of_list = 0
        for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
            if _heads_station_list(line, row):
                stations = _listed(row, rows[index + 1 :])
                end_of_list = index + 1 + len(stations)
                if len(stations) == 1:
                    pairs += stations[0].items()
            elif index >= end_of_list:
                sentence = line.strip(f'"{separator}')
                prose.append(sentence)
                if found := _LABELLED.match(sentence):
                    pairs.append((found[1].strip('" '), found[2].strip('" ')))
        return cls("\n".join([*(f"{label}: {value}" for label, value in pairs), *prose]), pairs, stations)

    def position(self) -> dict[str, float]:
        """Lon and lat, or neither. Where a station has moved, the last that is given."""
        text = folded(self.text)
        written = _labelled_angles(text) or _paired_angles(text)
        if written is None:
            return {}
        lat, lon = map(degrees, written)
        if lat is None or lon is None:
            return {}
        if abs(lat) > 90 or abs(lon) > 360:
            return {}
        # The label may give the side, as in "Longitude (°W): 105.2".
        if re.search(r"lat\w* *[(\[][^)\]]*(?:south|°s)", text) and lat > 0:
            lat = -lat
        if re.search(r"lon\w* *[(\[][^)\]]*(?:west|°w)", text) and lon > 0:
            lon = -lon
        return {"lat": lat, "lon": lon}

    def elevation(self) -> float | None:
        """In metres; the last that is given. A bare "height" may be the sensor's."""
        label = rf"{_WORD_START}(?:stations?[ _]?(?:height|hohe|hoehe)|(?!height)(?:{_any_of('elevation')}))"
        text = folded(self.text)
        found = [*re.finditer(rf"{label}{_GAP}{_HEIGHT}", text)] or [
            *re.finditer(rf"{_HEIGHT} *(?:{_ABOVE_SEA})", text)
        ]
        if not found:
            return None
        without_thousands_comma = re.sub(r"(?<=[1-9]),(?=\d{3}$)", "", found[-1]["height"])
        height = float(without_thousands_comma.replace(",", "."))
        in_feet = re.search(r"ft|feet", found[-1][0])
        return round(height * (_METRES_PER_FOOT if in_feet else 1), 4)

    def identity(self) -> dict[str, str]:
        """The station's id and name, as far as they are given."""
        found: dict[str, str] = {}
        for label, rest_of_line in self.pairs:
            # Another label may follow on the same line.
            value = re.split(r"\s{3,}|[\t;]|,?\s+[\w.]+ ?:", rest_of_line)[0].strip()
            said = meaning(label)
            is_bare_station = (said.role == "station" and said.rank == VAGUE) or folded(label) == "station"
            kind = "either" if is_bare_station else said.role
            if kind in ("station", "name", "either") and value.strip("-"):
                found.setdefault(kind, value)
        # "Station: X" is the name if an id is given too.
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
        mentioned = [code for line in lines for code in _CODE.findall(line)]
        # A number that could be a temperature counts only if the line says nothing else.
        labelled = [value for label, value in self.pairs if re.search(_MISSING, folded(label))]
        codes = [float(code) for code in mentioned if abs(float(code)) >= _LEAST_SURE_CODE or code in labelled]
        return tuple(dict.fromkeys(codes))

    def legend(self, heading: str) -> Meaning:
        """What it says of a column, as in ``maxtp: Maximum air temperature (C)`` or ``Temperature units: °F``."""
        labels = (heading.lower(), f"{heading.lower()} units", f"{heading.lower()} unit")
        texts = [value for label, value in self.pairs if label.lower() in labels]
        units = next(filter(is_unit, texts), None)
        descriptions = (meaning(text) for text in texts if not is_unit(text))
        described = next((said for said in descriptions if said.kinds - {None}), Meaning())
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


def _heads_station_list(line: str, row: list[str]) -> bool:
    roles = {meaning(cell).role for cell in row}
    holds_own_values = re.search(r"[:=] ?-?\d", line)
    return {"lat", "lon"} <= roles and not holds_own_values


def _listed(labels: list[str], rows: list[list[str]]) -> list[dict[str, str]]:
    """The rows beneath that have a latitude in its place."""
    place = [meaning(label).role for label in labels].index("lat")

    def is_station(row: list[str]) -> bool:
        has_latitude = len(row) > place and degrees(row[place]) is not None
        return has_latitude and not any(row[len(labels) :])

    return [dict(zip(labels, row, strict=False)) for row in takewhile(is_station, rows)]


def _labelled_angles(text: str) -> tuple[str, str] | None:
    """The last latitude and longitude that each follow their own label."""
    lats, lons = (
        re.findall(rf"{_WORD_START}(?:{_any_of(role)})(?:_?dd| degrees)?{_GAP}({ANGLE})", text)
        for role in ("lat", "lon")
    )
    return (lats[-1], lons[-1]) if lats and lons else None


def _paired_angles(text: str) -> tuple[str, str] | None:
    """The last of those such as ``40.0N 105.3W``, or else such as ``lat/lon: 40.0, -105.3``."""
    pairs = re.findall(rf"(?<![\w.])({SIZE} *[ns])\b[\s,;/]*({SIZE} *[ewo])\b", text)
    pairs = pairs or re.findall(rf"lat\w* ?[/,] ?lon\w*{_GAP}(-?\d+\.\d+)[\s,;/]+(-?\d+\.\d+)", text)
    return pairs[-1] if pairs else None


def is_zone_label(text: str) -> bool:
    return bool(re.fullmatch(_ZONE, folded(text)))


def _any_of(kind: str) -> str:
    return "|".join(sorted(WORDS[kind].split(), key=len, reverse=True))
