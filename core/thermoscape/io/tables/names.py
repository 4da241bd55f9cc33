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
KEY_ROLES = ("time", "year", "month", "day", "hour", "station", "name")
"""Those that tell the rows of a record apart."""
STATISTICS = frozenset({"max", "min", "mean"})

# Ranks: of two columns with one role, the lower is taken.
PREFERRED = -1
USUAL = 0
VAGUE = 1
"""As "rain" is beside "precipitation", and "station" beside "station id"."""
LAST_RESORT = 2
"""A bare "id", which may only number the rows."""

_WHOLE = {role: role for role in (*ROLES, "member", "synthetic")} | {
    heading: role for role, headings in HEADINGS.items() for heading in headings.split()
}
_OUR_OWN = ("multiday_prcp", "multiday_days")
_KIND_OF_WORD = {word: kind for kind, words in WORDS.items() for word in words.split()}

_PHRASES: dict[frozenset[str | None], tuple[str, int]] = {
    frozenset(kinds.split()): (role, rank)
    for kinds, role, rank in (
        ("temperature", "temperature", USUAL),
        ("temperature mean", "tavg", USUAL),
        # Beside a month's mean maximum, "maximum" is its one hottest day.
        ("temperature mean max", "tmax", PREFERRED),
        ("temperature mean min", "tmin", PREFERRED),
        ("temperature max", "tmax", USUAL),
        ("temperature min", "tmin", USUAL),
        ("precipitation", "prcp", USUAL),
        ("precipitation total", "prcp", USUAL),
        # Niederschlagshöhe.
        ("precipitation elevation", "prcp", USUAL),
        ("precipitation elevation total", "prcp", USUAL),
        ("rain", "prcp", VAGUE),
        ("rain total", "prcp", VAGUE),
        ("radiation", "radiation", VAGUE),
        ("radiation mean", "radiation", VAGUE),
        ("station id", "station", USUAL),
        ("station", "station", VAGUE),
        ("station name", "name", USUAL),
        ("name", "name", VAGUE),
        ("date", "time", USUAL),
        ("date hour", "time", USUAL),
        ("hour", "hour", USUAL),
        *((f"{owner} {role}", role, USUAL) for owner in ("", "station") for role in ("lon", "lat", "elevation")),
    )
}
"""The role and rank of a heading, by the kinds of its words."""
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
_LONGEST_WORD = 16
"""In characters, of a part of a compound word."""
_MOST_WORDS_IN_A_NAME = 4
"""Of a variable, as in "mean daily maximum temperature"."""


@dataclass(frozen=True)
class Meaning:
    """What a heading says of its column."""

    role: str | None = None
    units: str | None = None
    rank: int = USUAL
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
    """By the whole heading if that is known, and otherwise by its units and its words."""
    if heading in _OUR_OWN:
        return Meaning(heading)
    if heading in FLUXNET:
        return Meaning(FLUXNET[heading], "degC" if heading.startswith("TA") else None, PREFERRED)
    text = unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING].replace("º", "°")).strip()
    if role := _WHOLE.get(_squeezed(text)):
        return Meaning(role, kinds=frozenset(_kinds(text)))
    if bilingual := re.fullmatch(r"[^\x00-\x7f]+/([A-Za-z].*)", text):
        return meaning(bilingual[1])

    words, units = _split_at_brackets(_ASIDES.sub(" ", text))
    are_bracketed = units is not None
    if not are_bracketed and _squeezed(words) not in _WHOLE:
        words, units = _split_off_units(words)
    kinds = frozenset(_kinds(words))
    role, rank = _role_and_rank(words, kinds, units)
    if role in VARIABLES and units and not conversion(units, VARIABLES[role].units):
        # "Rain (days)" and "Temp in" are other things; "Rain (furlongs)" is ours, and will be refused for its units.
        is_another_thing = not are_bracketed or _COUNTS.fullmatch(units)
        role = None if is_another_thing else role
    return Meaning(role, units and units.lower(), rank, kinds)


