"""Dates and times of day as people write them, rewritten in figures."""

import re
import unicodedata
from functools import lru_cache

from thermoscape.io.tables.names import month_number

NAMED_MONTH = "~"
"""Follows the day in ``3~3-2001``, to say that the month was named and so the order is known."""

_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
"""The year before each one's first."""
_EAST_ASIAN = re.compile(
    rf"(?P<era>{'|'.join(_ERAS)})?(?P<year>\d{{1,4}}|元)\s*年\s*(?P<month>\d\d?)\s*月\s*(?:(?P<day>\d\d?)\s*[日号])?"
    r"\s*(?:\(.\)|星期.|周.|.曜日)?"
)
_HALVES_OF_DAY = {"午前": "am", "上午": "am", "午後": "pm", "下午": "pm"}
_BEFORE_CLOCK = r"(?:at|um|[aà]s?|a las?|om|kl\.?|alle(?: ore)?|ore|-)"
_CLOCK_AT_END = re.compile(
    rf"(?:[\s,]+{_BEFORE_CLOCK})?(?:[\s,]+|(?<=\d)[T:](?=\d\d:\d\d))"
    rf"(?P<clock>(?:{'|'.join(_HALVES_OF_DAY)})?\s*\d\d?"
    r"(?::\d\d(?::\d\d(?:\.\d+)?)?|\.\d\d(?:\.\d\d)?|\s?[hu時时点](?![a-z])[\d\s分秒]*|(?=\s*(?:[ap]\.?\s?m|uhr|uur)))"
    r"\s*(?:[ap]\.?\s?m\.?|uhr|uur|hrs?|hs?)?)\s*(?P<zone>(?-i:[A-Z]{1,4})?(?:[+-]\d\d?(?::?\d\d)?)?)$",
    re.IGNORECASE,
)
_FILLERS = {"de", "del", "of", "the", "den", "le", "el", "il", "st", "nd", "rd", "th", "er", "o", "e", "a", "feira"}


def in_figures(text: str) -> str:
    """``3 de marzo de 2001, 14h30`` or ``2013年10月20日 1時`` as figures; other text stays much as it is."""
    text = unicodedata.normalize("NFKC", text).strip()
    if found := _EAST_ASIAN.match(text):
        year = _ERAS.get(found["era"], 0) + int(found["year"].replace("元", "1"))
        text = f"{year}-{found['month']}-{found['day'] or 1} {text[found.end() :]}".strip()
    if timed := _CLOCK_AT_END.search(text):
        return f"{_date_in_figures(text[: timed.start()])} {clock_in_figures(timed['clock'])}{timed['zone']}"
    return _date_in_figures(text)


def clock_in_figures(text: str) -> str:
    """``7h30``, ``07.30 Uhr``, ``7:30 p. m.`` or ``午後7時30分`` with colons, and ``am`` or ``pm`` last."""
    text = unicodedata.normalize("NFKC", text).lower().strip()
    for word, half in _HALVES_OF_DAY.items():
        if text.startswith(word):
            text = text.removeprefix(word) + half
    text = re.sub(r"([ap])\.?\s?m\.?$", r"\1m", text.removeprefix("kl.").removeprefix("kl")).replace(" ", "")
    text = re.sub(r"(?:uhr|uur|hrs?|hs|utc|gmt|z)$", "", text)
    if found := re.fullmatch(r"(\d\d?)[hu時时点](?:(\d\d?)分?(?:(\d\d?)秒)?)?([ap]m)?", text):
        return f"{found[1]}:{int(found[2] or 0):02}:{int(found[3] or 0):02}{found[4] or ''}"
    if re.fullmatch(r"\d\d?(\.[0-5]\d){1,2}([ap]m)?", text):
        return text.replace(".", ":")
    return text.removesuffix("h")


@lru_cache(maxsize=1024)
def _date_in_figures(text: str) -> str:
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text.lower()) if word not in _FILLERS]
    # A weekday may come first, and "mar" is Tuesday in three languages.
    if len(words) == 2 and text.lower().lstrip().removeprefix("le ").startswith(words[0]):
        words = words[1:]
    is_weekday_and_figures = len(words) == 1 and len(numbers) == 3
    if is_weekday_and_figures:
        return re.sub(r"^[^\W\d_]+[.,]*\s+", "", text)
    month = month_number(words[0]) if len(words) == 1 else 0
    if not month:
        # 03/2001 is a month of a year.
        return re.sub(r"^(\d\d?)[-/.](\d{4})$", r"\2-\1", text)
    match numbers:
        case [year] if len(year) == 4:
            return f"{year}-{month}"
        case [year, day] if len(year) == 4:
            return f"{year}-{month}-{day}"
        case [day, year]:
            return f"{day}{NAMED_MONTH}{month}-{year}"
    return text
