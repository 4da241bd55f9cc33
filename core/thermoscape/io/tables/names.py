"""What a heading means, from its words."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from thermoscape.io.tables.vocabulary import FLUXNET, HEADINGS, MONTHS, MONTHS_IN_FULL, WORDS
from thermoscape.stations.units import VARIABLES, conversion, is_unit

ROLES = (
    *("station", "name", "time", "year", "month", "day", "doy", "hour", "minute", "lon", "lat", "elevation"),
    *("tmin", "tmax", "tavg", "temperature", "prcp", "radiation", "observation_hour", "element", "value"),
)
_WHOLE = {role: role for role in (*ROLES, "member", "synthetic")} | {
    heading: role for role, headings in HEADINGS.items() for heading in headings.split()
}
_OUR_OWN = ("multiday_prcp", "multiday_days")
_KIND_OF_WORD = {word: kind for kind, words in WORDS.items() for word in words.split()}
# A heading's kinds of word, its role, and its rank: of two columns with one role, the lower rank is taken.
_PHRASES = {
    frozenset(kinds.split()): (role, rank)
    for kinds, role, rank in (
        ("temperature", "temperature", 0),
        ("temperature mean", "tavg", 0),
        # Beside a month's mean maximum, "maximum" is its one hottest day.
        ("temperature mean max", "tmax", -1),
        ("temperature mean min", "tmin", -1),
        ("temperature max", "tmax", 0),
        ("temperature min", "tmin", 0),
        ("precipitation", "prcp", 0),
        ("precipitation total", "prcp", 0),
        # Niederschlagshöhe.
        ("precipitation elevation", "prcp", 0),
        ("precipitation elevation total", "prcp", 0),
        ("rain", "prcp", 1),
        ("rain total", "prcp", 1),
        ("radiation", "radiation", 1),
        ("radiation mean", "radiation", 1),
        ("station id", "station", 0),
        ("station", "station", 1),
        ("station name", "name", 0),
        ("name", "name", 1),
        ("date", "time", 0),
        ("date hour", "time", 0),
        ("hour", "hour", 0),
        *((f"{owner} {role}", role, 0) for owner in ("", "station") for role in ("lon", "lat", "elevation")),
    )
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ASIDES = re.compile(
    r"""(?ix) \([^()]*S/N[^()]*\)                                    # a logger's serial numbers
    | (?<![a-z])(?:utc|gmt)\s*[+-]\s*\d[\d:]*                        # a zone
    | (?<![\d.,])(?:2|1[.,]5|2[.,]0)\s?m(?:eters?|etres?)?(?![a-z])  # the height of a screen
    | (?<!\d)(?:00?-24|1|24)\s?(?:h|hr|t)(?![a-z]) | p1[dm]\b | pt1h | 20-20时
    | set_1d?$ | start.of.day | above.sea.level"""
)
_UNITS_AMONG_WORDS = re.compile(r"(?i)(?<![^\W_])(?:°\s?[cf]|deg[ _]?[cf]|mm|inch(?:es)?|[cf])(?![^\W_])")
_COUNTS = re.compile(r"(?i)%|pct|days?|hours?|h|hrs?|min|hhmm|hh:mm")
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Meaning:
    role: str | None = None
    units: str | None = None
    rank: int = 0
    kinds: frozenset[str | None] = frozenset()
    """Of its words, as `WORDS` has them; None stands for a word that is not there."""

    @property
    def is_flag(self) -> bool:
        return "flag" in self.kinds

    @property
    def is_quantity(self) -> bool:
        """Whether it is wholly about weather or its measurement, as "Wind speed" is and "Wind River" is not."""
        return None not in self.kinds and bool(self.kinds - {"station", "id", "name", "plain"})


def folded(text: str) -> str:
    """In lower case and without accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    return unicodedata.normalize("NFC", bare).replace("ø", "o").replace("æ", "ae")


def recognise(heading: str) -> tuple[str | None, str | None]:
    """The role of a heading such as ``Tmax (°F)`` or ``elevation_ft``, and its units if it gives any."""
    found = meaning(heading)
    return found.role, found.units


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    if heading in _OUR_OWN:
        return Meaning(heading)
    if heading in FLUXNET:
        return Meaning(FLUXNET[heading], "degC" if heading.startswith("TA") else None, -1)
    text = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING].replace("º", "°")).strip()
    if role := _WHOLE.get(_squeezed(text)):
        return Meaning(role, kinds=frozenset(_kinds(text)))
    if (bilingual := re.fullmatch(r"[^\x00-\x7f]+/([A-Za-z].*)", text)) is not None:
        return meaning(bilingual[1])
    words, units = _without_brackets(_ASIDES.sub(" ", text))
    if units is None and _squeezed(words) not in _WHOLE:
        words, units = _without_units(words)
        is_sure = False
    else:
        is_sure = True
    kinds = frozenset(_kinds(words))
    role, rank = _role(words, kinds, units)
    if role in VARIABLES and units and not conversion(units, VARIABLES[role].units):
        # "Rain (days)" and "Temp in" are other things; "Rain (furlongs)" is ours, and will be refused for its units.
        role = role if is_sure and not _COUNTS.fullmatch(units) else None
    return Meaning(role, units and units.lower(), rank, kinds)