def _role_and_rank(words: str, kinds: frozenset[str | None], units: str | None) -> tuple[str | None, int]:
    squeezed = _squeezed(words)
    if squeezed in _WHOLE:
        return _WHOLE[squeezed], USUAL
    if squeezed in ("id", "codigo", "codice"):
        return "station", LAST_RESORT
    telling = kinds - {"plain"}
    is_bare_statistic = bool(telling) and telling <= STATISTICS
    if is_bare_statistic and units and conversion(units, "degC"):
        telling |= {"temperature"}
    if telling == {"temperature", "date"} and "observed" in words.lower():
        return "temperature", VAGUE
    is_indoors = "temperature" in telling and re.match(r"(?i)in[ _]|.*[ _]in$", words.strip())
    could_be_anything = squeezed in ("t", "tc", "rad", "height", "stations")
    if (is_indoors or could_be_anything) and not units:
        return None, USUAL
    return _PHRASES.get(telling, (None, USUAL))


def _split_at_brackets(text: str) -> tuple[str, str | None]:
    """The words and the units. Brackets hold units, known or not, or more words, as in ``Temperature (max)``."""
    words = [_BRACKETS.sub(" ", text)]
    known_units = None
    unknown_units = None
    for inside in filter(None, map(str.strip, _BRACKETS.findall(text))):
        bare = re.sub(r"(?i)^(?:in|en|em) (?=\S)", "", inside)
        if is_unit(bare):
            known_units = bare
        elif _are_more_words(inside):
            words.append(inside)
        else:
            unknown_units = inside
    return " ".join(words), known_units or unknown_units


def _are_more_words(bracketed: str) -> bool:
    # In brackets, "min" is the minimum and not minutes.
    is_count = bracketed.lower() != "min" and _COUNTS.fullmatch(bracketed)
    if is_count or bracketed.upper() in ("UTC", "GMT"):
        return False
    kinds = set(_kinds(bracketed))
    return None not in kinds or bool(kinds & {"elsewhere", "flag"})


def _split_off_units(text: str) -> tuple[str, str | None]:
    """The words and the units, which may stand last, among the words, joined on as in ``TempC``, or first."""
    # R writes a dot for each space and bracket.
    text = re.sub(r"(?<!\d)\.|\.(?!\d)", " ", text).strip()
    for gap in re.finditer(r"[\s_,/]+|(?=°)", text):
        if gap.start() and is_unit(text[gap.end() :]):
            return text[: gap.start()], text[gap.end() :]
    if found := _UNITS_AMONG_WORDS.search(text):
        is_initial = found.start() == 0 and len(found[0]) == 1
        if not is_initial:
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
    for cut in range(min(len(word) - 1, _LONGEST_WORD), 0, -1):
        start = word[:cut]
        rest = word[cut:]
        if start in _KIND_OF_WORD and _may_be_joined(start, rest) and _kinds_in_compound(rest):
            return (_KIND_OF_WORD[start], *_kinds_in_compound(rest))
    return ()


def _may_be_joined(start: str, rest: str) -> bool:
    # Short words would make up many a place's name.
    are_long = all(len(part) > 2 or not part.isascii() or part in ("id", "no", "tc") for part in (start, rest))
    # A lone T is temperature in "tmax", but not in "tstart" or "degt".
    has_t_for_temperature = "t" in (start, rest) and re.search("max|min|mean|avg|med|moy|out|soil|dew", start + rest)
    return are_long or bool(has_t_for_temperature)


def variable_named_in(text: str) -> str | None:
    """The one variable that a file's name or a title mentions, if it is only one."""
    words = re.findall(r"[^\W\d_]+", text[:5000])
    mentioned = set()
    for start in range(len(words)):
        for end in range(start + 1, start + 1 + _MOST_WORDS_IN_A_NAME):
            role = meaning(" ".join(words[start:end])).role
            if role not in VARIABLES:
                continue
            with_neighbours = " ".join(words[max(start - 2, 0) : end + 2])
            if "elsewhere" in _kinds(with_neighbours):
                return None
            mentioned.add(role)
    # "Maximum temperature" mentions temperature too, and "mean maximum temperature" the mean.
    if mentioned & {"tmin", "tmax", "tavg"}:
        mentioned.discard("temperature")
    return mentioned.pop() if len(mentioned) == 1 else None


def month_number(text: str, *, numbers: bool = False) -> int:
    """Of a month's name or its first three letters or more, or with `numbers` of ``7`` or ``m07`` too; otherwise 0."""
    word = folded(text).rstrip(".")
    if numbers and (found := re.fullmatch(r"(?:m|month)?_?(0?[1-9]|1[0-2])", word)):
        return int(found[1])
    if word in MONTHS_IN_FULL:
        return MONTHS_IN_FULL[word]
    if len(word) < 3:
        return 0
    named = (number for names in MONTHS for number, name in enumerate(names.split(), 1) if name.startswith(word))
    return next(named, 0)