def _role(words: str, kinds: frozenset[str | None], units: str | None) -> tuple[str | None, int]:
    if role := _WHOLE.get(_squeezed(words)):
        return role, 0
    if _squeezed(words) in ("id", "codigo", "codice"):
        return "station", 2
    telling = kinds - {"plain"}
    if telling <= {"max", "min", "mean"} and telling and units and conversion(units, "degC"):
        telling |= {"temperature"}
    if telling == {"temperature", "date"} and "observed" in words.lower():
        return "temperature", 1
    if re.match(r"(?i)in[ _]|.*[ _]in$", words.strip()) and "temperature" in telling and not units:
        return None, 0  # Indoors.
    if _squeezed(words) in ("t", "tc", "rad", "height", "stations") and not units:
        return None, 0
    return _PHRASES.get(telling, (None, 0))  # type: ignore[arg-type]


def _without_brackets(text: str) -> tuple[str, str | None]:
    """Brackets hold units, or more words, as in ``Temperature (max)``."""
    units, unclear, words = None, None, [_BRACKETS.sub(" ", text)]
    for inside in filter(None, map(str.strip, _BRACKETS.findall(text))):
        kinds = set(_kinds(inside))
        if is_unit(bare := re.sub(r"(?i)^(?:in|en|em) (?=\S)", "", inside)):
            units = bare
        elif inside.upper() in ("UTC", "GMT") or _COUNTS.fullmatch(inside.replace("min", "x")):
            unclear = inside
        elif None not in kinds or kinds & {"elsewhere", "flag"}:
            words.append(inside)
        else:
            unclear = inside
    return " ".join(words), units or unclear


def _without_units(text: str) -> tuple[str, str | None]:
    # R writes a dot for each space and bracket.
    text = re.sub(r"(?<!\d)\.|\.(?!\d)", " ", text).strip()
    for gap in re.finditer(r"[\s_,/]+|(?=°)", text):
        if gap.start() and is_unit(units := text[gap.end() :]):
            return text[: gap.start()], units
    if (found := _UNITS_AMONG_WORDS.search(text)) and (found.start() or len(found[0]) > 1):
        return f"{text[: found.start()]} {text[found.end() :]}", found[0]
    if found := re.fullmatch(r"(.*[a-z])([CF]|mm|In)", text):
        return found[1], found[2]
    first, _, rest = text.partition(" ")
    if "/" in first and is_unit(first):
        return rest, first
    return text, None


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text))


def _kinds(text: str) -> list[str | None]:
    words = re.findall(r"[^\W_]+", folded(text))
    return [kind for word in words for kind in _kinds_in_compound(word) or [None]]


@lru_cache(maxsize=4096)
def _kinds_in_compound(word: str) -> tuple[str, ...]:
    """Of "tagesmitteltemperatur", "tmax" or 日最高気温; none unless known words make up all of it."""
    if word in _KIND_OF_WORD:
        return (_KIND_OF_WORD[word],)
    for cut in range(min(len(word) - 1, 16), 0, -1):
        start, rest = word[:cut], word[cut:]
        # Short words would make up many a place's name.
        are_long = all(len(part) > 2 or not part.isascii() or part in ("id", "no", "tc") for part in (start, rest))
        # A lone T is temperature in "tmax", but not in "tstart" or "degt".
        is_short_for_temperature = "t" in (start, rest) and re.search("max|min|mean|avg|med|moy|out|soil|dew", word)
        if (are_long or is_short_for_temperature) and start in _KIND_OF_WORD and (others := _kinds_in_compound(rest)):
            return (_KIND_OF_WORD[start], *others)
    return ()


def variable_named_in(text: str) -> str | None:
    """The one variable that a file's name or a title mentions, if it is only one."""
    words, found = re.findall(r"[^\W\d_]+", text[:5000]), set()
    for start in range(len(words)):
        for end in range(start + 1, start + 5):
            if (role := meaning(" ".join(words[start:end])).role) in VARIABLES:
                if "elsewhere" in _kinds(" ".join(words[max(start - 2, 0) : end + 2])):
                    return None
                found.add(role)
    # "Maximum temperature" mentions temperature too, and "mean maximum temperature" the mean.
    if found & {"tmin", "tmax", "tavg"}:
        found.discard("temperature")
    return found.pop() if len(found) == 1 else None


def month_number(text: str, *, numbers: bool = False) -> int:
    """Of a month's name or its start, or with `numbers` of ``7`` or ``m07`` too; 0 for other text."""
    word = folded(text).rstrip(".")
    if numbers and (found := re.fullmatch(r"(?:m|month)?_?(0?[1-9]|1[0-2])", word)):
        return int(found[1])
    named = (number for names in MONTHS for number, name in enumerate(names.split(), 1) if name.startswith(word))
    return MONTHS_IN_FULL.get(word) or (next(named, 0) if len(word) >= 3 else 0)
